use std::process::Command;

fn output(program: &str) -> String {
    let output = Command::new(program).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn simplify() {
    let expected = "(x * 1 + y * 0) = x\n(x + x) * 3 = 6 * x\n(y + (2 + 3) * 4) = (y + 20)\n";
    assert_eq!(output(env!("CARGO_BIN_EXE_simplify")), expected);
}

#[test]
fn collatz() {
    assert_eq!(output(env!("CARGO_BIN_EXE_collatz")), "6171 takes 261 steps\n");
}
