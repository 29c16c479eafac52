type vector = { x : float; y : float; z : float }
type sphere = { centre : vector; radius : float; shine : float }
type hit = Miss | Hit of float * sphere

let vec x y z = { x; y; z }
let plus a b = vec (a.x +. b.x) (a.y +. b.y) (a.z +. b.z)
let minus a b = vec (a.x -. b.x) (a.y -. b.y) (a.z -. b.z)
let scale k a = vec (k *. a.x) (k *. a.y) (k *. a.z)
let dot a b = (a.x *. b.x) +. (a.y *. b.y) +. (a.z *. b.z)
let unit a = scale (1. /. sqrt (dot a a)) a
let sphere centre radius shine = { centre; radius; shine }

let scene =
  [ sphere (vec 0. (-1001.) 5.) 1000. 0.2; sphere (vec 0. 0. 5.) 1. 0.6; sphere (vec 2. (-0.25) 4.5) 0.75 0.3;
    sphere (vec (-2.) 0.5 6.) 1.5 0.5; sphere (vec 0.75 (-0.7) 3.) 0.3 0.1 ]

let light = vec 0.48 0.64 (-0.6)

let distance from dir s =
  let offset = minus s.centre from in
  let b = dot offset dir and c = dot offset offset -. (s.radius *. s.radius) in
  if b *. b < c then -1. else b -. sqrt ((b *. b) -. c)

let closer t s best = match best with _ when t < 0.0001 -> best | Hit (d, _) when d <= t -> best | _ -> Hit (t, s)

let rec nearest from dir spheres best =
  match spheres with [] -> best | s :: rest -> nearest from dir rest (closer (distance from dir s) s best)

let rec trace depth from dir =
  if depth = 0 then 0.
  else
    match nearest from dir scene Miss with
    | Miss -> 0.1
    | Hit (t, s) ->
        let p = plus from (scale t dir) in
        let n = unit (minus p s.centre) in
        let lit = match nearest p light scene Miss with Miss -> Float.max 0. (dot n light) | Hit _ -> 0. in
        ((1. -. s.shine) *. lit) +. (s.shine *. trace (depth - 1) p (minus dir (scale (2. *. dot dir n) n)))

let pixel x y size =
  let dir = unit (vec ((float x /. float size) -. 0.5) (0.5 -. (float y /. float size)) 0.8) in
  int_of_float (255. *. trace 4 (vec 0. 0. 0.) dir)

let rec row x y size sum = if x = size then sum else row (x + 1) y size (sum + pixel x y size)
let rec picture y size sum = if y = size then sum else picture (y + 1) size (row 0 y size sum)
let () = Printf.printf "%d\n" (picture 0 1400 0)
