//! Loading sorts, and loading on top of sorts and functions.

use std::fmt::Write;

use deepguard::{Result, Runtime, Wait};

use crate::support::Source;

/// Each sort of the grid lies below its neighbours to the left and above, so a meet has the larger
/// row and the larger column.
#[test]
fn ten_thousand_sorts_load_and_meet() {
    const SIDE: usize = 100;
    let mut text = String::new();
    for (row, column) in (0..SIDE).flat_map(|row| (0..SIDE).map(move |column| (row, column))) {
        let below = [(row + 1, column), (row, column + 1)].into_iter();
        let below = below.filter(|&(row, column)| row.max(column) < SIDE);
        let below: Vec<_> = below.map(|(row, column)| format!("s{row}_{column}")).collect();
        writeln!(text, ":- subsort([{}], s{row}_{column}).", below.join(", ")).unwrap();
    }
    let mut rng = fastrand::Rng::with_seed(5);
    let (mut goals, mut lines) = (Vec::new(), Vec::new());
    for at in 0..200 {
        let [a, b, c, d] = [(); 4].map(|()| rng.usize(..SIDE));
        goals.push(format!("X{at} = s{a}_{b}{{...}}, X{at} = s{c}_{d}{{...}}"));
        lines.push(format!("X{at} = s{}_{}{{...}}", a.max(c), b.max(d)));
    }
    lines.push("yes".to_owned());
    let ran = Source::new(text).run(&goals.join(", "), &[]);
    assert_eq!(ran.lines(), lines, "{}", ran.stderr);
}

#[test]
fn a_cycle_or_a_repeated_feature_is_an_error_with_its_position() {
    for (text, position, message) in [
        (":- subsort(a, b).\n:- subsort([c, b], a).", ":2:16:", "cycle among the sorts"),
        (":- subsort(a, a).", ":1:12:", "cycle among the sorts"),
        ("p(r{a: 1,\n a: 2}).", ":2:2:", "feature"),
    ] {
        let ran = Source::new(text).run("true", &[]);
        let is_named = ran.stderr.contains(position) && ran.stderr.contains(message);
        assert!(ran.status == 2 && is_named, "{ran:?}");
    }
}

fn holds(runtime: &Runtime, goal: &str) -> Result<()> {
    let root = runtime.computation()?;
    root.run(goal, [])?;
    root.finish().wait()
}

#[test]
fn a_load_with_errors_declares_nothing() -> Result<()> {
    let runtime = Runtime::builder().workers(1).build()?;
    assert!(runtime.load("bad", ":- subsort(a, b). f ==> 1. p :- 1.").is_err());
    runtime.load("good", ":- subsort(b, a).")?;
    holds(&runtime, "X = a{...}, X = b, atom(f)")
}

#[test]
fn sorts_in_use_take_no_new_declarations() -> Result<()> {
    let runtime = Runtime::builder().workers(1).build()?;
    runtime.load("first", ":- subsort(a, b).")?;
    holds(&runtime, "X = b{...}, X = a")?;
    runtime.load("again", ":- subsort(a, b).")?;
    let error = runtime.load("late", "\n:- subsort(c, b).").unwrap_err().to_string();
    assert!(error.contains("late:2:12") && error.contains("sorts are in use"), "{error}");
    Ok(())
}

#[test]
fn later_loads_call_earlier_functions() -> Result<()> {
    let runtime = Runtime::builder().workers(1).build()?;
    runtime.load("first", "double(N) ==> 2 * N.")?;
    runtime.load("second", "p(X) :- X = double(2 + 1). quad(N) ==> double(double(N)).")?;
    holds(&runtime, "p(6), 12 = quad(3), 2 = double(1)")
}
