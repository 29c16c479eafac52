//! What a user sees of the build.

use std::process::Command;

#[test]
fn a_mistake_is_reported_on_its_token() {
    trybuild::TestCases::new().compile_fail("tests/mistakes/*.rs");
}

#[test]
fn the_macros_do_without_the_command_lines_dependencies() {
    let arguments = ["tree", "--offline", "--package=lr2-macros", "--edges=normal", "--prefix=none"];
    let tree = String::from_utf8(Command::new(env!("CARGO")).args(arguments).output().unwrap().stdout).unwrap();
    assert!(tree.contains("lr2c v"), "{tree}");
    assert!(!["clap", "rustyline", "serde_json"].iter().any(|name| tree.contains(name)), "{tree}");
}

#[test]
fn a_build_script_gets_formatted_rust_with_its_paths_and_types() {
    let source = lr2c::Builder::new("tests/rules/paths.lr2").generate().unwrap().source;
    for part in ["\n    pub struct Engine {\n", "&[u8; 256 / 8]", "parse::<i64>(", "<u8 as FromStr>::from_str("] {
        assert!(source.contains(part), "no `{part}` in:\n{source}");
    }
}

#[test]
fn a_piece_of_rust_that_is_wrong_or_endless_is_an_error() {
    let options = lr2c::load::LoadOptions { embedded: true, ..Default::default() };
    let (brackets, references) = ("(".repeat(100_000), "&".repeat(100_000));
    for piece in ["", "[u8; 3", "Vec<", "a::", "&'", "$crate::A", "r#self", "dyn A", "_", &brackets, &references] {
        for text in [format!("extern sort A = {piece};"), format!("extern op f/0 = {piece};")] {
            let loaded = lr2c::load::load_inline(&text, "a.lr2", ".".as_ref(), &options);
            assert!(loaded.program.is_none() && loaded.diagnostics.len() <= 2, "{}", loaded.render(false));
        }
    }
}
