//! The Rust API.

mod aborts;
mod agents;
mod akl;
mod choices;
#[cfg(feature = "serde")]
mod convert;
mod errors;
mod everyday;
mod finished;
mod futures;
mod host;
mod hypotheses;
mod limits;
mod misuse;
mod permissions;
mod problem;
mod random;
mod records;
#[cfg(feature = "serde")]
mod records_serde;
mod search;
mod senders;
#[cfg(feature = "serde")]
mod serde_parity;
mod service;
mod sets;
mod sharing;
mod steps;
mod subscriber;
mod subspaces;
mod surface;
mod terms;
mod threads;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use deepguard::{Computation, ErrorKind, Result, Runtime, Wait};

/// Ends a wait that hangs. No test depends on it otherwise.
const WATCHDOG: Duration = Duration::from_secs(120);

trait Patiently<T>: Wait<T> {
    fn get(self) -> Result<T> {
        self.wait_timeout(WATCHDOG)
    }
}

impl<T, F: Wait<T>> Patiently<T> for F {}

fn runtime(workers: usize) -> Runtime {
    Runtime::builder().workers(workers).build().expect("the workers start")
}

/// Runs `test` at several numbers of workers, with and without forced collections.
fn everywhere(test: impl Fn(&Runtime, &Computation) -> Result<()>) {
    for (workers, is_stressed) in [(1, false), (2, false), (8, false), (1, true), (3, true)] {
        let runtime = Runtime::builder().workers(workers).stressed(is_stressed).build().unwrap();
        let result = test(&runtime, &runtime.computation().unwrap());
        result.unwrap_or_else(|error| panic!("{workers} workers, stress {is_stressed}: {error:?}"));
    }
}

#[track_caller]
fn assert_error<T>(result: Result<T>, kind: ErrorKind, text: &str) {
    let Err(error) = result else { panic!("expected {kind:?}: {text}") };
    assert!(error.kind() == kind && error.to_string().contains(text), "{error:?}");
}

/// Counts the tokens that have been handed out and not dropped.
#[derive(Clone, Default)]
struct Census(Arc<AtomicUsize>);

struct Token(Census);

impl Census {
    fn token(&self) -> Token {
        self.0.fetch_add(1, SeqCst);
        Token(self.clone())
    }

    fn alive(&self) -> usize {
        self.0.load(SeqCst)
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        self.0.0.fetch_sub(1, SeqCst);
    }
}
