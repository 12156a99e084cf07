//! The settings of a store.

use crate::raw::{HeapConfig, Trees};

/// The settings for [`Store::with_config`](crate::Store::with_config).
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Config {
    heap: HeapConfig,
    pub(crate) trees: Trees,
}

impl Config {
    /// Makes calls that add to the store return [`Error::HeapLimit`](crate::Error::HeapLimit)
    /// while more than `bytes` are live. There is no limit by default.
    ///
    /// Collections check the limit, and no call is cut short, so the heap can overshoot it.
    pub fn heap_limit(mut self, bytes: usize) -> Config {
        self.heap.limit = bytes;
        self
    }

    /// Collects each time about `bytes` have been allocated: 4 MiB by default. Zero forces a
    /// collection after every call that allocates, which is useful in tests.
    pub fn collect_every(mut self, bytes: usize) -> Config {
        self.heap.nursery = bytes;
        self
    }

    /// Makes a cycle a clash, also one that runs through several spaces. Each binding then costs a
    /// walk over its value.
    pub fn finite_trees(mut self, has_finite_trees: bool) -> Config {
        self.trees = if has_finite_trees { Trees::Finite } else { Trees::Rational };
        self
    }

    pub(crate) fn heap(self) -> HeapConfig {
        // The collector adds other sizes to the nursery, so it stays well clear of overflow.
        HeapConfig { nursery: self.heap.nursery.min(self.heap.limit / 4), ..self.heap }
    }
}
