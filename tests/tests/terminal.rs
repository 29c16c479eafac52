//! The prompt, colour and progress, on a pseudo-terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lr2_tests::{Cmd, Folder, Running, in_repository, lr2c};
use rustix::process::Signal;
use rustix::pty::{self, OpenptFlags};

fn basics() -> PathBuf {
    in_repository("tests/programs/basics.lr2")
}

struct Terminal {
    keyboard: File,
    screen: Receiver<Vec<u8>>,
    unread: String,
    process: Running,
}

impl Terminal {
    fn open(command: Cmd) -> Terminal {
        let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        pty::grantpt(&master).and_then(|()| pty::unlockpt(&master)).unwrap();
        let path = std::ffi::OsString::from_vec(pty::ptsname(&master, []).unwrap().into_bytes());
        let flags = rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY | rustix::fs::OFlags::CLOEXEC;
        let device = || rustix::fs::open(&path, flags, rustix::fs::Mode::empty()).unwrap();
        let process =
            command.env("TERM", "xterm").with(|it| it.stdin(device()).stdout(device()).stderr(device())).spawn();

        let keyboard = File::from(master);
        let (mut display, (sender, screen)) = (keyboard.try_clone().unwrap(), mpsc::channel());
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(length @ 1..) = display.read(&mut buffer) {
                let _ = sender.send(buffer[..length].to_vec());
            }
        });
        Terminal { keyboard, screen, unread: String::new(), process }
    }

    /// Waits for this text, and returns what came before it.
    #[track_caller]
    fn expect(&mut self, text: &str) -> String {
        while !self.unread.contains(text) {
            let Ok(bytes) = self.screen.recv_timeout(Duration::from_secs(120)) else {
                panic!("expected {text:?} after {:?}", self.unread)
            };
            self.unread += &String::from_utf8_lossy(&bytes);
        }
        let (before, after) = self.unread.split_once(text).map(|(a, b)| (a.to_owned(), b.to_owned())).unwrap();
        self.unread = after;
        before
    }

    /// Types at the next prompt, and waits for the reply.
    #[track_caller]
    fn enter(&mut self, keys: &str, reply: &str) {
        self.expect("lr2> ");
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self.expect(reply);
    }
}

#[test]
fn the_prompt_edits_completes_and_remembers() {
    let folder = Folder::new();
    let open = || Terminal::open(lr2c().arg("repl").arg(basics()).env("LR2C_CACHE", folder.path()));
    let mut terminal = open();
    terminal.enter("dou\t(21)\r", "\n42\r\n");
    terminal.enter("\x1b[A\x011 + \r", "\n43\r\n");
    terminal.enter("nonsense\x03", "\r\n");
    terminal.enter("\x04", "\r\n");
    terminal.process.finish().exits(0);
    open().enter("\x1b[A\r", "\n43\r\n");
}

#[test]
fn a_long_query_shows_progress_and_ctrl_c_stops_it_alone() {
    let folder = Folder::new();
    let mut terminal = Terminal::open(lr2c().arg("repl").arg(basics()).env("LR2C_CACHE", folder.path()));
    terminal.enter("spin(0)\r", "rewriting spin(0)");
    terminal.process.signal(Signal::INT);
    terminal.expect("interrupted");
    terminal.enter("double(4)\r", "\n8\r\n");
}

#[test]
fn the_prompt_reloads_and_keeps_its_rules_if_the_file_is_wrong() {
    let folder = Folder::new();
    let file = folder.write("a.lr2", "op a/0; a -> 1;");
    let mut repl = lr2c().arg("repl").arg(&file).spawn();
    assert_eq!(repl.ask("a;"), "1");
    folder.write("a.lr2", "op a/0; a -> 2;");
    assert_eq!(repl.ask(":reload\na"), "2");
    folder.write("a.lr2", "op a/0; a -> oops;");
    assert_eq!(repl.ask(":r\n:stats\n:nothing\na"), "2");
    repl.send(":quit\na\n");
    repl.finish().exits(0).prints("").says("oops").says("rewrites: 1").says(":help");
}

#[test]
fn colour_is_for_terminals_and_honours_no_color() {
    let folder = Folder::new();
    let file = folder.write("wrong.lr2", "eval oops;");
    let commands: [&dyn Fn() -> Cmd; 3] =
        [&|| lr2c().arg("check").arg(&file), &|| lr2c().arg("eval").arg(basics()).arg("oops"), &|| lr2c().arg("oops")];
    for command in commands {
        assert!(Terminal::open(command()).expect("oops").contains("\x1b["));
        assert!(!Terminal::open(command().env("NO_COLOR", "1")).expect("oops").contains("\x1b["));
        assert!(!Terminal::open(command().env("CLICOLOR", "0")).expect("oops").contains("\x1b["));
        assert!(Terminal::open(command().env("CLICOLOR_FORCE", "0")).expect("oops").contains("\x1b["));
        let is_coloured = |command: Cmd| command.run().says("oops").stderr.contains("\x1b[");
        assert!(!is_coloured(command()) && !is_coloured(command().env("CLICOLOR_FORCE", "0")));
        assert!(is_coloured(command().env("CLICOLOR_FORCE", "1").env("CLICOLOR", "0")));
    }
}
