//! Large terms, programs and trees of spaces. None of them may overflow a stack.

use std::fmt::Write;

use crate::support::Source;

const BUILD: &str = "
list(0, L) :- -> L = [].
list(N, L) :- -> L = [x|T], M is N - 1, list(M, T).
deep(0, T) :- -> T = z.
deep(N, T) :- -> T = s(U, x), M is N - 1, deep(M, U).
dag(0, T) :- -> T = z.
dag(N, T) :- -> T = f(U, U), M is N - 1, dag(M, U).
same(X, Y, R) :- X = Y -> R = yes.
";

#[track_caller]
fn expect_large(source: &Source, goal: &str, expected: &str) {
    let ran = source.run(goal, &["-j2"]);
    assert!(ran.stdout == expected, "{goal}: {:.200} {:.400}", ran.stdout, ran.stderr);
}

#[test]
fn a_list_of_a_million_cells_unifies_prints_and_collects() {
    let expected = format!("A = [{}x]\nR = yes\nyes\n", "x,".repeat(999_999));
    expect_large(
        &Source::new(BUILD),
        "list(1000000, A), list(1000000, _B), same(A, _B, R), _C = A, _C = _B",
        &expected,
    );
}

#[test]
fn a_term_a_million_deep_unifies_prints_and_collects() {
    let expected =
        format!("A = {}z{}\nR = yes\nyes\n", "s(".repeat(1_000_000), ",x)".repeat(1_000_000));
    expect_large(
        &Source::new(BUILD),
        "deep(1000000, A), deep(1000000, _B), same(A, _B, R)",
        &expected,
    );
}

#[test]
fn shared_subterms_are_compared_once() {
    Source::new(BUILD).expect(
        "dag(100, _A), dag(100, _B), same(_A, _B, R)",
        &[],
        &["R = yes", "yes"],
    );
}

#[test]
fn guards_nest_a_hundred_thousand_deep() {
    let source = Source::new(include_str!("../../benches/programs/deep-guards.akl"));
    expect_large(&source, "main(100000, R)", "R = entailed\nyes\n");
    expect_large(&source, "fresh(100000, _Xs, _), nest(_Xs, _)", "suspended\n");
    expect_large(
        &source,
        "fresh(100000, _Xs, _), nest(_Xs, _), feed(_Xs, _Go), _Xs = [b|_], _Go = go",
        "no\n",
    );
}

#[test]
fn a_clause_may_have_a_hundred_thousand_goals() {
    let mut text = "step(X, Y) :- -> Y is X + 1.\np(X0, R) :- -> ".to_owned();
    (0..100_000).for_each(|i| write!(text, "step(X{i}, X{}), ", i + 1).unwrap());
    expect_large(&Source::new(text + "R = X100000."), "p(0, R)", "R = 100000\nyes\n");
}

#[test]
fn a_definition_may_have_a_hundred_thousand_facts() {
    let mut text = String::new();
    (0..100_000).for_each(|i| writeln!(text, "edge({}, {i}).", i / 2).unwrap());
    let goal = "bagof(X\\edge(777, X), L), edge(Y, 99999), numberof(P\\(P = A-B, edge(A, B)), N)";
    expect_large(&Source::new(text), goal, "L = [1554,1555]\nY = 49999\nN = 100000\nyes\n");
}

#[test]
fn literals_may_be_long_and_deep() {
    let (list, nest) = ("X,".repeat(1_000_000), 100_000);
    let (open, close, sum) = ("f(".repeat(nest), ")".repeat(nest), "+X".repeat(nest));
    let text = format!(
        "long(X, L) :- -> L = [{list}end].\n\
         last([X], Y) :- -> Y = X.\nlast([_|T], Y) :- -> last(T, Y).\n\
         wrap(X, T) :- -> T = {open}X{close}.\nunwrap({open}X{close}, Y) :- -> Y = X.\n\
         sum(X, S) :- -> S is 0{sum}."
    );
    let goal = "long(1, _L), last(_L, A), unwrap(_T, B), wrap(b, _T), sum(_X, C), unwrap(_U, _X), wrap(2, _U)";
    expect_large(&Source::new(text), goal, "A = end\nB = b\nC = 200000\nyes\n");
}

#[test]
fn runaway_recursion_meets_the_heap_limit() {
    let source = Source::new("down(N, R) :- -> M is N + 1, down(M, S), R is S + 1.");
    for workers in ["-j1", "-j2"] {
        let ran = source.run("down(0, _)", &["--max-heap=32M", workers]);
        assert_eq!(ran.status, 5, "{ran:?}");
        assert!(ran.stderr.contains("--max-heap"), "{ran:?}");
    }
}

/// Each call leaves 120 KB of calls on the worker's stack, and a turn is 2^17 calls.
#[test]
fn runaway_recursion_with_a_long_body_meets_the_heap_limit() {
    let rest = ", leaf(X, X, X, X)".repeat(3000);
    let source = Source::new(format!("leaf(_, _, _, _) :- -> true.\np(X) :- -> p(X){rest}."));
    let ran = source.run("p(a)", &["--max-heap=32M", "-j1"]);
    assert_eq!(ran.status, 5, "{ran:?}");
}

#[test]
fn long_loops_fit_in_a_small_heap() {
    let exchange = Source::new(include_str!("../../benches/programs/pingpong.akl"));
    exchange.expect("main(500000, R)", &["--max-heap=2M"], &["R = 500000", "yes"]);
    let turns = Source::new(include_str!("../../benches/programs/turns.akl"));
    for goal in ["losers(50000, R)", "queue(100000, R)", "fresh(50000, R)"] {
        turns.expect(goal, &["--max-heap=3M"], &["R = done", "yes"]);
    }
}

#[test]
fn a_list_of_several_runs_is_sorted() {
    let source = Source::new(
        "items(0, _, L) :- -> L = [].
         items(N, K, L) :- -> L = [X|T], X is (N * K) mod 20011, M is N - 1, items(M, K, T).
         pairs([], _, L) :- -> L = [].
         pairs([X|Xs], I, L) :- -> L = [X-I|T], J is I + 1, pairs(Xs, J, T).",
    );
    let goal = "items(50000, 7919, _L), sort(_L, _S), is_ordset(_S), length(_S, N), \
                pairs(_L, 0, _P), keysort(_P, _K), is_ordset(_K), length(_K, M)";
    expect_large(&source, goal, "N = 20011\nM = 50000\nyes\n");
}
