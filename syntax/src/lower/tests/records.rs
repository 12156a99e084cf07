use super::{lower, lowers};

#[test]
fn a_record_is_described_before_the_goal_that_holds_it() {
    lowers(
        "p :- q(s{a: 1, 2: b, ...}), r(_{a: 1}, s{a: 1}, _{...}, f{1: a{}}).",
        &[
            "p :- ? $describe(_,sort(s)), $describe(_,feature(a,1)), $describe(_,feature(2,b)), q(_), \
           $describe(_1,shape([-(a,1)|[]])), $describe(_2,record(s,[-(a,1)|[]])), r(_1,_2,_3,f(a))",
        ],
    );
}

#[test]
fn a_record_in_a_head_starts_the_guard() {
    lowers("p(_{a: X, ...}) :- q(X) -> true.", &["p(_) :- $describe(_,feature(a,X)), q(X) ->"]);
}

#[test]
fn an_equation_describes_its_variable() {
    lowers(
        "p(X, Y) :- X = s{...}, _{} = Y.",
        &["p(X,Y) :- ? $describe(X,sort(s)), $describe(Y,shape([]))"],
    );
}

#[test]
fn the_locals_of_a_denial_occur_nowhere_else() {
    lowers(
        "p(X, V) :- deny([V, V], X = f(V, _, s{...})), q(V).",
        &["p(X,V) :- ? $deny([V1|[_|[_1|[]]]],[$describe(_1,sort(s))|[=(X,f(V1,_,_1))|[]]]), q(V)"],
    );
}

#[test]
fn other_denials_are_calls() {
    lowers("p(X, E) :- deny([X], E), dif(X, a).", &["p(X,E) :- ? deny([X|[]],E), dif(X,a)"]);
    lowers("deny(a, b). p :- deny([], q).", &["deny(a,b) :- ?", "p :- ? deny([],q)"]);
}

#[test]
fn dif_denies_a_partial_record() {
    lowers("p(X) :- dif(X, s{...}).", &["p(X) :- ? $deny([],[$describe(X,sort(s))|[]])"]);
}

#[test]
fn subsorts_are_gathered_in_order() {
    let module = lower(":- subsort([a, b], c). :- subsort(c, d), subsort([], e).");
    let pairs: Vec<_> = module.subsorts.iter().map(|it| (&*it.below, &*it.above)).collect();
    assert_eq!(pairs, [("a", "c"), ("b", "c"), ("c", "d")]);
}

#[test]
fn deep_records_and_calls_need_no_stack() {
    const DEPTH: usize = 20_000;
    let term = format!("{}0{}", "r{a: f(".repeat(DEPTH), ")}".repeat(DEPTH));
    let module = lower(&format!("f(_) ==> {term}."));
    assert_eq!(module.definitions[0].clauses[0].body.len(), 2 * DEPTH);
}
