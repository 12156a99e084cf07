//! The command under `ulimit`. Running out of memory is a limit error, never an abort.
#![cfg(target_os = "linux")]

use std::fs::File;
use std::process::{Command, Stdio};

use crate::support::{Ran, Source, finish};

const PROGRAM: &str = "grow(L) :- -> grow([x|L]).\n\
                       tree(T) :- -> T = t(A, B), tree(A), tree(B).\n\
                       wide(L) :- -> functor(F, f, 3000000), wide([F|L]).";
const LIMITS: [&str; 2] = ["-v 250000", "-d 150000"];

fn limited(limit: &str) -> Command {
    let mut shell = Command::new("sh");
    shell.arg("-c").arg(format!("ulimit {limit} && exec \"$0\" \"$@\" --timeout=120"));
    shell.arg(env!("CARGO_BIN_EXE_deepguard")).stdin(Stdio::null()).env_remove("RUST_LOG");
    shell
}

fn run(limit: &str, goal: &str, flags: &[&str]) -> Ran {
    let program = Source::new(PROGRAM);
    finish(limited(limit).arg("run").arg(program.path()).args(["-g", goal]).args(flags))
}

#[test]
fn as_many_workers_start_as_fit() {
    for limit in ["-v 1000000", "-d 150000"] {
        let ran = run(limit, "length(_, 100000)", &["-j1024"]);
        assert_eq!((ran.status, &*ran.stdout), (0, "yes\n"), "{ran:?}");
        assert!(ran.stderr.contains("of the 1024 workers"), "{ran:?}");
    }
    let ran = run("-d 20000", "true", &[]);
    assert!(ran.status == 5 && ran.stderr.contains("too little memory"), "{ran:?}");
}

#[test]
fn a_runaway_meets_the_default_heap_limit_first() {
    for limit in LIMITS {
        for (goal, workers) in [("grow([])", "-j1"), ("tree(_)", "-j32")] {
            let ran = run(limit, goal, &[workers]);
            assert!(ran.status == 5 && ran.stderr.contains("live data exceeds"), "{ran:?}");
        }
    }
}

#[test]
fn memory_that_the_system_refuses_is_a_limit_error() {
    for limit in LIMITS {
        for goal in ["grow([])", "tree(_)", "wide([])", "length(_, 100000000)"] {
            let ran = run(limit, goal, &["-j2", "--max-heap=8G"]);
            assert!(ran.status == 5 && ran.stderr.contains("no more memory"), "{goal}: {ran:?}");
        }
    }
}

#[test]
fn the_top_level_gets_the_memory_back_after_a_refusal() {
    let input = Source::new("grow([]).\nlength(_, 500000).\n:reload\n".repeat(2));
    let (program, mut command) = (Source::new(PROGRAM), limited("-d 150000"));
    command.arg(program.path()).args(["-j2", "--max-heap=8G"]);
    let ran = finish(command.stdin(File::open(input.path()).expect("the input")));
    assert_eq!(ran.lines(), ["yes", "yes"], "{ran:?}");
    assert_eq!(ran.stderr.matches("no more memory").count(), 2, "{ran:?}");
}
