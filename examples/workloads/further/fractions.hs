data Ratio = Ratio !Integer !Integer

plus :: Ratio -> Ratio -> Ratio
plus (Ratio a b) (Ratio c d) = Ratio (top `quot` g) (bottom `quot` g)
  where (top, bottom, g) = (a * d + c * b, b * d, gcd top bottom)

series :: Integer -> Integer -> Ratio -> Ratio
series k n sum = if k == 0 then sum else series (k - 1) n $! plus sum (Ratio 1 (k * k + n))

digitSum :: Ratio -> Integer -> Integer
digitSum (Ratio a b) sum = if a == 0 then sum else digitSum (Ratio (a `quot` 10) b) $! sum + a `rem` 10

total :: Integer -> Integer -> Integer
total n sum = if n == 0 then sum else total (n - 1) $! digitSum (series 60 n (Ratio 0 1)) sum

main :: IO ()
main = print (total 2500 0)
