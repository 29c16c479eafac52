//! Random programs give one answer in every engine and mode, whether or not history is deleted.
//!
//! `LR2_SEED` sets the first seed and `LR2_SEEDS` how many to try. Each test has programs of its own,
//! and any four seeds in a row are lazy and `terminating`, plain and instrumented. A program stays
//! under `target/PROFILE/differential` until it has passed.

mod arithmetic;
mod idioms;
mod leaks;
mod notation;
mod random;
mod rules;
mod shapes;
mod sorts;
mod terms;
mod types;

use std::ops::Range;
use std::path::PathBuf;
use std::time::Duration;
use std::{fs, thread};

use lr2_runtime::machine::{Limits, Machine, Stop};
use lr2_runtime::text;
use lr2_tests::{Cmd, Engine, MODES, files_in, in_repository, lr2c, paste_inferred_sorts, profile_folder};
use lr2c::analysis::{self, PlanOptions};
use lr2c::compile::Passes;
use lr2c::program::{Plan, Program, Tabling};
use lr2c::{compile, load};

use crate::random::Random;

/// One program holds several, because each build takes seconds.
const MODULES: usize = 4;
const QUERIES_PER_MODULE: usize = 100;
const MOST_STEPS: u64 = 20_000;
const LONGEST_ANSWER: usize = 4000;
const DELETIONS: [&[&str]; 3] = [&[], &["--delete-every=1"], &["--delete-every=11", "--delete-below=99"]];

fn seeds(count: u64) -> Range<u64> {
    let number = |name: &str| std::env::var(name).ok().map(|text| text.parse::<u64>().expect("a number"));
    let first = number("LR2_SEED").unwrap_or(0);
    first..first + number("LR2_SEEDS").unwrap_or(count)
}

/// A program, and the queries that the untabled interpreter answers within small limits.
struct Trial {
    folder: PathBuf,
    program: Program,
    cases: Vec<(String, String)>,
}

impl Trial {
    /// A program's folder, and the source of its choices.
    fn start(test: &str, seed: u64) -> (PathBuf, Random) {
        let folder = profile_folder().join(format!("differential/{test}-{seed}"));
        println!("{}", folder.display());
        fs::create_dir_all(&folder).unwrap();
        let salted = test.bytes().fold(seed, |sum, byte| sum.wrapping_mul(257).wrapping_add(byte.into()));
        (folder, Random(salted))
    }

    /// The library makes no promise to terminate, so these programs are apart from the others.
    fn with_notation(test: &str, seed: u64) -> Trial {
        let (folder, mut random) = Trial::start(test, seed);
        let (text, queries) = notation::program(&mut random, MODULES * QUERIES_PER_MODULE);
        fs::write(folder.join("main.lr2"), text).unwrap();
        Trial::load(folder, queries)
    }

    fn in_one_file(test: &str, seed: u64) -> Trial {
        let (folder, mut random) = Trial::start(test, seed);
        let module = rules::module(&mut random, 0, true, false, QUERIES_PER_MODULE);
        let own = module.text.lines().filter(|line| !line.starts_with("import") && !line.starts_with("export"));
        let text = [include_str!("base.lr2"), include_str!("endless.lr2"), "var p, q;"].into_iter().chain(own);
        fs::write(folder.join("main.lr2"), text.collect::<Vec<&str>>().join("\n") + "\n").unwrap();
        Trial::load(folder, module.queries)
    }

    fn with_shapes(test: &str, seed: u64) -> Trial {
        let (folder, mut random) = Trial::start(test, seed);
        let (text, queries) = shapes::program(&mut random, 1500);
        for (name, text) in shapes::MODULES.into_iter().chain([("main.lr2", &*text)]) {
            fs::write(folder.join(name), text).unwrap();
        }
        Trial::load(folder, queries)
    }

    /// An odd seed gives a program that promises to terminate.
    fn new(test: &str, seed: u64) -> Trial {
        Trial::with_rings(test, seed, 0)
    }

    /// So many of its modules are each one vast recursion.
    fn with_rings(test: &str, seed: u64, rings: usize) -> Trial {
        let (folder, mut random) = Trial::start(test, seed);
        let (random, is_lazy) = (&mut random, seed.is_multiple_of(2));
        let promise = if is_lazy { "" } else { "terminating;\n" };
        let write = |name: &str, text: &str| fs::write(folder.join(name), format!("{promise}{text}")).unwrap();
        write("base.lr2", &[include_str!("base.lr2"), if is_lazy { include_str!("endless.lr2") } else { "" }].concat());
        let (mut main, mut queries) = ("import base;\nvar p, q;\n".to_owned(), Vec::new());
        for number in 0..MODULES {
            let module = rules::module(random, number, is_lazy, number < rings, QUERIES_PER_MODULE);
            write(&format!("m{number}.lr2"), &module.text);
            main += &format!("import m{number};\n");
            queries.extend(module.queries);
        }
        queries.push("rightmost(joined(joined(joined(1, p), 3), joined([4], q)))".to_owned());
        write("main.lr2", &main);
        Trial::load(folder, queries)
    }

    fn load(folder: PathBuf, queries: Vec<String>) -> Trial {
        let loaded = load::load_file(&folder.join("main.lr2"), &[]);
        let program = loaded.program.clone().unwrap_or_else(|| panic!("{}", loaded.render(false)));
        let mut trial = Trial { folder, program, cases: Vec::new() };
        let referee = trial.interpreter(Tabling::Off);
        let asked = queries.len();
        trial.cases =
            queries.into_iter().filter_map(|query| Some((query.clone(), answer(&referee, &query)?))).collect();
        assert!(trial.cases.len() * 3 > asked, "few queries have answers in {}", trial.folder.display());
        let terms: String = trial.cases.iter().map(|(query, _)| format!("{query}\n")).collect();
        fs::write(trial.folder.join("terms"), terms).unwrap();
        trial
    }

    fn plan(&self, tabling: Tabling) -> Plan {
        analysis::plan(&self.program, &PlanOptions { tabling, keep_all: true, ..PlanOptions::default() })
    }

    fn interpreter(&self, tabling: Tabling) -> Machine {
        lr2_tests::interpreter(&self.program, &self.plan(tabling))
    }

    fn main(&self) -> PathBuf {
        self.folder.join("main.lr2")
    }

    /// Runs the queries through a command.
    fn check(&self, what: &str, command: Cmd) {
        self.check_with(what, command.arg("--terms").arg(self.folder.join("terms")), &[]);
    }

    /// Each answer gives itself, as a term on the command line and as a query in the file.
    fn check_reading_back(&mut self, engines: &[Engine]) {
        self.cases.iter_mut().for_each(|(query, answer)| query.clone_from(answer));
        let answers: Vec<&str> = self.cases.iter().map(|case| &*case.1).collect();
        for engine in engines {
            self.check_with(&format!("{engine:?}, given its answers"), engine.command(self.main(), "auto"), &answers);
        }
        let queries: String = answers.iter().map(|answer| format!("eval {answer};\n")).collect();
        fs::write(self.main(), fs::read_to_string(self.main()).unwrap() + &queries).unwrap();
        for engine in engines {
            self.check_with(
                &format!("{engine:?}, with its answers as queries"),
                engine.command(self.main(), "auto"),
                &[],
            );
        }
    }

    fn check_with(&self, what: &str, command: Cmd, terms: &[&str]) {
        let run = command.args(["--json", "--timeout=20", "--max-memory=300M", "--"]).args(terms).run();
        let replies = run.json();
        let place = format!("{what} on {}", self.main().display());
        assert!(replies.len() == self.cases.len(), "{place} ended at {:?}\n{run}", self.cases.get(replies.len()));
        let (mut limited, mut wrong) = (Vec::new(), Vec::new());
        for ((query, expected), reply) in self.cases.iter().zip(replies).filter(|(case, it)| it["result"] != case.1) {
            let list = if reply["status"] == "limit" { &mut limited } else { &mut wrong };
            list.push(format!("{query}\n  expected {expected}\n  got {reply}"));
        }
        // The promise lets an engine evaluate a costly argument that the referee never needed.
        if !self.program.terminating || limited.len() > 2 {
            wrong.extend(limited);
        }
        wrong.sort_by_key(String::len);
        assert!(wrong.is_empty(), "{place}: {} wrong\n{}", wrong.len(), wrong[..wrong.len().min(4)].join("\n"));
    }

    /// Under `--deny-stuck` each query gives its answer or is stuck, and these evaluators agree on which.
    fn check_denying(&self, evaluators: &[(Engine, &str)]) {
        let ask = |(engine, mode): (Engine, &str), flags: &[&str]| {
            let command = engine.command(self.main(), mode).arg("--terms").arg(self.folder.join("terms"));
            let replies = command.args(["--deny-stuck", "--json", "--timeout=20"]).args(flags).run().json();
            assert_eq!(replies.len(), self.cases.len(), "{engine:?} {mode} on {}", self.main().display());
            replies
        };
        // Counting steps keeps the interpreter from most work that is ahead of need.
        let referee = ask((Engine::Interpreted, "off"), &["--max-steps=10000000"]);
        let stuck = referee.iter().filter(|reply| reply["status"] == "stuck").count();
        assert!(0 < stuck && stuck < referee.len(), "{stuck} queries are stuck in {}", self.main().display());
        // Running out of memory starts a replay, which must not find a stuck call where the engines need none.
        let answered = self.cases.iter().zip(&referee).filter(|(_, reply)| reply["status"] == "ok");
        let endless: String = answered.map(|((query, _), _)| format!("({query}, [1 .. 1000000000000])\n")).collect();
        let flags = ["--deny-stuck", "--max-memory=2M", "--terms=-"];
        let run = Engine::Interpreted.command(self.main(), "off").args(flags).stdin(endless).run().exits(4);
        let denied = run.stderr.lines().find(|line| line.contains("is stuck: "));
        assert!(denied.is_none(), "{denied:?} on {}", self.main().display());
        for &evaluator in evaluators {
            let mut wrong = Vec::new();
            for (((query, answer), expected), reply) in self.cases.iter().zip(&referee).zip(ask(evaluator, &[])) {
                let is_sound = reply["result"] == *answer || reply["status"] == "stuck";
                // Smaran may know two terms to be equal without evaluating them.
                let is_spared = evaluator.1 == "all" && reply["status"] == "ok";
                if !is_sound || (reply["status"] != expected["status"] && !is_spared) {
                    wrong.push(format!("{query}\n  expected {expected}\n  got {reply}"));
                }
            }
            wrong.sort_by_key(String::len);
            let (count, place) = (wrong.len(), self.main());
            wrong.truncate(4);
            assert!(count == 0, "{evaluator:?} on {}: {count} wrong\n{}", place.display(), wrong.join("\n"));
        }
    }

    fn pass(self) {
        fs::remove_dir_all(self.folder).unwrap();
    }
}

/// `None` for a query that takes too long, or has a long answer.
fn answer(m: &Machine, query: &str) -> Option<String> {
    // Built-ins take no steps.
    let timeout = Some(Duration::from_millis(500));
    let limits = Limits { steps: Some(MOST_STEPS), timeout, memory: 16 << 20, ..Limits::default() };
    let mut space = [0; LONGEST_ANSWER];
    let mut out = std::io::Cursor::new(&mut space[..]);
    let outcome = m.run(&limits, |m| {
        let term = text::read(m, query).unwrap_or_else(|error| panic!("{}", error.message));
        let normal = m.strategy().normalize(m, term);
        let fits = text::print(m, normal, &mut out).is_ok();
        m.release(normal);
        fits
    });
    assert!(!matches!(outcome, Err(Stop::Failed(_))), "{query}: {outcome:?}");
    let length = out.position() as usize;
    (outcome == Ok(true)).then(|| String::from_utf8(space[..length].to_vec()).unwrap())
}

#[test]
fn the_interpreter_agrees_with_itself_in_every_mode() {
    for seed in seeds(8) {
        let trial = Trial::new("interpreted", seed);
        for mode in MODES {
            for deletion in &DELETIONS[..if mode == "off" { 1 } else { DELETIONS.len() }] {
                let command = Engine::Interpreted.command(trial.main(), mode).args(*deletion);
                trial.check(&format!("eval --tabling {mode} {}", deletion.join(" ")), command);
            }
        }
        trial.pass();
    }
}

#[test]
fn the_interpreter_frees_every_node() {
    for seed in seeds(8) {
        let trial = Trial::new("freed", seed);
        for tabling in [Tabling::Off, Tabling::Auto] {
            leaks::check(&trial.interpreter(tabling), trial.cases.iter().map(|case| (&*case.0, &*case.1)));
        }
        trial.pass();
    }
}

/// It links to the runtime of this test, whose debug assertions check the generated code too.
#[test]
fn compiled_code_frees_every_node() {
    let libraries = profile_folder().join("deps");
    let runtime = (files_in(&libraries, "rlib").into_iter())
        .filter(|path| path.file_name().unwrap().to_string_lossy().starts_with("liblr2_runtime-"))
        .max_by_key(|path| path.metadata().unwrap().modified().unwrap());
    let runtime = format!("lr2_runtime={}", runtime.unwrap().display());
    for seed in seeds(3) {
        let trial = Trial::with_rings("leaks", seed, if seed % 3 == 2 { 2 } else { 0 });
        let passes = Passes::without(if seed % 4 == 2 { "learn" } else { "" }).unwrap();
        let generate = || compile::generate(&trial.program, &trial.plan(Tabling::Auto), passes).to_string();
        let deep = thread::Builder::new().stack_size(256 << 20);
        let rules = thread::scope(|scope| deep.spawn_scoped(scope, generate).unwrap().join().unwrap());
        let check = format!("leaks::check(&rules::machine(), {:?}.into_iter())", trial.cases);
        let leaks = include_str!("leaks.rs");
        let source = format!("mod rules {{ {rules} }}\nmod leaks {{ {leaks} }}\nfn main() {{ {check} }}");
        fs::write(trial.folder.join("main.rs"), source).unwrap();
        let rustc = Cmd::new("rustc").current_dir(&trial.folder).args(["--edition=2024", "main.rs", "-L"]);
        rustc.arg(&libraries).args(["--extern", &runtime]).run().exits(0);
        Cmd::new(trial.folder.join("main")).run().exits(0);
        trial.pass();
    }
}

/// The builds of one mode, with counted steps for half of the programs of each kind.
fn compare_compiled(mode: &str, count: u64) {
    for seed in seeds(count) {
        let trial = Trial::new(mode, seed);
        let instrument = (seed % 4 >= 2).then_some("--instrument");
        let executable = trial.folder.join("main");
        let build = lr2c().arg("build").arg(trial.main()).args(["--keep-all", "--tabling", mode]).args(instrument);
        build.arg("-o").arg(&executable).run().exits(0);
        for deletion in &DELETIONS[..if mode == "off" { 1 } else { DELETIONS.len() }] {
            let what = format!("run --keep-all --tabling {mode} {} {}", instrument.unwrap_or(""), deletion.join(" "));
            trial.check(&what, Cmd::new(&executable).args(*deletion));
        }
        trial.pass();
    }
}

#[test]
fn untabled_code_agrees_with_the_interpreter() {
    compare_compiled("off", 2);
}

#[test]
fn code_with_memo_tables_agrees_with_the_interpreter() {
    compare_compiled("memo", 1);
}

#[test]
fn code_with_caches_agrees_with_the_interpreter() {
    compare_compiled("auto", 4);
}

#[test]
fn code_that_tables_every_step_agrees_with_the_interpreter() {
    compare_compiled("all", 3);
}

#[test]
fn bindings_maps_and_functions_agree_everywhere() {
    for seed in seeds(4) {
        let trial = Trial::with_notation("notation", seed);
        leaks::check(&trial.interpreter(Tabling::Auto), trial.cases.iter().map(|case| (&*case.0, &*case.1)));
        for deletion in DELETIONS {
            trial.check("eval --tabling all", Engine::Interpreted.command(trial.main(), "all").args(deletion));
        }
        let mode = ["auto", "off", "auto", "all"][seed as usize % 4];
        trial.check(&format!("run --tabling {mode}"), Engine::Compiled.command(trial.main(), mode));
        trial.pass();
    }
}

#[test]
fn engines_agree_on_which_queries_need_a_stuck_call() {
    for seed in seeds(1) {
        for trial in [Trial::new("denying", seed), Trial::with_notation("denying-notation", seed)] {
            let interpreted = MODES.map(|mode| (Engine::Interpreted, mode));
            let compiled = (Engine::Compiled, ["auto", "off", "memo", "all"][seed as usize % 4]);
            trial.check_denying(&[&interpreted[..], &[compiled]].concat());
            trial.pass();
        }
    }
}

#[test]
fn every_result_of_a_random_term_reads_back() {
    for seed in seeds(6) {
        let mut trial = Trial::with_shapes("shapes", seed);
        trial.check_reading_back(if seed % 6 == 0 { &Engine::BOTH } else { &[Engine::Interpreted] });
        trial.pass();
    }
}

#[test]
fn every_result_of_a_random_program_reads_back() {
    for seed in seeds(2) {
        for mut trial in [Trial::new("reading", seed), Trial::with_notation("reading-notation", seed)] {
            trial.check_reading_back(&[Engine::Interpreted]);
            trial.pass();
        }
    }
}

/// A few queries at a time, since more would mix the sorts of most places.
#[test]
fn every_value_has_the_sort_that_is_inferred_for_its_place() {
    for seed in seeds(4) {
        for trial in [Trial::new("sorts", seed), Trial::with_notation("sorts-notation", seed)] {
            let (text, mut tested) = (fs::read_to_string(trial.main()).unwrap(), 0);
            for cases in trial.cases.chunks(trial.cases.len() / 8) {
                let queries: String = cases.iter().map(|(query, _)| format!("eval {query};\n")).collect();
                fs::write(trial.main(), format!("{text}{queries}")).unwrap();
                let program = load::load_file(&trial.main(), &[]).program.unwrap();
                tested += sorts::check(&program).unwrap_or_else(|wrong| panic!("{wrong}"));
            }
            println!("{tested} values");
            assert!(tested > 1000, "few places have a sort");
            trial.pass();
        }
    }
    let programs = ["tests/cases", "tests/programs/mixed", "examples"].map(|it| files_in(in_repository(it), "lr2"));
    for file in programs.concat() {
        let program = load::load_file(&file, &[]).program.unwrap();
        sorts::check(&program).unwrap_or_else(|wrong| panic!("{file:?}: {wrong}"));
    }
}

#[test]
fn inferred_declarations_change_no_answer() {
    for seed in seeds(6) {
        for trial in [Trial::in_one_file("pasted", seed), Trial::with_notation("pasted-notation", seed)] {
            let queries: String = trial.cases.iter().map(|(query, _)| format!("eval {query};\n")).collect();
            fs::write(trial.main(), fs::read_to_string(trial.main()).unwrap() + &queries).unwrap();
            paste_inferred_sorts(&trial.main());
            trial.check("eval, with inferred sorts", Engine::Interpreted.command(trial.main(), "auto"));
            if seed == 0 {
                trial.check("run, with inferred sorts", Engine::Compiled.command(trial.main(), "auto"));
            }
            trial.pass();
        }
    }
}

#[test]
fn compact_code_agrees_with_the_interpreter() {
    for seed in seeds(1) {
        let trial = Trial::with_rings("compact", seed, 2);
        let run = Engine::Compiled.command(trial.main(), "auto").args((seed % 4 >= 2).then_some("--instrument"));
        trial.check("run", run);
        trial.pass();
    }
}

/// `run` knows its queries, so it drops the rules that they cannot fire.
#[test]
fn code_for_known_queries_agrees_with_the_interpreter() {
    for seed in seeds(2) {
        let mut trial = Trial::new("known", seed);
        trial.cases = trial.cases.into_iter().step_by(25).collect();
        let terms: String = trial.cases.iter().map(|(query, _)| format!("{query}\n")).collect();
        fs::write(trial.folder.join("terms"), terms).unwrap();
        trial.check("eval", Engine::Interpreted.command(trial.main(), "auto"));
        trial.check("run", Engine::Compiled.command(trial.main(), "auto"));
        trial.pass();
    }
}

#[test]
fn the_random_programs_reach_every_pass() {
    let mut unreached = Passes::NAMES.to_vec();
    for trial in [Trial::new("passes", 0), Trial::with_rings("passes", 1, 1), Trial::with_notation("passes", 2)] {
        let code = |without: &str| {
            let emit = lr2c().arg("emit").arg(trial.main()).args(["--keep-all", "--tabling", "off"]);
            emit.env("LR2C_WITHOUT", without).run().exits(0).lines().concat()
        };
        let optimised = code("");
        unreached.retain(|pass| code(pass) == optimised);
        trial.pass();
    }
    assert!(unreached.is_empty(), "no program is changed by {unreached:?}");
}

#[test]
fn a_misspelt_pass_is_reported() {
    for mode in ["off", "all"] {
        let emit = lr2c().arg("emit").arg(in_repository("tests/cases/fib.lr2")).args(["--tabling", mode]);
        emit.env("LR2C_WITHOUT", "pack,inlnie").run().exits(1).says("LR2C_WITHOUT names `inlnie`");
    }
}

#[test]
fn code_that_is_cut_short_everywhere_agrees_with_the_interpreter() {
    for seed in seeds(1) {
        let trial = Trial::new("erratic", seed);
        let run = Engine::Compiled.command(trial.main(), "off").env("LR2C_WITHOUT", "learn");
        trial.check("run with LR2C_WITHOUT=learn", run);
        trial.pass();
    }
}

#[test]
fn code_with_passes_left_out_agrees_with_the_interpreter() {
    for seed in seeds(2) {
        let (trial, mut random) = (Trial::new("plain", seed), Random(seed));
        let some: Vec<&str> = Passes::NAMES.iter().copied().filter(|_| random.chance(30)).collect();
        let without = if seed.is_multiple_of(7) { "all".to_owned() } else { some.join(",") };
        let run = Engine::Compiled.command(trial.main(), "off").env("LR2C_WITHOUT", &without);
        trial.check(&format!("run with LR2C_WITHOUT={without}"), run);
        trial.pass();
    }
}
