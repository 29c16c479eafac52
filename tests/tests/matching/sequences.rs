//! Random changes to long sequences whose versions are all kept, against vectors.

use lr2_tests::{Engine, Folder};

use crate::{Random, normal_forms};

/// `run` applies a list of steps to a list of versions, the newest first. An item's `late` argument is
/// evaluated only when the answer is printed.
const PROGRAM: &str = "sort Item < Word;
op empty: Word, cat(Word, Word): Word [assoc, id(empty)], item(Any): Item, cut(Int): Item;
op run/2, nth/2, late/1, items/3, behead/2, curtail/2, after/2, then/3, fresh/3, join/2, front/2, back/2;
op insert/3, erase/2, same/2, put/3, put_after/4;
var e: Item; var w, v: Word; var n, k, i, j, x, r, s, steps;
cat(cut(n), e) -> if(n == 0, empty, cut(n - 1));
late(n) -> n;
items(x, n, k) -> if(k == 0, empty, cat(if(x, item(late(n)), item(n)), items(x, n + 1, k - 1)));
nth(n, [x | r]) -> if(n == 0, x, nth(n - 1, r));
behead(0, w) -> w;
behead(n, cat(e, w)) -> behead(n - 1, w);
curtail(0, w) -> w;
curtail(n, cat(w, e)) -> curtail(n - 1, w);
put(0, x, w) -> cat(x, w);
put(n, x, cat(e, w)) -> put_after(n - 1, x, e, w);
put_after(0, x, v, w) -> cat(v, x, w);
put_after(n, x, v, cat(e, w)) -> put_after(n - 1, x, cat(v, e), w);
run([], r) -> r;
run([s | steps], r) -> then(after(s, r), steps, r);
then(empty, steps, r) -> run(steps, [empty | r]);
then(x, steps, r) -> run(steps, [x | r]);
after(fresh(x, n, k), r) -> items(x, n, k);
after(join(i, j), r) -> cat(nth(i, r), nth(j, r));
after(front(i, n), r) -> behead(n, nth(i, r));
after(back(i, n), r) -> curtail(n, nth(i, r));
after(insert(i, n, j), r) -> put(n, nth(j, r), nth(i, r));
after(erase(i, (n, k)), r) -> put(n, cut(k - 1), nth(i, r));
same(x, s) -> x == s;";

fn text(items: &[usize]) -> String {
    let items: Vec<String> = items.iter().map(|number| format!("item({number})")).collect();
    match &items[..] {
        [] => "empty".to_owned(),
        [only] => only.clone(),
        _ => format!("cat({})", items.join(", ")),
    }
}

/// A query, and its answer.
fn script(random: &mut Random, is_late: bool) -> (String, String) {
    let (mut versions, mut steps): (Vec<Vec<usize>>, Vec<String>) = (Vec::new(), Vec::new());
    while steps.len() < 30 {
        let [i, j] = [0; 2].map(|_| random.below(versions.len().clamp(1, 6)));
        let [one, other] = [i, j].map(|place| versions.get(place).cloned().unwrap_or_default());
        let n = random.below(one.len() + 1);
        let (step, version) = match random.below(7) {
            _ if versions.is_empty() || one.is_empty() => {
                let (first, count, is_late) = (random.below(3), random.below(90), is_late && random.below(2) == 0);
                (format!("fresh({is_late}, {first}, {count})"), (first..first + count).collect())
            }
            0 | 1 if one.len() + other.len() < 600 => (format!("join({i}, {j})"), [one, other].concat()),
            2 if one.len() + other.len() < 600 => {
                (format!("insert({i}, {n}, {j})"), [&one[..n], &other, &one[n..]].concat())
            }
            3 if n < one.len() => {
                let count = 1 + random.below(one.len() - n);
                (format!("erase({i}, ({n}, {count}))"), [&one[..n], &one[n + count..]].concat())
            }
            4 => (format!("front({i}, {n})"), one[n..].to_vec()),
            5 => (format!("back({i}, {n})"), one[..one.len() - n].to_vec()),
            _ => (format!("fresh({is_late}, 7, {})", n % 40), (7..7 + n % 40).collect()),
        };
        versions.insert(0, version);
        steps.push(step);
    }
    let (run, texts) = (format!("run([{}], [])", steps.join(", ")), Vec::from_iter(versions.iter().map(|it| text(it))));
    let longest = (0..versions.len()).max_by_key(|&place| versions[place].len()).unwrap();
    let mut spoilt = versions[longest].clone();
    spoilt.reverse();
    let compare = |items: &[usize]| format!("same(nth({longest}, {run}), {})", text(items));
    let query = format!("({}, {}, {run})", compare(&versions[longest]), compare(&spoilt));
    (query, format!("(true, {}, [{}])", spoilt == versions[longest], texts.join(", ")))
}

#[test]
fn every_version_of_a_sequence_has_its_elements() {
    let (folder, mut random) = (Folder::new(), Random(0));
    let file = folder.write("sequences.lr2", PROGRAM);
    let (queries, answers): (Vec<String>, Vec<String>) = (0..16).map(|it| script(&mut random, it % 2 == 1)).unzip();
    let runs: [(Engine, &str, &[&str]); 4] = [
        (Engine::Interpreted, "off", &[]),
        (Engine::Interpreted, "all", &[]),
        (Engine::Interpreted, "all", &["--delete-every", "300"]),
        (Engine::Compiled, "auto", &[]),
    ];
    for (engine, mode, options) in runs {
        for (found, (query, answer)) in
            normal_forms(engine, &file, mode, &queries, options).iter().zip(queries.iter().zip(&answers))
        {
            assert!(found.as_ref() == Some(answer), "{engine:?} {mode} {options:?}: {query} gave {found:?}");
        }
    }
}
