//! Search at several workers: speculation must change nothing but the time.

use crate::support::Source;

const PROGRAM: &str = "
among(X, [X|_]).
among(X, [_|T]) :- among(X, T).
upto(I, N, L) :- I > N -> L = [].
upto(I, N, L) :- -> L = [I|T], J is I + 1, upto(J, N, T).
spin(0) :- -> true.
spin(N) :- -> M is N - 1, spin(M).
grow(L) :- -> grow([x|L]).
branch(L) :- branch([a|L]).
branch(L) :- branch([b|L]).

slow_then(_, X) :- ? spin(3000000), X = first.
slow_then(endless, _) :- ? spin(-1).
slow_then(growing, _) :- ? grow([]).
slow_then(branching, _) :- ? branch([]).
slow_then(wrong, _) :- ? missing.
slow_then(loud, _) :- ? write(speculated), nl.
slow_then(_, X) :- ? X = last.
first(Right, R) :- slow_then(Right, X) -> R = X.

digits(L, [A,B,C,D,E]) :- among(A, L), among(B, L), among(C, L), among(D, L), among(E, L).
count(N) :- -> upto(1, 10, L), numberof(X\\digits(L, X), N).

unfair(R) :- among(X, [1,2]), settle(X) | R = X.
settle(1) :- -> spin(-1).
settle(2) :- -> true.

own_port(S) :- open_port(P, S) -> among(X, [a,b]), send(X, P).
";

#[test]
fn a_branch_to_the_right_of_the_first_answer_has_no_say() {
    let source = Source::new(PROGRAM);
    for right in ["endless", "growing", "branching", "wrong", "loud"] {
        source.expect(
            &format!("slow_then({right}, R)"),
            &["--max-heap=32M"],
            &["R = first", "yes"],
        );
        source.expect(&format!("first({right}, R)"), &["--max-heap=32M"], &["R = first", "yes"]);
    }
}

#[test]
fn counting_solutions_keeps_none_of_them() {
    Source::new(PROGRAM).expect("count(N)", &["--max-heap=2M"], &["N = 100000", "yes"]);
}

#[test]
fn the_copies_of_a_committed_choice_s_guard_race_fairly() {
    Source::new(PROGRAM).expect("unfair(R)", &[], &["R = 2", "yes"]);
}

#[test]
fn each_copy_has_its_own_ports() {
    let source = Source::new(PROGRAM);
    for flags in [&[][..], &["--stress"]] {
        source.expect("bagof(S\\own_port(S), L)", flags, &["L = [[a],[b]]", "yes"]);
    }
}

#[test]
fn a_split_shares_large_data_from_outside() {
    let goal = "upto(1, 200000, _L), numberof(X\\among(X, _L), N)";
    Source::new(PROGRAM).expect(goal, &[], &["N = 200000", "yes"]);
}

#[test]
fn solutions_share_outer_variables() {
    Source::new(PROGRAM).expect(
        "_S = [A,B], bagof(X\\among(X, _S), L)",
        &[],
        &["L = [A,B]", "yes"],
    );
}

#[test]
fn a_guard_s_own_search_prunes_before_its_space_is_split() {
    // The last choice has no clause, which forty splits to its left would take for ever to find.
    let text = format!(
        "{PROGRAM}
         bits(0) :- -> true.
         bits(N) :- -> among(_, [0,1]), M is N - 1, bits(M).
         apart(X) :- among(X, [1,2]), among(X, [3,4]) ? true.
         member_of(X, L) :- among(X, L) ? true."
    );
    let source = Source::new(text);
    source.expect("bits(40), apart(_X)", &[], &["no"]);
    // A guard whose search is endless until a choice to its left is made.
    let goal = "bagof(X\\(among(L, [[a,b],[c]]), member_of(X, L)), All)";
    source.expect(goal, &[], &["All = [a,b,c]", "yes"]);
}

#[test]
fn a_guard_that_splits_while_its_rival_fails_keeps_every_answer() {
    let race = "
either(X) :- among(X, [1,2,3]) ? true.
either(_) :- spin(3), among(_, []) ? true.
rounds(0) :- -> true.
rounds(N) :- -> numberof(X\\either(X), 3), M is N - 1, rounds(M).
";
    Source::new(format!("{PROGRAM}{race}")).expect("rounds(200)", &["--stress"], &["yes"]);
}
