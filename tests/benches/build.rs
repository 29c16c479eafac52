//! The processor time that `lr2c build` takes for many symbols that call one another at random.
//!
//! `cargo bench -p lr2-tests --bench build -- [SYMBOLS [LR2C]]`, where `LR2C` is another version to time.

use std::path::PathBuf;
use std::process::Command;

use lr2_tests::{Folder, lr2c_path};

/// Each symbol has these rules. `F` is its name, `N` its number, and `G` and `H` are chosen at random.
const SHAPES: [(&str, &str); 3] = [
    ("numerals", "op F/2; F(z, y) -> s(y); F(s(x), y) -> G(x, H(x, y));"),
    ("integers", "op F(Int): Int; F(0) -> N; F(n) -> G(n - 1) + H(n / 2);"),
    ("lists", "op F/2; F([], y) -> y; F([n | x], y) -> [n + N | G(x, H(x, y))];"),
];

fn program(shape: &str, symbols: u64) -> String {
    let mut state = 1_u64;
    let mut any = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        format!("f{}", (state >> 33) % symbols)
    };
    let rules = |own: u64| {
        let named = shape.replace('F', &format!("f{own}")).replace('N', &own.to_string());
        named.replace('G', &any()).replace('H', &any()) + "\n"
    };
    format!("op z/0, s/1; var n, x, y;\n{}", (0..symbols).map(rules).collect::<String>())
}

fn seconds_of_children() -> f64 {
    // SAFETY: a `rusage` is all integers, so zeros are a valid one, and `getrusage` only fills it in.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    [usage.ru_utime, usage.ru_stime].iter().map(|time| time.tv_sec as f64 + time.tv_usec as f64 / 1e6).sum()
}

fn main() {
    let mut args = std::env::args().skip(1).filter(|arg| arg != "--bench");
    let symbols = args.next().map_or(2000, |count| count.parse().expect("the number of symbols"));
    let (lr2c, folder) = (args.next().map_or_else(lr2c_path, PathBuf::from), Folder::new());
    let build = |text: &str| {
        let (mut command, before) = (Command::new(&lr2c), seconds_of_children());
        command.arg("build").arg(folder.write("main.lr2", text)).args(["--keep-all", "-o"]).arg(folder.join("main"));
        let status = command.env("LR2C_CACHE", folder.join("cache")).status().expect("lr2c can be run");
        assert!(status.success(), "the build failed");
        seconds_of_children() - before
    };
    // The runtime is built once, and is not counted.
    build("op a/0;");
    for (name, shape) in SHAPES {
        println!("{name:10}{:6.1} s", build(&program(shape, symbols)));
    }
}
