//! Sizes at which recursion would overflow a test's stack, and quadratic work would not finish.

use super::{canonical, program, read, read_with};
use crate::Operators;
use crate::write::Options;

#[test]
fn a_list_of_a_million_items_is_read_and_written() {
    let text = format!("[{}0]", "1,".repeat(1_000_000));
    assert!(canonical(&read(&text)) == text);
}

#[test]
fn a_term_a_million_deep_is_read_and_written() {
    let text = format!("{}z{}", "s(".repeat(1_000_000), ")".repeat(1_000_000));
    assert!(canonical(&read(&text)) == text);
}

#[test]
fn every_construct_nests_and_chains() {
    let operators = Operators::default();
    for (before, after) in [
        ("[", "]"),
        ("{", "}"),
        ("#{", "}"),
        ("r{a:", ",...}"),
        ("F(", ")"),
        ("1-(", "-1)"),
        ("p(X),", ""),
        ("", "+1"),
        ("spy ", ""),
    ] {
        let text = format!("{}z{}", before.repeat(100_000), after.repeat(100_000));
        let tree = read(&text);
        assert!(tree.show(tree.root(), Options::quoted(&operators)) == text, "{before}z{after}");
    }
}

#[test]
fn many_variables_and_features_fit_in_one_term() {
    let fields: String = (0..100_000).map(|n| format!("f{n}: X{n}, ")).collect();
    assert_eq!(read(&format!("r{{{fields}...}}")).var_count(), 100_000);
}

#[test]
fn many_facts_and_errors_fit_on_one_line() {
    let text: String = (0..100_000).map(|n| format!("p(a{n}). p p. ")).collect();
    let (clauses, errors) = program(text);
    assert_eq!((clauses.len(), errors.len()), (100_000, 100_000));
}

#[test]
fn a_literal_past_a_limit_is_refused() {
    for (text, limit) in [
        ("9".repeat(1_000_001), "limit of 1000000 digits"),
        (format!("\"{}\"", "a".repeat(1 << 23)), "limit of 16777216 tokens"),
    ] {
        assert!(read_with(&text, &Operators::default()).unwrap_err().message.contains(limit));
    }
}
