import Data.List (foldl')

data Vector = Vec !Double !Double !Double
data Sphere = Sphere !Vector !Double !Double
data Hit = Miss | Hit !Double !Sphere

plus (Vec x y z) (Vec a b c) = Vec (x + a) (y + b) (z + c)
minus (Vec x y z) (Vec a b c) = Vec (x - a) (y - b) (z - c)
scale k (Vec x y z) = Vec (k * x) (k * y) (k * z)
dot (Vec x y z) (Vec a b c) = x * a + y * b + z * c
unit a = scale (1 / sqrt (dot a a)) a

scene =
  [ Sphere (Vec 0 (-1001) 5) 1000 0.2, Sphere (Vec 0 0 5) 1 0.6, Sphere (Vec 2 (-0.25) 4.5) 0.75 0.3,
    Sphere (Vec (-2) 0.5 6) 1.5 0.5, Sphere (Vec 0.75 (-0.7) 3) 0.3 0.1 ]
light = Vec 0.48 0.64 (-0.6)

distance from dir (Sphere centre r _) = if b * b < c then -1 else b - sqrt (b * b - c)
  where
    offset = minus centre from
    b = dot offset dir
    c = dot offset offset - r * r

nearest from dir = foldl' (\best s -> closer (distance from dir s) s best) Miss scene
closer t _ best | t < 0.0001 = best
closer t _ best@(Hit d _) | d <= t = best
closer t s _ = Hit t s

trace :: Int -> Vector -> Vector -> Double
trace 0 _ _ = 0
trace depth from dir = case nearest from dir of
  Miss -> 0.1
  Hit t (Sphere centre _ shine) ->
    let p = plus from (scale t dir)
        n = unit (minus p centre)
        lit = case nearest p light of Miss -> max 0 (dot n light); _ -> 0
     in (1 - shine) * lit + shine * trace (depth - 1) p (minus dir (scale (2 * dot dir n) n))

pixel :: Int -> Int -> Int -> Int
pixel x y size = truncate (255 * trace 4 (Vec 0 0 0) (unit (Vec (part x - 0.5) (0.5 - part y) 0.8)))
  where part n = fromIntegral n / fromIntegral size

picture size = sum [pixel x y size | y <- [0 .. size - 1], x <- [0 .. size - 1]]

main :: IO ()
main = print (picture 1400)
