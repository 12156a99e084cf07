//! Inline guards are only an optimisation: random flat guards end as they do in spaces.

use std::fmt::Write;

use fastrand::Rng;

use crate::support::{Source, rounds};

const VARS: [&str; 5] = ["A", "B", "C", "D", "E"];

fn pick<'a>(random: &mut Rng, options: &[&'a str]) -> &'a str {
    options[random.usize(..options.len())]
}

fn term(random: &mut Rng, vars: &[&str], depth: u32) -> String {
    match random.u32(..if depth == 0 { 6 } else { 9 }) {
        0..=3 => pick(random, vars).to_owned(),
        4 | 5 => pick(random, &["a", "1", "2", "1.0", "[]"]).to_owned(),
        6 => format!("g({})", term(random, vars, depth - 1)),
        7 => format!("[{}|{}]", term(random, vars, depth - 1), term(random, vars, depth - 1)),
        _ => format!("({}+{})", term(random, vars, depth - 1), term(random, vars, depth - 1)),
    }
}

fn guard_goal(random: &mut Rng) -> String {
    let (a, b) = (term(random, &VARS, 0), term(random, &VARS, 1));
    match random.u32(..6) {
        0..=2 => format!("{a} = {b}"),
        3 => format!("{}({a})", pick(random, &["integer", "atom", "data", "compound"])),
        _ => format!("{a} {} {b}", pick(random, &["is", "<", "=\\=", ">="])),
    }
}

/// A definition, and a goal that calls it while its arguments are told.
fn scenario(random: &mut Rng) -> String {
    let mut text = "tell(X, Y) :- -> X = Y.\n".to_owned();
    let op = pick(random, &["->", "->", "|", "?", "??", "!"]);
    for clause in 0..random.u32(1..4) {
        let head = [(); 3].map(|()| match random.bool() {
            true => pick(random, &VARS).to_owned(),
            false => term(random, &VARS, 1),
        });
        let guard: Vec<String> =
            (0..random.u32(..3)).map(|_| guard_goal(random)).chain(["true".into()]).collect();
        // Which of several entailed clauses commits is open, so it must not show.
        let result = if op == "|" { "some".to_owned() } else { format!("r({clause},A,B)") };
        writeln!(text, "choice({}, R) :- {} {op} R = {result}.", head.join(", "), guard.join(", "))
            .unwrap();
    }
    let vars = ["X", "Y", "Z"];
    let args = [(); 3].map(|()| term(random, &vars, 1)).join(", ");
    let tells = (0..random.u32(..4))
        .map(|_| format!(", tell({}, {})", pick(random, &vars), term(random, &vars, 1)));
    text + &format!("p(X, Y, Z, R) :- -> choice({args}, R){}.\n", tells.collect::<String>())
}

#[test]
fn flat_guards_decide_as_spaces_do() {
    let mut endings = std::collections::BTreeSet::new();
    for seed in 0..rounds("GUARD_ROUNDS", 400) {
        let text = scenario(&mut Rng::with_seed(seed));
        let source = Source::new(&text);
        let run = |flags: &[&str]| source.run("p(X, Y, Z, R)", &[&["--all"], flags].concat());
        let (inline, general) = (run(&["-j1"]), run(&["--no-inline-guards", "-j2", "--stress"]));
        // A cycle may be written at another point of its unfolding.
        let is_cyclic = ["X", "Y", "Z", "_S"].iter().any(|name| {
            inline.stdout.lines().any(|line| line.starts_with(name) && line[1..].contains(name))
        });
        assert_eq!(inline.status, general.status, "seed {seed}:\n{text}\n{inline:?}\n{general:?}");
        assert!(
            is_cyclic || inline.stdout == general.stdout,
            "seed {seed}:\n{text}\n{inline:?}\n{general:?}"
        );
        endings.insert(inline.status);
    }
    assert_eq!(Vec::from_iter(endings), [0, 1, 3], "the goals succeed, fail and suspend");
}
