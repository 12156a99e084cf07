//! Joining, aborting and supervising an agent.

use std::fmt;
use std::future::poll_fn;
use std::panic::{AssertUnwindSafe, Location, catch_unwind};
use std::pin::{Pin, pin};
use std::sync::Weak;
use std::task::{Context, Poll, ready};

use deepguard_engine::agent::{Budget, Home, JoinHandle, Listed, Listener, awaited, new_agent};
use deepguard_engine::deferred;

use super::{Error, Result, Space};

/// The future of an agent's result, from [`Space::spawn`]. Dropping it leaves the agent running.
///
/// If the agent is cancelled, the error says why: the clash that failed its computation, say. If a
/// finished computation leaves it waiting, the error has the kind [`Suspended`](crate::ErrorKind::Suspended).
pub struct Agent<T> {
    handle: JoinHandle<T>,
    home: Weak<Home>,
    /// For a joiner from outside the computation, who has to learn if that comes to rest.
    listener: Option<Box<Listener>>,
    budget: Budget,
}

/// An agent that is in no space yet.
#[track_caller]
pub(super) fn prepare<F, Fut, T>(agent: F) -> (Listed, JoinHandle<T>)
where
    F: FnOnce(Space) -> Fut + Send + 'static,
    Fut: Future<Output = Result<T>> + Send + 'static,
    T: Send + 'static,
{
    new_agent(Location::caller(), move |home| agent(Space(home)))
}

impl<T> Agent<T> {
    pub(super) fn new(handle: JoinHandle<T>, home: Weak<Home>) -> Agent<T> {
        Agent { handle, home, listener: None, budget: Budget::default() }
    }

    /// Whether the agent has ended or been cancelled.
    pub fn is_finished(&self) -> bool {
        self.handle.is_done()
    }

    /// Has the agent's future dropped instead of polled again. Its result is then an error of the kind
    /// [`Cancelled`](crate::ErrorKind::Cancelled), unless it ends first. To its space it has simply
    /// ended: what it has told stays, and what it has spawned goes on.
    ///
    /// This is an act in the agent's space. So it is an error from outside a guard that the agent is
    /// in, and once a finished computation has come to rest.
    pub fn abort(&self) -> Result<()> {
        let Some(home) = self.home.upgrade().filter(|_| !self.is_finished()) else { return Ok(()) };
        match self.handle.abort(&home) {
            Err(_) if self.is_finished() => Ok(()),
            result => Ok(result?),
        }
    }
}

impl Space {
    /// As [`Space::spawn`], but an error or a panic of the agent goes only to its handle, as the inner
    /// result. The outer error is for an agent that has been cancelled or aborted.
    ///
    /// The store is shared, so a tell that clashes still fails the space. A guard contains that too.
    ///
    /// ```
    /// # use deepguard::{Error, Runtime, Wait};
    /// # let runtime = Runtime::new()?;
    /// # let root = runtime.computation()?;
    /// let price = root.spawn(async |space| {
    ///     let quote = space.spawn_supervised(async |_| Err(Error::other("no connection")));
    ///     Ok(quote.await?.unwrap_or(100))
    /// });
    /// assert_eq!(price.wait()?, 100);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    #[track_caller]
    pub fn spawn_supervised<F, Fut, T>(&self, agent: F) -> Agent<Result<T>>
    where
        F: FnOnce(Space) -> Fut + Send + 'static,
        Fut: Future<Output = Result<T>> + Send + 'static,
        T: Send + 'static,
    {
        let origin = Location::caller();
        self.spawn(async move |space| {
            let mut future = pin!(async move { agent(space).await });
            let caught = poll_fn(|cx| {
                catch_unwind(AssertUnwindSafe(|| future.as_mut().poll(cx))).unwrap_or_else(
                    |panic| {
                        let error = deepguard_engine::Error::panicked(&*panic, origin);
                        deferred::shielded(|| drop(panic));
                        Poll::Ready(Err(error.into()))
                    },
                )
            });
            Ok(caught.await)
        })
    }
}

impl<T: 'static> Future for Agent<T> {
    type Output = Result<T>;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Result<T>> {
        let Agent { handle, home, listener, budget } = self.get_mut();
        budget.poll(cx, |cx| {
            if !handle.is_done() && handle.subscribe(Home::waker_to_join(home, cx.waker())) {
                ready!(poll_rest(home, listener, cx));
                // It may have ended just before the computation did.
                if !handle.is_done() {
                    return Poll::Ready(Err(Error::never_ends()));
                }
            }
            *listener = None;
            Poll::Ready(handle.take().map_or_else(|| Err(Error::polled_again()), |it| Ok(it?)))
        })
    }
}

/// Ready once the computation has come to rest, which its own agents never see.
fn poll_rest(
    home: &Weak<Home>,
    listener: &mut Option<Box<Listener>>,
    cx: &mut Context<'_>,
) -> Poll<()> {
    let Some(home) = home.upgrade().filter(|home| !home.is_callers()) else {
        *listener = None;
        return Poll::Pending;
    };
    awaited::note(&home);
    let listener = listener.get_or_insert_with(|| Box::new(Listener::for_outcome(home)));
    listener.poll(cx, |home| Ok(home.is_at_rest().then_some(()))).map(drop)
}

impl<T> fmt::Debug for Agent<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Agent").field("is_finished", &self.is_finished()).finish()
    }
}
