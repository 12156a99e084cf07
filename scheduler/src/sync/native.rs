//! The primitives of an ordinary build.

use std::time::{Duration, Instant};

pub(crate) use crossbeam_deque as deque;
pub use parking_lot::{Condvar, Mutex, MutexGuard, WaitTimeoutResult};
pub use std::sync::atomic;
pub use std::{thread, thread_local};

/// A budget of busy waiting, to spend before parking.
pub(crate) struct Spin {
    deadline: Instant,
}

impl Spin {
    /// Pauses between polls, which keep the polled cache line with its writer most of the time.
    const PAUSES: u32 = 8;

    pub(crate) fn new(budget: Duration) -> Self {
        Spin { deadline: Instant::now() + budget }
    }

    /// Polls, at least once, until there is a value or the budget is spent.
    pub(crate) fn poll<T>(&self, mut poll: impl FnMut() -> Option<T>) -> Option<T> {
        loop {
            let value = poll();
            if value.is_some() || Instant::now() >= self.deadline {
                return value;
            }
            (0..Self::PAUSES).for_each(|_| std::hint::spin_loop());
        }
    }
}

/// How many threads can run at once.
pub(crate) fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}
