//! The user's part of an agent: a closure, then its future, then its result.
#![allow(unsafe_code)]

use std::any::Any;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};

use super::home::Home;
use crate::{Error, Result};

/// A [`Stage`] with its types erased.
pub trait Job: Send {
    /// Once it is ready the future has been dropped, and the result stored.
    fn poll(self: Pin<&mut Self>, home: &Arc<Home>, cx: &mut Context<'_>) -> Poll<Result<()>>;

    /// Drops whatever is there, and stores `result`.
    fn abandon(self: Pin<&mut Self>, result: Option<Error>);

    /// The `Option<Result<T>>` of a job that has ended.
    fn result(self: Pin<&mut Self>) -> Option<&mut dyn Any>;
}

pub enum Stage<F, Fut, T> {
    Unstarted(Option<F>),
    Started(Fut),
    Ended(Option<Result<T>>),
}

impl<F, Fut, T, E> Job for Stage<F, Fut, T>
where
    F: FnOnce(Arc<Home>) -> Fut + Send,
    Fut: Future<Output = Result<T, E>> + Send,
    E: Into<Error>,
    T: Send + 'static,
{
    fn poll(mut self: Pin<&mut Self>, home: &Arc<Home>, cx: &mut Context<'_>) -> Poll<Result<()>> {
        // SAFETY: only the future is pinned, and only the closure is moved.
        if let Stage::Unstarted(start) = unsafe { self.as_mut().get_unchecked_mut() }
            && let Some(start) = start.take()
        {
            self.set(Stage::Started(start(home.clone())));
        }
        // SAFETY: nothing is moved.
        let Stage::Started(future) = (unsafe { self.as_mut().get_unchecked_mut() }) else {
            unreachable!("an agent is not polled once it has ended")
        };
        // SAFETY: the stage is pinned, and the future leaves it only by being dropped in place.
        let result = ready!(unsafe { Pin::new_unchecked(future) }.poll(cx)).map_err(E::into);
        let outcome = result.as_ref().map(drop).map_err(Error::clone);
        self.set(Stage::Ended(Some(result)));
        Poll::Ready(outcome)
    }

    fn abandon(mut self: Pin<&mut Self>, result: Option<Error>) {
        self.set(Stage::Ended(result.map(Err)));
    }

    fn result(self: Pin<&mut Self>) -> Option<&mut dyn Any> {
        // SAFETY: only the future is pinned, and only the result is handed out.
        match unsafe { self.get_unchecked_mut() } {
            Stage::Ended(result) => Some(result),
            _ => None,
        }
    }
}
