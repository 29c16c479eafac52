type tree = Tip of int | Fork of tree * tree
let rec build d n = if d = 0 then Tip n else Fork (build (d - 1) (2 * n), build (d - 1) (2 * n + 1))
let rec mirror = function Tip n -> Tip ((n * 7 + 1) mod 1009) | Fork (a, b) -> Fork (mirror b, mirror a)
let rec sum = function Tip n -> n | Fork (a, b) -> sum a + sum b
let rec rounds n t total = if n = 0 then total else rounds (n - 1) (mirror t) (total + sum t)
let () = Printf.printf "%d\n" (rounds 200 (build 16 1) 0)
