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
