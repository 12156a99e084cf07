//! The handle to a whole store.

use std::fmt;
use std::sync::Arc;

use crate::world::World;
use crate::{Config, Space};

/// A heap of terms and a tree of spaces. Clones share them.
#[derive(Clone)]
pub struct Store(pub(crate) Arc<World>);

/// The state of a store's heap.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Stats {
    /// The collections so far, most of which visit only recent data.
    pub collections: u64,
    /// What the last collection of the whole heap kept, atom names and handles included.
    pub live_bytes: usize,
    /// The terms and spaces in the heap now, garbage included.
    pub used_bytes: usize,
}

impl Store {
    /// An empty store with the default [`Config`].
    pub fn new() -> Store {
        Store::with_config(Config::default())
    }

    /// An empty store.
    pub fn with_config(config: Config) -> Store {
        Store(World::new(config.trees, config.heap()))
    }

    /// The space that has no parent.
    ///
    /// A clash fails it like any other, and every space with it. To add an equation only if it is
    /// consistent, use [`Space::try_tell`].
    pub fn root(&self) -> Space {
        Space::root_of(self)
    }

    /// Frees all garbage now. The store also does so by itself.
    pub fn collect(&self) {
        self.0.collect();
    }

    /// The state of the heap.
    pub fn stats(&self) -> Stats {
        let stats = self.0.heap.stats();
        Stats {
            collections: stats.collections,
            live_bytes: stats.live_bytes,
            used_bytes: stats.used_bytes,
        }
    }
}

impl Default for Store {
    fn default() -> Store {
        Store::new()
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Store").field(&self.stats()).finish()
    }
}
