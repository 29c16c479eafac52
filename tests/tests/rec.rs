//! The Rewrite Engines Competition's suite, from the folder that `LR2_REC_DIR` names.
//!
//! `LR2_REC_ALL=1` runs every specification, in place of a quick choice of them.

use std::fs::{self, File};
use std::path::PathBuf;

use lr2_tests::{Engine, Folder};
use sha2::{Digest, Sha256};

const QUICK: [&str; 20] = [
    "add8",
    "benchexpr10",
    "benchsym10",
    "bubblesort100",
    "calls",
    "check1",
    "check2",
    "confluence",
    "empty",
    "factorial7",
    "fibfree",
    "garbagecollection",
    "hanoi8",
    "logic3",
    "mergesort100",
    "order",
    "searchinconditions",
    "soundnessofparallelengines",
    "tak18",
    "tricky",
];

/// The specifications of this edition whose output is wrong.
fn failures(edition: &str, engine: Engine, is_wanted: impl Fn(&str) -> bool) -> Vec<String> {
    let suite = PathBuf::from(std::env::var_os("LR2_REC_DIR").expect("LR2_REC_DIR names the suite")).join(edition);
    let listing = fs::read_to_string(suite.join("expected.sha256")).unwrap();
    let cases: Vec<(&str, &str)> =
        listing.lines().filter_map(|line| line.split_once("  ")).filter(|(_, name)| is_wanted(name)).collect();
    assert!(!cases.is_empty());

    let folder = Folder::new();
    let failure = |(expected, name): (&str, &str)| {
        let command = engine.command(suite.join(format!("{name}.rec")), "auto").arg("--timeout=300");
        let run = command.with(|it| it.stdout(File::create(folder.join("output")).unwrap())).run();
        let mut digest = Sha256::new();
        std::io::copy(&mut File::open(folder.join("output")).unwrap(), &mut digest).unwrap();
        (run.status != Some(0) || format!("{:x}", digest.finalize()) != expected).then(|| run.to_string())
    };
    cases.into_iter().filter_map(failure).collect()
}

fn check(edition: &str) {
    let all = std::env::var_os("LR2_REC_ALL").is_some();
    let mut wrong = failures(edition, Engine::Compiled, |name| all || QUICK.contains(&name));
    wrong.extend(failures(edition, Engine::Interpreted, |name| QUICK.contains(&name)));
    assert!(wrong.is_empty(), "{} wrong outputs:\n{}", wrong.len(), wrong.join("\n"));
}

#[test]
#[ignore = "needs LR2_REC_DIR"]
fn the_2018_edition_gives_its_listed_outputs() {
    check("2018");
}

#[test]
#[ignore = "needs LR2_REC_DIR"]
fn the_2019_edition_gives_its_listed_outputs() {
    check("2019");
}
