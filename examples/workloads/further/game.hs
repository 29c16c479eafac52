data Tree = Node !Int [Tree]

next :: Int -> Int
next seed = seed * 48271 `rem` 2147483647

tree :: Int -> Tree
tree seed = Node (seed `rem` 201 - 100) (children (3 + seed `rem` 4) ((seed * 16807 + 11) `rem` 2147483647))

children :: Int -> Int -> [Tree]
children 0 _ = []
children n seed = seed `seq` tree seed : children (n - 1) (next seed)

prune :: Int -> Tree -> Tree
prune 0 (Node v _) = Node v []
prune d (Node v ts) = Node v (map (prune (d - 1)) ts)

value :: Tree -> Int -> Int -> Int
value (Node v []) _ _ = v
value (Node _ ts) alpha beta = best ts alpha
  where
    best [] alpha = alpha
    best (t : rest) alpha = if v >= beta then v else best rest (max v alpha)
      where v = negate (value t (negate beta) (negate alpha))

total :: Int -> Int -> Int -> Int
total 0 _ acc = acc
total n seed acc = total (n - 1) (next (seed + n)) $! acc + n * value (prune 10 (tree seed)) (-1000) 1000

main :: IO ()
main = print (total 100 1 0)
