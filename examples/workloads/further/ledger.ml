module Accounts = Map.Make (String)

let next seed = seed * 48271 mod 2147483647
let account seed = List.nth [ "cash"; "stock"; "wages"; "rent"; "deferred tax" ] (seed mod 5) ^ string_of_int (seed mod 37)
let row seed = String.concat ", " [ string_of_int (seed mod 365); account seed; string_of_int (seed mod 9973) ]
let rec rows n seed = if n = 0 then [] else row seed :: rows (n - 1) (next seed)

let post [ _; name; amount ] accounts =
  Accounts.add name (Option.value (Accounts.find_opt name accounts) ~default:0 + int_of_string amount) accounts

let book accounts line = post (List.map String.trim (String.split_on_char ',' line)) accounts
let rec score = function [] -> 0 | (name, amount) :: rest -> ((String.length name * amount) + (3 * score rest)) mod 1000003

let rec total n seed sum =
  if n = 0 then sum
  else
    let lines = String.split_on_char '\n' (String.concat "\n" (rows 500 seed)) in
    total (n - 1) (next (seed + n)) (sum + score (Accounts.bindings (List.fold_left book Accounts.empty lines)))

let () = Printf.printf "%d\n" (total 1200 1 0)
