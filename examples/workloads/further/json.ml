type json = Null | Flag of bool | Number of int | Quote of string | Array of json list | Object of (string * json) list

let next seed = seed * 48271 mod 2147483647
let fork seed = ((seed * 16807) + 11) mod 2147483647

let rec make d seed =
  let kind = if d = 0 then seed mod 4 else 4 + (seed mod 2) and seed = next seed in
  match kind with
  | 0 -> Null
  | 1 -> Flag (seed mod 2 = 0)
  | 2 -> Number (seed mod 100000)
  | 3 -> Quote (List.nth [ "plain"; "say \"hi\""; "a\\b"; "longer words here" ] (seed mod 4))
  | 4 -> Array (items (1 + (seed mod 5)) (d - 1) seed)
  | _ -> Object (fields (1 + (seed mod 4)) (d - 1) seed)

and items n d seed = if n = 0 then [] else make d (fork seed) :: items (n - 1) d (next seed)
and fields n d seed = if n = 0 then [] else ("key" ^ string_of_int n, make d (fork seed)) :: fields (n - 1) d (next seed)

let rec escape s i =
  if i = String.length s then ""
  else
    let rest = String.make 1 s.[i] ^ escape s (i + 1) in
    if s.[i] = '"' || s.[i] = '\\' then "\\" ^ rest else rest

let quoted s = "\"" ^ escape s 0 ^ "\""

let rec render = function
  | Null -> "null"
  | Flag b -> if b then "true" else "false"
  | Number n -> string_of_int n
  | Quote s -> quoted s
  | Array items -> "[" ^ String.concat ", " (List.map render items) ^ "]"
  | Object fields -> "{" ^ String.concat ", " (List.map (fun (k, v) -> quoted k ^ ": " ^ render v) fields) ^ "}"

let rec hash s i h = if i = String.length s then h else hash s (i + 1) (((h * 31) + Char.code s.[i]) mod 1000003)
let rec total n seed sum = if n = 0 then sum else total (n - 1) (next (seed + n)) (sum + hash (render (make 5 seed)) 0 0)
let () = Printf.printf "%d\n" (total 6000 1 0)
