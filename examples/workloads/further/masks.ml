let rec place all columns left right =
  if columns = all then 1 else attempt (all land lnot (columns lor left lor right)) all columns left right

and attempt free all columns left right =
  if free = 0 then 0
  else
    let bit = free land -free in
    place all (columns lor bit) ((left lor bit) lsl 1) ((right lor bit) asr 1) + attempt (free lxor bit) all columns left right

let () = Printf.printf "%d\n" (place ((1 lsl 14) - 1) 0 0 0)
