let next seed = seed * 48271 mod 2147483647
let rec skip n seed = if n = 0 then seed else skip (n - 1) (next seed)
let rec point d seed = if d = 0 then [] else (float (seed mod 10000) /. 100.) :: point (d - 1) (next seed)
let rec points n seed = if n = 0 then [] else point 4 seed :: points (n - 1) (skip 4 seed)
let rec gap a b = match (a, b) with x :: xs, y :: ys -> ((x -. y) *. (x -. y)) +. gap xs ys | _ -> 0.

let rec closest p centres i best least =
  match centres with
  | [] -> best
  | c :: cs ->
      let d = gap p c in
      if d < least then closest p cs (i + 1) i d else closest p cs (i + 1) best least

let rec add_to i p = function
  | (n, c) :: rest when i = 0 -> (n + 1, List.map2 ( +. ) p c) :: rest
  | c :: rest -> c :: add_to (i - 1) p rest
  | [] -> []

let rec refine n ps cs =
  if n = 0 then cs
  else
    List.fold_left (fun all p -> add_to (closest p cs 0 0 1e9) p all) (List.map (fun c -> (1, c)) cs) ps
    |> List.map (fun (n, c) -> List.map (fun x -> x /. float n) c)
    |> refine (n - 1) ps

let rec weigh k = function [] -> 0. | c :: cs -> (k *. List.fold_right ( +. ) c 0.) +. weigh (k +. 1.) cs
let () = Printf.printf "%d\n" (int_of_float (1000. *. weigh 1. (refine 500 (points 5000 1) (points 8 1))))
