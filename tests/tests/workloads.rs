//! The benchmark's `.lr2` workloads give the answers of their twins, at a small size.

use std::fs;
use std::path::PathBuf;

use lr2_tests::{Cmd, Engine, Folder, files_in, in_repository};

const FOLDERS: [&str; 5] = ["", "everyday", "further", "lazy", "theories"];

/// A workload, the number that gives its size, a smaller one, and the answer for that.
const SMALL: &[(&str, u32, u32, &str)] = &[
    ("distance", 3000, 60, "34"),
    ("lambda", 10, 3, "561"),
    ("mergesort", 300000, 500, "744084"),
    ("mirror", 16, 5, "3226440"),
    ("pipeline", 300000000, 1000, "337765"),
    ("queens", 12, 6, "4"),
    ("redblack", 500000, 900, "897"),
    ("stream", 100000000, 5000, "12502500"),
    ("tally", 3000000, 5000, "911548943"),
    ("everyday/avl", 500000, 900, "2882"),
    ("everyday/boyer", 7000, 7, "22"),
    ("everyday/cek", 19, 6, "716655458"),
    ("everyday/collatz", 1500000, 300, "231"),
    ("everyday/imp", 100000, 90, "24"),
    ("everyday/infer", 80000, 40, "139"),
    ("everyday/life", 100, 1, "840"),
    ("everyday/nbody", 1200000, 300, "17009109"),
    ("everyday/parser", 4000, 2, "642183"),
    ("everyday/peephole", 400, 1, "961352"),
    ("everyday/pidigits", 5000, 200, "92713"),
    ("everyday/regex", 700000, 300, "37"),
    ("lazy/defaults", 18000000, 3000, "13538"),
    ("lazy/fringe", 6000, 4, "1556"),
    ("lazy/smallest", 250, 1, "596198993"),
    ("further/fractions", 2500, 3, "1303"),
    ("further/game", 10, 3, "274604"),
    ("further/json", 6000, 4, "1318066"),
    ("further/kmeans", 500, 1, "7318872"),
    ("further/ledger", 1200, 1, "218323"),
    ("further/masks", 14, 6, "4"),
    ("further/maze", 120, 1, "7305"),
    ("further/puzzle", 40, 9, "3162"),
    ("further/raytrace", 1400, 16, "20420"),
    ("further/sat", 172, 20, "45150"),
    ("further/series", 8000, 2, "4393"),
    ("further/stackvm", 20000, 20, "3897"),
    ("further/subsets", 40, 1, "5788"),
    ("further/turing", 50000000, 3000, "3092"),
    ("further/words", 4000, 2, "9578"),
    ("theories/absorb", 300, 40, "170"),
    ("theories/liketerms", 150, 7, "7"),
    ("theories/store", 50000, 300, "601"),
    ("theories/tokens", 200000, 100, "52"),
];

fn path(name: &str) -> PathBuf {
    in_repository("examples/workloads").join(name)
}

/// Runs the small form of every workload that has a file with this extension.
fn check(extension: &str, command: impl Fn(PathBuf) -> Cmd) {
    for &(name, full, small, answer) in SMALL {
        let Ok(text) = fs::read_to_string(path(name).with_extension(extension)) else { continue };
        let (full, small) = (full.to_string(), small.to_string());
        let words = text.as_bytes().chunk_by(|a, b| a.is_ascii_alphanumeric() == b.is_ascii_alphanumeric());
        let shrunk = words.map(|word| if word == full.as_bytes() { small.as_bytes() } else { word });
        let folder = Folder::new();
        let file = folder.write(format!("main.{extension}"), Vec::from_iter(shrunk).concat());
        assert_eq!(command(file).run().exits(0).lines(), [answer], "{name}");
    }
}

#[test]
fn every_workload_has_a_small_size_and_a_twin() {
    for file in FOLDERS.into_iter().flat_map(|folder| files_in(path(folder), "lr2")) {
        assert!(SMALL.iter().any(|small| path(small.0).with_extension("lr2") == file), "{}", file.display());
        assert!(["hs", "ml", "maude"].iter().any(|it| file.with_extension(it).exists()), "{}", file.display());
    }
}

#[test]
fn the_workloads_give_their_answers_interpreted() {
    check("lr2", |file| Engine::Interpreted.command(file, "auto"));
}

/// At this size, work would otherwise hardly ever be cut short.
#[test]
fn the_workloads_give_their_answers_compiled() {
    check("lr2", |file| Engine::Compiled.command(file, "auto").env("LR2C_WITHOUT", "learn"));
}

#[test]
#[ignore = "needs ghc"]
fn the_haskell_twins_give_the_same_answers() {
    check("hs", |file| Cmd::new("runghc").arg(file));
}

#[test]
#[ignore = "needs ocaml"]
fn the_ocaml_twins_give_the_same_answers() {
    check("ml", |file| Cmd::new("ocaml").args(["-w", "-a"]).arg(file));
}
