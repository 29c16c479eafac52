//! `lr2c test`.

use lr2_tests::{Folder, lr2c};

const DOUBLE: &str = "op double/1, spin/1;\nvar n;\ndouble(n) -> n + n;\nspin(n) -> spin(n + 1);\n";

#[test]
fn a_folder_passes_if_every_answer_agrees() {
    let folder = Folder::new();
    folder.write("a/double.lr2", DOUBLE);
    let queries = "import double;\neval double(1); // => 2\neval 1;\neval [double(2),\n  3]; // => [4,3]\n\
                   eval \"// => 5\";\n// => \"// => 5\"\n// eval 1; // => 7\n";
    folder.write("a/uses.lr2", queries);
    folder.write(".hidden/wrong.lr2", "eval 1; // => 2");
    std::os::unix::fs::symlink(folder.path(), folder.join("a/circle")).unwrap();
    let run = lr2c().args(["test", "."]).current_dir(folder.path()).run().exits(0).prints(
        "skipped ./a/double.lr2: no query has a `// =>` comment\n\
         ok      ./a/uses.lr2: 3 answers, and 1 with no `// =>`\n3 passed, 0 failed\n",
    );
    assert_eq!(run.stderr, "");
}

#[test]
fn each_failure_is_shown_with_its_place_and_its_difference() {
    let folder = Folder::new();
    let long: Vec<String> = (1..=500).map(|n| if n == 300 { 0 } else { n }.to_string()).collect();
    let queries = format!(
        "eval double(2); // => 5\neval spin(0); // => 0\neval [1 .. 500]; // => [{}]\neval 1; // => 1\n// => 2\n",
        long.join(", ")
    );
    let file = folder.write("wrong.lr2", format!("{DOUBLE}{queries}"));
    for flags in [&[][..], &["--compiled"]] {
        let run = lr2c().arg("test").arg(&file).args(flags).arg("--max-steps=100").run().exits(1);
        let run = run.shows("wrong.lr2: 3 of 4 answers").shows("1 passed, 3 failed");
        let run = run.says("wrong.lr2:5:23").says("  expected: 5\n     found: 4\n");
        let run = run.says("`spin(0)` gives no answer").says("limit of 100 steps");
        run.says("299, 0, 301").says("299, 300, 301").says("this answer is not compared");
    }
}

#[test]
fn a_file_that_cannot_be_run_fails_and_the_others_still_run() {
    let folder = Folder::new();
    let (broken, good) = (folder.write("broken.lr2", "eval f(; // => 1"), folder.write("good.lr2", "eval 1; // => 1"));
    let run = lr2c().arg("test").args([broken, folder.join("missing.lr2"), good]).run().exits(1);
    run.says("broken.lr2:1").says("missing.lr2").shows("1 passed, 0 failed, 2 files could not be run");
    lr2c().arg("test").run().exits(2);
}
