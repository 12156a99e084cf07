//! A call tries few of the clauses that it does not match, and misses none that it does.

use std::fmt::Write;

use fastrand::Rng;

use crate::support::{Source, command, finish, rounds};

const OPERATORS: [&str; 5] = ["->", "|", "?", "??", "!"];
const CLAUSES: usize = 600;
/// Inline code asks the index again after this many clauses.
const MOST_MISMATCHES: usize = 12;

fn codes(number: usize) -> String {
    format!("\"{}{number}\"", "a long start that all have in common ".repeat(4))
}

/// Calls `t` once for each of its clauses, and checks that each call finds its own after few others.
/// `head` and `call` give the arguments for a number.
#[track_caller]
fn expect_indexed(head: impl Fn(usize) -> String, call: impl Fn(usize) -> String) {
    for op in OPERATORS {
        let mut text = String::new();
        (0..CLAUSES).for_each(|i| writeln!(text, "t({}, R) :- {op} R = {i}.", head(i)).unwrap());
        // The guards of the others only ask, so they would wait for an argument that is left open.
        let args = |i| if op == "?" { call(i) } else { head(i) };
        let calls: Vec<String> = (0..CLAUSES).map(|i| format!("t({}, {i})", args(i))).collect();
        let source = Source::new(format!("{text}main :- -> {}.", calls.join(", ")));
        let ran = finish(
            (command().arg("run").arg(source.path()).args(["--goal=main", "-j1"]))
                .env("RUST_LOG", "deepguard::engine=trace"),
        );
        assert_eq!(ran.lines(), ["yes"], "t({}) with {op}", args(1));
        let mismatches = ran.stderr.matches("mismatch").count();
        assert!(mismatches <= MOST_MISMATCHES * CLAUSES, "{mismatches}: t({}) {op}", args(1));
    }
}

#[test]
fn clauses_that_no_key_tells_apart_are_all_tried() {
    let text: String = (0..100).map(|i| format!("t(X) :- X =< {i} OP true.\n")).collect();
    for op in ["->", "??"] {
        let source = Source::new(text.replace("OP", op));
        let ran = finish(
            (command().arg("run").arg(source.path()).arg("--goal=t(99)"))
                .env("RUST_LOG", "deepguard::engine=trace"),
        );
        assert_eq!(ran.stderr.matches("mismatch").count(), 99, "{op}");
    }
}

#[test]
fn any_bound_argument_selects() {
    expect_indexed(|i| format!("x, {i}"), |i| format!("x, {i}"));
    expect_indexed(|i| format!("a{i}, {i}"), |i| format!("_, {i}"));
    expect_indexed(|i| format!("_, x, k{i}"), |i| format!("_, _, k{i}"));
}

#[test]
fn arguments_select_together() {
    let digits = |i: usize| format!("{}, {}", i / 25, i % 25);
    expect_indexed(digits, digits);
    let bits = |i: usize| Vec::from_iter((0..10).map(|bit| (i >> bit & 1).to_string())).join(", ");
    expect_indexed(bits, bits);
}

#[test]
fn parts_of_a_key_select() {
    expect_indexed(|i| format!("k({i})"), |i| format!("k({i})"));
    expect_indexed(|i| format!("k(a{i}, [x, f({i})])"), |i| format!("k(_, [_, f({i})|_])"));
}

#[test]
fn strings_select() {
    expect_indexed(|i| format!("\"{i}\""), |i| format!("\"{i}\""));
    expect_indexed(codes, codes);
}

#[test]
fn floats_and_big_integers_select() {
    expect_indexed(|i| format!("{i}.5"), |i| format!("{i}.5"));
    let big = |i| format!("k(1000000000000000000000000{i})");
    expect_indexed(big, big);
}

#[test]
fn clauses_select_by_different_arguments() {
    let head = |i: usize| if i.is_multiple_of(2) { format!("{i}, _") } else { format!("_, {i}") };
    let both = |i: usize| head(i).replace('_', "none");
    expect_indexed(both, both);
    let text: String =
        (0..CLAUSES).map(|i| format!("t({}, R) :- -> R = {i}.\n", head(i))).collect();
    let source = Source::new(text);
    let ran = finish(
        (command().arg("run").arg(source.path()).arg("--goal=t(598, 599, R)"))
            .env("RUST_LOG", "deepguard::engine=trace"),
    );
    assert_eq!(ran.lines(), ["R = 598", "yes"]);
    assert!(ran.stderr.matches("mismatch").count() <= MOST_MISMATCHES);
}

fn term(random: &mut Rng, open: u32, depth: u32) -> String {
    const CONSTANTS: [&str; 10] =
        ["a", "b", "[]", "1", "1.0", "0.0", "-0.0", "99999999999999999999", "\"ab\"", "f"];
    let part = |random: &mut Rng| term(random, open, depth - 1);
    match random.u32(..if depth == 0 { 1 } else { 5 }) {
        _ if random.u32(..100) < open => ["_", "_", "_V"][random.usize(..3)].to_owned(),
        0 | 1 => CONSTANTS[random.usize(..CONSTANTS.len())].to_owned(),
        2 => format!("f({})", part(random)),
        3 => format!("f({}, {})", part(random), part(random)),
        _ => format!("[{}|{}]", part(random), part(random)),
    }
}

/// With every guard in a space, nothing is indexed.
#[test]
fn random_tables_answer_as_they_do_without_an_index() {
    let mut matches = 0;
    for seed in 0..rounds("INDEX_ROUNDS", 40) {
        let random = &mut Rng::with_seed(seed);
        let (open, mut text) = (random.u32(..40), String::new());
        let heads: Vec<_> =
            (0..random.usize(2..120)).map(|_| [(); 3].map(|()| term(random, open, 2))).collect();
        for (i, [a, b, c]) in heads.iter().enumerate() {
            writeln!(text, "every({a}, {b}, {c}, {i}).").unwrap();
            writeln!(text, "first({a}, {b}, C, R) :- C = {c} -> R = {i}.").unwrap();
        }
        text += "first(_, _, _, R) :- -> R = none.\n";
        let calls = (0..30).map(|i| {
            let head = &heads[random.usize(..heads.len())];
            let mut arg = |own: &String| match random.u32(..4) {
                0 => term(random, 30, 2),
                _ => own.clone(),
            };
            let args = head.each_ref().map(&mut arg).join(", ");
            let (open, ground) =
                (args.replace("_V", "_"), args.replace("_V", "a").replace('_', "1"));
            format!("bagof(I\\every({open}, I), Every{i}), first({ground}, First{i})")
        });
        let (goal, source) = (calls.collect::<Vec<_>>().join(", "), Source::new(&text));
        let [indexed, scanned] =
            [&["-j2"], &["--no-inline-guards"]].map(|flags| source.run(&goal, flags));
        assert_eq!((indexed.status, &indexed.stdout), (0, &scanned.stdout), "seed {seed}");
        matches += indexed.lines().iter().filter(|line| !line.ends_with("[]")).count();
    }
    assert!(matches > 1500, "{matches}");
}
