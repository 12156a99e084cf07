//! What the host denies to AKL, and where it sends AKL's output.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, mpsc};

use deepguard::{Builder, ErrorKind, Result, Runtime, Term};

use super::{Patiently, WATCHDOG, assert_error};

/// A writer that calls a closure.
struct Calls<F>(F);

impl<F: FnMut(&[u8]) -> io::Result<()>> Write for Calls<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn builder() -> Builder {
    Runtime::builder().workers(1)
}

/// `File` in the goal is `file`.
fn run(runtime: &Runtime, goal: &str, file: &str) -> Result<()> {
    let root = runtime.computation()?;
    root.run(goal, goal.contains("File").then(|| ("File", Term::from(file))))?;
    root.finish().get()
}

#[test]
fn denied_files_are_neither_opened_nor_loaded() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new.akl");
    let (runtime, file) = (builder().allow_files(false).build()?, path.to_str().unwrap());
    for goal in ["fopen(File, w, _)", "fopen(File, r, _, _)", "load(File)", "compile([File])"] {
        assert_error(run(&runtime, goal, file), ErrorKind::Denied, file);
    }
    assert!(!path.exists());
    run(&runtime, "load(library(lists)), stdout(_)", "")
}

#[test]
fn loading_is_denied_apart_from_files_and_the_host_may_still_load() -> Result<()> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "p.").unwrap();
    let (runtime, path) = (builder().allow_loading(false).build()?, file.path().to_str().unwrap());
    assert_error(run(&runtime, "load(File)", path), ErrorKind::Denied, "loading");
    runtime.load_file(path)?;
    run(&runtime, "p, fopen(File, r, _)", path)
}

#[test]
fn no_way_leads_to_a_denied_standard_stream() -> Result<()> {
    let runtime = builder().allow_standard_streams(false).build()?;
    let direct =
        ["write(a)", "nl", "format(a, [])", "read(_)", "stdin(_)", "stdout(_)", "stderr(_)"];
    for goal in direct.into_iter().chain(["fopen(0, r, _)", "fopen(1, w, _, _)", "fopen(2, w, _)"])
    {
        assert_error(run(&runtime, goal, ""), ErrorKind::Denied, "standard streams");
    }
    Ok(())
}

#[test]
fn output_goes_to_the_writers_of_the_host_which_no_program_can_close() -> Result<()> {
    let texts: [Arc<Mutex<Vec<u8>>>; 2] = Default::default();
    let [out, err] =
        texts.clone().map(|text| Calls(move |bytes: &[u8]| text.lock().unwrap().write_all(bytes)));
    let runtime = builder().allow_standard_streams(false).stdout(out).stderr(err).build()?;
    assert_error(run(&runtime, "stdout(S), fclose(S, _)", ""), ErrorKind::Denied, "closing");
    run(&runtime, "write(f(x)), nl, stderr(S), write(oops, S, _), write(end)", "")?;
    assert_eq!(texts.map(|text| text.lock().unwrap().clone()), [&b"f(x)\nend"[..], b"oops"]);
    assert_error(run(&runtime, "read(_)", ""), ErrorKind::Denied, "standard streams");
    Ok(())
}

#[test]
fn a_writer_that_blocks_stalls_no_collection() -> Result<()> {
    let ((started, has_started), (resume, resumed)) = (mpsc::channel(), mpsc::channel::<()>());
    let blocks = Calls(move |_: &[u8]| {
        started.send(()).unwrap();
        resumed.recv_timeout(WATCHDOG).map_err(io::Error::other)
    });
    let runtime = builder().stderr(blocks).build()?;
    let root = runtime.computation()?;
    root.run("stderr(S), write(a, S, _)", [])?;
    has_started.recv_timeout(WATCHDOG).unwrap();
    let other = runtime.computation()?;
    other.run("garbage_collect", [])?;
    other.idle().get()?;
    resume.send(()).unwrap();
    root.finish().get()
}

#[test]
fn the_error_or_panic_of_a_writer_ends_only_the_computation_that_wrote() -> Result<()> {
    let picky = Calls(|bytes: &[u8]| match bytes {
        b"error" => Err(io::Error::other("the disk is full")),
        b"panic" => panic!("a bug"),
        _ => Ok(()),
    });
    let runtime = builder().stdout(picky).build()?;
    assert_error(run(&runtime, "write(error)", ""), ErrorKind::Other, "the disk is full");
    assert_error(run(&runtime, "write(panic)", ""), ErrorKind::Other, "panicked");
    run(&runtime, "write(fine)", "")
}
