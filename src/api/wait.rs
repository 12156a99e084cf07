//! Blocking on a future, for a host that has no executor.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::time::{Duration, Instant};

use deepguard_engine::agent::{Home, awaited, is_in_agent};
use deepguard_scheduler::sync::{Condvar, Mutex};

use super::problem::is_consulting;
use super::{Error, ErrorKind, Result};
use crate::explain::Detail;
use crate::observe;

/// Blocks the calling thread on any of this crate's futures, in the place of `.await`.
///
/// Inside an agent or a propagator it gives an error of the kind [`Misuse`](crate::ErrorKind::Misuse).
///
/// The one blanket implementation leaves room for no other, so the trait may gain methods.
pub trait Wait<T>: IntoFuture<Output = Result<T>> + Sized {
    /// Blocks until the result is there.
    fn wait(self) -> Result<T> {
        block_on(self.into_future(), None).unwrap_or_else(|| Err(Error::timed_out()))
    }

    /// As [`Wait::wait`], or an error of the kind [`TimedOut`](crate::ErrorKind::TimedOut). To keep
    /// the future for another try, call it as `(&mut future).wait_timeout(..)`.
    ///
    /// If nothing can run in the computation that the future waits for, the error lists the agents
    /// that wait there. A timeout of zero only polls, and makes no list.
    fn wait_timeout(self, timeout: Duration) -> Result<T> {
        // It outlives the list, in which it may be an ask or a choice.
        let future = pin!(self.into_future());
        let deadline = Instant::now().checked_add(timeout);
        let (result, home) = awaited::observe(|| block_on(future, deadline));
        result.unwrap_or_else(|| {
            let listed = home.filter(|_| !timeout.is_zero()).and_then(|home| who_waits(&home));
            Err(listed.unwrap_or_else(Error::timed_out))
        })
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

/// Making the list pauses the runtime, so a computation that is at work is spared it.
fn who_waits(root: &Arc<Home>) -> Option<Error> {
    let spaces =
        root.is_quiescent().ok()?.then(|| observe::survey_of(root, Detail::Report))?.ok()?;
    let message = format!("{}, and {spaces}", Error::timed_out());
    (spaces.agents.count > 0).then(|| Error::new(ErrorKind::TimedOut, message))
}

/// `None` if the deadline comes first.
fn block_on<T>(
    future: impl Future<Output = Result<T>>,
    deadline: Option<Instant>,
) -> Option<Result<T>> {
    if is_in_agent() {
        return Some(Err(deepguard_engine::Error::blocking_in_agent().into()));
    } else if is_consulting() {
        let message = "a blocking wait inside a propagator would stop its worker";
        return Some(Err(Error::new(ErrorKind::Misuse, message)));
    }
    let (mut future, signal) = (pin!(future), Arc::new(Signal::default()));
    let waker = Waker::from(signal.clone());
    let mut is_late = false;
    loop {
        if let Poll::Ready(result) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return Some(result);
        } else if is_late {
            return None;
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
