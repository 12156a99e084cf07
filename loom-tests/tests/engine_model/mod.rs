//! Runs a whole runtime under loom.
#![allow(dead_code)]

use std::sync::Arc;
use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};

use deepguard::{Computation, Result, Runtime};
use loom::sync::{Condvar, Mutex};

/// Checks the schedules of `body` from the moment that its [`Start`] opens, up to a number of
/// preemptions. Starting and stopping the runtime have models of their own.
pub fn model(workers: usize, preemptions: usize, body: fn(&Computation) -> Result<()>) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound.get_or_insert(preemptions);
    model.max_branches = 100_000;
    model.expect_explicit_explore = true;
    model.check(move || {
        let host = loom::thread::Builder::new().stack_size(1 << 16).spawn(move || {
            let runtime = Runtime::builder().workers(workers).heap_limit(1 << 30).build().unwrap();
            let root = runtime.computation().unwrap();
            body(&root).unwrap();
            loom::skip_branch();
        });
        host.unwrap().join().unwrap();
    });
}

/// Blocks the threads of a race until all are there. Only what follows is explored.
#[derive(Clone)]
pub struct Start(Arc<(Mutex<usize>, Condvar)>);

impl Start {
    pub fn of<const N: usize>() -> [Start; N] {
        let start = Start(Arc::new((Mutex::new(N), Condvar::new())));
        [(); N].map(|()| start.clone())
    }

    pub fn line_up(&self) {
        let (missing, changed) = &*self.0;
        let mut missing = missing.lock().unwrap();
        *missing -= 1;
        if *missing == 0 {
            changed.notify_all();
            drop(missing);
            return loom::explore();
        }
        drop(changed.wait(missing));
    }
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
