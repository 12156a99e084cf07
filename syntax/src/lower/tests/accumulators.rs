use super::lowers;

#[test]
fn pairs_thread_from_left_to_right() {
    lowers("p(S)-S :- a-S, b(S), c(S)-S.", &["p(S,S,S1) :- ? a(S,S2), b(S2), c(S2,S2,S1)"]);
    lowers("p-A-B :- q-B-A.", &["p(A,A1,B,B1) :- ? q(B,B1,A,A1)"]);
    lowers("p(V) :- S = 1, inc-S, V = S.", &["p(V) :- ? S=1, inc(S,S1), V=S1"]);
}

#[test]
fn a_pair_that_is_not_threaded_passes_through_in_the_body() {
    lowers("p-A-B :- g -> b.", &["p(A,A1,B,B1) :- g -> A1=A, B1=B, b"]);
}

#[test]
fn only_a_noisy_guard_binds_the_output() {
    lowers("p-S :- inc-S -> true.", &["p(S,S1) :- inc(S,S2) -> S1=S2"]);
    lowers("p-S :- inc-S ? true.", &["p(S,S1) :- inc(S,S1) ?"]);
}

#[test]
fn pairs_may_be_written_out() {
    lowers("p :- a-(1, X), b-S(2), c(S, X).", &["p :- ? a(1,X), b(2,S), c(S,X)"]);
    lowers("p(X) :- (a, b)-(1, X).", &["p(X) :- ? 1=_, a(_,_1), b(_1,_2), X=_2"]);
    lowers("p-(1, 2).", &["p(1,2) :- ?"]);
}

#[test]
fn lists_applications_and_variables_take_pairs() {
    lowers(
        "p(F)-S :- [a, b]-S, []-S, F(x)-S, F-S.",
        &["p(F,S,S1) :- ? S=[a|[b|S2]], S2=S3, $apply(F,x,S3,S4), $apply(F,S4,S1)"],
    );
}

#[test]
fn branches_join_their_versions() {
    lowers(
        "p-S :- (a-S -> true ; b -> c-S ; d), e-S.",
        &[
            "p(S,S1) :- ? #1(S,S2), e(S2,S1)",
            "#1(S,S1) :- a(S,S2) -> S1=S2",
            "#1(S,S1) :- b -> c(S,S1)",
            "#1(S,S1) :- -> S1=S, d",
        ],
    );
    lowers(
        "p-S := (a -> b ; true)-S.",
        &["p(S,S1) :- ? #1(S,S1)", "#1(S,S1) :- a(S,S2) -> b(S2,S1)", "#1(S,S1) :- -> S1=S"],
    );
    lowers("p-S := a -> b-S ; true.", &["p(S,S1) :- a -> b(S,S1)", "p(S,S1) :- -> S1=S"]);
}

#[test]
fn a_version_that_nobody_reads_is_not_joined() {
    lowers("p(P) :- a@P ; true.", &["p(P) :- ? #1(P)", "#1(P) :- ? send(a,P,P1)", "#1(P) :- ?"]);
}

#[test]
fn sends_are_ordered() {
    lowers("p(P) :- a@P, b@P, q(P).", &["p(P) :- ? send(a,P,P1), send(b,P1,P2), q(P2)"]);
}

#[test]
fn threading_stays_inside_an_abstraction_or_a_hiding() {
    lowers(
        r"p(P) :- a@P, q(X\(X@P), P).",
        &["p(P) :- ? send(a,P,P1), q(<#1|P1>,P1)", "#1(X,P) :- ? send(X,P,P1)"],
    );
    lowers("p-S :- a-S, S : b-S.", &["p(S,S1) :- ? a(S,S1), b(S2,S3)"]);
}

#[test]
fn a_grammar_rule_is_guarded_by_its_leading_terminals() {
    lowers(
        r#"s(X) --> [a], t, {q(X)}, "b". s(0) --> []."#,
        &[
            "s(X,Text,Text1) :- Text=[a|Text2] ? t(Text2,Text3), q(X), Text3=[98|Text1]",
            "s(0,Text,Text1) :- Text=Text1 ?",
        ],
    );
}

#[test]
fn a_quiet_grammar_rule_asks_its_terminals_and_tells_its_output() {
    lowers("s --> [a] -> {b}.", &["s(Text,Text1) :- Text=[a|Text2] -> Text1=Text2, b"]);
    lowers("s --> [a] | t.", &["s(Text,Text1) :- Text=[a|Text2] | t(Text2,Text1)"]);
}

#[test]
fn a_grammar_rule_pushes_back_after_its_body() {
    lowers("s, [X] --> t(X).", &["s(Text,Text1) :- ? t(X,Text,Text2), Text1=[X|Text2]"]);
}

#[test]
fn a_grammar_rule_calls_and_looks_ahead() {
    lowers(
        "s(F) --> call(F, 1), call(t(2), 3).",
        &["s(F,Text,Text1) :- ? $apply(F,1,Text,Text2), t(2,3,Text2,Text1)"],
    );
    lowers(
        r"s --> \+ [a], t.",
        &[
            "s(Text,Text1) :- ? #1(Text), t(Text,Text1)",
            "#1(Text) :- Text=[a|Text1] -> fail",
            "#1(Text) :- ->",
        ],
    );
}
