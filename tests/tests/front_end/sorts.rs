//! Sorts with parameters, and what inference finds and prints.

use std::fs;
use std::path::{Path, PathBuf};

use lr2_tests::{Engine, Folder, expected_answers, files_in, in_repository, lr2c, paste_inferred_sorts};
use lr2c::load::{load_file, load_text, on_large_stack};
use lr2c::sorts::Sorts;

use crate::{answers, answers_of, assert_has, program, refused};

const TREES: &str = "import list, option; sort Tree<T>, Env = Map<String, Int>, Two<T> = (T, T);
    op leaf<T>: Tree<T>, node<T>(Tree<T>, T, Tree<T>): Tree<T>, g/1, same/1, cast(Any): Any; var f, x, y;
    same(x) -> x; cast(x) -> x;";

fn messages(rules: &str) -> String {
    load_text("a.lr2", &format!("{TREES}\n{rules}")).render(false)
}

fn programs_under(folder: &Path) -> Vec<PathBuf> {
    let inner =
        fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).filter(|it| it.is_dir() && !it.ends_with("rust"));
    inner.flat_map(|it| programs_under(&it)).chain(files_in(folder, "lr2")).collect()
}

/// Each has a line that ends in `// !` and what the line should be.
#[test]
fn a_mistake_is_shown_at_its_line_until_it_is_put_right() {
    for file in files_in(in_repository("tests/mistakes"), "lr2") {
        let text = fs::read_to_string(&file).unwrap();
        let (number, line) = text.lines().enumerate().find(|(_, line)| line.contains("// !")).unwrap();
        let loaded = load_text("a.lr2", &text);
        let places =
            loaded.diagnostics.iter().flat_map(|it| it.span.into_iter().chain(it.notes.first().map(|note| note.0)));
        let places: Vec<String> = places.map(|span| loaded.sources.place(span)).collect();
        assert!(places.contains(&format!("a.lr2:{}", number + 1)), "{file:?}\n{}", loaded.render(false));
        assert!(loaded.program.is_some() && loaded.diagnostics.len() == 1, "{file:?}\n{}", loaded.render(false));
        let mended = Folder::new();
        let mended = mended.write("a.lr2", text.replace(line, line.split_once("// !").unwrap().1));
        assert_eq!(lr2c().arg("check").arg(mended).run().exits(0).stderr, "", "{file:?}");
    }
}

#[test]
fn every_command_shows_a_warning_and_runs_the_program() {
    let (file, folder) = (in_repository("tests/mistakes/tuple_size.lr2"), Folder::new());
    for engine in Engine::BOTH {
        engine.command(&file, "auto").run().exits(0).says("warning: sort clash").shows("[3, 2]");
    }
    lr2c().arg("build").arg(&file).arg("-o").arg(folder.join("a")).run().exits(0).says("warning: sort clash");
}

#[test]
fn correct_programs_get_no_warning() {
    for file in
        [programs_under(&in_repository("examples")), programs_under(&in_repository("tests/programs/mixed"))].concat()
    {
        assert_eq!(load_file(&file, &[]).render(false), "", "{file:?}");
    }
    for rules in [
        // One symbol or constructor at several sorts.
        r#"op pair/2, first/1; first(pair(x, _)) -> x; g(x) -> first(pair(1, "a")) + len(first(pair("b", 2.0)));"#,
        r#"g(x) -> (same(1) + 1, same(1.5) + 1.0, len(same("a")));"#,
        r#"op square/1; square(x) -> x * x; g(x) -> (square(2) % 3, sqrt(square(2.0)));"#,
        // A list mixes its own elements, and leaves the variables in it alone.
        r#"g(x) -> ["line ", x, x + 1];"#,
        r#"op sums/1; sums(x) -> ["total", sum(x) | x]; g(x) -> sums([1, 2]);"#,
        r#"g(x) -> x + 1 when is_int(x); g(x) -> len(x); eval g(1);"#,
        r#"g(x) -> "none" when x < 0; g(x) -> x; op h/1; h(x) -> if(g(x) == "none", 0, g(x) + 1);"#,
        "op v/2; v(x, y) + v(x, y) -> v(x + x, y + y); g(x) -> v(1, 2) + v(1, 2);",
        "g(x + y) -> g(x) + g(y); g(x) -> 1; eval g(leaf + 2);",
        r#"op it/0; it -> map{"n": 3, "price": 1.5}; g(x) -> get("price", it) * 2.0;"#,
        "op sine/1; g(x + y) -> g(x) + g(y); g(sine(x)) -> -sine(x) / exp(sine(x));",
        r#"op first/1; first(x) -> at(x, 0); g(x) -> first(x) + 1; eval (first("a"), g([1]));"#,
        // The library's symbols take further rules, and its options stand for the program's own.
        "op failed/1; unwrap_or(failed(_), x) -> x; g(x) -> unwrap_or(failed(1), 2);",
        "sort Maybe; op half(Int): Maybe; half(x) -> some(x / 2); g(x) -> unwrap_or(half(x), 0);",
        "op total(List<Int>): Int; total(x) -> sum(x); g(x) -> [total(x), [x, [\"a\"]]];",
        "op mixed: Tree<Any>; mixed -> node(leaf, 1, node(leaf, \"a\", leaf));",
        "op depth<T>(Int, T): Int; depth(0, _) -> 0; depth(x, y) -> depth(x - 1, (y, y));",
        "op least<T>(T, T): T; least(x, y) -> if(x < y, x, y); g(x) -> (least(1, 2), least('a', 'b'));",
    ] {
        assert_eq!(messages(rules), "", "{rules}");
    }
}

#[test]
fn a_clash_with_a_sort_in_a_new_form_is_an_error() {
    for (rules, message) in [
        ("op h(List<Int>): Int; g(x) -> h([1, \"a\"]);", "expected `Int`, but `\"a\"` has the sort `String`"),
        ("op h(List<Int>): Int; g(x) -> h(same([\"a\"]));", "expected `Int`"),
        ("op h(List<Int>): Int; eval h(['a']);", "expected `Int`, but `'a'` has the sort `Char`"),
        ("op h(List<String>): Int; h([x]) -> x + 1;", "expected `Int`, but `x` has the sort `String`"),
        ("op h(List<String>): Int; h([0]) -> 1;", "`0` never matches"),
        ("op h: Tree<Int>; h -> node(leaf, \"a\", leaf);", "expected `Int`"),
        ("g(x) -> node(node(leaf, 1, leaf), \"a\", leaf);", "`T` stands for the sort `String`"),
        ("g(x) -> node(leaf, 1, node(leaf, \"a\", leaf));", "but for the sort `Int` in `1`"),
        ("op h: Env; h -> map{\"a\": 1.5};", "expected `Int`, but `1.5` has the sort `Float`"),
        ("op h: Two<Int>; h -> (1, 2, 3);", "expected `(_, _)`, but `(1, 2, 3)` has the sort `(_, _, _)`"),
        ("op h(Fn(Int): Int): Int; g(x) -> h(_ + _);", "expected `Fn(_)`"),
        ("op h(Fn(Int): Int): Int; g(x) -> h(to_string(_));", "expected `Int`"),
        ("op h(Fn(Int): Int): Int; h(f) -> f(\"a\");", "expected `Int`"),
        ("op h(Int): Option<Int>; h(x) -> x;", "is `some(..)` missing?"),
        ("op h(Option): Int; g(x) -> h(1);", "expected `Option`"),
        ("op h<T>(T): T; h(x) -> 1;", "expected `T`, but `1` has the sort `Int`"),
        ("op h<A, B>(A, B): A; h(x, y) -> y;", "expected `A`, but `y` has the sort `B`"),
    ] {
        assert_has(&refused(load_text("a.lr2", &format!("{TREES}\n{rules}"))), message);
    }
}

#[test]
fn any_other_clash_is_a_warning() {
    for rules in [
        "op h(List<Int>): Int; g(x) -> h(cast([\"a\"]));",
        "op h(Int, List<Int>): Int; g(x) -> h(same(\"a\"), []);",
        "g(x) -> sum(map(_ + 1, [\"a\"]));",
        "g(x) -> unwrap_or(1, 2);",
        "g(x) -> x + 1 when len(x) > 0;",
    ] {
        let text = messages(rules);
        assert!(text.starts_with("warning: sort clash") && !text.contains("error"), "{rules}\n{text}");
    }
}

#[test]
fn a_mistake_in_a_sort_is_reported() {
    let doubling: String = (0..40).map(|n| format!("sort A{} = (A{n}, A{n});", n + 1)).collect();
    for (declaration, message) in [
        ("op h: List<Int, Int>;", "the sort `List` takes 1 parameter, but is given 2"),
        ("op h: Int<Int>;", "takes 0 parameters"),
        ("op h: Tuple<Int, Int>;", "written `(Int, String)`"),
        ("op h: Fn(Int) -> Int;", "written `Fn(Int, Int): Bool`"),
        ("op h: [Int];", "write `List<Int>`"),
        ("op h(T): T;", "undeclared sort `T`"),
        ("op h<T, T>: T;", "`T` is declared twice"),
        ("op h<T>/1;", "declare a symbol as"),
        ("sort Tree<A, B>;", "`Tree` is declared twice"),
        ("sort Nest = List<Nest>;", "stands for a sort that holds itself"),
        ("sort Env < Value;", "an alias has no place in the order"),
        (&format!("sort A0; {doubling}"), "more than the limit of 1000 parts"),
        (&format!("op h: {}Int{};", "List<".repeat(5000), ">".repeat(5000)), "nested deeper than the limit"),
    ] {
        assert_has(&refused(load_text("a.lr2", &format!("{TREES}\n{declaration}"))), message);
    }
    assert_has(&refused(load_text("a.lr2", "op h: Option<Int>;")), "add `import option;`");
}

#[test]
fn new_sorts_change_no_answer_of_a_program_without_them() {
    let own = "import option; sort Option, Int < Value; op just(Int): Option, f/1; var o: Option;
        f(o) -> 1; eval [f(just(1)), f(some(1))];";
    assert_eq!(answers(&program(own)), ["[1, f(some(1))]"]);
    let library = "import option; sort Ints = List<Int>; op f/1; var o: Option; var xs: Ints;
        f(o) -> 1; f(xs) -> 2; eval [f(none), f(some(1)), f([1]), f({})];";
    assert_eq!(answers(&program(library)), ["[1, 1, 2, f({})]"]);
}

/// A module of the library is trusted when it is imported, so here it is checked as a user's would be.
#[test]
fn the_library_keeps_to_its_declarations() {
    let mut wrong = Vec::new();
    for file in files_in(in_repository("lr2c/src/library"), "lr2") {
        let loaded = load_text("own.lr2", &fs::read_to_string(file).unwrap());
        wrong.extend(loaded.diagnostics.iter().map(|it| loaded.sources.text(it.span.unwrap()).to_owned()));
    }
    // The sum and the product of no floats are integers.
    assert_eq!(wrong, ["0", "1"]);
}

#[test]
fn inferred_declarations_are_as_general_as_the_rules() {
    let folder = Folder::new();
    let text = "import list, option; sort Atom; op salt: Atom;
        op tip/0, fork/3, size/1, swap/1, twice/2, find/2, fib/1, label/1, names(List): List, pinch/0, mix/2 [assoc, comm];
        var f, k, l, n, r, x, y; var one: Atom;
        size(tip) -> 0; size(fork(l, n, r)) -> size(l) + n + size(r);
        swap((x, y)) -> (y, x); twice(f, x) -> f(f(x)); find(k, l) -> lookup(k, l);
        fib(n) -> if(n < 2, n, a::fib(n - 1) + fib(n - 2));
        label(n) -> n when n > 0; label(n) -> \"none\";
        names(l) -> map(concat(\"a\", _), l);
        op is_atom/1; is_atom(one) -> true; pinch -> salt;";
    let inferred = paste_inferred_sorts(&folder.write("a.lr2", text));
    for line in [
        "op tip: TipSort;",
        "op fork(TipSort, Int, TipSort): TipSort;",
        "op size(TipSort): Int;",
        "op swap<A, B>((A, B)): (B, A);",
        "op twice<A>(Fn(A): A, A): A;",
        "op find<A, B, C>(A, List<(B, C)>): Option<C>;",
        "op fib(Int): Int;",
        "op label(Int): Any;",
        "op names(List<String>): List<String>;",
        // With a sort, a stuck call of it would match `one`.
        "op pinch/0;",
        "var one: Atom;",
    ] {
        assert_has(&inferred, &format!("{line}\n"));
    }
    lr2c().args(["check", "--sorts"]).arg(folder.write("a.ari", "(format TRS)")).run().exits(1).says("no other format");
}

#[test]
fn inferred_declarations_replace_a_programs_own() {
    let folders = ["examples", "tests/cases", "tests/programs/mixed"];
    for file in folders.iter().flat_map(|folder| programs_under(&in_repository(folder))) {
        let folder = Folder::new();
        for beside in files_in(file.parent().unwrap(), "lr2") {
            folder.write(beside.file_name().unwrap(), fs::read(&beside).unwrap());
        }
        let (before, copy) = (load_file(&file, &[]), folder.join(file.file_name().unwrap()));
        if before.program.is_none() {
            continue;
        }
        paste_inferred_sorts(&copy);
        let after = load_file(&copy, &[]);
        assert!(
            after.program.is_some() && after.diagnostics.len() <= before.diagnostics.len(),
            "{file:?}\n{}",
            after.render(false)
        );
        let (old, new) = (before.program.unwrap(), after.program.unwrap());
        // The workloads take too long to run here, but declarations reach an answer only through these.
        let names = |it: &lr2c::program::Program| {
            it.signature.symbols.iter().map(|it| (it.name.clone(), it.theory)).collect::<Vec<_>>()
        };
        assert_eq!(names(&old), names(&new), "{file:?}");
        if file.parent().unwrap().ends_with("mixed") {
            assert_eq!(answers_of(&copy), expected_answers(&file), "{file:?}");
        } else if !file.components().any(|it| it.as_os_str() == "workloads") && !old.queries.is_empty() {
            lr2c().arg("test").arg(&copy).run().exits(0);
        }
    }
}

/// Each would take exponential or quadratic time if sorts were written out, or every call were followed.
#[test]
fn inference_does_not_blow_up() {
    let each = |count: usize, rule: &dyn Fn(usize) -> String| (1..=count).map(rule).collect::<String>();
    for rules in [
        each(200, &|n| format!("op f{n}/1; f{n}(x) -> f{0}(f{0}(x));", n - 1)) + "f0(x) -> (x, x); eval f200(1);",
        "f0(x) -> f0([x, f0((x, x))]); eval f0(1);".to_owned(),
        each(10_000, &|n| format!("op f{n}/2; f{n}(x, y) -> f{}(y, [x]);", n % 10_000 + 1)) + "eval f1(1, 2);",
        each(10_000, &|n| format!("op c{n}/2; f0(c{n}(x, y)) -> c{}(f0(y), x);", n % 10_000 + 1)),
        each(5_000, &|n| {
            format!("sort S{n}; op c{n}: S{n}, f{n}/1; f0({n}) -> c{n}; f{n}(x) -> f0(x) + abs({n} + x);")
        }),
    ] {
        on_large_stack(|| {
            let loaded = load_text("a.lr2", &format!("op f0/1; var x, y; {rules}"));
            let program = loaded.program.unwrap();
            assert!(Sorts::infer(&program).argument(program.own[0], 0).parts().len() <= 2);
        });
    }
}
