//! Devices that block or break: they hold up nothing else, and their errors are not lost.
#![cfg(target_os = "linux")]

use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::process::{Command, Stdio};

use deepguard::{ErrorKind, Result, Runtime, Wait, term};

use crate::support::{Source, WORKERS, command, finish};

const PROGRAM: &str = "
    dag(0, T) :- -> T = a.
    dag(N, T) :- -> M is N - 1, T = f(S, S), dag(M, S).
    churn(0) :- -> garbage_collect.
    churn(N) :- -> length_to_list(100, _), M is N - 1, churn(M).
    talk(N) :- -> write(N), nl, M is N + 1, talk(M).
    flood-S :- -> format('~9000c', [0'x])-S, flood-S.
    count(N, N)-S :- -> true.
    count(I, N)-S :- -> write(I)-S, nl-S, J is I + 1, count(J, N)-S.
    log(File) :- -> fopen(File, w, S), write(hello, S, _).
";

fn runtime(workers: usize) -> Result<Runtime> {
    let runtime = Runtime::builder().workers(workers).build()?;
    runtime.load("io.akl", PROGRAM)?;
    Ok(runtime)
}

/// Runs a computation that collects garbage to its end.
fn churn(runtime: &Runtime) -> Result<()> {
    let root = runtime.computation()?;
    root.run("churn(3000)", [])?;
    root.finish().wait()
}

#[test]
fn the_host_may_hold_the_lock_of_standard_output() -> Result<()> {
    const MARK: &str = "DEEPGUARD_TEST_HOLDS_STDOUT";
    if std::env::var_os(MARK).is_none() {
        // It floods standard output, so it runs in a process of its own.
        let mut test = Command::new(std::env::current_exe().expect("the tests' path"));
        test.args(["--exact", "input_output::the_host_may_hold_the_lock_of_standard_output"]);
        let ran = finish(test.env(MARK, ""));
        assert!(ran.status == 0 && ran.stdout.contains("f(a)"), "{}", ran.stderr);
        return Ok(());
    }
    let runtime = runtime(2)?;
    let (root, talker) = (runtime.computation()?, runtime.computation()?);
    let x = root.var()?;
    root.tell(&x, term!(f(a)))?;
    let mut stdout = io::stdout().lock();
    talker.run("talk(0)", [])?;
    churn(&runtime)?;
    writeln!(stdout, "{x}").expect("room for a line");
    drop(stdout);
    Ok(())
}

#[test]
fn stuck_devices_hold_up_neither_other_computations_nor_the_end_of_the_runtime() -> Result<()> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let fifo = folder.path().join("fifo");
    assert_eq!(finish(Command::new("mkfifo").arg(&fifo)).status, 0);
    let [(mut unread, full), (mut unread_too, full_too), (silent, _unwritten)] =
        [(); 3].map(|()| io::pipe().expect("a pipe"));
    let runtime = runtime(1)?;
    let goals = [
        format!("fopen('{}', r, _)", fifo.display()),
        format!("fopen({}, r, S), read(_)-S", silent.as_raw_fd()),
        format!("fopen({}, w, S), flood-S", full.as_raw_fd()),
        format!("fopen({}, w, S), dag(100, T), write(T)-S", full_too.as_raw_fd()),
    ];
    let mut stuck = Vec::new();
    for goal in goals {
        let root = runtime.computation()?;
        root.run(&goal, [])?;
        stuck.push(root);
    }
    unread.read_exact(&mut [0]).and(unread_too.read_exact(&mut [0])).expect("some output");
    churn(&runtime)?;
    drop(runtime);
    assert!(stuck.iter().all(|root| root.var().is_err_and(|it| it.kind() == ErrorKind::Stopped)));
    Ok(())
}

#[test]
fn the_error_of_a_collected_file_goes_to_the_computation_that_opened_it() -> Result<()> {
    let runtime = runtime(2)?;
    let root = runtime.computation()?;
    root.run("log('/dev/full')", [])?;
    root.idle().wait()?;
    churn(&runtime)?;
    let error = root.finish().wait().unwrap_err();
    assert!(error.to_string().contains("No space left"), "{error}");
    Ok(())
}

#[test]
fn a_broken_pipe_that_is_not_standard_output_is_an_error() -> Result<()> {
    let (runtime, (mut reader, writer)) = (runtime(2)?, io::pipe().expect("a pipe"));
    let root = runtime.computation()?;
    root.run(&format!("fopen({}, w, S), flood-S", writer.as_raw_fd()), [])?;
    reader.read_exact(&mut [0]).expect("some output");
    drop(reader);
    let error = root.finish().wait().unwrap_err();
    assert!(error.kind() == ErrorKind::Other && error.to_string().contains("Broken pipe"));
    Ok(())
}

#[test]
fn a_broken_pipe_in_the_last_flush_is_an_error() {
    let (source, (mut reader, writer)) = (Source::new(""), io::pipe().expect("a pipe"));
    let goal = "-gfopen('/dev/stderr', w, _S), nl-_S, fflush@_S, read(_), nl-_S";
    let mut command = command();
    command.arg("run").arg(source.path()).args([goal, "--timeout=120"]).stderr(writer);
    let mut child = command.stdin(Stdio::piped()).spawn().expect("the command starts");
    reader.read_exact(&mut [0]).expect("some output");
    drop(reader);
    assert_eq!(child.wait().expect("the command ends").code(), Some(4));
}

#[test]
fn output_keeps_its_order_across_many_buffers() {
    let source = Source::new(PROGRAM);
    let dag = (0..15).fold("a".to_owned(), |term, _| format!("f({term},{term})"));
    let lines: String = (0..15_000).map(|number| format!("{number}\n")).collect();
    let goal = "stdout(_S), count(0, 15000)-_S, dag(15, _T), format('<~w>~n', [_T])-_S, write(end)";
    for workers in WORKERS {
        let ran = source.run(goal, &[workers]);
        assert!(ran.stdout == format!("{lines}<{dag}>\nend\nyes\n"), "{workers}: {}", ran.stderr);
    }
}

#[test]
fn a_whole_term_is_read_without_a_newline_after_it() {
    let source = Source::new("");
    for (input, term) in [
        ("f(a). ", "f(a)"),
        ("f(a).", "f(a)"),
        ("a.%", "a"),
        ("['. ',\n1.5].", "['. ',1.5]"),
        ("42.", "42"),
    ] {
        let mut command = command();
        command.arg("run").arg(source.path()).args(["-gread(T)", "--timeout=120"]);
        let (reader, mut writer) = io::pipe().expect("a pipe");
        writer.write_all(input.as_bytes()).expect("room in the pipe");
        assert_eq!(finish(command.stdin(reader)).stdout, format!("T = {term}\nyes\n"));
    }
}
