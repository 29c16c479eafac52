let next seed = seed * 48271 mod 2147483647
let literal seed = (if seed / 64 mod 2 = 0 then 1 else -1) * (1 + (seed / 128 mod 40))

let rec formula n seed =
  if n = 0 then []
  else [ literal seed; literal (next seed); literal (next (next seed)) ] :: formula (n - 1) (next (next (next seed)))

let rec member (l : int) = function [] -> false | x :: xs -> x = l || member l xs
let rec without (l : int) = function [] -> [] | x :: xs -> if x = l then without l xs else x :: without l xs

let rec assume l = function
  | [] -> []
  | c :: cs when member l c -> assume l cs
  | c :: cs -> without (-l) c :: assume l cs

let rec unit = function [] -> None | [ l ] :: _ -> Some l | _ :: cs -> unit cs
let rec has_empty = function [] -> false | [] :: _ -> true | _ :: cs -> has_empty cs

let rec solve = function
  | [] -> true
  | cs when has_empty cs -> false
  | first :: rest as cs -> (
      match unit cs with
      | Some l -> solve (assume l cs)
      | None ->
          let l = List.hd first in
          solve (assume l rest) || solve (assume (-l) cs))

let rec total n seed sum =
  if n = 0 then sum else total (n - 1) (next (seed + n)) (sum + if solve (formula 172 seed) then n else 0)

let () = Printf.printf "%d\n" (total 300 1 0)
