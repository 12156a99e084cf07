//! The top level, with its input from a file or a pipe.

use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::{Ran, Source, WORKERS, command, finish};

const PROGRAM: &str = "p(1). p(2). p(3).\nspin :- -> spin.\n\
                       same(X, Y, R) :- X = Y -> R = yes.\nsame(_, _, R) :- -> R = no.";

fn session(input: &str, flags: &[&str]) -> Ran {
    let (program, input) = (Source::new(PROGRAM), Source::new(input));
    let stdin = File::open(input.path()).expect("the file was just written");
    finish(command().arg(program.path()).args(flags).stdin(stdin))
}

#[track_caller]
fn expect(input: &str, lines: &[&str]) {
    for flags in
        WORKERS.map(|workers| [workers, "--timeout=120"]).into_iter().chain([["-j2", "--stress"]])
    {
        let ran = session(input, &flags);
        assert_eq!((ran.status, &*ran.lines()), (0, lines), "{flags:?}: {}", ran.stderr);
    }
}

#[test]
fn further_answers_come_on_request() {
    expect("p(X).\n;\n;\n;\n", &["X = 1", "yes", "X = 2", "yes", "X = 3", "yes", "no"]);
    expect("p(X).\n:all\n", &["X = 1", "yes", "X = 2", ";", "X = 3", "yes"]);
}

#[test]
fn goals_span_and_share_lines_and_the_last_needs_no_full_stop() {
    let input =
        "\u{feff}% note\r\n( fail -> X = 1\r\n\r\n; X = 2\r\n). Y = 'a.\n:b'. % end\n\nZ = 3";
    expect(input, &["X = 2", "yes", "Y = 'a.", ":b'", "yes", "Z = 3", "yes"]);
}

#[test]
fn a_goal_reads_only_the_lines_that_it_needs() {
    let input = "read(X).\nf(\na).\n:reload\nread(Y).\nb.\nZ = 1.\n";
    expect(input, &["X = f(a)", "yes", "Y = b", "yes", "Z = 1", "yes"]);
}

#[test]
fn a_goal_reads_a_term_with_no_newline_after_it_from_an_open_pipe() {
    let mut command = command();
    command.arg("--timeout=120").stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = command.spawn().expect("the command starts");
    let mut stdin = child.stdin.take().expect("a pipe");
    let mut lines = BufReader::new(child.stdout.take().expect("a pipe")).lines();
    for (text, binding) in [
        ("read(X).\nf(a).", "X = f(a)"),
        ("\nread(Y).\n[b,\nc]. ", "Y = [b,c]"),
        ("Z = 1.\n", "Z = 1"),
    ] {
        stdin.write_all(text.as_bytes()).expect("the command reads");
        let answer: Vec<String> = lines.by_ref().take(2).flatten().collect();
        assert_eq!(answer, [binding, "yes"]);
    }
    drop(stdin);
    assert_eq!(child.wait().expect("the command ends").code(), Some(0));
}

#[cfg(unix)]
#[test]
fn a_goal_that_is_stopped_in_a_read_leaves_the_next_line_alone() {
    use nix::sys::signal::{Signal, kill};

    let terminal = nix::pty::openpty(None, None).expect("a terminal");
    let (mut keys, state) = (File::from(terminal.master), tempfile::tempdir().expect("a folder"));
    let mut command = command();
    command.arg("--timeout=120").env("TERM", "dumb").env("XDG_STATE_HOME", state.path());
    command.stdin(terminal.slave).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().expect("the command starts");
    let mut screen = BufReader::new(child.stdout.take().expect("a pipe"));
    let mut type_until = |text: &str, last: u8| {
        let mut shown = Vec::new();
        keys.write_all(text.as_bytes()).expect("the terminal takes keys");
        screen.read_until(last, &mut shown).expect("the command writes");
        String::from_utf8(shown).expect("UTF-8")
    };
    type_until("write(#), read(X).\n", b'#');
    kill(nix::unistd::Pid::from_raw(child.id() as i32), Signal::SIGINT).expect("our child");
    type_until("", b'?');
    assert_eq!(type_until("Y = 1.\nhalt.\n", b'?'), "- Y = 1\nyes\n?");
    assert_eq!(child.wait().expect("the command ends").code(), Some(0));
}

#[test]
fn halt_and_quit_end_the_session() {
    for end in ["halt.", ":quit", ":open\nhalt."] {
        expect(&format!("true.\n{end}\nfail.\n"), &["yes"]);
    }
}

#[test]
fn an_error_ends_only_its_goal_and_sets_the_status() {
    for (entry, status, message) in [
        ("p(X Y).", 2, "goal:1:5: error"),
        (":lod x", 2, "is no command"),
        (":load no such.akl", 2, "cannot read no such.akl"),
        (";", 2, "no goal"),
        ("sane(1, 2, R).", 4, "did you mean `same/3`?"),
    ] {
        let ran = session(&format!("{entry}\n:reload\np(X).\n"), &[]);
        assert_eq!((ran.status, &*ran.lines()), (status, &["X = 1", "yes"][..]), "{entry}");
        assert!(ran.stderr.contains(message), "{}", ran.stderr);
    }
}

#[test]
fn each_goal_has_the_whole_timeout() {
    let ran = session("spin.\n:open\nspin.\n", &["--timeout=0.2"]);
    assert_eq!((ran.status, ran.stderr.matches("--timeout").count()), (5, 2), "{}", ran.stderr);
}

#[test]
fn guards_in_an_open_store_decide_as_constraints_arrive() {
    let input = ":open\nsame(f(A), f(B), R).\nA = 1.\nB = 1.\n";
    expect(input, &["suspended", "A = 1", "suspended", "A = 1", "B = 1", "R = yes", "yes"]);
    expect(":open\n(X = a -> Y = 1 ; Y = 2).\nX = b.\n", &["suspended", "X = b", "Y = 2", "yes"]);
}

#[test]
fn search_in_an_open_store_waits_until_it_is_closed() {
    expect(":open\np(X).\n:close\nX = 7.\n", &["suspended", "X = 1", "yes", "X = 7", "yes"]);
    expect(":open\np(X).\nX = 2.\n", &["suspended", "X = 2", "yes"]);
}

#[test]
fn a_closed_store_gives_all_its_answers() {
    let input = ":open\np(X).\nX > 1.\n:close\n;\n;\n";
    expect(input, &["suspended", "suspended", "X = 2", "yes", "X = 3", "yes", "no"]);
    let input = ":open\np(X), dif(X, Y).\nY = 2.\n:close\n:all\n";
    let closed = ["X = 1", "Y = 2", "yes", "X = 3", "Y = 2", "yes"];
    assert!(session(input, &[]).lines().ends_with(&closed));
    expect(":open\np(X), X > 3.\n:close\n", &["suspended", "no"]);
    expect(":open\nX > 3.\n:close\n;\n:open\n:close\n", &["suspended", "suspended", "no", "yes"]);
}

#[test]
fn a_clash_ends_an_open_store_and_a_slip_does_not() {
    let ran = session(":open\nX = 1.\nsane(X, X, R).\np(.\n:open\ntrue.\nX = 2.\nX = 3.\n", &[]);
    assert_eq!(ran.lines(), ["X = 1", "yes", "X = 1", "yes", "no", "X = 3", "yes"]);
    assert!(ran.stderr.contains("clashes"), "{}", ran.stderr);
}

#[test]
fn a_reload_replaces_old_definitions_unless_it_has_errors() {
    let (caller, callee) = (Source::new("top(X) :- -> v(X)."), Source::new("v(1).\ngone."));
    let mut command = command();
    command.arg(caller.path()).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().expect("the command starts");
    let mut stdin = child.stdin.take().expect("a pipe");
    let mut lines = BufReader::new(child.stdout.take().expect("a pipe")).lines();
    let load = format!(":load {}", callee.path().display());
    for (text, entry, value) in
        [("v(1).\ngone.", &*load, 1), ("v(2).", ":reload", 2), ("v(3", ":reload", 2)]
    {
        std::fs::write(callee.path(), text).expect("room for the source");
        writeln!(stdin, "{entry}\nbagof(X\\top(X), L).").expect("the command reads");
        let answer: Vec<String> = lines.by_ref().take(2).flatten().collect();
        assert_eq!(answer, [&format!("L = [{value}]"), "yes"]);
    }
    writeln!(stdin, "gone.").expect("the command reads");
    drop(stdin);
    assert_eq!(child.wait_with_output().expect("the command ends").status.code(), Some(4));
}
