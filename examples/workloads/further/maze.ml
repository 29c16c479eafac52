module Squares = Set.Make (struct
  type t = int * int

  let compare (a, b) (c, d) = if a <> c then Int.compare a c else Int.compare b d
end)

let is_open (x, y) size seed =
  0 <= x && x < size && 0 <= y && y < size && ((x * 7919) + (y * 104729) + seed) * (x + y + 1) mod 1009 mod 4 <> 0

let around (x, y) = [ (x + 1, y); (x - 1, y); (x, y + 1); (x, y - 1) ]

let rec flood waiting seen size seed =
  match waiting with
  | [] -> Squares.cardinal seen
  | p :: rest when is_open p size seed && not (Squares.mem p seen) -> flood (around p @ rest) (Squares.add p seen) size seed
  | _ :: rest -> flood rest seen size seed

let rec total n size sum =
  if n = 0 then sum else total (n - 1) size (sum + flood [ (size / 2, size / 2) ] Squares.empty size n)

let () = Printf.printf "%d\n" (total 120 100 0)
