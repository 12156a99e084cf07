//! Makes an `async` block behave as the other futures of the API do.

use std::future::poll_fn;
use std::task::{Poll, ready};

use deepguard_engine::agent::Budget;

use super::{Error, Result};

/// A poll after the result is an error rather than a panic.
pub(super) fn once<T>(
    future: impl Future<Output = Result<T>> + Send,
) -> impl Future<Output = Result<T>> + Send + Unpin {
    let mut running = Some(Box::pin(future));
    poll_fn(move |cx| {
        let result = ready!(running.as_mut().ok_or_else(Error::polled_again)?.as_mut().poll(cx));
        running = None;
        Poll::Ready(result)
    })
}

/// Counts against the agent's [`Budget`], for a block that may await nothing else.
pub(super) async fn spend_budget() {
    let mut budget = Budget::default();
    poll_fn(|cx| budget.poll(cx, |_| Poll::Ready(()))).await
}
