//! What is said of a failure, with and without `--why`.

use deepguard::{Runtime, Wait};

use crate::support::{Source, WORKERS};

const PROGRAM: &str = "\
main :- -> producer(3, Items), check(Items).
producer(0, Items) :- -> Items = [].
producer(N, Items) :- -> Items = [item(Colour)|Rest], paint(N, Colour), M is N - 1, producer(M, Rest).
paint(1, Colour) :- -> Colour = red.
paint(_, Colour) :- -> Colour = green.
check([]) :- -> true.
check([Item|Items]) :- -> Item = item(green), check(Items).
one(X) :- -> X = 1.
decoy(X) :- -> X = 1.
link(X, Y) :- -> X = Y.
burn(0, Done) :- -> Done = done.
burn(N, Done) :- -> keep([N, N]), M is N - 1, burn(M, Done).
keep(_) :- -> true.
late(done, X) :- -> X = f(1, 2).
deep(X, Y) :- keep(X), link(X, Z) -> Y = g(Z).
either(a).
either(b).
";

/// Standard error, with `p` for the file's name.
fn report(program: &str, goal: &str, flags: &[&str]) -> String {
    let source = Source::new(program);
    let ran = source.run(goal, flags);
    assert_eq!((ran.status, ran.stdout.as_str()), (1, "no\n"), "{}", ran.stderr);
    ran.stderr.replace(&source.path().display().to_string(), "p")
}

fn everywhere(mut check: impl FnMut(&[&str])) {
    for workers in WORKERS {
        check(&["--why", workers]);
        check(&["--why", workers, "--stress"]);
    }
}

#[test]
fn a_clash_names_both_sides_and_the_tell() {
    assert_eq!(
        report(PROGRAM, "X = f(a), X = f(b)", &[]),
        "failed: a clashes with b\n  told by `X = f(b)` (goal:1:11), which equates f(a) with f(b)\n"
    );
    for (goal, part) in [
        ("main", "told by `Item = item(green)` (p:7:27)"),
        ("X = 3, X is 1 + 1", "told by `X is 1 + 1` (goal:1:8)"),
        ("list_to_length([a], 3)", "told by list_to_length([a],3)"),
        (r"bagof(X\either(X), [b|_])", "told by bagof(<abstraction/1>,[b|_A]) (goal:1:7)"),
        ("link(#{a}, #{b})", "told by `X = Y` (p:10:18)"),
        ("one(X), X > 2", "`X > 2` with X = 1 fails (goal:1:9)"),
        ("check(none)", "no clause accepts check(none) (p:6:1)"),
    ] {
        let report = report(PROGRAM, goal, &["-j1"]);
        assert!(report.contains(part), "{goal}: {report}");
    }
}

#[test]
fn why_gives_the_tells_and_calls_of_each_side() {
    let expected = "\
failed: red clashes with green
  told by `Item = item(green)` (p:7:27), which equates item(red) with item(green)
    in check/1, called at p:7:47 (2 times)
    in check/1, called at p:1:32
    in main/0, called at goal:1:1
  red comes from
    `Colour = red` (p:4:24)
      in paint/2, called at p:3:55
      in producer/2, called at p:3:85 (2 times)
      in producer/2, called at p:1:12
      in main/0, called at goal:1:1
";
    for flags in [&["--why", "-j1"][..], &["--why", "-j1", "--no-inline-guards"]] {
        let report = report(PROGRAM, "main", flags);
        assert!(report.starts_with(expected), "{report}");
    }
    // Either side may come second, and then it is the failing tell.
    everywhere(|flags| {
        let report = report(PROGRAM, "main", flags);
        for part in ["`Colour = red` (p:4:24)", "`Item = item(green)` (p:7:27)", "called at p:3:55"]
        {
            assert!(report.contains(part), "{flags:?}: {report}");
        }
    });
}

#[test]
fn why_tells_equal_integers_apart_across_collections() {
    let goal = "link(T, f(A, B)), link(B, C), decoy(A), one(C), burn(300, Done), late(Done, T)";
    everywhere(|flags| {
        let report = report(PROGRAM, goal, flags);
        if report.contains("told by `X = f(1, 2)`") {
            assert!(report.contains("1 comes from\n    `X = 1` (p:8:14)"), "{flags:?}: {report}");
        }
        assert!(report.contains("in one/1, called at goal:1:41"), "{flags:?}: {report}");
        assert!(!report.contains("decoy"), "{flags:?}: {report}");
    });
}

#[test]
fn why_follows_a_value_through_a_deep_guard_and_an_abstraction() {
    everywhere(|flags| {
        let report = report(PROGRAM, "call(one, X), deep(X, Y), link(Y, g(2))", flags);
        assert!(report.contains("`X = 1` (p:8:14)"), "{flags:?}: {report}");
        assert!(report.contains("call/2, called at goal:1:1"), "{flags:?}: {report}");
    });
}

#[test]
fn why_keeps_a_long_run_short() {
    let goal = "one(X), burn(200000, Done), late(Done, f(X, X))";
    let long = report(PROGRAM, goal, &["--why", "-j1"]);
    assert!(long.contains("`X = 1` (p:8:14)"), "{long}");

    let calls: String = (0..500).map(|n| format!("p{n} :- -> p{}.\n", n + 1)).collect();
    let deep = report(&format!("{calls}p500 :- -> a = b."), "p0", &["--why"]);
    assert!(deep.contains("in p499/0") && deep.contains("further out"), "{deep}");
    assert!(deep.lines().count() < 120, "{deep}");
}

#[test]
fn rust_gets_a_failure_as_data() -> deepguard::Result<()> {
    let runtime = Runtime::builder().workers(1).why(true).build()?;
    runtime.load("p", PROGRAM)?;
    let root = runtime.computation()?;
    assert_eq!(root.failure(), None);
    root.run("main", [])?;
    let error = root.idle().wait().unwrap_err();
    let failure = root.failure().expect("the root has failed");
    assert_eq!(error.to_string(), failure.to_string());
    assert_eq!(failure.clash, Some(["red".into(), "green".into()]));
    assert_eq!(failure.source.map(|tell| tell.line), Some(7));
    let step = &failure.origins[0].steps[0];
    assert_eq!((&*step.goal.text, &*step.calls.chain[0].agent), ("Colour = red", "paint/2"));
    Ok(())
}
