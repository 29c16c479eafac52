data State = A | B | C | D | E | Stop deriving (Eq)
data Way = L | R
data Tape = Tape [Int] !Int [Int]
data Machine = Machine !State !Tape !Int

rule :: State -> Int -> (Int, Way, State)
rule A 0 = (1, R, B); rule A 1 = (1, L, C)
rule B 0 = (1, R, C); rule B 1 = (1, R, B)
rule C 0 = (1, R, D); rule C 1 = (0, L, E)
rule D 0 = (1, L, A); rule D 1 = (1, L, D)
rule E 0 = (1, R, Stop); rule E 1 = (0, L, A)

move L x (Tape (y : before) _ after) = Tape before y (x : after)
move R x (Tape before _ (y : after)) = Tape (x : before) y after

step (Machine q tape@(Tape _ x _) n) = case rule q x of (y, way, next) -> Machine next (move way y tape) (n + 1)

run :: Int -> Machine -> Int
run limit m@(Machine q (Tape before _ after) n)
  | q == Stop || n == limit = n + sum (take 20000 before) + sum (take 20000 after)
  | otherwise = run limit (step m)

main :: IO ()
main = print (run 50000000 (Machine A (Tape (repeat 0) 0 (repeat 0)) 0))
