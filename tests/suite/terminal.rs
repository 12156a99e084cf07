//! The top level on a terminal.
#![cfg(target_os = "linux")]

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};

use nix::libc;
use nix::poll::{PollFd, PollFlags, poll};
use tempfile::{NamedTempFile, TempDir};

use crate::support::{Source, command, finish};

/// Ends a wait that hangs. No test depends on it otherwise.
const WATCHDOG_MS: u16 = 60_000;
const TERMS: [&str; 2] = ["xterm", "dumb"];

struct Session {
    child: Child,
    terminal: File,
    /// What the terminal has shown since the last text that was expected.
    shown: Vec<u8>,
    _state: TempDir,
}

/// Has the terminal on standard input send the command its signals, as a shell would.
#[allow(unsafe_code)]
fn control(command: &mut Command) {
    // SAFETY: the child only makes two system calls, which touch no memory.
    unsafe {
        command.pre_exec(|| match libc::setsid() < 0 || libc::ioctl(0, libc::TIOCSCTTY, 0) < 0 {
            true => Err(io::Error::last_os_error()),
            false => Ok(()),
        });
    }
}

impl Session {
    /// Returns at the first prompt.
    fn start(term: &str, adjust: impl FnOnce(&mut Command)) -> Session {
        let pty = nix::pty::openpty(None, None).expect("a terminal");
        let end = || pty.slave.try_clone().expect("a descriptor");
        let (mut command, state) = (command(), tempfile::tempdir().expect("a folder"));
        command.env("TERM", term).env("XDG_STATE_HOME", state.path());
        adjust(command.stdin(end()).stdout(end()).stderr(end()));
        let child = command.spawn().expect("the command starts");
        let mut session =
            Session { child, terminal: pty.master.into(), shown: Vec::new(), _state: state };
        session.expect(&["?- "]);
        session
    }

    fn press(&mut self, keys: impl AsRef<[u8]>) -> &mut Session {
        self.terminal.write_all(keys.as_ref()).expect("the terminal takes keys");
        self
    }

    /// Waits for each text in turn.
    #[track_caller]
    fn expect(&mut self, texts: &[&str]) -> &mut Session {
        for text in texts {
            let find =
                |shown: &[u8]| shown.windows(text.len()).position(|it| it == text.as_bytes());
            while find(&self.shown).is_none() {
                let mut bytes = [0; 4096];
                let screen = PollFd::new(self.terminal.as_fd(), PollFlags::POLLIN);
                let is_ready = poll(&mut [screen], WATCHDOG_MS) == Ok(1);
                let length = if is_ready { self.terminal.read(&mut bytes).unwrap_or(0) } else { 0 };
                assert!(length > 0, "no {text:?} in {:?}", String::from_utf8_lossy(&self.shown));
                self.shown.extend(&bytes[..length]);
            }
            self.shown.drain(..find(&self.shown).expect("it was just found") + text.len());
        }
        self
    }

    fn leave(&mut self) {
        self.press("halt.\n");
        assert_eq!(self.child.wait().expect("the command ends").code(), Some(0));
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn lines_typed_ahead_all_run_in_order() {
    // More than the editor reads at once.
    let goals: String = (0..100).map(|n| format!("X is {n} +\n1000.\n")).collect();
    for term in TERMS {
        let mut session = Session::start(term, control);
        session.press(&goals);
        (1000..1100).for_each(|sum| _ = session.expect(&[&format!("X = {sum}")]));
        session.leave();
    }
}

#[test]
fn a_paste_goes_on_after_an_error_and_feeds_the_goals_in_it() {
    let paste = "\x1b[200~p(.\nread(X).\nfoo.\nY is 1 +\n\n2.\x1b[201~\n";
    Session::start("xterm", control).press(paste).expect(&["error", "X = foo", "Y = 3"]).leave();
}

#[test]
fn ctrl_c_abandons_the_goal_that_is_being_typed() {
    for term in TERMS {
        let mut session = Session::start(term, control);
        session.press("X = f(\n").expect(&["|  "]).press("a,\x03").expect(&["?- "]);
        session.press("Y is 1 + 2.\n").expect(&["Y = 3"]).leave();
    }
}

#[test]
fn ctrl_c_stops_a_running_goal_and_what_was_pasted_with_it() {
    let program = Source::new("spin :- -> spin.");
    let goal = "N is 6 * 7, write(N), nl, spin.";
    for (term, keys) in
        [("dumb", format!("{goal}\n")), ("xterm", format!("\x1b[200~{goal}\nhalt.\x1b[201~\n"))]
    {
        let mut session = Session::start(term, |command| control(command.arg(program.path())));
        session.press(keys).expect(&["42\r\n"]).press("\x03").expect(&["interrupted", "?- "]);
        session.press("Y is 1 + 2.\n").expect(&["Y = 3"]).leave();
    }
}

#[test]
fn a_byte_that_is_not_utf8_does_not_end_the_session() {
    for (term, reply) in [("xterm", "not UTF-8"), ("dumb", "X = café")] {
        let mut session = Session::start(term, control);
        session.press(b"X = 'caf\xe9'.\n").expect(&[reply, "?- "]);
        session.press("Y is 1 + 2.\n").expect(&["Y = 3"]).leave();
    }
    let input = Source::new(b"X = 'caf\xe9'. % \xff\nY = 1.\n");
    let ran = finish(command().stdin(File::open(input.path()).expect("the input")));
    assert_eq!((ran.status, &*ran.lines()), (0, &["X = café", "yes", "Y = 1", "yes"][..]));
}

#[test]
fn redirected_output_gets_only_the_answers() {
    for (term, is_controlling) in TERMS.into_iter().flat_map(|term| [(term, true), (term, false)]) {
        let output = NamedTempFile::new().expect("a temporary file");
        let mut session = Session::start(term, |command| {
            command.stdout(output.reopen().expect("the file"));
            if is_controlling {
                control(command);
            }
        });
        session.press("X =\n").expect(&["|  "]).press("1.\n").leave();
        assert_eq!(fs::read_to_string(output.path()).expect("the file"), "X = 1\nyes\n", "{term}");
    }
}
