//! Keeps loom to the schedules of one race, in a run that has hundreds of other steps.
#![allow(dead_code)]

use std::sync::Arc;

use loom::sync::{Condvar, Mutex};
use loom::thread::{Builder, JoinHandle};

/// Checks the schedules of `body` from [`loom::explore`] on, up to a number of preemptions.
pub fn check(preemptions: usize, body: impl FnOnce() + Clone + Send + Sync + 'static) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound.get_or_insert(preemptions);
    model.max_branches = 100_000;
    model.expect_explicit_explore = true;
    model.check(move || spawn(body.clone()).join().unwrap());
}

/// A thread with enough stack for the engine.
pub fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    Builder::new().stack_size(1 << 16).spawn(work).unwrap()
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
