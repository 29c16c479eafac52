type tree = Tip | Node of tree * string * int * tree

let next seed = seed * 48271 mod 2147483647
let fork seed = ((seed * 16807) + 11) mod 2147483647
let syllable seed = List.nth [ "ka"; "to"; "mi"; "ren"; "su"; "lo"; "ban"; "e" ] (seed mod 8)
let rec word n seed = if n = 1 then syllable seed else syllable seed ^ word (n - 1) (next seed)
let rec text n seed s = if n = 0 then s else text (n - 1) (next seed) ((s ^ word (1 + (seed mod 3)) (fork seed)) ^ " ")

let rec split s from i =
  if i = String.length s then []
  else if s.[i] = ' ' then String.sub s from (i - from) :: split s (i + 1) (i + 1)
  else split s from (i + 1)

let rec tally (w : string) = function
  | Tip -> Node (Tip, w, 1, Tip)
  | Node (l, k, n, r) when w = k -> Node (l, k, n + 1, r)
  | Node (l, k, n, r) when w < k -> Node (tally w l, k, n, r)
  | Node (l, k, n, r) -> Node (l, k, n, tally w r)

let rec score = function Tip -> 0 | Node (l, k, n, r) -> score l + (n * n * String.length k) + score r
let count_all words = List.fold_left (fun t w -> tally w t) Tip words

let rec total n seed sum =
  if n = 0 then sum else total (n - 1) (next (seed + n)) (sum + score (count_all (split (text 300 seed "") 0 0)))

let () = Printf.printf "%d\n" (total 4000 1 0)
