//! How an engine is set up.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;

use deepguard_spaces::raw::Trees;

/// Far more than any machine has cores, and few enough for any to start.
pub const MOST_WORKERS: usize = 1024;

#[derive(Clone, Debug)]
pub struct Config {
    pub workers: NonZeroUsize,
    pub heap_limit: usize,
    /// These two are as in [`MemoryBudget`](crate::memory::MemoryBudget).
    pub stack_bytes: usize,
    pub is_capped: bool,
    /// Collect every few allocations, and share work every few reductions.
    pub is_stressed: bool,
    /// If false, guards run in spaces however flat they are, those of the library included.
    pub inline_guards: bool,
    pub trees: Trees,
    pub threads: ThreadConfig,
}

#[derive(Clone, Default)]
pub struct ThreadConfig {
    /// The native stack of each thread.
    pub stack_bytes: Option<usize>,
    /// User code, which each worker runs first.
    pub on_start: Option<Arc<dyn Fn() + Send + Sync>>,
}

impl fmt::Debug for ThreadConfig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ThreadConfig")
            .field("stack_bytes", &self.stack_bytes)
            .finish_non_exhaustive()
    }
}
