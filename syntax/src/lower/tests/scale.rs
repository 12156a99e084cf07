//! Sizes at which recursion overflows a test's stack, and quadratic work takes minutes.

use super::{lower, report};

fn numbered(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

#[test]
fn a_long_body_lowers() {
    let module = lower(&format!("p-S :- {}.", numbered(100_000, ",", |n| format!("q(X{n})-S"))));
    assert_eq!(module.definitions[0].clauses[0].body.len(), 100_000);
}

#[test]
fn long_and_deep_terms_lower() {
    let size = |text: String| lower(&text).definitions[0].clauses[0].terms.len();
    assert_eq!(size(format!("p([{}0]).", "0,".repeat(999_999))), 2_000_001);
    assert_eq!(size(format!("p({}a{}).", "f(".repeat(100_000), ")".repeat(100_000))), 100_001);
}

#[test]
fn many_facts_form_one_definition() {
    let module = lower(&numbered(100_000, "\n", |n| format!("p({n}).")));
    assert_eq!(module.definitions[0].clauses.len(), 100_000);
}

#[test]
fn each_branch_of_a_long_choice_holds_only_its_own() {
    let branches = numbered(100_000, ";", |n| format!("X = f(Y{n})"));
    for neck in [":-", ":="] {
        let module = lower(&format!("p(X) {neck} {branches}."));
        let clauses = &module.definitions.last().unwrap().clauses;
        assert_eq!(clauses.len(), 100_000);
        assert!(clauses.iter().all(|clause| clause.vars.len() == 2 && clause.terms.len() == 3));
    }
}

#[test]
fn deeply_nested_statements_pass_only_what_they_share() {
    for (open, close) in
        [("(a(Y#)-S -> b(Y#), ", " ; c)"), (r"q(Y#\(b(Y#), ", "))"), (r"\+ (", ")")]
    {
        let opening = numbered(10_000, "", |n| open.replace('#', &n.to_string()));
        let module = lower(&format!("p(X)-S :- {opening} d(X) {}.", close.repeat(10_000)));
        assert_eq!(module.definitions.len(), 10_001);
        assert!(module.definitions.iter().all(|definition| definition.arity <= 3));
    }
}

#[test]
fn quadratic_growth_is_refused() {
    let vars = numbered(20_000, ",", |n| format!("X{n}"));
    let branches = numbered(20_000, ";", |n| format!("q(X{n})"));
    let found = report(&[&format!("p([{vars}]) :- {branches}. r({vars}) := {branches}. s(1).")]);
    assert_eq!(found.len(), 2);
    assert!(found.iter().all(|line| line.contains("too many variables")));
}

#[test]
fn a_choice_cannot_share_more_than_the_largest_arity() {
    let vars = numbered(65_536, ",", |n| format!("X{n}"));
    let found = report(&[&format!("p([{vars}]) :- q([{vars}]) ; r.")]);
    assert!(matches!(&found[..], [line] if line.contains("needs 65536 arguments")));
}
