//! `run`, `eval`, `build` and `emit`, and the query options that they share.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Stdio;

use lr2_tests::{Cmd, Engine, Folder, expected_answers, in_repository, lr2c};
use serde_json::json;

fn basics() -> PathBuf {
    in_repository("tests/programs/basics.lr2")
}

fn in_both_engines(test: impl Fn(&dyn Fn() -> Cmd)) {
    for engine in Engine::BOTH {
        test(&|| engine.command(basics(), "off"));
    }
}

fn build(folder: &Folder, options: &[&str]) -> PathBuf {
    let executable = folder.join("basics");
    lr2c().arg("build").arg(basics()).args(options).arg("-o").arg(&executable).run().exits(0).prints("");
    executable
}

#[test]
fn terms_replace_the_queries_of_the_file() {
    for engine in Engine::BOTH {
        assert_eq!(engine.answers(basics(), "off", &[]), expected_answers(basics()));
        assert_eq!(engine.answers(basics(), "off", &["double(4)", "fib(5)"]), ["8", "8"]);
    }
}

#[test]
fn a_term_may_start_with_a_minus() {
    in_both_engines(|command| {
        let terms = ["-5", "-x", "--timeout", "60", "-(3, 1)", "--3", "--", "--x"];
        command().args(terms).run().exits(0).prints("-5\n-x\n2\n3\n--x\n");
    });
}

#[test]
fn a_failed_query_leaves_an_empty_line_and_the_first_failure_is_the_status() {
    in_both_engines(|command| {
        command().args(["1", "fob(2)", "3"]).run().exits(1).prints("1\n\n3\n").says("fob").says("^^^");
        command().args(["spin(0)", "fob(2)", "3", "--timeout=0.05"]).run().exits(4).prints("\n\n3\n");
        command().args(["fob(2)", "spin(0)", "--timeout=0.05"]).run().exits(1).prints("\n\n");
    });
}

#[test]
fn a_loop_has_its_own_status() {
    for engine in Engine::BOTH {
        engine.command(basics(), "all").args(["loop", "1"]).run().exits(3).prints("\n1\n").says("no normal form");
        let objects = engine.command(basics(), "all").args(["loop", "--json"]).run().exits(3).json();
        assert_eq!(objects[0]["status"], "no_normal_form");
    }
}

#[test]
fn json_has_one_object_for_each_query() {
    in_both_engines(|command| {
        let terms = [r#""a\"\\\n""#, "fob", "spin(0)", "--json", "--timeout=0.05"];
        let objects = command().args(terms).run().exits(1).json();
        assert_eq!(objects[0], json!({"status": "ok", "result": r#""a\"\\\n""#}));
        assert_eq!((&objects[1]["status"], &objects[2]["status"]), (&json!("error"), &json!("limit")));
        assert!(objects[1]["message"].as_str().unwrap().contains("fob"));
    });
}

#[test]
fn stats_count_the_rules_and_not_the_built_ins() {
    in_both_engines(|command| {
        command().args(["fib(20)", "--stats"]).run().prints("10946\n").says("rewrites: 43782\n").says("memory: ");
        let objects = command().args(["double(1 + 1)", "--stats", "--json"]).run().json();
        assert_eq!(objects, [json!({"status": "ok", "result": "4", "rewrites": 1})]);
    });
}

#[test]
fn a_trace_gives_each_rule_with_its_line() {
    in_both_engines(|command| {
        let run = command().args(["fib(1)", "--trace"]).run().exits(0).prints("1\n");
        let places: Vec<&str> = run.stderr.lines().map(|line| line.split(": ").next().unwrap()).collect();
        assert_eq!(places, ["basics.lr2:5", "basics.lr2:7"]);
    });
}

#[test]
fn a_file_of_terms_reads_the_same_however_it_was_saved() {
    let folder = Folder::new();
    let clean = "fib(3)\n\n \t\u{a0}\n\"é\"\ndouble(\u{a0}2)";
    let marked = format!("\u{feff}{}\r\n", clean.replace('\n', "\r\n"));
    let variants: [Vec<u8>; 6] = [
        clean.into(),
        clean.replace('\n', "\r").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
        clean.chars().map(|it| it as u8).collect(),
    ];
    in_both_engines(|command| {
        for (index, bytes) in variants.iter().enumerate() {
            let file = folder.write("mes termes é.txt", bytes);
            let from_file = command().arg("--terms").arg(file).run().exits(0).prints("3\n\"é\"\n4\n");
            assert_eq!(from_file.stderr.contains("Windows-1252"), index == 5);
            command().args(["--terms", "-"]).stdin(bytes.clone()).run().exits(0).prints(&from_file.stdout);
        }
    });
}

#[test]
fn a_bad_file_of_terms_is_named() {
    let folder = Folder::new();
    in_both_engines(|command| {
        let terms = |path: PathBuf| command().arg("--terms").arg(path).run().exits(1);
        terms(folder.join("absent")).says("absent");
        terms(folder.path().into()).says("folder");
        terms(folder.write("binary", b"\x7fELF\x02\x01\0\0\0")).says("binary file");
        terms(folder.write("list", "1\r\n\r\nfib(\r\n2")).prints("1\n\n2\n").says("list:3: ");
    });
}

#[test]
fn terms_on_standard_input_are_answered_as_they_come() {
    in_both_engines(|command| {
        let mut running = command().args(["--terms", "-"]).spawn();
        for n in 0..100 {
            assert_eq!(running.ask(&format!("double({n})\n")), (2 * n).to_string());
        }
        running.finish().exits(0);
    });
}

#[test]
fn many_answers_and_long_ones_arrive_whole_and_in_order() {
    let long = format!("{:?}\n", (1..=200_000).collect::<Vec<u32>>());
    let terms: String = (0..20_000).map(|n| format!("double({n})\n")).collect();
    let answers: String = (0..20_000).map(|n| format!("{}\n", 2 * n)).collect();
    in_both_engines(|command| {
        let run = command().args(["--terms", "-"]).stdin(format!("{terms}[1 .. 200000]\n{terms}")).run();
        run.exits(0).prints(&format!("{answers}{long}{answers}"));
    });
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let closed = || Stdio::from(std::io::pipe().unwrap().1);
    let quiet = |command: Cmd| assert_eq!(command.with(|it| it.stdout(closed())).run().exits(0).stderr, "");
    in_both_engines(|command| {
        quiet(command().arg("[1 .. 1000000]"));
        command().args(["spin(0)", "--trace"]).with(|it| it.stderr(closed())).run().exits(0);
    });
    for name in ["emit", "analyze"] {
        quiet(lr2c().arg(name).arg(basics()));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let full = |command: Cmd| command.with(|it| it.stdout(File::create("/dev/full").unwrap())).run();
    in_both_engines(|command| _ = full(command().arg("1")).exits(1).says("No space left"));
    full(lr2c().arg("emit").arg(basics())).exits(1).says("No space left");
}

#[test]
fn wrong_usage_is_status_2() {
    in_both_engines(|command| {
        for args in [&["--bogus"][..], &["--max-memory", "lots"], &["--timeout", "-1"], &["--serve", "1"]] {
            command().args(args).run().exits(2).prints("");
        }
    });
    lr2c().run().exits(2).says("Usage");
    lr2c().arg("eval").run().exits(2).says("FILE");
    lr2c().arg("eval").arg(basics()).args(["--tabling", "some"]).run().exits(2).says("memo");
}

#[test]
fn an_executable_stands_alone_and_has_the_rules_that_its_queries_reach() {
    let folder = Folder::new();
    let executable = build(&folder, &[]);
    let command = || Cmd::new(&executable).with(|it| it.env_clear());
    command().run().exits(0).prints("2\n89\n");
    command().args(["fib(5)", "-1", "double(1)"]).run().exits(1).prints("8\n-1\n\n").says("--keep");
    command().arg("--help").run().exits(0).shows("--max-memory SIZE");
    command().arg("--version").run().exits(0).shows(env!("CARGO_PKG_VERSION"));
    command().arg("--bogus").run().exits(2).says("--help");
}

#[test]
fn an_executable_that_counts_no_steps_says_how_to_get_one() {
    let folder = Folder::new();
    let executable = build(&folder, &[]);
    Cmd::new(&executable).arg("--trace").run().exits(2).says("--instrument");
    Cmd::new(&executable).arg("--max-steps=5").run().exits(2).says("--instrument");
    Cmd::new(&executable).arg("--stats").run().exits(0).says("--instrument").says("time: ");
}

#[test]
fn keep_adds_roots() {
    let folder = Folder::new();
    let executable = build(&folder, &["--keep", "double", "--instrument"]);
    Cmd::new(&executable).args(["double(1)", "--stats"]).run().exits(0).prints("2\n").says("rewrites: 1\n");
    Cmd::new(&executable).arg("spin(0)").run().exits(1).says("--keep");
    lr2c().arg("emit").arg(basics()).args(["--keep", "duoble"]).run().exits(1).says("`double`");
}

#[test]
fn build_never_overwrites_a_source() {
    let folder = Folder::new();
    let (main, library) = ("import library; eval one;", "op one/0; one -> 1;");
    folder.write("main.lr2", main);
    folder.write("library.lr2", library);
    folder.write("other.REC", "");
    fs::hard_link(folder.join("main.lr2"), folder.join("hard")).unwrap();
    std::os::unix::fs::symlink("library.lr2", folder.join("soft")).unwrap();
    let build = |output: &str| lr2c().current_dir(folder.path()).args(["build", "main.lr2", "-o", output]).run();
    for output in ["main.lr2", "./library.lr2", "hard", "soft", "other.REC"] {
        build(output).exits(1).says("source");
    }
    build(".").exits(1).says("folder");
    build("absent/main").exits(1).says("folder");
    assert_eq!(fs::read_to_string(folder.join("main.lr2")).unwrap(), main);
    assert_eq!(fs::read_to_string(folder.join("library.lr2")).unwrap(), library);
}

#[test]
fn build_names_the_executable_after_the_file() {
    let folder = Folder::new();
    folder.write("règles à moi.LR2", fs::read(basics()).unwrap());
    lr2c().current_dir(folder.path()).args(["build", "règles à moi.LR2"]).run().exits(0);
    Cmd::new(folder.join("règles à moi")).run().exits(0).prints("2\n89\n");
}

#[test]
fn emit_prints_a_whole_program_without_the_dropped_rules() {
    let emit = |options: &[&str]| lr2c().arg("emit").arg(basics()).args(options).run().exits(0);
    assert!(!emit(&[]).shows("\nfn main()").shows("#![forbid(unsafe_code)]").stdout.contains("n + n"));
    emit(&["--keep-all"]).shows("n + n");
}

#[test]
fn a_mistake_in_the_program_stops_every_command() {
    let folder = Folder::new();
    let file = folder.write("wrong.lr2", "op a/0;\na -> b;\n");
    for name in ["run", "build", "eval", "emit", "check", "analyze", "bench", "repl"] {
        lr2c().current_dir(folder.path()).arg(name).arg(&file).run().exits(1).prints("").says("2 | a -> b;");
        lr2c().current_dir(folder.path()).args([name, "absent.lr2"]).run().exits(1).says("absent.lr2");
    }
}

#[test]
fn check_shows_warnings_and_on_request_the_missing_cases() {
    let folder = Folder::new();
    let rules = "sort N; op z: N; op s(N): N; op pred(N): N; var n, idle; pred(s(n)) -> n; eval pred(s(z));";
    let file = folder.write("pred.lr2", rules);
    assert!(!lr2c().arg("check").arg(&file).run().exits(0).says("idle").stderr.contains("pred(z)"));
    lr2c().arg("check").arg(&file).arg("--missing-cases").run().exits(0).says("pred(z)");
}

#[test]
fn a_clash_of_sorts_in_a_query_gets_one_warning() {
    let folder = Folder::new();
    let file = folder.write("clash.lr2", "var x; eval [1 | 2];");
    for terms in [&[][..], &["--x + 1", "[1 | 3]"]] {
        let run = lr2c().arg("eval").arg(&file).args(terms).run().exits(0).says("warning: sort clash");
        assert_eq!(run.stdout, if terms.is_empty() { "[1 | 2]\n" } else { "--x + 1\n[1 | 3]\n" });
        assert_eq!(run.stderr.matches("warning: query").count(), usize::from(!terms.is_empty()));
    }
}

#[test]
fn an_executable_keeps_the_rules_that_its_results_are_read_with() {
    let folder = Folder::new();
    let file = folder.write("nan.lr2", "export f; op f/1; var x; f(x) -> sqrt(x); x / x -> 1;");
    lr2c().arg("build").arg(&file).arg("-o").arg(folder.join("nan")).run().exits(0);
    Cmd::new(folder.join("nan")).args(["f(-1.0)", "0.0 / 0.0"]).run().exits(0).prints("0.0 / 0.0\n0.0 / 0.0\n");
}

#[test]
fn analyze_takes_its_roots_from_the_terms() {
    let kept = |args: &[&str], input: &str| {
        lr2c().arg("analyze").arg(basics()).arg("--json").args(args).stdin(input).run().exits(0).json()[0]["kept"]
            .clone()
    };
    assert_eq!(kept(&["double(1)"], ""), json!(["double"]));
    assert_eq!(kept(&["--terms", "-"], "spin(1)\n"), json!(["spin"]));
    lr2c().arg("analyze").arg(basics()).arg("fob(1)").run().exits(1).says("fob");
    lr2c().arg("analyze").arg(basics()).arg("fib(1, 2)").run().exits(1).says("argument");
    lr2c().arg("analyze").arg(basics()).arg("--dot").run().exits(0).shows("digraph");
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    for name in ["run", "build", "eval", "emit", "check", "analyze", "bench", "repl"] {
        lr2c().args([name, "--help"]).run().exits(0).shows(&format!("\n  lr2c {name} "));
    }
    lr2c().arg("--version").run().exits(0).prints(concat!("lr2c ", env!("CARGO_PKG_VERSION"), "\n"));
    for shell in ["bash", "zsh", "fish"] {
        lr2c().args(["completions", shell]).run().exits(0).shows("max-memory");
    }
}

#[test]
fn bench_compares_the_engines_and_shows_a_mode_that_timed_out() {
    let bench =
        || lr2c().arg("bench").arg(basics()).args(["fib(60)", "--tabling=off,all", "--timeout=0.5", "--runs=2"]);
    let report = bench().arg("--json").run().exits(0).json().remove(0);
    let column = |key: &str| report["modes"].as_array().unwrap().iter().map(|mode| mode[key].clone()).collect();
    let columns: [serde_json::Value; 3] = ["engine", "status", "rewrites"].map(column);
    assert_eq!(columns[0], json!(["interpreted", "interpreted", "compiled", "compiled"]));
    assert_eq!(columns[1], json!(["timed_out", "ok", "timed_out", "ok"]));
    assert_eq!(columns[2], json!([null, 122, null, 122]));
    assert!(report["agree"] == true && report["modes"][3]["build_seconds"].as_f64() > Some(0.0));
    bench().run().exits(0).shows("timed out").shows("█").shows("speed-up").shows("The answers agree");
    lr2c().arg("bench").arg(basics()).arg("fob").run().exits(1).says("fob");
}
