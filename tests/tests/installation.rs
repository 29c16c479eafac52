//! An installed `lr2c` builds programs once its checkout is gone, and then without a network.

use std::fs;
use std::path::Path;

use lr2_tests::{Cmd, Folder, in_repository};

/// A clone of the last commit.
fn checkout(folder: &Folder) -> std::path::PathBuf {
    let checkout = folder.join("checkout");
    Cmd::new("git").args(["clone", "--quiet"]).arg(in_repository("")).arg(&checkout).run().exits(0);
    checkout
}

fn cargo(folder: &Folder) -> Cmd {
    Cmd::new("cargo").current_dir(folder.path()).env("CARGO_TARGET_DIR", folder.join("checkout/target"))
}

fn install(folder: &Folder) -> Cmd {
    cargo(folder).args(["install", "--debug", "--root", "installed"])
}

fn builds_programs_without(checkout: &Path, folder: &Folder) {
    fs::remove_dir_all(checkout).unwrap();
    let run = |text: &str| {
        let lr2c = Cmd::new(folder.join("installed/bin/lr2c")).env("LR2C_CACHE", folder.join("cache"));
        lr2c.current_dir(folder.path()).arg("run").arg(folder.write("program.lr2", text))
    };
    run("eval pow(2, 70);").run().exits(0).prints("1180591620717411303424\n");
    run("eval 6 * 7;")
        .env("CARGO_NET_OFFLINE", "true")
        .env("CARGO_HOME", folder.join("empty"))
        .run()
        .exits(0)
        .prints("42\n");
}

#[test]
#[ignore = "builds everything again"]
fn installs_from_git() {
    let folder = Folder::new();
    let checkout = checkout(&folder);
    install(&folder).args(["--git", &format!("file://{}", checkout.display()), "lr2c"]).run().exits(0);
    builds_programs_without(&checkout, &folder);
}

#[test]
#[ignore = "builds everything again"]
fn installs_from_packages() {
    let folder = Folder::new();
    let checkout = checkout(&folder);
    cargo(&folder).current_dir(&checkout).args(["package", "--workspace", "--no-verify"]).run().exits(0);
    let [runtime, compiler] = ["lr2-runtime", "lr2c"].map(|name| {
        let name = format!("{name}-{}", env!("CARGO_PKG_VERSION"));
        let archive = checkout.join(format!("target/package/{name}.crate"));
        fs::create_dir_all(folder.join("packages")).unwrap();
        Cmd::new("tar").current_dir(folder.join("packages")).arg("-xzf").arg(archive).run().exits(0);
        folder.join("packages").join(name)
    });
    let patch = format!("patch.crates-io.lr2-runtime.path={:?}", runtime.display().to_string());
    install(&folder).arg("--path").arg(compiler).args(["--config", &patch]).run().exits(0);
    fs::remove_dir_all(folder.join("packages")).unwrap();
    builds_programs_without(&checkout, &folder);
}
