//! What one computation may use up.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use crate::{Error, ErrorKind};

#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
pub struct Limits {
    /// In bytes of live data. Collections audit it.
    pub heap: Option<usize>,
    /// Workers meter these.
    pub reductions: Option<u64>,
    pub deadline: Option<Instant>,
}

/// The reductions that workers have reported for a computation. The count carries no other data, so
/// loom need not see it.
#[derive(Default)]
pub struct Spent(AtomicU64);

impl Spent {
    /// Returns the new total.
    pub fn add(&self, reductions: u64) -> u64 {
        self.0.fetch_add(reductions, Ordering::Relaxed) + reductions
    }
}

impl Error {
    #[cold]
    pub(crate) fn over_own_heap_limit(limit: usize) -> Error {
        let message = format!("the computation exceeds its heap limit of {limit} bytes");
        Error::new(ErrorKind::Limit, message)
    }

    #[cold]
    pub(crate) fn over_reduction_limit(limit: u64) -> Error {
        let message = format!("the computation exceeds its limit of {limit} reductions");
        Error::new(ErrorKind::Limit, message)
    }
}
