//! Output keeps the order of the text, whoever runs the work between.

use crate::support::Source;

const PROGRAM: &str = "
fib(N, F) :- N < 2 -> F = N.
fib(N, F) :- -> A is N - 1, B is N - 2, fib(A, G), fib(B, H), F is G + H.
table(I, N) :- I > N -> true.
table(I, N) :- -> fib(I, F), write(I-F), nl, J is I + 1, table(J, N).
forever :- -> forever.
among(X, [X|_]).
among(X, [_|T]) :- among(X, T).
noisy(X) :- among(X, [18,17,16,15]), show(X).
show(X) :- integer(X) -> fib(X, F), write(F), nl.
";

#[test]
fn output_follows_the_parallel_work_before_it() {
    let source = Source::new(PROGRAM);
    source.expect("table(22, 25)", &[], &["22-17711", "23-28657", "24-46368", "25-75025", "yes"]);
    source.expect("table(9, 11)", &["--stress"], &["9-34", "10-55", "11-89", "yes"]);
}

#[test]
fn alternatives_write_in_order() {
    Source::new(PROGRAM).expect(
        "numberof(X\\noisy(X), _)",
        &[],
        &["2584", "1597", "987", "610", "yes"],
    );
}

#[test]
fn an_endless_agent_does_not_hold_output_back_for_ever() {
    let source = Source::new(format!("{PROGRAM} say :- -> write(said), nl, fail."));
    source.expect("forever, say", &[], &["said", "no"]);
}
