//! Shorthand for tests whose calls all succeed.
#![allow(dead_code)]

use deepguard_spaces::{Space, Store, Term, Verdict};

pub fn vars<const N: usize>(home: &Space) -> [Term; N] {
    std::array::from_fn(|_| home.var().unwrap())
}

pub fn child(parent: &Space) -> Space {
    parent.child().unwrap()
}

pub fn term(space: &Space, name: &str, args: &[&Term]) -> Term {
    space.store().compound(name, args.iter().copied()).unwrap()
}

pub fn atom(space: &Space, name: &str) -> Term {
    space.store().atom(name).unwrap()
}

/// Tells an equation that does not clash.
#[track_caller]
pub fn tell(space: &Space, left: &Term, right: &Term) {
    assert_eq!(space.tell(left, right).unwrap().clash, None);
}

pub fn verdict(space: &Space) -> Verdict {
    space.verdict().unwrap()
}

pub fn show(space: &Space, term: &Term) -> String {
    space.display(term).unwrap()
}

pub fn live_bytes(store: &Store) -> usize {
    store.collect();
    store.stats().live_bytes
}
