//! What searches and large guards cost, by counted work.

use crate::support::Source;

const PROGRAM: &str = "
flip(0).
flip(1).
cells(0, L) :- -> L = [].
cells(N, L) :- -> L = [cell(N, _)|T], M is N - 1, cells(M, T).
flips(0, _) :- -> true.
flips(K, Cells) :- -> flip(B), after(B, K, Cells).
after(B, K, Cells) :- integer(B) -> J is K - 1, flips(J, Cells).
waiters(0, _) :- -> true.
waiters(N, Go) :- -> waiter(Go), M is N - 1, waiters(M, Go).
waiter(go) :- -> ( true ? true ; fail ? true ).
search(N, Go) :- -> waiters(N, Go), cells(N, Cells), flips(8, Cells), flip(Last), last(Last, Go).
last(1, Go) :- -> Go = go.
refuted(N) :- -> search(N, Go), ( Go = go -> fail ).
cut(N, R) :- refuted(N), R = 1 ! true.
cut(_, R) :- ! R = 0.
rising([], _) :- -> true.
rising([X|Xs], I) :- -> X = I, J is I + 1, rising(Xs, J).
check(Xs, R) :- rising(Xs, 1), Y = f(_) -> R = Y.
";

#[test]
fn a_split_copies_nothing_and_suspends_no_agent_again() {
    let source = Source::new(PROGRAM);
    for goal in ["numberof(X\\refuted(N), 0)", "\\+ refuted(N)", "cut(N, _)", "(refuted(N) ; true)"]
    {
        let count = |size: u32, figure| source.count(&goal.replace('N', &size.to_string()), figure);
        assert!(count(100, "splits") > 500, "{goal}");
        assert!(count(100, "spaces") < 10, "{goal}");
        let more = count(1100, "suspensions") - count(100, "suspensions");
        assert!((1000..2000).contains(&more), "{goal}: {more}");
    }
}

#[test]
fn a_guard_that_outgrows_its_trial_keeps_its_work() {
    let source = Source::new(PROGRAM);
    let (pose, decide) = ("length(L, 40), check(L, f(Y))", "rising(L, 1), Y = 1");
    let reductions = |goal: String| source.count(&goal, "reductions");
    let with_guard = reductions(format!("{pose}, {decide}"));
    let without = reductions(format!("length(L, 40), {decide}"));
    // Each item is told once by the guard and once again, and a trial's calls are no reductions.
    assert!(with_guard - without < 2 * 40 - 10, "{with_guard}, {without}");
    source.expect(
        "length(_L, 40), check(_L, R), rising(_L, 1), R = f(a)",
        &[],
        &["R = f(a)", "yes"],
    );
    source.expect("length(_L, 40), check(_L, R), rising(_L, 2)", &[], &["no"]);
}

#[test]
fn a_choice_point_does_not_keep_a_stream_alive() {
    let source = Source::new(
        "flip(0). flip(1).
         count(0, S) :- -> S = [].
         count(N, S) :- -> S = [N|T], M is N - 1, count(M, T).
         drain([]) :- -> true.
         drain([_|S]) :- -> drain(S).
         go(B, S) :- integer(B) -> count(1000000, S).
         main :- -> drain(S), flip(B), go(B, S).",
    );
    source.expect("main", &["--max-heap=8M"], &["yes"]);
}

#[test]
fn an_endless_search_starves_nobody() {
    let source = Source::new(
        "from(N, N).
         from(N, X) :- M is N + 1, from(M, X).
         never :- -> from(0, X), X < 0.
         race(R) :- never | R = lost.
         race(R) :- from(0, X), X > 3 | R = won.
         third(R) :- bagof(X\\from(0, X), L), ( L = [_,_,Y|_] -> Y < 0 ) -> R = never.
         third(R) :- -> R = seen.
         inner(R) :- numberof(X\\( ( X = 1 ; X = 2 ), ( integer(X) -> third(seen) ) ), N) -> R = N.",
    );
    for (goal, answer) in [("race(R)", "R = won"), ("third(R)", "R = seen"), ("inner(R)", "R = 2")]
    {
        source.expect(goal, &[], &[answer, "yes"]);
    }
}
