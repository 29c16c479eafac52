let min (a : int) b = if a < b then a else b
let rec text n s = if n = 0 then [] else s mod 4 :: text (n - 1) ((s * 31 + 7) mod 100003)
let rec row (x : int) ys left cells = match ys, cells with
  | y :: ys, corner :: (above :: _ as rest) -> left :: row x ys (min (min left above + 1) (corner + if x = y then 0 else 1)) rest
  | _ -> [left]
let rec last = function [x] -> x | cells -> last (List.tl cells)
let rec rows xs ys cells = match xs with [] -> last cells | x :: xs -> rows xs ys (row x ys (List.hd cells + 1) cells)
let () = Printf.printf "%d\n" (rows (text 3000 1) (text 3000 2) (List.init 3001 Fun.id))
