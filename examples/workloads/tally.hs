import Data.List (foldl')
import qualified Data.Map.Strict as M

next :: Int -> Int
next seed = seed * 48271 `rem` 2147483647

step :: Int -> Int -> M.Map Int Int -> M.Map Int Int
step 0 k m = M.delete k m
step 1 k m = M.insert k (M.findWithDefault 0 (k + 1) m + 2) m
step _ k m = M.insert k (M.findWithDefault 0 k m + 1) m

churn :: Int -> Int -> M.Map Int Int -> M.Map Int Int
churn 0 _ m = m
churn n seed m = churn (n - 1) (next seed) $! step (seed `rem` 8) (seed `quot` 8 `rem` 50000) m

main :: IO ()
main = print (foldl' weigh 0 (M.toList (churn 3000000 1 M.empty)))
  where weigh total (k, v) = (total * 31 + k * v) `rem` 1000000007
