module M = Map.Make (Int)
let next seed = seed * 48271 mod 2147483647
let get_or k d m = match M.find_opt k m with Some v -> v | None -> d
let step kind k m = match kind with
  | 0 -> M.remove k m
  | 1 -> M.add k (get_or (k + 1) 0 m + 2) m
  | _ -> M.add k (get_or k 0 m + 1) m
let rec churn n seed m = if n = 0 then m else churn (n - 1) (next seed) (step (seed mod 8) (seed / 8 mod 50000) m)
let weigh total (k, v) = (total * 31 + k * v) mod 1000000007
let () = Printf.printf "%d\n" (List.fold_left weigh 0 (M.bindings (churn 3000000 1 M.empty)))
