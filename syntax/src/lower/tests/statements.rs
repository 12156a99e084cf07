use super::lowers;

#[test]
fn a_clause_keeps_its_operator_and_defaults_to_wait() {
    for op in ["->", "|", "?", "??", "!"] {
        let expected = [format!("p(X) :- g(X) {op} b"), format!("p(1) :- {op}")];
        lowers(&format!("p(X) :- g(X) {op} b. p(1) :- {op} true."), &[&expected[0], &expected[1]]);
    }
    lowers("p. p :- a, (b, true), c. p :- g ? b.", &["p :- ?", "p :- ? a, b, c", "p :- g ? b"]);
}

#[test]
fn simple_goals_find_their_callees() {
    lowers(
        "p(F, X) :- X = 1.0, X is 1 + 2, F(X, F(a, b)), F(), X, call(X), call((a, b)), false.",
        &["p(F,X) :- ? X=1.0, is(X,+(1,2)), $apply(F,X,apply(F,[a|[b|[]]])), $apply(F), call(X), \
           call(X), a, b, fail"],
    );
}

#[test]
fn a_choice_under_a_general_head_gives_the_definition_its_clauses() {
    lowers(
        "p(X, Y) := (X = f(Z) -> Y = Z ; Y = none).",
        &["p(X,Y) :- X=f(Z) -> Y=Z", "p(X,Y) :- -> Y=none"],
    );
    lowers("p(X, X) := (a | b).", &["p(X,X) :- ? #1", "#1 :- a | b"]);
    lowers("p(X) := a(X), b.", &["p(X) :- ? a(X), b"]);
}

#[test]
fn an_inline_choice_is_called_with_what_it_shares() {
    lowers(
        "p(X, R, U) :- X = f(Z) | R = Z ; R = none.",
        &["p(X,R,U) :- ? #1(X,R)", "#1(X,R) :- X=f(Z) | R=Z", "#1(X,R) :- | R=none"],
    );
    lowers("p :- a ; b ? c ; d.", &["p :- ? #1", "#1 :- ? a", "#1 :- b ? c", "#1 :- ? d"]);
    lowers("p :- a & b.", &["p :- ? #1", "#1 :- a ? b"]);
}

#[test]
fn bare_branches_beside_a_conditional_form_their_own_choice() {
    lowers("p := a -> b ; c ; d.", &["p :- a -> b", "p :- -> #1", "#1 :- ? c", "#1 :- ? d"]);
    lowers("p := a ; b -> c ; d.", &["p :- ? a", "p :- ? #1", "#1 :- b -> c", "#1 :- -> d"]);
}

#[test]
fn branches_each_own_a_variable_but_two_choices_share_it() {
    lowers("p :- a(X) ; b(X).", &["p :- ? #1", "#1 :- ? a(X)", "#1 :- ? b(X)"]);
    lowers(
        "p :- (a(X) -> b), (c(X) -> d) ; e(X).",
        &[
            "p :- ? #1",
            "#1 :- ? #2(X), #3(X)",
            "#1 :- ? e(X)",
            "#2(X) :- a(X) -> b",
            "#3(X) :- c(X) -> d",
        ],
    );
}

#[test]
fn a_variable_is_passed_through_the_choices_between_its_uses() {
    lowers(
        "p :- (a -> (b(X) -> c)), d(X).",
        &["p :- ? #1(X), d(X)", "#1(X) :- a -> #2(X)", "#2(X) :- b(X) -> c"],
    );
}

#[test]
fn hiding_shadows_to_the_end_of_its_statement() {
    lowers("p(X) :- (X, Y : a(X, Y)), b(X, Y).", &["p(X) :- ? a(X1,Y), b(X,Y1)"]);
    lowers("p(X) := X : g(X) | b(X) ; c(X).", &["p(X) :- g(X1) | b(X1)", "p(X) :- | c(X)"]);
    lowers("p :- X : (a(X) ; b).", &["p :- ? #1(X)", "#1(X) :- ? a(X)", "#1(X) :- ? b"]);
}

#[test]
fn hiding_may_start_anywhere_in_a_branch() {
    lowers("p(X) :- g(X) -> X : b(X).", &["p(X) :- g(X) -> b(X1)"]);
    lowers("p(X) :- -> a(X), X : b(X), X : c(X).", &["p(X) :- -> a(X), b(X1), c(X2)"]);
    lowers("p(X) :- a(X), X : g(X) -> b(X).", &["p(X) :- a(X), g(X1) -> b(X1)"]);
    lowers("p :- a, X : (g(X) -> b).", &["p :- ? a, #1(X)", "#1(X) :- g(X) -> b"]);
}

#[test]
fn negation_is_a_conditional() {
    for text in [r"p(X) :- \+ q(X, Y).", "p(X) :- not(q(X, Y))."] {
        lowers(text, &["p(X) :- ? #1(X)", "#1(X) :- q(X,Y) -> fail", "#1(X) :- ->"]);
    }
}

#[test]
fn a_programs_own_not_and_call_win() {
    lowers(
        "p :- not(a), call(b). not(_). call(_).",
        &["p :- ? not(a), call(b)", "not(_) :- ?", "call(_) :- ?"],
    );
}

#[test]
fn an_abstraction_takes_parameters_then_captures() {
    lowers(
        r"p(X, K) :- q((X, [Y])\r(X, Y, K, Z), Y).",
        &["p(X,K) :- ? q(<#1|K>,Y)", "#1(X,[Y|[]],K) :- ? r(X,Y,K,Z)"],
    );
    lowers(r"p(()\a(X), X).", &["p(<#1|X>,X) :- ?", "#1(X) :- ? a(X)"]);
    lowers(
        r"p(K) :- q(X\r(Y\s(X, Y, K))) -> true.",
        &["p(K) :- q(<#1|K>) ->", "#1(X,K) :- ? r(<#2|K,X>)", "#2(Y,K,X) :- ? s(X,Y,K)"],
    );
}

#[test]
fn a_name_and_arity_abstract_a_call() {
    lowers(
        r"p(q\2, (=)\2).",
        &["p(<#1|>,<#2|>) :- ?", "#1(_,_1) :- ? q(_,_1)", "#2(_,_1) :- ? _=_1"],
    );
}

#[test]
fn records_that_are_constructor_terms_are_plain_terms() {
    lowers("p{1: f{2: b, 1: a{}}} :- q{}.", &["p(f(a,b)) :- ? q"]);
}
