//! Terms and trees that would overflow the stack or take exponential time in a naive walk.

mod common;

use common::*;
use deepguard_spaces::{Space, Store, Term, Verdict};

const MILLION: usize = 1_000_000;

/// Unifies a term that ends in a variable with one that ends in `end`, and returns its text.
fn unify_and_print(build: impl Fn(&Space, Term) -> Term) -> String {
    let store = Store::new();
    let root = store.root();
    let (guard, [x], end) = (child(&root), vars(&root), atom(&root, "end"));
    let (open, ground) = (build(&root, x.clone()), build(&root, end.clone()));
    tell(&guard, &open, &ground);
    assert_eq!(verdict(&guard), Verdict::Undecided);
    tell(&root, &x, &end);
    assert_eq!(verdict(&guard), Verdict::Entailed);
    drop(ground);
    store.collect();
    let text = show(&root, &open);
    drop(open);
    assert!(live_bytes(&store) < 1000);
    text
}

#[test]
fn a_list_of_a_million_cells_unifies_prints_and_collects() {
    let text = unify_and_print(|root, tail| {
        let item = atom(root, "a");
        root.store().list_with_tail(vec![&item; MILLION], &tail).unwrap()
    });
    assert!(text == format!("[{}a | end]", "a, ".repeat(MILLION - 1)));
}

#[test]
fn a_term_a_million_deep_unifies_prints_and_collects() {
    let text = unify_and_print(|root, core| {
        let last = atom(root, "z");
        (0..MILLION).fold(core, |inner, _| term(root, "f", &[&inner, &last]))
    });
    assert!(text == format!("{}end{}", "f(".repeat(MILLION), ", z)".repeat(MILLION)));
}

#[test]
fn a_dag_of_depth_100_unifies_and_prints() {
    let text = unify_and_print(|root, core| {
        (0..100).fold(core, |shared, _| term(root, "f", &[&shared, &shared]))
    });
    assert_eq!(text.matches("f(").count(), 100);
}

#[test]
fn a_deep_chain_of_spaces_fails_commits_and_drops() {
    const DEPTH: usize = 100_000;
    let store = Store::new();
    let root = store.root();
    let ([x], a) = (vars(&root), atom(&root, "a"));
    let chain = || {
        Vec::from_iter(std::iter::successors(Some(child(&root)), |s| Some(child(s))).take(DEPTH))
    };

    let failing = chain();
    tell(&failing[0], &x, &atom(&root, "b"));
    let committing = chain();
    tell(&committing[DEPTH - 1], &x, &a);
    let changes: usize = committing.iter().rev().map(|s| s.commit().unwrap().changes.len()).sum();
    assert_eq!(changes, DEPTH - 1 + DEPTH, "each parent in turn, and then the other chain");
    assert_eq!(verdict(&failing[DEPTH - 1]), Verdict::Disentailed);

    drop((failing, committing, chain()));
    assert!(live_bytes(&store) < 1000);
}
