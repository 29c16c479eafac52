module States = Set.Make (Int)
module Seen = Set.Make (States)

let targets state letter seed =
  if ((state * 7) + (letter * 3) + seed) mod 4 = 0 then States.of_list [ (state + 1) mod 14; ((state * 5) + letter + seed) mod 14 ]
  else States.singleton ((state + 1 + (letter * (seed mod 3))) mod 14)

let rec step states letter seed =
  match states with [] -> States.empty | state :: rest -> States.union (targets state letter seed) (step rest letter seed)

let accepting = States.of_list [ 1; 2; 3; 5; 8; 13 ]

let rec explore waiting seen seed sum =
  match waiting with
  | [] -> sum + Seen.cardinal seen
  | states :: rest when Seen.mem states seen -> explore rest seen seed sum
  | states :: rest ->
      let elements = States.elements states in
      explore (step elements 0 seed :: step elements 1 seed :: rest) (Seen.add states seen) seed
        (sum + States.cardinal (States.inter states accepting))

let rec total n sum = if n = 0 then sum else total (n - 1) (explore [ States.singleton 0 ] Seen.empty n sum)
let () = Printf.printf "%d\n" (total 40 0)
