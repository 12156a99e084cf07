//! The memory that makes a walk over two rational trees end.

use rustc_hash::FxHashMap;

use crate::raw::Word;

/// The arguments that a walk may visit for each pair that it records.
const CREDIT: usize = 64;

/// The pairs of compound terms that one walk has assumed equal: a union-find forest beside the
/// heap, since other threads are reading the terms.
///
/// Only some pairs are recorded. Each record joins two classes and buys a fixed number of unrecorded
/// steps, so the walk stays linear in the size of the graphs, and small terms never touch the table.
pub struct Pairs {
    parents: FxHashMap<Word, Word>,
    credit: usize,
}

impl Default for Pairs {
    fn default() -> Self {
        Pairs { parents: FxHashMap::default(), credit: CREDIT }
    }
}

impl Pairs {
    /// Starts a new walk.
    #[inline]
    pub fn clear(&mut self) {
        self.credit = CREDIT;
        if !self.parents.is_empty() {
            self.parents = FxHashMap::default();
        }
    }

    /// Whether the walk has to visit the arguments of `a` and `b`.
    #[inline]
    pub fn enter(&mut self, a: Word, b: Word, arity: usize) -> bool {
        match self.credit.checked_sub(arity) {
            Some(credit) => self.credit = credit,
            None => return self.join(a, b),
        }
        true
    }

    fn join(&mut self, a: Word, b: Word) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        if a != b {
            self.parents.insert(a, b);
            self.credit = CREDIT;
        }
        a != b
    }

    fn find(&mut self, mut node: Word) -> Word {
        while let Some(&parent) = self.parents.get(&node) {
            let Some(&grandparent) = self.parents.get(&parent) else { return parent };
            self.parents.insert(node, grandparent);
            node = grandparent;
        }
        node
    }
}
