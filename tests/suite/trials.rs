//! Inline guards and trials are only an optimisation: random guards end as they do in spaces.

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

/// It may call the helpers below `level`.
fn guard_goal(random: &mut Rng, level: u32) -> String {
    let (a, b) = (term(random, &VARS, 0), term(random, &VARS, 1));
    if level > 0 && random.bool() {
        return match random.u32(..8) {
            0 => format!("arg(1, {b}, {a})"),
            1 => format!("{a} {} {b}", pick(random, &["==", "@<"])),
            _ => format!("helper{}({a}, {b})", random.u32(..level)),
        };
    }
    match random.u32(..6) {
        0..=2 => format!("{a} = {b}"),
        3 => format!("{}({a})", pick(random, &["integer", "atom", "data", "compound"])),
        _ => format!("{a} {} {b}", pick(random, &["is", "<", "=\\=", ">="])),
    }
}

fn conjunction(random: &mut Rng, level: u32) -> String {
    let goals = (0..random.u32(..3)).map(|_| guard_goal(random, level));
    goals.chain(["true".into()]).collect::<Vec<_>>().join(", ")
}

fn argument(random: &mut Rng) -> String {
    if random.bool() { pick(random, &VARS).to_owned() } else { term(random, &VARS, 1) }
}

/// An agent for deep guards to call. It is determinate, so that its result is the same in any order.
fn helper(random: &mut Rng, level: u32) -> String {
    let mut text = String::new();
    for _ in 0..random.u32(1..3) {
        let (a, b) = (argument(random), argument(random));
        let (guard, body) = (conjunction(random, level), conjunction(random, level));
        writeln!(text, "helper{level}({a}, {b}) :- {guard} -> {body}.").unwrap();
    }
    text + &format!("helper{level}(A, B) :- -> {}.\n", conjunction(random, level))
}

/// A definition whose guards nest `levels` deep, and a goal that calls it while its arguments are told.
fn scenario(random: &mut Rng, levels: u32) -> String {
    let mut text = "tell(X, Y) :- -> X = Y.\n".to_owned();
    text.extend((0..levels).map(|level| helper(random, level)));
    let op = pick(random, &["->", "->", "|", "?", "??", "!"]);
    for clause in 0..random.u32(1..4) {
        let head = [(); 3].map(|()| argument(random));
        let guard = conjunction(random, levels);
        // Which of several entailed clauses commits is open, so it must not show.
        let result = if op == "|" { "some".to_owned() } else { format!("r({clause},A,B)") };
        writeln!(text, "choice({}, R) :- {guard} {op} R = {result}.", head.join(", ")).unwrap();
    }
    let vars = ["X", "Y", "Z"];
    let args = [(); 3].map(|()| term(random, &vars, 1)).join(", ");
    let tells = (0..random.u32(..4))
        .map(|_| format!(", tell({}, {})", pick(random, &vars), term(random, &vars, 1)));
    text + &format!("p(X, Y, Z, R) :- -> choice({args}, R){}.\n", tells.collect::<String>())
}

#[test]
fn flat_guards_decide_as_spaces_do() {
    compare_with_spaces(0);
}

#[test]
fn deep_guards_decide_as_spaces_do() {
    compare_with_spaces(2);
}

fn compare_with_spaces(levels: u32) {
    let mut endings = std::collections::BTreeSet::new();
    for seed in 0..rounds("GUARD_ROUNDS", 400) {
        let text = scenario(&mut Rng::with_seed(seed), levels);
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

/// One worker tries `X = Y` while the other tells it, or denies it, in the opposite direction.
#[test]
fn trials_race_with_tells_and_denials() {
    let source = Source::new(
        "eq(X, Y) :- -> X = Y.
         spin(0, _) :- -> true.
         spin(N, X) :- -> eq(X, Z), eq(Z, X), M is N - 1, spin(M, X).
         ask(X, Y, Verdict) :- eq(X, Y), spin(6, X) -> Verdict = entailed.
         ask(_, _, Verdict) :- -> Verdict = disentailed.
         pairs(0, L, D) :- -> L = [], D = done.
         pairs(N, L, D) :- -> L = [p(_, _)|T], M is N - 1, pairs(M, T, D).
         each([], _, D) :- -> D = done.
         each([p(X, Y)|T], F, D) :- -> F(X, Y), each(T, F, D).
         race(done, L, F, V, A, B) :- -> each(L, (X, Y)\\ask(X, Y, V), A), each(L, F, B).
         rounds(0, _, _, done, done) :- -> true.
         rounds(N, F, V, done, done) :- -> pairs(2000, L, D), race(D, L, F, V, A, B), M is N - 1,
             rounds(M, F, V, A, B).",
    );
    // Every ask tells its verdict to the one variable, so a single wrong one fails the goal.
    for (tell, verdict) in [("Y = X", "V = entailed"), ("dif(Y, X)", "V = disentailed")] {
        let ran = source.run(&format!("rounds(5, (X, Y)\\({tell}), V, done, done)"), &["-j2"]);
        assert_eq!(ran.lines(), [verdict, "yes"], "{tell}: {}", ran.stderr);
    }
}

#[test]
fn without_inline_guards_those_of_the_library_get_spaces_too() {
    let source = Source::new("");
    for goal in ["append([1, 2, 3], [], _)", "reverse([1, 2, 3], _)", "sort([3, 1, 2], _)"] {
        let spaces = |flags: &[&str]| {
            let stats = source.run(goal, &[&["--stats", "-j1"], flags].concat()).stderr;
            let count = stats.lines().find_map(|line| line.strip_prefix("spaces"));
            count.and_then(|count| count.trim().parse::<u32>().ok()).expect(&stats)
        };
        assert!(spaces(&["--no-inline-guards"]) >= spaces(&[]) + 3, "{goal}");
    }
}

#[test]
fn small_guards_get_no_space_and_heavy_ones_do() {
    let source = Source::new(
        "one(1) :- -> true.
         ask(K, X, Y) :- _ is K * K, one(X), one(Y) -> true.
         many(0, _, _, _) :- -> true.
         many(N, K, X, Y) :- -> ask(K, X, Y), M is N - 1, many(M, K, X, Y).
         main(Shift) :- -> K is 1 << Shift, many(100, K, X, Y), set(X), set(Y).
         set(X) :- -> X = 1.",
    );
    let spaces = |goal| {
        let stats = source.run(goal, &["--stats", "-j1"]).stderr;
        stats.lines().find_map(|line| line.strip_prefix("spaces")?.trim().parse::<u32>().ok())
    };
    assert_eq!((spaces("main(1)"), spaces("main(1000)")), (Some(1), Some(101)));
}

/// On more workers each of these is a race between the writer and the agent that fails.
#[test]
fn a_trial_does_not_skip_what_one_worker_would_do_before_failing() {
    let source = Source::new(
        r"eq(X, Y) :- -> X = Y.
          two(2) :- -> true.
          asks(G) :- call(G) -> true.
          outer(G) :- asks(G), two(1) -> true.
          outer(_) :- -> true.
          on(go, F) :- -> F(hello).
          woken :- on(X, M\write(M)), eq(X, go), two(1) -> true.
          woken :- -> nl.
          says(X) :- eq(X, 1) ? write(one), nl.
          says(X) :- eq(X, 2) ? write(two), nl.
          shown(X) :- data(X) -> write(X), nl.
          digit(X) :- eq(X, 1) ? true.
          digit(X) :- eq(X, 2) ? true.",
    );
    let run = |goal| source.run(goal, &["-j1"]);
    assert_eq!(run("outer(nowhere)").status, 4);
    assert_eq!(run("woken").lines(), ["hello", "yes"]);
    assert_eq!(run("two(_X), says(_X)").lines(), ["one", "two", "yes"]);
    assert_eq!(run("two(_X), shown(_X), digit(_X)").lines(), ["1", "2", "yes"]);
}

#[test]
fn small_terms_are_told_apart_without_a_space() {
    let source = Source::new(
        "same(X, X, R) :- -> R = yes.
         same(_, _, R) :- -> R = no.
         cycle(X) :- -> X = f(X, 1.5).",
    );
    let goal = "same(f(_, [1,2]), f(a, [1,3]), A), same(g(1.5, 99999999999999999999, [_V]), \
                g(1.5, 99999999999999999999, [_V]), B), same(f(0.0), f(-0.0), C), \
                same(f(1.0), f(1), D), same(f(_W, b), f(a, b), E), _W = a";
    source.expect(goal, &[], &["A = no", "B = yes", "C = no", "D = no", "E = yes", "yes"]);
    assert_eq!(source.count(goal, "spaces"), 1);
    let goal = "cycle(_X), cycle(_Y), same(_X, _Y, A), same(f(#{a,b}), f(#{b,a,a}), B)";
    source.expect(goal, &[], &["A = yes", "B = yes", "yes"]);
}
