//! `--serve` and `--socket`.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::Shutdown;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::time::Duration;

use lr2_tests::{Cmd, Engine, Folder, Running, in_repository, lr2c_path};
use rustix::process::Signal;
use serde_json::{Value, json};

fn server(engine: Engine, mode: &str) -> Cmd {
    engine.command(in_repository("tests/programs/basics.lr2"), mode)
}

fn request(method: &str, params: Value) -> String {
    json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).to_string()
}

fn normalize(term: &str) -> String {
    request("normalize", json!({ "term": term }))
}

fn ask(server: &mut Running, line: &str) -> Value {
    serde_json::from_str(&server.ask(line)).unwrap()
}

struct Client(BufReader<UnixStream>);

impl Client {
    fn connect(server: &mut Running, socket: &Path) -> Client {
        loop {
            if let Ok(stream) = UnixStream::connect(socket) {
                stream.set_read_timeout(Some(Duration::from_secs(120))).unwrap();
                return Client(BufReader::new(stream));
            }
            assert!(server.is_alive(), "the server ended before it listened");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    fn send(&mut self, text: &str) {
        self.0.get_mut().write_all(text.as_bytes()).unwrap();
    }

    fn result(&mut self) -> Value {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        serde_json::from_str::<Value>(&line).unwrap()["result"].take()
    }

    fn ask(&mut self, line: &str) -> Value {
        self.send(&format!("{line}\n"));
        self.result()
    }
}

#[test]
fn the_table_lasts_between_requests_until_it_is_cleared() {
    for engine in Engine::BOTH {
        let server = &mut server(engine, "all").args(["--serve", "--stats"]).spawn();
        let answer = |rewrites: u64| json!({"jsonrpc": "2.0", "id": 1, "result": {"status": "ok", "result": "89", "rewrites": rewrites}});
        assert_eq!(ask(server, &normalize("fib(10)")), answer(22));
        assert_eq!(ask(server, &normalize("fib(10)")), answer(0));
        let figures = ask(server, &request("stats", json!({})))["result"].take();
        assert!(figures["queries"] == 2 && figures["rewrites"] == 22 && figures["signatures"].as_u64() > Some(0));
        ask(server, &request("clear", json!({})));
        assert_eq!(ask(server, &normalize("fib(10)")), answer(22));
    }
}

#[test]
fn equal_compares_normal_forms_in_any_syntax() {
    let folder = Folder::new();
    let file = folder.write("ab.ari", "(format TRS) (fun a 0) (fun b 0) (fun c 0) (rule a b)");
    for engine in Engine::BOTH {
        let server = &mut engine.command(&file, "auto").arg("--serve").spawn();
        let mut equal =
            |right: &str| ask(server, &request("equal", json!({"left": "a", "right": right})))["result"].take();
        assert_eq!(equal("b"), json!({"status": "ok", "result": "true"}));
        assert_eq!(equal("c")["result"], "false");
        assert_eq!(equal("(c")["status"], "error");
    }
}

#[test]
fn bad_requests_get_their_codes_and_leave_the_server_running() {
    let cases = [
        ("{".to_owned(), -32700),
        ("[".repeat(1_000_000), -32700),
        ("7".to_owned(), -32600),
        ("[]".to_owned(), -32600),
        (r#"{"jsonrpc": "2.0", "id": 1}"#.to_owned(), -32600),
        (r#"{"jsonrpc": "1.0", "id": 1, "method": "stats"}"#.to_owned(), -32600),
        (normalize(&"1".repeat(20 << 20)), -32600),
        (request("solve", json!({})), -32601),
        (request("normalize", json!({"term": 5})), -32602),
        (request("normalize", json!({"term": "1", "timeout": -1})), -32602),
    ];
    for engine in Engine::BOTH {
        let mut server = server(engine, "off").arg("--serve").spawn();
        for (line, code) in &cases {
            assert_eq!(ask(&mut server, line)["error"]["code"], *code);
        }
        server.send(b"\xff\xfe\n\n");
        assert!(server.line().contains("-32700"));
        assert_eq!(ask(&mut server, &normalize("fob"))["result"]["status"], "error");
        let endless = request("normalize", json!({"term": "spin(0)", "timeout": 0.05}));
        assert_eq!(ask(&mut server, &endless)["result"]["status"], "limit");
        assert_eq!(ask(&mut server, &request("normalize", json!(["fib(5)", 1e300])))["result"]["result"], "8");
        server.finish().exits(0).prints("");
    }
}

#[test]
fn notifications_batches_and_shutdown_follow_the_protocol() {
    let notification = r#"{"jsonrpc": "2.0", "method": "clear"}"#;
    let named = r#"{"jsonrpc": "2.0", "id": "é", "method": "normalize", "params": ["2"]}"#;
    let (shutdown, late) = (request("shutdown", json!({})), normalize("3"));
    let input = format!("{notification}\n[{notification}]\n[{notification}, {named}, 1]\n{shutdown}\n{late}\n");
    let responses = server(Engine::Interpreted, "off").arg("--serve").stdin(input).run().exits(0).json();
    assert_eq!(responses.len(), 2);
    assert_eq!(responses[0][0], json!({"jsonrpc": "2.0", "id": "é", "result": {"status": "ok", "result": "2"}}));
    assert_eq!(responses[0][1]["error"]["code"], -32600);
}

#[test]
fn an_endless_query_does_not_outlive_the_reader_of_its_answer() {
    let closed = std::io::pipe().unwrap().1;
    let command = server(Engine::Interpreted, "off").arg("--serve").with(|it| it.stdout(closed));
    command.stdin(normalize("spin(0)")).run().exits(0);
}

#[test]
#[cfg(target_os = "linux")]
fn memory_stays_flat_over_a_million_untabled_requests() {
    let mut server = server(Engine::Compiled, "off").arg("--serve").spawn();
    let block =
        format!("{}\n{}\n", normalize(r#"[fib(3), "text", pow(2, 70), {x}]"#), normalize("[x, fob]")).repeat(5000);
    let mut peaks = Vec::new();
    for _ in 0..100 {
        server.send(&block);
        (0..10_000).for_each(|_| _ = server.line());
        peaks.push(server.peak_memory());
    }
    assert!(peaks[99] < peaks[0] + (1 << 20), "{peaks:?}");
}

#[test]
fn clients_that_idle_stall_or_vanish_hold_up_nobody() {
    for engine in Engine::BOTH {
        let folder = Folder::new();
        let socket = folder.join("socket");
        let mut server = server(engine, "off").arg("--socket").arg(&socket).spawn();
        let mut connect = || Client::connect(&mut server, &socket);
        let (mut idle, mut deaf, mut gone, mut done, mut active) =
            (connect(), connect(), connect(), connect(), connect());
        assert_eq!(fs::metadata(&socket).unwrap().permissions().mode() & 0o777, 0o600);

        idle.send(r#"{"jsonrpc": "2.0", "#);
        deaf.send(&format!("{}\n", normalize("[1 .. 500000]")));
        assert_eq!(gone.ask(&format!("{}\n{}", normalize("1"), normalize("spin(0)")))["result"], "1");
        drop(gone);
        done.send(&request("normalize", json!(["spin(0)", 0.3])));
        done.0.get_ref().shutdown(Shutdown::Write).unwrap();
        assert!(done.result()["message"].as_str().unwrap().contains("time limit"));
        assert_eq!(active.ask(&normalize("fib(5)"))["result"], "8");
        assert_eq!(idle.ask(r#""id": 1, "method": "normalize", "params": ["2"]}"#)["result"], "2");

        idle.send(&format!("{}\n", normalize("spin(0)")));
        active.ask(&request("shutdown", json!({})));
        server.finish().exits(0).prints("");
        assert!(!socket.exists());
    }
}

#[test]
fn only_a_dead_socket_is_replaced_and_a_signal_removes_the_live_one() {
    let folder = Folder::new();
    let listen = |path: &Path| server(Engine::Interpreted, "off").arg("--socket").arg(path);
    let file = folder.write("notes", "mine");
    listen(&file).run().exits(1).says("not a socket");
    assert_eq!(fs::read_to_string(file).unwrap(), "mine");

    let socket = folder.join("socket");
    // A child that another test forks may hold a descriptor for a moment, but not once it is shut.
    let dead = UnixStream::from(std::os::fd::OwnedFd::from(UnixListener::bind(&socket).unwrap()));
    let _ = dead.shutdown(Shutdown::Both);
    drop(dead);
    let mut first = listen(&socket).spawn();
    assert_eq!(Client::connect(&mut first, &socket).ask(&normalize("1"))["result"], "1");
    listen(&socket).run().exits(1).says("another server");
    first.signal(Signal::TERM);
    assert_eq!(first.finish().status, None);
    assert!(!socket.exists());
}

#[test]
fn the_example_client_gets_its_answers() {
    let client = Cmd::new("python3").arg(in_repository("examples/client.py")).arg(lr2c_path()).arg("eval");
    let run = client.arg(in_repository("examples/fib.lr2")).run().exits(0);
    run.prints("fib(10) = 89\nfib(10) + 1 = 90\nfob(10): error\nfib(3) == 3 is true\n");
}

#[test]
fn a_request_with_unstructured_params_is_not_carried_out() {
    let mut server = server(Engine::Interpreted, "off").arg("--serve").spawn();
    for method in ["shutdown", "clear", "stats", "normalize", "unknown"] {
        for params in [json!(1), json!("2"), json!(true), json!(null)] {
            assert_eq!(ask(&mut server, &request(method, params))["error"]["code"], -32600);
        }
    }
    assert_eq!(ask(&mut server, r#"{"method": "shutdown", "params": 1}"#)["error"]["code"], -32600);
    assert_eq!(ask(&mut server, r#"{"id": 1, "method": "normalize", "params":  ["2"]}"#)["result"]["result"], "2");
}

#[test]
fn a_name_that_is_ignored_gets_one_warning() {
    let mut server = server(Engine::Interpreted, "auto").arg("--serve").spawn();
    let misspelt = request("normalize", json!({"term": "1", "timout": 1}));
    let misplaced = json!({"id": 1, "method": "normalize", "params": ["1"], "timeout": 1}).to_string();
    let others = [request("equal", json!(["1", "1", 1, 1])), request("clear", json!({"all": true}))];
    for line in [&misspelt, &misspelt, &misplaced].into_iter().chain(&others) {
        assert_eq!(ask(&mut server, line)["result"]["status"], "ok");
    }
    let run = server.finish().exits(0).says("warning: `timout` is ignored: normalize takes `term`, `timeout`\n");
    assert_eq!(run.says("`timeout` is").says("`params[3]` is").says("`all` is").stderr.lines().count(), 4);
}
