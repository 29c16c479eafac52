//! The cases, compiled for AArch64 and run by an emulator.
//!
//! It needs `aarch64-linux-gnu-gcc`, `qemu-aarch64`, and a compiler that has the target's standard
//! library: `rustc`, or else the one in `LR2_AARCH64_RUSTC`. On Debian those are `gcc-aarch64-linux-gnu`,
//! `qemu-user`, and `rustc-web` with the files of `libstd-rust-web-dev:arm64`.

use lr2_tests::{Cmd, Folder, expected_answers, files_in, in_repository, lr2c};

const TARGET: &str = "aarch64-unknown-linux-gnu";

#[test]
#[ignore = "needs a cross toolchain and qemu"]
fn the_cases_give_their_answers_on_aarch64() {
    let folder = Folder::new();
    let mut programs = Vec::new();
    for file in files_in(in_repository("tests/cases"), "lr2") {
        for mode in ["auto", "all"] {
            let name = format!("{}-{mode}", file.file_stem().unwrap().display());
            let source = lr2c().arg("emit").arg(&file).args(["--tabling", mode]).run().exits(0).stdout;
            folder.write(format!("src/bin/{name}.rs"), source);
            programs.push((name, expected_answers(&file)));
        }
    }
    assert!(programs.len() > 10);
    let manifest = format!(
        "[package]\nname = 'cases'\nedition = '2024'\n[workspace]\n\
         [dependencies]\nlr2-runtime = {{ path = {:?}, features = ['driver'] }}\n",
        in_repository("lr2-runtime")
    );
    folder.write("Cargo.toml", manifest);
    folder.write("Cargo.lock", std::fs::read(in_repository("Cargo.lock")).unwrap());
    Cmd::new("cargo")
        .current_dir(folder.path())
        .args(["build", "--release", "--target-dir=target", "--target", TARGET])
        .env("RUSTC", std::env::var_os("LR2_AARCH64_RUSTC").unwrap_or("rustc".into()))
        .env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", "aarch64-linux-gnu-gcc")
        .run()
        .exits(0);
    for (name, answers) in programs {
        let program = folder.join(format!("target/{TARGET}/release/{name}"));
        let finished = Cmd::new("qemu-aarch64").args(["-L", "/usr/aarch64-linux-gnu"]).arg(program).run().exits(0);
        assert_eq!(finished.lines(), answers, "{name}");
    }
}
