//! Runs a whole runtime under loom.
#![allow(dead_code)]

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use deepguard::{Builder, Computation, Result, Runtime};

#[path = "../schedules/mod.rs"]
mod schedules;
#[allow(unused_imports)]
pub use schedules::{Start, spawn};

/// Checks the schedules of `body` from the moment that its [`Start`] opens, up to a number of
/// preemptions. Starting and stopping the runtime have models of their own.
pub fn model(workers: usize, preemptions: usize, body: fn(&Computation) -> Result<()>) {
    model_of(Runtime::builder().workers(workers), preemptions, body);
}

/// As [`model`], for a runtime with other settings.
pub fn model_of(settings: Builder, preemptions: usize, body: fn(&Computation) -> Result<()>) {
    schedules::check(preemptions, move || {
        let runtime = settings.clone().heap_limit(1 << 30).build().unwrap();
        let root = runtime.computation().unwrap();
        body(&root).unwrap();
        loom::skip_branch();
    });
}

/// As [`model`], for a body that makes its own computations.
pub fn model_of_runtime(workers: usize, preemptions: usize, body: fn(&Runtime) -> Result<()>) {
    schedules::check(preemptions, move || {
        body(&Runtime::builder().workers(workers).heap_limit(1 << 30).build().unwrap()).unwrap();
    });
}

/// Counts the tokens that have been handed out and not dropped. It orders nothing.
#[derive(Clone, Default)]
pub struct Census(Arc<AtomicIsize>);

pub struct Token(Census);

impl Census {
    pub fn token(&self) -> Token {
        self.0.fetch_add(1, Relaxed);
        Token(self.clone())
    }

    pub fn alive(&self) -> isize {
        self.0.load(Relaxed)
    }
}

impl Drop for Token {
    fn drop(&mut self) {
        self.0.0.fetch_sub(1, Relaxed);
    }
}
