data Term = V Int | Lam Term | App Term Term

shift :: Int -> Int -> Term -> Term
shift d c (V i) = if i < c then V i else V (i + d)
shift d c (Lam b) = Lam (shift d (c + 1) b)
shift d c (App a b) = App (shift d c a) (shift d c b)

subst :: Int -> Term -> Term -> Term
subst n s (V i) = if i == n then shift n 0 s else if i > n then V (i - 1) else V i
subst n s (Lam b) = Lam (subst (n + 1) s b)
subst n s (App a b) = App (subst n s a) (subst n s b)

whnf, nf, spine :: Term -> Term
whnf (App a b) = case whnf a of { Lam c -> whnf (subst 0 b c); f -> App f b }
whnf t = t
nf a = spine (whnf a)
spine (V i) = V i
spine (Lam b) = Lam (nf b)
spine (App a b) = App (spine a) (nf b)

body, church :: Int -> Term
body n = if n == 0 then V 0 else App (V 1) (body (n - 1))
church n = Lam (Lam (body n))

size :: Term -> Int
size (V _) = 1
size (Lam b) = 1 + size b
size (App a b) = 1 + size a + size b

main :: IO ()
main = print (sum [size (nf (App (church 5) (church n))) | n <- [1 .. 10]])
