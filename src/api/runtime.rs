//! Starting and stopping the workers.

use std::fmt;
use std::sync::Arc;

use deepguard_engine::Threads;
use deepguard_engine::agent::Home;
use deepguard_engine::machine::Engine;
use deepguard_spaces::raw::SortError;

use super::builder::cannot_start;
use super::{Builder, Computation, Error, ErrorKind, Limits, Result};

/// Worker threads and a heap, shared by any number of [computations](Computation).
///
/// Clones share it. Dropping the last waits for the polls in progress, drops every agent and frees the heap.
/// Handles that outlive it give errors of the kind [`Stopped`](ErrorKind::Stopped).
#[derive(Clone)]
pub struct Runtime {
    pub(super) threads: Arc<Threads>,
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
        self.computation_with(Limits::new())
    }

    /// A new computation, which ends with an error if it exceeds one of the `limits`.
    pub fn computation_with(&self, Limits(limits): Limits) -> Result<Computation> {
        Ok(Computation::new(Home::open_within(&self.engine_for(limits)?, limits)))
    }

    /// The engine, with the threads that `limits` need.
    pub(super) fn engine_for(
        &self,
        limits: deepguard_engine::objects::Limits,
    ) -> Result<Arc<Engine>> {
        let engine = self.engine()?;
        if limits.deadline.is_some() {
            self.threads.add_timer(&engine).map_err(|error| cannot_start("the timer", &error))?;
        }
        Ok(engine)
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
