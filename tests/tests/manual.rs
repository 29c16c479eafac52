//! Runs the examples in the manual.
//!
//! Each page has a folder of its own, with a copy of `examples/*.lr2`, and its blocks run in order:
//!
//! - An `lr2` block whose first line is `// NAME.lr2` is saved under that name.
//! - An `lr2` block with answers after `// =>` must give them.
//! - In a `console` block, a shell runs each line that starts with `$ `. The lines below it are its
//!   output and errors, where `…` stands for any text.

use std::fs;
use std::path::Path;

use lr2_tests::{Cmd, Folder, files_in, in_repository, lr2c, lr2c_path};

/// The language and the text of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('…') else { return pattern == text };
    let Some(text) = text.strip_prefix(start) else { return false };
    (0..=text.len()).any(|skipped| text.get(skipped..).is_some_and(|end| matches(rest, end)))
}

/// Returns how many examples it checked.
fn run_page(page: &Path) -> usize {
    let folder = Folder::new();
    for example in files_in(in_repository("examples"), "lr2") {
        folder.write(Path::new("examples").join(example.file_name().unwrap()), fs::read(&example).unwrap());
    }
    fs::create_dir(folder.join("bin")).unwrap();
    std::os::unix::fs::symlink(lr2c_path(), folder.join("bin/lr2c")).unwrap();
    let search_path = format!("{}:{}", folder.join("bin").display(), std::env::var("PATH").unwrap());

    let mut checked = 0;
    for (language, text) in blocks(&fs::read_to_string(page).unwrap()) {
        if language == "lr2" {
            let name = text.lines().next().and_then(|line| line.strip_prefix("// ")).filter(|it| it.ends_with(".lr2"));
            let file = folder.write(name.unwrap_or("example.lr2"), text);
            if text.contains("// =>") {
                let answers = text.lines().filter(|line| line.contains("// =>")).count();
                lr2c().arg("test").arg(&file).run().exits(0).shows(&format!("\n{answers} passed"));
                checked += 1;
            }
        } else if language == "console" {
            for exchange in format!("\n{text}").split("\n$ ").skip(1) {
                let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
                let shell = Cmd::new("sh").arg("-c").arg(format!("exec 2>&1; {command}"));
                let output = shell.current_dir(folder.path()).env("PATH", &search_path).run().stdout;
                assert!(matches(expected.trim_end(), output.trim_end()), "{page:?}: `{command}` printed\n{output}");
                checked += 1;
            }
        }
    }
    checked
}

fn pages() -> Vec<std::path::PathBuf> {
    [files_in(in_repository("docs"), "md"), vec![in_repository("README.md")]].concat()
}

#[test]
fn the_examples_do_what_the_manual_shows() {
    assert!(pages().iter().map(|page| run_page(page)).sum::<usize>() >= 20);
}

#[test]
fn every_link_leads_to_a_file() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split('`').step_by(2).collect();
        for target in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(
                target.contains("://") || page.with_file_name(target).exists() || target.is_empty(),
                "{page:?}: {target}"
            );
        }
    }
}

#[test]
fn every_query_option_is_documented() {
    let page = fs::read_to_string(in_repository("docs/commands.md")).unwrap();
    for flag in lr2_runtime::driver::FLAGS {
        assert!(page.contains(&format!("`--{}", flag.name)), "{}", flag.name);
    }
}
