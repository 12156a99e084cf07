//! The members of sets as they are shown: in the standard order, without repeats.

use deepguard_spaces::raw::{Atoms, Word};
use rustc_hash::FxHashMap;

use super::{Bisimulation, Node, node};

/// How often, on average, a term may be part of a snapshot.
const MOST_VISITS: usize = 64;

/// Remembers what it has found for the sets inside a set, so it must not outlive a collection.
#[derive(Default)]
pub struct Listing {
    members: FxHashMap<Word, Vec<Word>>,
    visited: usize,
    largest: usize,
}

impl Listing {
    /// A great many sets that share one large graph would take quadratic time, so the later ones
    /// are listed as they were written.
    pub fn members(&mut self, atoms: &Atoms, deref: impl Fn(Word) -> Word, set: Word) -> Vec<Word> {
        let has_credit =
            self.visited <= MOST_VISITS * (self.largest + self.members.len()) + (1 << 20);
        if node::parts(set).len() > 1 && has_credit && !self.members.contains_key(&set) {
            self.add(&Bisimulation::new(atoms, &deref, &[set]));
        }
        self.members.get(&set).cloned().unwrap_or_else(|| node::parts(set).map(deref).collect())
    }

    fn add(&mut self, Bisimulation { terms, edges, classes, .. }: &Bisimulation) {
        self.visited += terms.len();
        self.largest = self.largest.max(terms.len());
        for (index, &set) in terms.iter().enumerate().filter(|&(_, &term)| node::is_set(term)) {
            self.members.entry(set).or_insert_with(|| {
                let mut members = edges.of(Node::at(index)).to_vec();
                members.sort_by_key(|member| classes[member.index()]);
                members.dedup_by_key(|member| classes[member.index()]);
                members.iter().map(|member| terms[member.index()]).collect()
            });
        }
    }
}
