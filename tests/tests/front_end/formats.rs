//! `.rec` and `.ari`.

use std::path::PathBuf;

use lr2_tests::{Folder, files_in};
use lr2c::lint::{LintOptions, lint};
use lr2c::load::{LoadOptions, load_file, load_file_with, load_text};
use lr2c::program::Theory;

use crate::{accepted, answers, answers_of, ask, assert_has, refused};

pub const NATURALS: &str = "SORTS
  Nat Bool
CONS
  nil : -> Nat
  s' : Nat -> Nat
  true : -> Bool
  false : -> Bool
OPNS
  eval : Nat Nat -> Bool
VARS
  N M\" : Nat
RULES
";

#[test]
fn the_2018_dialect_includes_text() {
    let folder = Folder::new();
    folder.write("lib/naturals.rec", NATURALS);
    let main = "REC-SPEC Main % a comment\n  #include \"lib/naturals.rec\" % its sections go on here
        eval(N; M\") -> true if N -><- M\" and-if N ->/<- nil\n eval (N, M\") -> false
        EVAL\n eval(s'(nil), s' (nil)) % one\n eval(nil; nil)\n s'(N)\nEND-SPEC";
    assert_eq!(answers_of(&folder.write("main.rec", main)), ["true", "false", "s'(N)"]);
}

#[test]
fn the_2019_dialect_names_other_specifications() {
    let folder = Folder::new();
    folder.write("naturals.rec", format!("REC-SPEC Naturals\n{NATURALS}EVAL\n nil\nEND-SPEC"));
    folder.write("More.REC", "REC-SPEC More : Naturals\nVARS\n N : Bool\nOPNS\n id : Bool -> Bool\nRULES\n id(N) -> N");
    let main = "REC-SPEC Main : NATURALS more # a comment\nVARS\n N id : Nat\nRULES
        eval(N, id) -> id(true) if N = id and-if N <> nil\nEVAL\n eval(s'(nil), s'(nil))\nEND-SPEC";
    let program = accepted(load_file(&folder.write("main.rec", main), &[]));
    assert_eq!(answers(&program), ["true"]);
    assert!(program.terminating);
}

#[test]
fn a_meta_block_needs_other_queries() {
    let folder = Folder::new();
    let file =
        folder.write("a.rec", format!("{NATURALS}EVAL\nMETA\nBEGIN {{ print \"nil\" }}\nRULES\nEND-META\nEND-SPEC"));
    assert_has(&refused(load_file(&file, &[])), "awk");
    let program = accepted(load_file_with(&file, &LoadOptions { queries_given: true, ..LoadOptions::default() }));
    assert_eq!(ask(&program, &["s'(nil)"]), ["s'(nil)"]);
}

#[test]
fn rec_mistakes_are_named() {
    for (line, message) in [
        ("eval(N, N) → true", "write `->`"),
        ("eval(N, N) => true", "write `->`"),
        ("eval(N, s'(N) -> true", "unclosed bracket"),
        ("eval(N, N)) -> true", "closes nothing"),
        ("eval(N, N) -> nil", "sort clash"),
        ("eval(N, N) -> true if N = true", "sort clash"),
        ("eval(N, N) -> true if N", "expected `=`"),
        ("eval(N, s’(N)) -> true", "curly quote"),
        ("eval(N, len(N)) -> true", "undeclared name `len`"),
        ("#include \"gone.rec\"", "cannot find `gone.rec`"),
        ("#include “a.rec”", "straight quotes"),
        ("END-SPEC\nnil", "in no section"),
    ] {
        assert_has(&refused(load_text("a.rec", &format!("{NATURALS}{line}"))), message);
    }
}

#[test]
fn includes_cannot_run_away() {
    let folder = Folder::new();
    assert_has(&refused(load_file(&folder.write("me.rec", "#include \"me.rec\""), &[])), "include cycle: me -> me");
    folder.write("f0.rec", format!("% {}", "x".repeat(100_000)));
    for level in 1..40 {
        folder.write(format!("f{level}.rec"), format!("#include \"f{}.rec\"\n", level - 1).repeat(2));
    }
    assert_has(&refused(load_file(&folder.join("f39.rec"), &[])), "limit of 64 MiB");
}

pub const ARI: &str = "; a comment\n(meta-info (comment \"a ) b\"))\n(format TRS)\n(fun |0| 0)\n(fun s 1)\n(fun + 2)
(rule (+ 0 y) y)\n(rule (+ (s x) y) (s (|+| x y)))\n";

#[test]
fn ari_has_its_own_names_and_free_variables() {
    let program = accepted(load_text("a.ari", ARI));
    assert_eq!(ask(&program, &["(+ (s |0|) (s 0))", "(+ (s true) z)"]), ["(s (s |0|))", "(s (+ true z))"]);
    assert!(!program.terminating);
}

#[test]
fn ari_has_three_theories() {
    let text = "(format ETRS) (fun a 2 :theory A) (fun c 2 :theory C) (fun ac 2 :theory AC)";
    let program = accepted(load_text("a.ari", text));
    let theories: Vec<_> = program.own.iter().map(|sym| program.symbol(*sym).theory).collect();
    assert_eq!(theories, [Theory::Assoc, Theory::Comm, Theory::AssocComm]);
}

#[test]
fn ari_mistakes_are_named() {
    for (text, message) in [
        ("(format CTRS oriented) (rule a b (= a b))", "the format `CTRS` is not supported"),
        ("(format MSTRS) (sort N)", "the format `MSTRS` is not supported"),
        ("(format TRS :number 2)", "`:number` is not supported"),
        ("(VAR x) (RULES f(x) -> x)", "(format TRS)"),
        ("", "(format TRS)"),
        ("(format TRS) (fun a 0) (rule a a :cost 0)", "`:cost` is not supported"),
        ("(format ETRS) (fun f 2 :theory ACU)", "`ACU`"),
        ("(format TRS) (fun f 1) (rule (f x) y)", "(fun y 0)"),
        ("(format TRS) (fun f 1) (rule x (f x))", "cannot be a variable"),
        ("(format TRS) (fun f 1) (rule (f x) (g x))", "undeclared name `g`"),
        ("(format TRS) (fun f 1) (rule (f x x) x)", "takes 1 argument"),
        ("(format TRS) (fun f 1) (rule (f x) -> x)", "with no arrow"),
        ("(format TRS) (fun f 1) (rule (f x x)", "unclosed bracket"),
    ] {
        assert_has(&refused(load_text("a.ari", text)), message);
    }
}

#[test]
#[ignore = "needs LR2_TPDB_DIR"]
fn every_tpdb_file_passes_the_checks() {
    let root = PathBuf::from(std::env::var_os("LR2_TPDB_DIR").expect("LR2_TPDB_DIR is set"));
    let folders = std::fs::read_dir(root).unwrap().map(|entry| entry.unwrap().path()).filter(|path| path.is_dir());
    let files: Vec<_> = folders.flat_map(|folder| files_in(folder, "ari")).collect();
    assert_eq!(files.len(), 214);
    for file in files {
        let loaded = load_file(&file, &[]);
        assert!(
            lint(&loaded, &LintOptions { missing_cases: true, confluence: true })
                .iter()
                .all(|warning| !warning.is_error())
        );
        accepted(loaded);
    }
}

#[test]
fn ari_results_are_valid_ari() {
    let text = "(format ETRS) (fun f 2 :theory AC) (fun a 0) (fun b 0) (fun g 1) (rule (g x) (f x a b) :cost 1)";
    let program = crate::accepted(load_text("a.ari", text));
    let answers = crate::ask(&program, &["(g (f a b))", "(g prule)", "(g ->)"]);
    assert_eq!(answers, ["(f a (f a (f b b)))", "(f a (f b |prule|))", "(f a (f b |->|))"]);
}
