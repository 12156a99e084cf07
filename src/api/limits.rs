//! Limits for one computation.

use std::time::Instant;

use deepguard_engine::objects;

/// What one computation may use up, for [`Runtime::computation_with`](crate::Runtime::computation_with).
/// One that exceeds a limit ends with an error, and no other is affected. The default has no limits.
///
/// ```
/// # use deepguard::{ErrorKind, Limits, Runtime, Wait};
/// # let runtime = Runtime::new()?;
/// runtime.load("spin.akl", "spin :- spin.")?;
/// let root = runtime.computation_with(Limits::new().reductions(100_000))?;
/// root.run("spin", [])?;
/// assert_eq!(root.finish().wait().unwrap_err().kind(), ErrorKind::Limit);
/// # Ok::<(), deepguard::Error>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Debug)]
#[must_use]
pub struct Limits(pub(super) objects::Limits);

impl Limits {
    /// No limits.
    pub fn new() -> Limits {
        Limits::default()
    }

    /// The most bytes of live terms, whether its agents or the host's handles keep them. Futures are
    /// not counted. The error has the kind [`Limit`](crate::ErrorKind::Limit).
    ///
    /// Only a collection can tell what is live. So a computation can pass the limit by what is
    /// allocated between two of those, at most 16 MiB as a rule, and by a quarter of the shared heap.
    pub fn heap(self, bytes: usize) -> Limits {
        Limits(objects::Limits { heap: Some(bytes), ..self.0 })
    }

    /// The most reductions, over all workers. An AKL call is one, and a poll of a Rust agent is 128.
    /// Each worker can pass the limit by 1024. The error has the kind [`Limit`](crate::ErrorKind::Limit).
    pub fn reductions(self, count: u64) -> Limits {
        Limits(objects::Limits { reductions: Some(count), ..self.0 })
    }

    /// When it ends, whether it is running or waiting, unless it has [finished](crate::Computation::finish)
    /// by then. The error has the kind [`TimedOut`](crate::ErrorKind::TimedOut).
    ///
    /// An agent that is being polled gets that error from its next operation. Nothing can stop Rust
    /// code that neither awaits nor uses its space.
    pub fn deadline(self, deadline: Instant) -> Limits {
        Limits(objects::Limits { deadline: Some(deadline), ..self.0 })
    }
}
