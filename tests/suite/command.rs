//! The statuses and messages of `deepguard run`.

use std::io::Read;
use std::process::{Child, Stdio};

use crate::support::{Source, command, finish};

#[test]
fn the_goal_defaults_to_main() {
    let source = Source::new("main :- -> 1 < 2.");
    let ran = finish(command().arg("run").arg(source.path()));
    assert_eq!((ran.status, ran.stdout.as_str(), ran.stderr.as_str()), (0, "yes\n", ""));
}

#[test]
fn a_syntax_error_names_file_line_and_column() {
    let source = Source::new("p(a).\nq(X) :- r(X Y).\n");
    let ran = source.run("p(X)", &[]);
    assert_eq!((ran.status, ran.stdout.as_str()), (2, ""));
    assert!(
        ran.stderr.starts_with(&format!("{}:2:13: error", source.path().display())),
        "{}",
        ran.stderr
    );
    assert!(ran.stderr.contains("q(X) :- r(X Y)."), "{}", ran.stderr);
}

#[test]
fn bad_arguments_and_missing_files_are_usage_errors() {
    for arguments in [
        &["run", "no such file.akl"][..],
        &["run", "-j0"],
        &["run", "--max-heap=lots"],
        &["run", "--timeout=-1"],
    ] {
        let ran = finish(command().args(arguments));
        assert_eq!((ran.status, ran.stdout.as_str()), (2, ""), "{arguments:?}");
        assert!(ran.stderr.starts_with("error"), "{}", ran.stderr);
    }
}

#[test]
fn a_failure_names_the_clash_or_the_call() {
    let source = Source::new("p(a) :- -> true.\nq(X) :- -> X > 2.");
    for (goal, cause) in
        [("X = f(a), X = f(b)", "a clashes with b"), ("p(b)", "p(b)"), ("q(1)", "X > 2")]
    {
        let ran = source.run(goal, &[]);
        assert_eq!((ran.status, ran.stdout.as_str()), (1, "no\n"));
        assert!(ran.stderr.contains(cause), "{goal}: {}", ran.stderr);
    }
}

#[test]
fn a_suspension_says_who_waits_for_what() {
    let source = Source::new("flat(a) :- -> true.\ndeep(X) :- flat(X) -> true.");
    for flags in [&[][..], &["--stress"]] {
        let ran = source.run("flat(Early), deep(Late), flat(_)", flags);
        assert_eq!((ran.status, ran.stdout.as_str()), (3, "suspended\n"));
        for part in ["3 agents", "flat(Early)", "deep(Late)"] {
            assert!(ran.stderr.contains(part), "{}", ran.stderr);
        }
    }
}

#[test]
fn an_undefined_agent_is_a_warning_until_it_is_reached() {
    let source = Source::new("p(a) :- -> true.\np(b) :- -> missing(1).");
    let (unreached, reached) = (source.run("p(a)", &[]), source.run("p(b)", &[]));
    assert_eq!((unreached.status, reached.status), (0, 4));
    assert!(unreached.stderr.contains(":2:12: warning"), "{}", unreached.stderr);
}

#[test]
fn answers_show_aliases_and_hide_underscored_variables() {
    Source::new("").expect(
        "A = B, _C = f(A, _D), E = _C, Free = _",
        &[],
        &["B = A", "E = f(A,_D)", "yes"],
    );
}

#[test]
fn a_program_may_define_a_built_in_anew() {
    let source = Source::new("inc(X, Y) :- -> Y = s(X).\nbagof(_, L) :- -> L = mine.");
    source.expect(
        "inc(1, A), bagof(x, B), dec(1, C)",
        &[],
        &["A = s(1)", "B = mine", "C = 0", "yes"],
    );
}

#[test]
fn rust_log_selects_events() {
    let source = Source::new("p(X) :- q(X) -> true.\nq(a) :- -> true.\nset(X) :- -> X = a.");
    let events = |filter| {
        let arguments = ["-j1", "--goal=p(X), set(X)"];
        finish(command().env("RUST_LOG", filter).arg("run").arg(source.path()).args(arguments))
            .stderr
    };
    let (all, verdicts) = (events("trace"), events("deepguard=debug"));
    assert!(
        ["tell", "suspend", "wake", "verdict", "commit"].iter().all(|event| all.contains(event)),
        "{all}"
    );
    assert!(verdicts.contains("verdict") && !verdicts.contains("suspend"), "{verdicts}");
}

#[test]
fn stats_count_each_reduction() {
    let source = Source::new("down(0) :- -> true.\ndown(N) :- -> M is N - 1, down(M).");
    let figure = |goal, name| -> f64 {
        let stderr = source.run(goal, &["--stats", "-j2"]).stderr;
        let line = stderr.lines().find_map(|line| line.strip_prefix(name));
        line.and_then(|line| line.split_whitespace().next()?.parse().ok()).expect(name)
    };
    assert_eq!(figure("down(5010)", "reductions") - figure("down(10)", "reductions"), 5000.0);
    assert_eq!(figure("down(X)", "suspensions"), 1.0);
    assert_eq!(figure("down(3)", "collecting") + figure("down(3)", "longest pause"), 0.0);
}

const ENDLESS: &str = "dag(0, T) :- -> T = a.\ndag(N, T) :- -> T = f(S, S), dec(N, M), dag(M, S).\n\
                       from(N, N).\nfrom(N, X) :- inc(N, M), from(M, X).\n\
                       chatter :- -> write(more), chatter.";

fn spawn(source: &Source, flags: &[&str], stdout: Stdio) -> Child {
    let mut command = command();
    command.arg("run").arg(source.path()).args(flags).stdout(stdout).stderr(Stdio::piped());
    command.spawn().expect("the command starts")
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let source = Source::new(ENDLESS);
    for flags in [
        &["-gdag(200, T)"][..],
        &["-gdag(200, T)", "--json"],
        &["-gfrom(0, X)", "--all"],
        &["-gchatter"],
    ] {
        let mut child = spawn(&source, flags, Stdio::piped());
        child.stdout.take().expect("a pipe").read_exact(&mut [0; 10]).expect("some output");
        let output = child.wait_with_output().expect("the command ends");
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &b""[..]), "{flags:?}");
    }
}

#[test]
fn a_timeout_ends_endless_printing_whether_or_not_anyone_reads() {
    let source = Source::new(ENDLESS);
    let runs = ["-gdag(200, T)", "-gfrom(0, X)", "-gchatter"].map(|goal| {
        [Stdio::null(), Stdio::piped()]
            .map(|out| spawn(&source, &[goal, "--all", "--timeout=0.2"], out))
    });
    for mut child in runs.into_iter().flatten() {
        assert_eq!(child.wait().expect("the command ends").code(), Some(5));
    }
}

#[test]
fn a_missing_main_and_a_missing_run_are_named() {
    let ran = finish(command().arg("run"));
    assert!(ran.status == 4 && ran.stderr.contains("give one with --goal"), "{ran:?}");
    let ran = finish(command().args(["p.akl", "-g", "true"]));
    assert!(ran.status == 2 && ran.stderr.contains("a flag of `deepguard run`"), "{ran:?}");
}

#[test]
fn a_file_that_is_named_twice_is_read_once() {
    let source = Source::new("p(1).");
    let again = source.path().to_str().expect("a plain path");
    source.expect("p(X)", &[again, "--all"], &["X = 1", "yes"]);
}

#[test]
fn a_goal_may_keep_its_prompt() {
    Source::new("").expect("?- X is 2 * 2 ** 3.", &[], &["X = 16", "yes"]);
}

#[test]
fn a_small_heap_limit_is_named_in_its_own_unit() {
    let ran = Source::new("").run("length(_, 100000)", &["--max-heap=100K"]);
    assert!(ran.status == 5 && ran.stderr.contains("exceeds 100 KiB"), "{ran:?}");
}
