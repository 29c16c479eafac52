type term = V of int | Lam of term | App of term * term
let rec shift d c = function
  | V i -> if i < c then V i else V (i + d)
  | Lam b -> Lam (shift d (c + 1) b)
  | App (a, b) -> App (shift d c a, shift d c b)
let rec subst n s = function
  | V i -> if i = n then shift n 0 s else if i > n then V (i - 1) else V i
  | Lam b -> Lam (subst (n + 1) s b)
  | App (a, b) -> App (subst n s a, subst n s b)
let rec whnf = function App (a, b) -> apply (whnf a) b | t -> t
and apply a b = match a with Lam c -> whnf (subst 0 b c) | _ -> App (a, b)
let rec nf a = spine (whnf a)
and spine = function V i -> V i | Lam b -> Lam (nf b) | App (a, b) -> App (spine a, nf b)
let rec iterate n = if n = 0 then V 0 else App (V 1, iterate (n - 1))
let church n = Lam (Lam (iterate n))
let rec size = function V _ -> 1 | Lam b -> 1 + size b | App (a, b) -> 1 + size a + size b
let rec total n = if n = 0 then 0 else size (nf (App (church 5, church n))) + total (n - 1)
let () = Printf.printf "%d\n" (total 10)
