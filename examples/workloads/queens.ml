let rec safe c d = function [] -> true | q :: qs -> q <> c && q <> c + d && q <> c - d && safe c (d + 1) qs
let rec place n row qs = if row = n then 1 else columns n row 1 qs
and columns n row c qs =
  if c > n then 0 else (if safe c 1 qs then place n (row + 1) (c :: qs) else 0) + columns n row (c + 1) qs
let () = Printf.printf "%d\n" (place 12 0 [])
