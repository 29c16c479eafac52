//! Queries give back every node that they take.

use std::path::PathBuf;

use lr2_tests::{Cmd, Engine, Folder, expected_answers, in_repository, lr2c};
use serde_json::{Value, json};

fn program() -> PathBuf {
    in_repository("tests/programs/leaks.lr2")
}

#[test]
fn untabled_queries_leave_no_node_behind() {
    let text = std::fs::read_to_string(program()).unwrap();
    let terms = text.lines().filter_map(|line| Some(line.strip_prefix("eval ")?.split_once(';')?.0));
    for engine in Engine::BOTH {
        let mut server = engine.command(program(), "off").arg("--serve").spawn();
        let mut call = |method: &str, params: &[&str]| {
            let response = server.ask(&json!({"id": 1, "method": method, "params": params}).to_string());
            serde_json::from_str::<Value>(&response).unwrap()["result"].take()
        };
        // The first query builds the program's ground terms, which stay.
        call("normalize", &["1"]);
        let at_rest = call("stats", &[])["nodes"].as_u64().unwrap();
        for (term, answer) in terms.clone().zip(expected_answers(program())) {
            assert_eq!(call("normalize", &[term])["result"], answer);
            assert_eq!(call("normalize", &[&format!("pair({term}, oops)")])["status"], "error");
            assert_eq!(call("stats", &[])["nodes"], at_rest, "{engine:?}: {term}");
        }
    }
}

#[test]
#[ignore = "needs valgrind"]
fn valgrind_finds_no_fault_and_no_leak() {
    let folder = Folder::new();
    let executable = folder.join("leaks");
    for mode in ["auto", "all"] {
        let build = lr2c().arg("build").arg(program()).args(["--debug-heap", "--instrument", "--tabling", mode]);
        build.arg("-o").arg(&executable).run().exits(0);
        let valgrind = || {
            let options = ["--quiet", "--leak-check=full", "--errors-for-leak-kinds=definite", "--error-exitcode=99"];
            Cmd::new("valgrind").args(options).arg(&executable).arg("--max-memory=64M")
        };
        assert_eq!(valgrind().run().exits(0).lines(), expected_answers(program()));
        assert_eq!(valgrind().arg("--delete-every=3").run().exits(0).lines(), expected_answers(program()));
        let stopped = ["from(0)", "either(count(0), count(1))", "twice(a)", "--max-steps=500"];
        valgrind().args(stopped).run().exits(4).prints("\n\npair(a, a)\n");
    }
}
