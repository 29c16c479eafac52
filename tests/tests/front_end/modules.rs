//! Imports, exports and qualified names.

use lr2_tests::Folder;
use lr2c::load::{Loaded, load_file};

use crate::{accepted, answers, ask, assert_has, refused};

/// Loads the first of these modules.
fn load(modules: &[(&str, &str)]) -> Loaded {
    let folder = Folder::new();
    let paths: Vec<_> = modules.iter().map(|(name, text)| folder.write(format!("{name}.lr2"), text)).collect();
    load_file(&paths[0], &[folder.join("first"), folder.join("second")])
}

const A: (&str, &str) =
    ("a", "export f; op f/1, helper/1, tag/1; var x; f(x) -> helper(x); helper(1) -> tag(1); eval 0;");
const B: (&str, &str) = ("b", "export f, g; op f/1, g/0, helper/1; var x; f(x) -> helper(x); helper(x) -> 2;");

#[test]
fn private_names_do_not_clash_and_results_parse_back() {
    let program = accepted(load(&[("main", "import a, b; eval [a::f(1), b::f(1), a::f(2), g, b::g];"), A, B]));
    let result = "[tag(1), 2, a::helper(2), g, g]";
    assert_eq!(answers(&program), [result]);
    assert_eq!(ask(&program, &[result]), [result]);
}

#[test]
fn a_clash_is_an_error_only_where_it_is_used() {
    assert_has(&refused(load(&[("main", "import a, b; eval f(1);"), A, B])), "write `a::f` or `b::f`");
    let own = accepted(load(&[("main", "import a, b; op f/0; eval [f, main::f, a::f(1)];"), A, B]));
    assert_eq!(answers(&own), ["[f, f, tag(1)]"]);
}

#[test]
fn a_private_name_is_refused() {
    for statement in ["eval helper(1)", "op g/0; g -> helper(1)", "op g/0; g -> a::helper(1)"] {
        let main = format!("import a; {statement};");
        assert_has(&refused(load(&[("main", &main), A])), "`helper` is private to the module `a`");
    }
}

#[test]
fn a_query_may_use_a_name_as_it_prints() {
    let hidden = ("a", "export f; op f/1, g/1, c/0; var x; f(x) -> [g(x), c]; g(0) -> 0;");
    let loaded = load(&[("main", "import a; eval f(1); eval [a::g(1), c]; eval a::g(0);"), hidden]);
    assert_eq!(loaded.diagnostics.len(), 2);
    assert_has(&loaded.render(false), "warning: `g` is private to the module `a`");
    assert_eq!(answers(&accepted(loaded)), ["[a::g(1), c]", "[a::g(1), c]", "0"]);
}

#[test]
fn a_printed_name_never_means_another_symbol() {
    let main = "module builtin; op len/1; eval builtin_::len(2); eval builtin::len(2);";
    assert_eq!(answers(&accepted(load(&[("main", main)]))), ["builtin_::len(2)", "len(2)"]);
}

#[test]
fn a_diamond_reads_its_base_once() {
    let loaded = load(&[
        ("main", "import left, right; op h(Nat): Nat; eval [l, r, z, l == r];"),
        ("left", "import base; export l, z, Nat; op l: Nat; l -> s(z);"),
        ("right", "import base; export r, z; op r: Nat; r -> s(z);"),
        ("base", "sort Nat; op z: Nat, s(Nat): Nat;"),
    ]);
    assert_eq!(loaded.sources.paths().count(), 4);
    assert_eq!(answers(&accepted(loaded)), ["[s(z), s(z), z, true]"]);
}

#[test]
fn imports_are_not_passed_on() {
    let loaded = load(&[("main", "import a; op f/0; f -> z;"), ("a", "import base;"), ("base", "op z/0;")]);
    assert_has(&refused(loaded), "the module `base` declares it, but is not imported here");
}

#[test]
fn sorts_of_the_same_name_are_different() {
    let modules =
        [("main", "import a, b; op g/0; g -> f(y);"), ("a", "sort T; op f(T): T;"), ("b", "sort T; op y: T;")];
    assert_has(&refused(load(&modules)), "expected `a::T`, but `y` has the sort `b::T`");
}

#[test]
fn a_module_keeps_the_builtin_that_its_importer_hides() {
    let modules = [
        ("main", "import a; op len/0; var y; eval [size([1]), size(y), len];"),
        ("a", "op size/1; var x; size(x) -> len(x);"),
    ];
    assert_eq!(answers(&accepted(load(&modules))), ["[1, builtin::len(y), len]"]);
}

#[test]
fn imported_rules_come_first() {
    let modules = [("main", "import a; var x; f(x) -> 2; eval [f(0), f(1)];"), ("a", "op f/1; f(0) -> 1;")];
    assert_eq!(answers(&accepted(load(&modules))), ["[1, 2]"]);
}

#[test]
fn the_importers_folder_comes_before_each_include_folder() {
    let loaded = load(&[
        ("main", "import a, b, c; eval [a, b, c];"),
        ("a", "op a/0; a -> 0;"),
        ("first/a", "op a/0; a -> 1;"),
        ("first/b", "op b/0; b -> 1;"),
        ("second/b", "op b/0; b -> 2;"),
        ("second/c", "op c/0; c -> 2;"),
    ]);
    assert_eq!(answers(&accepted(loaded)), ["[0, 1, 2]"]);
}

#[test]
fn two_modules_may_have_one_name() {
    let program = accepted(load(&[
        ("main", "import util, lib; eval [c, other];"),
        ("util", "op c/0;"),
        ("first/lib", "import util; op other/0; other -> c;"),
        ("first/util", "op c/0;"),
    ]));
    assert_eq!(answers(&program), ["[c, util_::c]"]);
    assert_eq!(ask(&program, &["[util::c == c, util_::c == c]"]), ["[true, false]"]);
}

#[test]
fn a_cycle_is_spelt_out() {
    assert_has(&refused(load(&[("main", "import a;"), ("a", "import b;"), ("b", "import a;")])), "cycle: a -> b -> a");
    assert_has(&refused(load(&[("main", "import main;")])), "cycle: main -> main");
}

#[test]
fn a_missing_module_is_one_error() {
    let loaded = load(&[("main", "import gone; eval f(g);")]);
    assert_eq!(loaded.diagnostics.len(), 1);
    assert_has(&refused(loaded), "cannot find `gone.lr2`");
}

#[test]
fn every_module_with_rules_must_promise_termination() {
    let promises = |other: &str| accepted(load(&[("main", "import a; terminating;"), ("a", other)])).terminating;
    assert!(promises("op c/0;") && promises("terminating; op c/0; c -> 1;"));
    assert!(!promises("op c/0; c -> c;"));
}
