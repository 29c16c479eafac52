let rec numbers n s = if n = 0 then [] else s :: numbers (n - 1) (s * 48271 mod 2147483647)
let rec evens = function [] -> [] | x :: xs -> x :: odds xs
and odds = function [] -> [] | _ :: xs -> evens xs
let rec merge a b = match a, b with
  | [], rest | rest, [] -> rest
  | (x : int) :: xs, y :: ys -> if x <= y then x :: merge xs b else y :: merge a ys
let rec sort = function x :: y :: xs -> merge (sort (x :: evens xs)) (sort (y :: odds xs)) | short -> short
let () = Printf.printf "%d\n" (List.fold_left (fun s x -> (s * 31 + x) mod 1000003) 0 (sort (numbers 300000 1)))
