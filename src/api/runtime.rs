//! Starting and stopping the workers.

use std::fmt;
use std::num::NonZeroUsize;
use std::sync::Arc;

use deepguard_engine::agent::Home;
use deepguard_engine::machine::Engine;
use deepguard_engine::memory::MemoryBudget;
use deepguard_engine::{Config, MOST_WORKERS, Threads};
use deepguard_spaces::raw::{SortError, Trees};

use super::{Computation, Error, ErrorKind, Result};
use crate::observe::Journal;

/// Worker threads and a heap, shared by any number of [computations](Computation).
///
/// Dropping the runtime waits for the polls in progress, drops every agent and frees the heap.
/// Handles that outlive it give errors of the kind [`Stopped`](ErrorKind::Stopped).
#[derive(Clone)]
pub struct Runtime {
    threads: Arc<Threads>,
}

/// The settings of a [`Runtime`].
///
/// ```
/// let runtime = deepguard::Runtime::builder().workers(2).heap_limit(64 << 20).build()?;
/// # Ok::<(), deepguard::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Builder {
    workers: Option<usize>,
    heap_limit: Option<usize>,
    has_finite_trees: bool,
    is_stressed: bool,
    is_recorded: bool,
}

impl Builder {
    /// The number of threads that run agents, from 1 to 1024. The default is the number of cores.
    ///
    /// On Linux, fewer start if they would take over a third of what `ulimit -v` or `ulimit -d`
    /// leaves. Under a tight `ulimit -v`, the runtime also caps the arenas of glibc's allocator, for
    /// the whole process.
    pub fn workers(self, count: usize) -> Builder {
        Builder { workers: Some(count), ..self }
    }

    /// The most bytes of live terms, over all computations. The default is 2 GiB. On Linux it is
    /// at most a quarter of the memory that the process may use. Futures are not counted.
    ///
    /// Past the limit, the computations that are running end with an error of the kind
    /// [`Limit`](ErrorKind::Limit), and the host gets that error when it tries to add more. The same
    /// happens below the limit once the system would refuse the memory for a copy of the live terms.
    pub fn heap_limit(self, bytes: usize) -> Builder {
        Builder { heap_limit: Some(bytes), ..self }
    }

    /// Records the tells and calls of AKL agents, so that [explanations](crate::explain) can say what
    /// has led to a failure or a suspension. Those agents then run many times slower.
    pub fn why(self, is_recorded: bool) -> Builder {
        Builder { is_recorded, ..self }
    }

    /// Turns on the occurs check, so that a tell which would make a tree cyclic is a clash. Each
    /// binding then walks its value. Sets may still be members of themselves.
    pub fn finite_trees(self, has_finite_trees: bool) -> Builder {
        Builder { has_finite_trees, ..self }
    }

    /// For tests: collect every few allocations, and share work at every step.
    #[doc(hidden)]
    pub fn stressed(self, is_stressed: bool) -> Builder {
        Builder { is_stressed, ..self }
    }

    /// Starts the threads.
    pub fn build(self) -> Result<Runtime> {
        if self.workers.is_some_and(|count| count > MOST_WORKERS) {
            let message = format!("a runtime has at most {MOST_WORKERS} workers");
            return Err(Error::new(ErrorKind::Misuse, message));
        }
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let workers = NonZeroUsize::new(self.workers.unwrap_or_else(cores))
            .ok_or_else(|| Error::new(ErrorKind::Misuse, "a runtime needs at least one worker"))?;
        let start = || -> std::io::Result<Runtime> {
            let config = Config {
                is_stressed: self.is_stressed,
                trees: if self.has_finite_trees { Trees::Finite } else { Trees::Rational },
                ..MemoryBudget::of_process(workers, self.heap_limit)?.config()
            };
            let mut workers = crate::start::workers(config)?;
            if self.is_recorded {
                Journal::record_history(&workers.engine);
            }
            // One more thread would multiply the schedules of every model.
            if !cfg!(loom) {
                workers.add_monitor()?;
            }
            Ok(Runtime { threads: Arc::new(workers.threads) })
        };
        start().map_err(|error| {
            let kind = match error.kind() {
                std::io::ErrorKind::OutOfMemory => ErrorKind::Limit,
                _ => ErrorKind::Stopped,
            };
            Error::new(kind, format!("cannot start the workers: {error}"))
        })
    }
}

impl Runtime {
    /// A runtime with the default settings.
    pub fn new() -> Result<Runtime> {
        Runtime::builder().build()
    }

    /// Settings to change before starting one.
    pub fn builder() -> Builder {
        Builder::default()
    }

    /// A new computation, with an empty store.
    pub fn computation(&self) -> Result<Computation> {
        Ok(Computation::new(Home::open(&self.engine()?)))
    }

    /// Puts the first sort of each pair below the second, for all computations: all pairs, or none.
    ///
    /// A cycle is an error of the kind [`Misuse`](ErrorKind::Misuse). So is a pair that is not
    /// already implied, once any sort has been told or asked.
    pub fn declare_subsorts<'a>(
        &self,
        pairs: impl IntoIterator<Item = (&'a str, &'a str)>,
    ) -> Result<()> {
        let pairs: Vec<_> = pairs.into_iter().collect();
        let (index, reason) = match self.engine()?.heap.declare_subsorts(&pairs) {
            Ok(()) => return Ok(()),
            Err(SortError::Cycle(index)) => (index, "that would make a cycle among the sorts"),
            Err(SortError::InUse(index)) => (index, "sorts are in use, so their order is fixed"),
        };
        let (below, above) = (pairs[index].0.escape_debug(), pairs[index].1.escape_debug());
        let message = format!("`{below}` cannot be put below `{above}`: {reason}");
        Err(Error::new(ErrorKind::Misuse, message))
    }

    pub(super) fn engine(&self) -> Result<Arc<Engine>> {
        let engine = self.threads.engine.upgrade().filter(|it| it.is_running());
        Ok(engine.ok_or_else(deepguard_engine::Error::breakdown)?)
    }
}

impl fmt::Debug for Runtime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runtime").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use deepguard_library::Loader;

    use super::*;
    use crate::Wait;

    #[test]
    fn a_panic_in_the_engine_fails_those_who_wait() -> Result<()> {
        let runtime = Runtime::builder().workers(2).build()?;
        let root = runtime.computation()?;
        let (x, agent) = (root.var()?, root.spawn(async |space| space.var()?.int().await));
        std::thread::scope(|scope| {
            let waits = [scope.spawn(|| x.int().wait()), scope.spawn(|| agent.wait())];
            let breaks = || runtime.engine().map(|engine| engine.with_machine(|_| panic!("a bug")));
            assert!(catch_unwind(AssertUnwindSafe(breaks)).is_err());
            for wait in waits {
                let error = wait.join().unwrap().unwrap_err();
                assert_eq!(error.to_string(), deepguard_engine::Error::breakdown().to_string());
            }
        });
        assert_eq!(runtime.computation().unwrap_err().kind(), ErrorKind::Stopped);
        Ok(())
    }

    #[test]
    fn the_library_is_loaded_when_needed_and_a_goal_is_compiled_once() -> Result<()> {
        let runtime = Runtime::builder().workers(1).build()?;
        let engine = runtime.engine()?;
        assert_eq!(engine.program().unit.names().count(), 0);
        let [first, second] =
            [(); 2].map(|()| Loader::cached_query(&engine, "X = 1", &[]).unwrap());
        assert!(Arc::ptr_eq(&first, &second) && engine.program().unit.names().count() > 0);
        Ok(())
    }
}
