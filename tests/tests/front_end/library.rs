//! The modules that come with lr2c, and the page of the manual that their comments make.

use std::fmt::Write;
use std::fs;

use lr2_tests::{Folder, files_in, in_repository};
use lr2c::analysis::{PlanOptions, plan};
use lr2c::load::load_text;

use crate::{answers, answers_of, ask, assert_has, program, refused};

const HEADING: &str = "# The library

`import list, option, text;` finds these modules, which are inside `lr2c`, unless there is a file of that
name. They are written in `.lr2`, and what a program does not use gets no code. This page is made from
the comments in `lr2c/src/library`, and its examples are tested. A clash with one of these
[sorts](sorts.md) is a warning, unless the outermost name of a sort other than `Option` shows it.
";

struct Entry {
    usage: String,
    sorts: String,
    meaning: String,
    example: Option<(String, String)>,
}

/// Each module's name, its opening comment, and its documented symbols.
fn modules() -> Vec<(String, String, Vec<Entry>)> {
    let module = |file: std::path::PathBuf| {
        let text = fs::read_to_string(&file).unwrap();
        let opening: Vec<_> = text.lines().filter_map(|line| line.strip_prefix("//! ")).collect();
        let entry = |paragraph: &str| {
            let lines = paragraph.lines().filter_map(|line| line.strip_prefix("/// "));
            let (examples, prose): (Vec<_>, Vec<_>) = lines.partition(|line| line.starts_with("    "));
            let prose = prose.join(" ");
            let (usage, meaning) = prose.split_once("`: ")?;
            let example = examples.first().map(|line| line.trim().split_once(" => ").unwrap());
            let example = example.map(|(query, answer)| (query.to_string(), answer.to_string()));
            // The first symbol of the `op` statement, whose end is at a comma outside brackets.
            let declaration = paragraph.lines().find_map(|line| line.strip_prefix("op "))?;
            let mut depth = 0;
            let mut is_inside = |letter: &char| {
                depth += i32::from("(<".contains(*letter)) - i32::from(")>".contains(*letter));
                depth > 0 || !",;".contains(*letter)
            };
            let sorts = declaration.chars().take_while(&mut is_inside).collect();
            Some(Entry { usage: usage[1..].to_string(), sorts, meaning: meaning.to_string(), example })
        };
        let name = file.file_stem().unwrap().to_str().unwrap().to_string();
        (name, opening.join("\n"), text.split("\n\n").filter_map(entry).collect())
    };
    files_in(in_repository("lr2c/src/library"), "lr2").into_iter().map(module).collect()
}

#[test]
fn the_manual_page_is_what_the_comments_say() {
    let mut page = HEADING.to_string();
    for (name, opening, entries) in modules() {
        write!(page, "\n## {name}\n\n{opening}\n\n| Symbol | Sorts | Gives | Example |\n| --- | --- | --- | --- |\n")
            .unwrap();
        for Entry { usage, sorts, meaning, example } in entries {
            let example = example.map(|(query, answer)| format!("`{query}` is `{answer}`")).unwrap_or_default();
            writeln!(page, "| `{usage}` | `{sorts}` | {meaning} | {example} |").unwrap();
        }
    }
    let path = in_repository("docs/library.md");
    if std::env::var_os("LR2_BLESS").is_some() {
        fs::write(&path, &page).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == page, "run this test with LR2_BLESS=1 to write docs/library.md");
}

#[test]
fn every_export_is_documented_and_every_example_holds() {
    let all = program("import list, option, text;");
    for (name, _, entries) in modules() {
        let aliases = all.signature.aliases.iter();
        for export in aliases.filter_map(|(alias, _)| alias.strip_prefix(&format!("{name}::"))) {
            assert!(entries.iter().any(|entry| entry.usage.split('(').next() == Some(export)), "{export}");
        }
        for (query, answer) in entries.into_iter().filter_map(|entry| entry.example) {
            assert_eq!(ask(&all, &[&query]), [answer], "{query}");
        }
    }
}

#[test]
fn a_file_or_a_declaration_hides_the_library() {
    let folder = Folder::new();
    folder.write("list.lr2", "op reverse/1; reverse(_) -> 0;");
    folder.write("mine.lr2", "op trim/1; trim(_) -> 1;");
    let main = r#"import list, text, mine; op join/0; eval [reverse([1]), words("a b"), trim(""), join];"#;
    assert_eq!(answers_of(&folder.write("main.lr2", main)), [r#"[0, ["a", "b"], 1, join]"#]);
}

#[test]
fn what_is_not_used_gets_no_code() {
    for (text, rules) in [("eval reverse([1]);", 3), ("op f/0; f -> reverse([1]);", 4)] {
        let program = program(&format!("import list, text; {text}"));
        assert_eq!(plan(&program, &PlanOptions::default()).live.iter().filter(|live| **live).count(), rules);
    }
}

#[test]
fn a_missing_import_is_suggested() {
    assert_has(&refused(load_text("a.lr2", "eval reverse([]);")), "add `import list;`");
}

#[test]
fn edges_of_lists_and_text() {
    let text = r#"import list, text; op loop/0; loop -> loop;
        eval [take(0, loop), take(-1, [1]), drop(5, [1]), zip([], loop), sort([]), take(2, flat_map(repeat(_), [1]))];
        eval [take(2, distinct(iterate(_ + 1, 0))), take(2, scan(_ + _, 0, [1 | loop]))];
        eval [split("", ","), split("a--b--", "--"), words(" "), lines(""), lines("a"), trim(" "), join([], ",")];"#;
    let expected =
        ["[[], [], [], [], [], [1, 1]]", "[[0, 1], [0, 1]]", r#"[[""], ["a", "b", ""], [], [], ["a"], "", ""]"#];
    assert_eq!(answers(&program(text)), expected);
}

#[test]
fn text_agrees_with_rusts() {
    let program = program("import text;");
    let quoted = |pieces: Vec<&str>| format!("{pieces:?}");
    for text in ["", " ", "é", "aaa", " é\tb  ", "ab\r\n\nab a\n", "\nééaé"] {
        let expected =
            [quoted(text.split_whitespace().collect()), quoted(text.lines().collect()), format!("{:?}", text.trim())];
        assert_eq!(
            ["words", "lines", "trim"].map(|it| ask(&program, &[&format!("{it}({text:?})")]).concat()),
            expected
        );
        for part in ["a", "aa", "é", "ab a"] {
            let index = text.find(part).map_or("none".into(), |at| format!("some({})", text[..at].chars().count()));
            let asked = ["split", "index_of"].map(|it| ask(&program, &[&format!("{it}({text:?}, {part:?})")]).concat());
            assert_eq!(asked, [quoted(text.split(part).collect()), index]);
        }
    }
}

#[test]
fn text_that_is_unknown_leaves_the_call_as_it_is() {
    let calls = ["words(x)", "lines(x)", "trim(x)", "split(x, \",\")", "split(\"a\", x)", "contains(x, x)"];
    assert_eq!(ask(&program("import text; var x;"), &calls), calls);
}
