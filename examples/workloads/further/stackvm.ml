type instruction = Push of int | Load of string | Store of string | Binary of char | Jump of int | JumpIfZero of int | Halt
type state = Running of instruction list * int list * (string * int) list * int | Halted of int

let rec get (x : string) = function (y, v) :: rest -> if x = y then v else get x rest | [] -> assert false

let rec set (x : string) v = function
  | [] -> [ (x, v) ]
  | (y, _) :: rest when x = y -> (x, v) :: rest
  | b :: rest -> b :: set x v rest

let rec drop n code = if n = 0 then code else drop (n - 1) (List.tl code)
let operate f a b = match f with '+' -> a + b | '-' -> a - b | '*' -> a * b | '/' -> a / b | _ -> a mod b

let step code = function
  | Running (Push v :: pc, stack, env, n) -> Running (pc, v :: stack, env, n + 1)
  | Running (Load x :: pc, stack, env, n) -> Running (pc, get x env :: stack, env, n + 1)
  | Running (Store x :: pc, v :: stack, env, n) -> Running (pc, stack, set x v env, n + 1)
  | Running (Binary f :: pc, b :: a :: stack, env, n) -> Running (pc, operate f a b :: stack, env, n + 1)
  | Running (Jump a :: _, stack, env, n) -> Running (drop a code, stack, env, n + 1)
  | Running (JumpIfZero a :: _, 0 :: stack, env, n) -> Running (drop a code, stack, env, n + 1)
  | Running (JumpIfZero _ :: pc, _ :: stack, env, n) -> Running (pc, stack, env, n + 1)
  | Running (Halt :: _, v :: _, _, n) -> Halted (v + n)
  | _ -> assert false

let rec run code = function Halted v -> v | state -> run code (step code state)

let program n =
  [ Push n; Store "start"; Push 0; Store "sum";
    Load "start"; JumpIfZero 39; Load "start"; Store "x";
    Load "x"; Push 1; Binary '-'; JumpIfZero 34;
    Load "sum"; Push 1; Binary '+'; Store "sum"; Load "x"; Push 2; Binary '%'; JumpIfZero 27;
    Load "x"; Push 3; Binary '*'; Push 1; Binary '+'; Store "x"; Jump 8;
    Load "x"; Push 2; Binary '/'; Store "x"; Jump 8; Halt; Halt;
    Load "start"; Push 1; Binary '-'; Store "start"; Jump 4;
    Load "sum"; Halt ]

let () =
  let code = program 20000 in
  Printf.printf "%d\n" (run code (Running (code, [], [], 0)))
