module Boards = Set.Make (struct
  type t = int list

  let compare = List.compare Int.compare
end)

let rec blank board i = match board with 0 :: _ | [] -> i | _ :: rest -> blank rest (i + 1)

let neighbours i =
  let only test place = if test then [ place ] else [] in
  only (i >= 3) (i - 3) @ only (i < 6) (i + 3) @ only (i mod 3 > 0) (i - 1) @ only (i mod 3 < 2) (i + 1)

let swap tile = List.map (fun x -> if x = 0 then tile else if x = tile then 0 else x)
let moves board = List.map (fun i -> swap (List.nth board i) board) (neighbours (blank board 0))

let rec search now later seen depth limit sum =
  match (now, later) with
  | [], [] -> sum
  | [], _ -> if depth = limit then sum else search later [] seen (depth + 1) limit sum
  | board :: rest, _ -> visit (moves board) rest later seen depth limit (sum + depth)

and visit boards rest later seen depth limit sum =
  match boards with
  | [] -> search rest later seen depth limit sum
  | board :: boards when Boards.mem board seen -> visit boards rest later seen depth limit sum
  | board :: boards -> visit boards rest (board :: later) (Boards.add board seen) depth limit sum

let start = [ 0; 1; 2; 3; 4; 5; 6; 7; 8 ]
let () = Printf.printf "%d\n" (search [ start ] [] (Boards.singleton start) 0 40 0)
