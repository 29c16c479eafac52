//! Files as people save them.

use lr2_tests::Folder;
use lr2c::load::load_file;

use crate::formats::{ARI, NATURALS};
use crate::{accepted, answers, answers_of, ask, assert_has, refused};

fn variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{text}");
    let mut all = vec![
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let changes = [("\n", "\r\n"), ("\n", "\r"), ("\n", " \n\n"), (" ", "\t"), (" ", "\u{A0}")];
    all.extend(changes.map(|(from, to)| text.replace(from, to).into_bytes()));
    all.extend([text.trim_end().into(), marked.into_bytes()]);
    all
}

#[test]
fn every_variant_gives_the_clean_answer() {
    let folder = Folder::new();
    let rec = format!("{NATURALS}eval(N, N) -> true % é\nEVAL\n eval (nil, nil)\nEND-SPEC\n");
    for (name, text, term, answer) in [
        ("my rules é.LR2", "// é\nop f/1;\nvar x;\nf(x) -> [x, \"é\"];\neval f( 1 );\n", "f(1)", "[1, \"é\"]"),
        ("a b/Règles.Rec", &rec, "eval(nil, nil)", "true"),
        ("2.01.ARI", ARI, "(+ 0 0)", "|0|"),
    ] {
        for bytes in variants(text) {
            let loaded = load_file(&folder.write(name, bytes), &[]);
            assert_eq!(loaded.diagnostics, []);
            let program = accepted(loaded);
            assert_eq!(ask(&program, &[term]), [answer]);
            assert!(answers(&program).iter().all(|own| own == answer));
        }
    }
}

#[test]
fn windows_1252_is_read_with_a_warning() {
    let folder = Folder::new();
    let loaded = load_file(&folder.write("a.lr2", b"eval 1;\neval \"caf\xE9 \x80\";"), &[]);
    assert_has(&loaded.render(false), "Windows-1252\n --> ");
    assert_eq!(answers(&accepted(loaded)), ["1", "\"café €\""]);
}

#[test]
fn an_import_may_have_an_upper_case_extension() {
    let folder = Folder::new();
    folder.write("lib.LR2", "op c/0;");
    assert_eq!(answers_of(&folder.write("main.lr2", "import lib; eval c;")), ["c"]);
}

#[test]
fn what_is_not_a_program_is_named() {
    let folder = Folder::new();
    folder.write("fib.lr2", "");
    let huge = folder.write("huge.lr2", "");
    std::fs::File::options().write(true).open(&huge).unwrap().set_len(1 << 30).unwrap();
    for (path, message) in [
        (folder.path().to_owned(), "it is a folder"),
        (folder.write("a.lr2", b"\x7FELF\x02\x01\x01\0\0"), "binary file"),
        (folder.write("a.txt", "eval 1;"), "`.lr2`, `.rec` or `.ari`"),
        (folder.join("fib"), "fib.lr2`?"),
        (folder.join("fob.lr2"), "fib.lr2`?"),
        (huge, "limit of 64 MiB"),
    ] {
        assert_has(&refused(load_file(&path, &[])), message);
    }
}
