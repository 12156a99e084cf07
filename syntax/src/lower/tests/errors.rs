use super::{brief, read, report};
use crate::Sources;
use crate::lower::singletons;

#[track_caller]
fn reports(text: &str, starts: &[&str]) {
    let found = report(&[text]);
    let matches = found.iter().zip(starts).all(|(line, start)| line.starts_with(start));
    assert!(matches && found.len() == starts.len(), "{found:#?}");
}

#[test]
fn mixed_operators_name_both_places() {
    reports(
        "p(1) :- a -> b. p(2).",
        &[
            "error at p(1): `p/1` mixes guard operators: this clause has `->`, a later one `?`",
            "error at p(2): `p/1` mixes guard operators: this clause has `?` (or no operator)",
        ],
    );
    reports(
        "p :- a -> b ; c | d.",
        &["error at a -> b: this choice mixes", "error at c | d: this choice mixes"],
    );
}

#[test]
fn every_bad_goal_is_reported() {
    reports(
        "p :- 1, a, !, [b], c-d, m@port, [e|_]-_, q(r\\70000), (s : t).",
        &[
            "error at 1: a number is not a goal",
            "error at !: `!` is a guard operator",
            "error at [b]: a list is a goal only",
            "error at d: expected an accumulator",
            "error at port: expected a variable after `@`",
            "error at [e|_]: terminals must be a list",
            "error at 70000: an arity must be",
            "error at s: expected a variable to hide",
        ],
    );
}

#[test]
fn every_bad_head_is_reported() {
    reports(
        "1.5. X :- a. (a, b). a = b. (a -> b) :- c. true. s, t --> u.",
        &[
            "error at 1.5: a number cannot",
            "error at X: a variable cannot",
            "error at a, b: `,/2` is part of the language",
            "error at a = b: `=/2` is part",
            "error at a -> b: `->/2` is part",
            "error at true: `true/0` is part",
            "error at t: terminals must be a list",
        ],
    );
}

#[test]
fn only_definitions_and_calls_have_a_largest_arity() {
    let wide = |arity: usize| format!("w({}0)", "0,".repeat(arity - 1));
    reports(&format!("{0} :- {0}, p({1}).", wide(65535), wide(65536)), &[]);
    let error = "error at w(0,0,0,0,0,0,0,0,0,: this has 65536 arguments";
    reports(&format!("{0}. p :- {0}.", wide(65536)), &[error, error]);
}

#[test]
fn spread_clauses_are_joined_with_a_warning() {
    let warning =
        "warning at p(2): the clauses of `p/1` are not together; they are joined in order";
    assert_eq!(report(&["p(1). q. p(2). p(3)."]), [warning]);
    assert_eq!(report(&["p(1).", "p(2)."]), [warning]);
    let (module, _) = crate::lower::program(read(&mut Sources::default(), "p(1). q. p(2)."));
    assert_eq!(super::show(&module), ["p(1) :- ?", "p(2) :- ?", "q :- ?"]);
}

#[test]
fn declarations_are_ignored_and_other_directives_warn() {
    reports(
        ":- public p/1, q/2. :- mode(p(+)), launch(1).",
        &["warning at launch(1): the directive `launch/1` is ignored"],
    );
}

#[test]
fn misplaced_records_and_reserved_functions_are_reported() {
    reports(
        "a{b: 1}. p :- a{...}. X ==> 1. quote(X) ==> X. [_|_] ==> 1. f(1) ==> 1. q. f(2) ==> 2.",
        &[
            "error at a{b: 1}: a record cannot be the head",
            "error at a{...}: a record is not a goal",
            "error at X: a variable cannot",
            "error at quote(X): `quote/1` is part of the language",
            "error at [_|_]: `./2` is part",
            "warning at f(2): the clauses of the function `f/1` are not together",
        ],
    );
}

#[test]
fn every_bad_denial_is_reported() {
    reports(
        "f(X) ==> X. p(X, Vs) :- deny([a], (X = 1, X < 2)), deny(b, X = 1), deny([V], X = f(V)),
         deny([W], X = #{W}), deny(Vs, X = r{...}).",
        &[
            "error at a: expected a variable",
            "error at X < 2: only equations",
            "error at b: expected a list",
            "error at V: `V` is local to this denial",
            "error at W: `W` is local to this denial",
            "error at r{...}: to deny this record",
        ],
    );
}

#[test]
fn sorts_must_be_atoms() {
    reports(
        ":- subsort([a, 1], b). :- subsort(a, X). :- subsort([a|b], c). :- subsort(a).",
        &[
            "error at 1: expected the name of a sort",
            "error at X: expected the name of a sort",
            "error at [a|b]: expected the name of a sort",
            "error at subsort(a): expected `subsort(Sub, Super)`",
        ],
    );
}

#[test]
fn singletons_spare_underscores_and_head_pairs() {
    let mut sources = Sources::default();
    let trees = read(&mut sources, "p(X, Y, _Z, _)-S :- q(X). :- mode(p(A)).");
    let found: Vec<_> = trees.iter().flat_map(singletons).map(|d| brief(&sources, &d)).collect();
    assert_eq!(found, ["warning at Y: `Y` occurs only once; write `_Y` if that is meant"]);
}
