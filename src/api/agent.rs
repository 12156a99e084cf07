//! Joining an agent.

use std::fmt;
use std::panic::Location;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};

use super::{Error, ErrorKind, Result, Space};
use crate::engine::agent::{Handle, Home, Listed, new_agent};

/// The future of an agent's result, from [`Space::spawn`]. Dropping it leaves the agent running.
///
/// If the agent is cancelled, the error says why: the clash that failed its computation, say.
pub struct Agent<T> {
    handle: Handle<T>,
    space: usize,
}

/// An agent that is in no space yet.
#[track_caller]
pub(super) fn prepare<F, Fut, T>(agent: F) -> (Listed, Handle<T>)
where
    F: FnOnce(Space) -> Fut + Send + 'static,
    Fut: Future<Output = Result<T>> + Send + 'static,
    T: Send + 'static,
{
    new_agent(Location::caller(), move |home| agent(Space(home)))
}

pub(super) fn polled_again() -> Error {
    Error::new(ErrorKind::Misuse, "the future was polled after it had given its result")
}

impl<T> Agent<T> {
    pub(super) fn new(handle: Handle<T>, home: &Arc<Home>) -> Agent<T> {
        Agent { handle, space: home.id() }
    }

    /// Whether the agent has ended or been cancelled.
    pub fn is_finished(&self) -> bool {
        self.handle.is_done()
    }
}

impl<T: 'static> Future for Agent<T> {
    type Output = Result<T>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<T>> {
        let Agent { handle, space } = self.get_mut();
        if !handle.is_done() && handle.subscribe(Home::waker_to_join(*space, cx.waker())) {
            return Poll::Pending;
        }
        Poll::Ready(handle.take().unwrap_or_else(|| Err(polled_again())))
    }
}

impl<T> fmt::Debug for Agent<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Agent").field("is_finished", &self.is_finished()).finish()
    }
}
