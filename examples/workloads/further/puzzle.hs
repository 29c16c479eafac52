{-# LANGUAGE BangPatterns #-}

import qualified Data.Set as Set

moves :: [Int] -> [[Int]]
moves board = [map (swap (board !! place)) board | place <- places]
  where
    i = length (takeWhile (/= 0) board)
    places = [i - 3 | i >= 3] ++ [i + 3 | i < 6] ++ [i - 1 | i `rem` 3 > 0] ++ [i + 1 | i `rem` 3 < 2]
    swap tile x = if x == 0 then tile else if x == tile then 0 else x

search :: [[Int]] -> [[Int]] -> Set.Set [Int] -> Int -> Int -> Int -> Int
search [] [] _ _ _ !acc = acc
search [] later seen depth limit acc = if depth == limit then acc else search later [] seen (depth + 1) limit acc
search (board : rest) later seen depth limit acc = visit (moves board) later seen
  where
    visit [] later !seen = search rest later seen depth limit (acc + depth)
    visit (next : others) later seen
      | Set.member next seen = visit others later seen
      | otherwise = visit others (next : later) (Set.insert next seen)

main :: IO ()
main = print (search [[0 .. 8]] [] (Set.singleton [0 .. 8]) 0 40 0)
