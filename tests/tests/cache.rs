//! The cache of built programs. A run with no toolchain on its path shows what was cached.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use lr2_tests::{Cmd, Folder, lr2c};

fn run(file: &Path) -> Cmd {
    lr2c().arg("run").arg(file)
}

/// A number that no program in the cache has yet.
fn novel() -> u128 {
    std::time::UNIX_EPOCH.elapsed().unwrap().as_micros()
}

/// A `PATH` on which this script comes first.
fn path_with(folder: &Folder, name: &str, script: &str) -> String {
    fs::set_permissions(folder.write(format!("bin/{name}"), script), fs::Permissions::from_mode(0o755)).unwrap();
    format!("{}:{}", folder.join("bin").display(), std::env::var("PATH").unwrap())
}

#[test]
fn only_a_change_to_the_program_or_its_imports_builds_again() {
    let (folder, number) = (Folder::new(), novel());
    let main = folder.write("main.lr2", "import library; eval answer;");
    let cached = || run(&main).arg("-I").arg(folder.join("lib")).env("PATH", "");
    for answer in [number, number + 1] {
        folder.write("lib/library.lr2", format!("op answer/0; answer -> {answer};"));
        cached().run().exits(1).says("rustup.rs").says("lr2c eval");
        run(&main).arg("-I").arg(folder.join("lib")).run().exits(0).prints(&format!("{answer}\n"));
        cached().run().exits(0).prints(&format!("{answer}\n"));
    }
}

#[test]
fn new_terms_need_no_build_and_eval_needs_no_toolchain() {
    let file = lr2_tests::in_repository("tests/programs/basics.lr2");
    run(&file).arg("fib(3)").run().exits(0);
    run(&file).arg("double(3)").env("PATH", "").run().exits(0).prints("6\n");
    lr2c().arg("eval").arg(&file).arg("double(3)").with(|it| it.env_clear()).run().exits(0).prints("6\n");
}

#[test]
fn builds_at_once_do_not_disturb_each_other() {
    let (folder, number) = (Folder::new(), novel());
    let answers = [number, number, number + 1, number];
    let files = answers.map(|answer| folder.write(format!("{answer}/same.lr2"), format!("eval {answer};")));
    let builds = files.map(|file| run(&file).spawn());
    for (build, answer) in builds.into_iter().zip(answers) {
        build.finish().exits(0).prints(&format!("{answer}\n"));
    }
}

#[test]
fn an_interrupted_build_leaves_nothing_broken() {
    let (folder, number) = (Folder::new(), novel());
    run(&folder.write("warm.lr2", "eval 1;")).run().exits(0);
    let file = folder.write("main.lr2", format!("eval {number};"));
    let output = folder.write("main", "the earlier executable");
    // This compiler writes half a file, and then kills the `lr2c` that called it.
    let script = r#"#!/bin/sh
        [ "$1" = -vV ] && PATH="${PATH#*:}" exec rustc -vV
        while [ "$1" != -o ]; do shift; done
        echo half > "$2"
        kill -KILL $PPID"#;
    let path = path_with(&folder, "rustc", script);
    let build = || lr2c().arg("build").arg(&file).arg("-o").arg(&output);

    assert_eq!(build().env("PATH", path).run().status, None);
    assert_eq!(fs::read_to_string(&output).unwrap(), "the earlier executable");
    build().run().exits(0);
    Cmd::new(&output).run().exits(0).prints(&format!("{number}\n"));
}

#[test]
fn the_cache_is_private_and_clearing_it_spares_other_files() {
    let folder = Folder::new();
    let cache = folder.join("new/cache");
    let command = || lr2c().env("LR2C_CACHE", &cache);
    command().args(["cache", "dir"]).run().exits(0).prints(&format!("{}\n", cache.display()));
    command().arg("run").arg(folder.write("one.lr2", "eval 1;")).env("PATH", "").run().exits(1);
    assert_eq!(fs::metadata(&cache).unwrap().permissions().mode() & 0o777, 0o700);

    let ours = folder.write("new/cache/lr2c-store/programs/0123", "");
    let theirs = folder.write("new/cache/programs/notes.txt", "");
    command().args(["cache", "clear"]).run().exits(0);
    assert!(!ours.exists() && theirs.exists());
}

#[test]
fn a_cache_that_cannot_be_made_is_explained() {
    let folder = Folder::new();
    let file = folder.write("one.lr2", "eval 1;");
    run(&file).env("LR2C_CACHE", &file).run().exits(1).says("LR2C_CACHE");
}

#[test]
fn programs_are_linked_with_the_linker_that_cargo_would_use() {
    let folder = Folder::new();
    run(&folder.write("warm.lr2", format!("eval {};", novel()))).run().exits(0);
    let log = folder.join("log");
    let path = path_with(&folder, "my-linker", &format!("#!/bin/sh\necho \"$@\" >> {log:?}\nexec cc \"$@\""));
    let host = Cmd::new("rustc").args(["--print", "host-tuple"]).run().stdout.trim().to_owned();
    let setting = "[target.'cfg(unix)']\nlinker = 'my-linker'";
    folder.write("home/config.toml", setting);
    folder.write("including/config.toml", "include = ['other.toml']");
    folder.write("including/other.toml", setting);
    let elsewhere = "[build]\nbuild-dir = 'elsewhere'\nrustc-workspace-wrapper = 'missing'";
    folder.write("project/.cargo/config.toml", format!("{elsewhere}\n[target.{host}]\nlinker = '../bin/my-linker'"));
    folder.write("project/src/lib.rs", "");
    let variable = format!("CARGO_TARGET_{}_LINKER", host.to_uppercase().replace('-', "_"));
    let mut cases =
        vec![("", &*variable, "my-linker"), ("", "CARGO_HOME", "home"), ("project/src", "CARGO_HOME", "no")];
    // Cargo has had `include` since 1.94.
    let version = Cmd::new("cargo").arg("-V").run().stdout;
    let has_include = version.split('.').nth(1).unwrap().parse::<u32>().unwrap() >= 94;
    cases.extend(has_include.then_some(("", "CARGO_HOME", "including")));
    for (place, name, value) in cases {
        fs::write(&log, "").unwrap();
        let command = run(&folder.write("main.lr2", format!("eval {};", novel()))).current_dir(folder.join(place));
        assert_eq!(command.env("PATH", &path).env(name, value).run().exits(0).stderr, "");
        assert!(fs::read_to_string(&log).unwrap().contains("/main"), "{place} {name}={value}");
    }
    assert!(!folder.join("project/elsewhere").exists());
}

#[test]
fn only_a_failure_to_download_is_put_down_to_the_network() {
    let folder = Folder::new();
    let (file, home) = (folder.write("one.lr2", "eval 1;"), folder.join("home"));
    let first_build = || {
        let command = run(&file).env("LR2C_CACHE", folder.join("cache")).env("CARGO_HOME", &home);
        command.env("CARGO_NET_OFFLINE", "true").run().exits(1)
    };
    first_build().says("needs the network");
    folder.write("home/config.toml", "[build");
    assert!(!first_build().says("config.toml").stderr.contains("network"));
}

#[test]
fn the_runtime_is_optimised_whatever_the_users_release_profile() {
    let folder = Folder::new();
    let script = "#!/bin/sh\necho \"profile: ${CARGO_PROFILE_RELEASE_DEBUG_ASSERTIONS:-none} $CARGO_ENCODED_RUSTFLAGS\" >&2\nexit 1";
    let command = run(&folder.write("one.lr2", "eval 1;")).env("LR2C_CACHE", folder.join("cache"));
    let command = command.env("PATH", path_with(&folder, "cargo", script));
    command.env("CARGO_PROFILE_RELEASE_DEBUG_ASSERTIONS", "true").run().says("profile: none").says("-Copt-level=3");
}

#[test]
fn the_metadata_of_the_runtime_is_kept_and_given_to_the_compiler() {
    let folder = Folder::new();
    let file = |name: &str| folder.write(name, format!("eval {};", novel()));
    run(&file("warm.lr2")).run().exits(0);
    let script = "#!/bin/sh\n[ \"$1\" = -vV ] && PATH=\"${PATH#*:}\" exec rustc -vV\necho \"$@\" >&2\nexit 1";
    run(&file("main.lr2")).env("PATH", path_with(&folder, "rustc", script)).run().says("liblr2_runtime.rmeta");
}
