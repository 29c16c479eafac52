//! Matching modulo `assoc` and `comm`, and fair evaluation.

mod cases;
mod maude;
mod model;
mod properties;
mod sequences;
mod tpdb;

use std::path::Path;

use lr2_tests::Engine;

/// The normal form of each term, or `None` where a limit was reached.
#[track_caller]
fn normal_forms(engine: Engine, file: &Path, mode: &str, terms: &[String], limits: &[&str]) -> Vec<Option<String>> {
    let command = engine.command(file, mode).args(["--json", "--terms", "-"]).args(limits);
    let run = command.stdin(terms.join("\n")).run();
    let answers = run.json();
    assert!(answers.len() == terms.len() && answers.iter().all(|it| it["status"] != "error"), "{run}");
    answers.iter().map(|answer| answer["result"].as_str().map(str::to_owned)).collect()
}

/// SplitMix64.
struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }

    fn pick<'a, T>(&mut self, choices: &'a [T]) -> &'a T {
        &choices[self.below(choices.len())]
    }
}
