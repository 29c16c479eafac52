next, literal :: Int -> Int
next seed = seed * 48271 `rem` 2147483647
literal seed = (if even (seed `quot` 64) then 1 else -1) * (1 + seed `quot` 128 `rem` 40)

formula :: Int -> Int -> [[Int]]
formula 0 _ = []
formula n seed = [literal seed, literal (next seed), literal (next (next seed))] : formula (n - 1) (next (next (next seed)))

assume :: Int -> [[Int]] -> [[Int]]
assume l cs = [filter (/= negate l) c | c <- cs, all (/= l) c]

solve :: [[Int]] -> Bool
solve [] = True
solve cs | any null cs = False
solve cs@((first : _) : rest) = case [l | [l] <- cs] of
  l : _ -> solve (assume l cs)
  [] -> solve (assume first rest) || solve (assume (negate first) cs)

total :: Int -> Int -> Int -> Int
total 0 _ acc = acc
total n seed acc = total (n - 1) (next (seed + n)) $! acc + if solve (formula 172 seed) then n else 0

main :: IO ()
main = print (total 300 1 0)
