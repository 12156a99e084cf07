//! Blocking on a future, for a host that has no executor.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant};

use deepguard_scheduler::sync::{Condvar, Mutex};

use super::{Error, Result};
use crate::engine::agent::is_in_agent;

/// Blocks the calling thread on any of this crate's futures, in the place of `.await`.
///
/// Inside an agent it gives an error of the kind [`Misuse`](crate::ErrorKind::Misuse).
///
/// The one blanket implementation leaves room for no other, so the trait may gain methods.
pub trait Wait<T>: IntoFuture<Output = Result<T>> + Sized {
    /// Blocks until the result is there.
    fn wait(self) -> Result<T> {
        block_on(self.into_future(), None)
    }

    /// As [`Wait::wait`], or an error of the kind [`TimedOut`](crate::ErrorKind::TimedOut). To keep
    /// the future for another try, call it as `(&mut future).wait_timeout(..)`.
    fn wait_timeout(self, timeout: Duration) -> Result<T> {
        block_on(self.into_future(), Instant::now().checked_add(timeout))
    }
}

impl<T, F: IntoFuture<Output = Result<T>>> Wait<T> for F {}

#[derive(Default)]
struct Signal {
    is_raised: Mutex<bool>,
    raised: Condvar,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        *self.is_raised.lock() = true;
        self.raised.notify_one();
    }
}

fn block_on<T>(future: impl Future<Output = Result<T>>, deadline: Option<Instant>) -> Result<T> {
    if is_in_agent() {
        return Err(Error::blocking_in_agent());
    }
    let (mut future, signal) = (pin!(future), Arc::new(Signal::default()));
    let waker = Waker::from(signal.clone());
    let mut is_late = false;
    loop {
        if let Poll::Ready(result) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return result;
        } else if is_late {
            return Err(Error::timed_out());
        }
        let mut is_raised = signal.is_raised.lock();
        while !std::mem::take(&mut *is_raised) {
            match deadline {
                Some(at) if signal.raised.wait_until(&mut is_raised, at).timed_out() => break,
                Some(_) => {}
                None => signal.raised.wait(&mut is_raised),
            }
        }
        // A model has no clock, and a future that is woken all the time still has to time out.
        is_late = !cfg!(loom) && deadline.is_some_and(|at| Instant::now() >= at);
    }
}
