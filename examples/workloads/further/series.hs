f :: Double -> Double -> Double
f k x = sqrt (k + x) / (1 + x * x)

halves :: Double -> Double -> Double -> Double -> Double -> [Double]
halves k a b fa fb = (fa + fb) * (b - a) / 2 : zipWith (+) (halves k a m fa fm) (halves k m b fm fb)
  where
    m = (a + b) / 2
    fm = f k m

improve, diagonal :: Double -> [Double] -> [Double]
improve order (x : rest@(y : _)) = (y * order - x) / (order - 1) : improve order rest
diagonal order xs@(x : _) = x : diagonal (order * 4) (improve order xs)

within :: Double -> [Double] -> Double
within eps (x : rest@(y : _)) = if abs (x - y) <= eps then y else within eps rest

total :: Int -> Double -> Int
total 0 acc = truncate (1000 * acc)
total n acc = total (n - 1) $! acc + within 1e-11 (diagonal 4 (halves k 0 5 (f k 0) (f k 5)))
  where k = fromIntegral n

main :: IO ()
main = print (total 8000 0)
