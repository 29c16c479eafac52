type colour = Red | Black
type tree = Leaf | Node of colour * tree * int * tree
let balance k a x b = match k, a, x, b with
  | Black, Node (Red, Node (Red, a, x, b), y, c), z, d
  | Black, Node (Red, a, x, Node (Red, b, y, c)), z, d
  | Black, a, x, Node (Red, Node (Red, b, y, c), z, d)
  | Black, a, x, Node (Red, b, y, Node (Red, c, z, d)) -> Node (Red, Node (Black, a, x, b), y, Node (Black, c, z, d))
  | _ -> Node (k, a, x, b)
let rec ins (x : int) = function
  | Leaf -> Node (Red, Leaf, x, Leaf)
  | Node (k, a, y, b) -> if x < y then balance k (ins x a) y b else if x > y then balance k a y (ins x b) else Node (k, a, y, b)
let blacken = function Node (_, a, x, b) -> Node (Black, a, x, b) | Leaf -> Leaf
let rec fill n s t = if n = 0 then t else fill (n - 1) (s * 48271 mod 2147483647) (blacken (ins (s mod 100000) t))
let rec size = function Leaf -> 0 | Node (_, a, _, b) -> size a + 1 + size b
let () = Printf.printf "%d\n" (size (fill 500000 1 Leaf))
