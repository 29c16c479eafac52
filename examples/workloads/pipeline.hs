import Data.List (foldl')

total :: Int -> Int
total n = foldl' (+) 0 (map (\k -> k * k `rem` 1009) (filter (\k -> k `rem` 3 /= 0) [1 .. n]))

main :: IO ()
main = print (total 300000000)
