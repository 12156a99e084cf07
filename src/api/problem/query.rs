//! The future, the iterator and the stream that queries give.

use std::fmt;
use std::future::poll_fn;
use std::iter::FusedIterator;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Instant;

use futures_core::{FusedStream, Stream};

use super::Decode;
use super::solver::{Request, Solver};
use crate::{Error, Result, Wait};

type Boxed<T> = Pin<Box<dyn Future<Output = Result<T>> + Send + Sync>>;

/// The future of one result about a [`Problem`](super::Problem). Await it, or [wait](Wait) for it.
///
/// The search begins when it is first polled, and stops when it is dropped.
#[must_use = "a query does nothing until it is awaited"]
pub struct Query<T>(Stage<T>);

enum Stage<T> {
    Ready(Request, Box<dyn FnOnce(Request) -> Boxed<T> + Send + Sync>),
    Running(Boxed<T>),
    Ended,
}

impl<T> Query<T> {
    pub(super) fn new<F: Future<Output = Result<T>> + Send + Sync + 'static>(
        request: Request,
        answer: impl FnOnce(Request) -> F + Send + Sync + 'static,
    ) -> Query<T> {
        Query(Stage::Ready(request, Box::new(|request| Box::pin(answer(request)))))
    }

    /// Stops the search at `deadline`, with an error of the kind
    /// [`TimedOut`](crate::ErrorKind::TimedOut). That needs no timer of an executor's.
    ///
    /// Once the query has been polled, this ends it with an error of the kind
    /// [`Misuse`](crate::ErrorKind::Misuse).
    pub fn deadline(mut self, deadline: Instant) -> Query<T>
    where
        T: 'static,
    {
        if let Stage::Ready(request, _) = &mut self.0 {
            request.deadline = Some(deadline);
            return self;
        }
        Query(Stage::Running(Box::pin(async { Err(late_deadline()) })))
    }
}

fn late_deadline() -> Error {
    Error::new(crate::ErrorKind::Misuse, "a deadline was set after the query had begun")
}

impl<T> Future for Query<T> {
    type Output = Result<T>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<T>> {
        let mut future = match std::mem::replace(&mut self.0, Stage::Ended) {
            Stage::Ready(request, answer) => answer(request),
            Stage::Running(future) => future,
            Stage::Ended => return Poll::Ready(Err(Error::polled_again())),
        };
        let poll = future.as_mut().poll(cx);
        if poll.is_pending() {
            self.0 = Stage::Running(future);
        }
        poll
    }
}

/// Solutions of a [`Problem`](super::Problem), as an iterator. An error is the last item.
///
/// The search begins with the first call of `next`, runs up to 64 solutions ahead of the reader,
/// and stops when this is dropped. `next` blocks, so async code takes
/// [the stream](Search::into_stream) instead. [`Iterator::count`] would count the error too:
/// use [`Problem::count`](super::Problem::count).
#[must_use = "a search does nothing until it is read"]
pub struct Search<T>(SearchStream<T>);

/// A [`Search`] as a `Stream`.
#[must_use = "a search does nothing until it is read"]
pub struct SearchStream<T> {
    progress: Progress,
    variables: Arc<dyn Decode<Value = T> + Send + Sync>,
}

enum Progress {
    Ready(Request),
    Running(Solver),
    Failed(Error),
    Ended,
}

impl<T> Search<T> {
    pub(super) fn new(
        request: Request,
        variables: Arc<dyn Decode<Value = T> + Send + Sync>,
    ) -> Search<T> {
        Search(SearchStream { progress: Progress::Ready(request), variables })
    }

    /// Stops the search at `deadline`. The solutions that it has found by then are followed by an
    /// error of the kind [`TimedOut`](crate::ErrorKind::TimedOut).
    ///
    /// Once the search has been read, this ends it with an error of the kind
    /// [`Misuse`](crate::ErrorKind::Misuse).
    pub fn deadline(mut self, deadline: Instant) -> Search<T> {
        match &mut self.0.progress {
            Progress::Ready(request) => request.deadline = Some(deadline),
            Progress::Running(_) => self.0.progress = Progress::Failed(late_deadline()),
            Progress::Failed(_) | Progress::Ended => {}
        }
        self
    }

    /// The solutions that are left, for any executor.
    pub fn into_stream(self) -> SearchStream<T> {
        self.0
    }
}

impl<T> SearchStream<T> {
    fn poll_solution(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<T>>> {
        loop {
            if let Progress::Running(solver) = &mut self.progress {
                let solution = ready!(solver.poll_next(cx))?;
                return Poll::Ready(solution.map(|it| self.variables.decode(&it)).transpose());
            }
            match std::mem::replace(&mut self.progress, Progress::Ended) {
                Progress::Ready(request) => self.progress = Progress::Running(request.start()?),
                Progress::Failed(error) => return Poll::Ready(Err(error)),
                Progress::Running(_) | Progress::Ended => return Poll::Ready(Ok(None)),
            }
        }
    }

    /// Lets go of the search after its last item.
    fn item(&mut self, next: Result<Option<T>>) -> Option<Result<T>> {
        if !matches!(next, Ok(Some(_))) {
            self.progress = Progress::Ended;
        }
        next.transpose()
    }
}

impl<T> Stream for SearchStream<T> {
    type Item = Result<T>;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Result<T>>> {
        self.poll_solution(cx).map(|next| self.item(next))
    }
}

impl<T> FusedStream for SearchStream<T> {
    fn is_terminated(&self) -> bool {
        matches!(self.progress, Progress::Ended)
    }
}

impl<T> Iterator for Search<T> {
    type Item = Result<T>;

    fn next(&mut self) -> Option<Result<T>> {
        if self.0.is_terminated() {
            return None;
        }
        let next = poll_fn(|cx| self.0.poll_solution(cx)).wait();
        self.0.item(next)
    }
}

impl<T> FusedIterator for Search<T> {}

/// Rayon's threads take the solutions as they are found, so their order is not kept.
#[cfg(feature = "rayon")]
impl<T: Send> rayon::iter::IntoParallelIterator for Search<T> {
    type Iter = rayon::iter::IterBridge<Search<T>>;
    type Item = Result<T>;

    fn into_par_iter(mut self) -> Self::Iter {
        if deepguard_engine::agent::is_in_agent() {
            self.0.progress = Progress::Failed(deepguard_engine::Error::blocking_in_agent().into());
        }
        rayon::iter::ParallelBridge::par_bridge(self)
    }
}

macro_rules! opaque {
    ($($type:ident),*) => {$(
        impl<T> fmt::Debug for $type<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($type)).finish_non_exhaustive()
            }
        }
    )*};
}

opaque!(Query, Search, SearchStream);
