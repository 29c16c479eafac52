import Data.Char (ord)
import Data.List (foldl', intercalate)

data Json = Null | Flag Bool | Number Int | Quote String | Array [Json] | Object [(String, Json)]

next, fork :: Int -> Int
next seed = seed * 48271 `rem` 2147483647
fork seed = (seed * 16807 + 11) `rem` 2147483647

make :: Int -> Int -> Json
make d old = case if d == 0 then old `rem` 4 else 4 + old `rem` 2 of
  0 -> Null
  1 -> Flag (even seed)
  2 -> Number (seed `rem` 100000)
  3 -> Quote (["plain", "say \"hi\"", "a\\b", "longer words here"] !! (seed `rem` 4))
  4 -> Array (take (1 + seed `rem` 5) children)
  _ -> Object (zip ["key" ++ show n | n <- [1 + seed `rem` 4, seed `rem` 4 .. 1]] children)
  where
    seed = next old
    children = map (make (d - 1) . fork) (iterate next seed)

quoted s = "\"" ++ concatMap (\c -> if c == '"' || c == '\\' then ['\\', c] else [c]) s ++ "\""

render Null = "null"
render (Flag b) = if b then "true" else "false"
render (Number n) = show n
render (Quote s) = quoted s
render (Array items) = "[" ++ intercalate ", " (map render items) ++ "]"
render (Object fields) = "{" ++ intercalate ", " [quoted k ++ ": " ++ render v | (k, v) <- fields] ++ "}"

total :: Int -> Int -> Int -> Int
total 0 _ acc = acc
total n seed acc = total (n - 1) (next (seed + n)) $! acc + foldl' (\h c -> (h * 31 + ord c) `rem` 1000003) 0 (render (make 5 seed))

main :: IO ()
main = print (total 6000 1 0)
