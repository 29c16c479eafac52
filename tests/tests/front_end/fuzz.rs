//! Mutates sound programs. Whatever comes of it is refused with a place, or goes through every
//! later check. `LR2_FUZZ_ROUNDS` sets the length of a run.

use lr2_runtime::machine::Limits;
use lr2_runtime::text;
use lr2c::analysis::{PlanOptions, Report, plan};
use lr2c::diagnostic::render_all;
use lr2c::lint::{LintOptions, lint};
use lr2c::load::load_text;

use crate::formats::{ARI, NATURALS};

const LR2: &str = r##"module m; export f; sort Int < N; op z: N, s(N): N, f/2, p/2 [assoc, comm], q/2 [assoc, id(z)]; var y; var x: N; memo f;
f(s(x), [y | _]) -> p(x, y, -1.5e3) when x != z, !(y < 0x1F); /* note */ f(x, {1}) -> q('\n', r#"é"#); // é
f(x, y) -> [1, 3 .. len("a\u{e9}")]; x + -x -> 0; eval m::f(z, bag{1, 2}); eval -(+(1, x)) * len([x, 2 | y]) == true;"##;

const PIECES: &str = "( ) [ ] { } , ; : :: | .. -> - + == ! ' \" \\ _ # % / * /* // \n é → “ 0 1. 1e r# x f s N nil \
    when true op var eval import extern if and-if -><- <> RULES VARS EVAL META REC-SPEC #include rule fun :theory AC";

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }
}

fn mutate(text: &str, random: &mut Random) -> String {
    let pieces: Vec<&str> = PIECES.split(' ').collect();
    let mut chars: Vec<char> = text.chars().collect();
    for _ in 0..=random.below(3) {
        let start = random.below(chars.len() + 1);
        let end = chars.len().min(start + random.below(4));
        let from = random.below(chars.len() + 1);
        let new: Vec<char> = match random.below(8) {
            0 | 1 => Vec::new(),
            2 | 3 => chars[from..].iter().take(random.below(30)).copied().collect(),
            _ => pieces[random.below(pieces.len())].chars().collect(),
        };
        chars.splice(start..end, new);
        if random.below(30) == 0 {
            chars.truncate(from);
        }
    }
    chars.into_iter().collect()
}

/// Whether the text was accepted.
fn exercise(name: &str, text: &str) -> bool {
    let loaded = load_text(name, text);
    let Some(program) = &loaded.program else {
        assert!(loaded.render(true).contains("-->"));
        return false;
    };
    render_all(&lint(&loaded, &LintOptions { missing_cases: true, confluence: true }), &loaded.sources, false);
    let report = Report::new(program, &PlanOptions::default(), 1);
    assert!([report.words(), report.json(), report.dot()].iter().all(|form| form.ends_with('\n')));
    // The runtime must be able to read every query that passed.
    let machine = lr2_tests::interpreter(program, &plan(program, &PlanOptions::default()));
    for query in &program.queries {
        let read = machine.run(&Limits::default(), |m| text::read(m, &query.text).map(|term| m.release(term)));
        assert_eq!(read, Ok(Ok(())), "{}", query.text);
    }
    true
}

fn fuzz(name: &str, seed: &str) {
    let rounds: usize = std::env::var("LR2_FUZZ_ROUNDS").map_or(1500, |rounds| rounds.parse().unwrap());
    assert!(exercise(name, seed), "{}", load_text(name, seed).render(false));
    let mut random = Random(1);
    let mut accepted = 0;
    for _ in 0..rounds {
        let text = mutate(seed, &mut random);
        let outcome = std::panic::catch_unwind(|| exercise(name, &text));
        accepted += usize::from(outcome.unwrap_or_else(|_| panic!("with the text\n{text}")));
    }
    assert!(accepted > rounds / 100 && accepted < rounds);
}

#[test]
fn lr2() {
    fuzz("a.lr2", LR2);
}

#[test]
fn rec() {
    let rules = "eval(N; s'(M\")) -> true if N -><- nil and-if N <> M\" % note\neval(N, N) -> false\n";
    fuzz("a.rec", &format!("REC-SPEC A\n{NATURALS}{rules}EVAL\n eval(s' (nil); N) # note\nEND-SPEC\n"));
}

#[test]
fn ari() {
    fuzz("a.ari", &format!("{ARI}(fun * 2 :theory AC)\n(rule (* x (* x y)) (+ y 0))\n(rule (* 0 x) x)"));
}
