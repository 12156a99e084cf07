use super::lowers;

#[test]
fn rules_are_conditional_clauses_with_a_result() {
    lowers(
        "f(0) ==> 1. f(N) ==> N * f(N - 1) + 2.",
        &[
            "function f(0,Result) :- -> Result=1",
            "function f(N,Result) :- -> is(_,-(N,1)), function f(_,_1), is(Result,+(*(N,_1),2))",
        ],
    );
}

#[test]
fn a_constructor_is_told_before_the_last_call_inside_it() {
    lowers(
        "f(X) ==> [Y|f(Y)] where p(X + 1, Y).",
        &["function f(X,Result) :- -> p(+(X,1),Y), Result=[Y|_], function f(Y,_)"],
    );
}

#[test]
fn heads_and_quotations_are_not_evaluated() {
    lowers(
        "p(c) :- q(c, quote(c)). c ==> quote(1 + c).",
        &["p(c) :- ? function c(_), q(_,c)", "function c(Result) :- -> Result=+(1,c)"],
    );
}

#[test]
fn quote_is_data_in_a_program_without_functions() {
    lowers("p :- q(quote(a)).", &["p :- ? q(quote(a))"]);
}
