//! How an engine is set up.

use std::num::NonZeroUsize;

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
}
