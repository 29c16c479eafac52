upto :: Int -> Int -> [Int]
upto a b = if a > b then [] else a : upto (a + 1) b

total :: [Int] -> Int -> Int
total [] t = t
total (x : xs) t = total xs (t + x)

main :: IO ()
main = print (total (upto 1 100000000) 0)
