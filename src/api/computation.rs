//! The host's view of one top-level computation.

use std::future::poll_fn;
use std::ops::Deref;
use std::sync::Arc;

use deepguard_engine::agent::{Budget, Home, Listener, Rest, awaited};

use super::{Error, ErrorKind, Result, Space, Suspension};
use crate::explain::{Detail, Failure, Spaces};
use crate::observe;

/// A store and the agents that work on it. It dereferences to its root [`Space`].
///
/// A clash in the root fails the computation and no other. Everything that waits on it, or uses it
/// afterwards, gets an error that names the clash.
///
/// Dropping it cancels its agents, whose futures are dropped on the calling thread unless they are
/// being polled.
#[derive(Debug)]
#[must_use = "dropping a computation cancels its agents"]
pub struct Computation {
    root: Space,
}

impl Computation {
    pub(super) fn new(root: Arc<Home>) -> Computation {
        Computation { root: Space(root) }
    }

    /// Waits for quiescence: every agent has ended or waits, for a variable or for a foreign future.
    /// All verdicts are then up to date, and the futures of losing guards have been dropped.
    ///
    /// The computation stays open, so the host can tell more and wait again.
    pub fn idle(&self) -> impl Future<Output = Result<()>> + Send + Unpin + use<> {
        self.until(|root| Ok(root.is_idle()?.then_some(())))
    }

    /// Declares that the host will tell no more, and waits for every agent to end. Terms can still
    /// be read and asked about afterwards. Once nothing can run, a wait for what was never told gives
    /// an error of the kind [`Suspended`](ErrorKind::Suspended), even if it began earlier.
    ///
    /// If agents are left that nothing can wake, the error has the kind
    /// [`Suspended`](ErrorKind::Suspended) and lists them. An agent counts as one that can be woken
    /// while other code holds its waker. `FuturesUnordered` does, and so `join_all` of more than 30
    /// futures: a deadlock under those shows only as a [timeout](crate::Wait::wait_timeout).
    ///
    /// Only now can the root be stable, so only now does AKL search in the root itself begin. What
    /// AKL has written is flushed at the end.
    pub fn finish(&self) -> impl Future<Output = Result<()>> + Send + Unpin + use<> {
        let sealed = self.root.0.seal();
        self.until(move |root| match sealed.clone().and_then(|()| root.rest())? {
            Some(Rest::Suspended) => Err(deadlock(&observe::survey_of(root, Detail::Report)?)),
            rest => Ok(rest.map(drop)),
        })
    }

    /// Calls `look` at each piece of news, until it gives something.
    fn until<F>(&self, look: F) -> impl Future<Output = Result<()>> + Send + Unpin + use<F>
    where
        F: Fn(&Arc<Home>) -> Result<Option<()>> + Send + Unpin,
    {
        let (mut listener, mut budget) = (Listener::new(self.root.0.clone()), Budget::default());
        poll_fn(move |cx| {
            awaited::note(listener.home());
            budget.poll(cx, |cx| listener.poll(cx, |root| Ok(look(root)?))).map_err(Error::from)
        })
    }

    /// Who waits in the root, and for what. The runtime is paused while the list is made.
    pub fn suspended(&self) -> Result<Vec<Suspension>> {
        Suspension::all(&self.root.0)
    }

    /// The tree of spaces: the agents that wait, their guards, and what each guard still needs. It
    /// is cut where [`Computation::suspended`] lists all. The runtime is paused meanwhile.
    ///
    /// ```
    /// # use deepguard::{Runtime, Wait, explain::Detail};
    /// # let runtime = Runtime::new()?;
    /// runtime.load("same.akl", "same(Pair) :- Pair = pair(X, X) -> true.")?;
    /// let root = runtime.computation()?;
    /// root.run("same(_)", [])?;
    /// root.idle().wait()?;
    /// let spaces = root.spaces(Detail::Report)?;
    /// assert_eq!(spaces.agents.shown[0].guards[0].bindings, ["Pair = pair(X,X)"]);
    /// # Ok::<(), deepguard::Error>(())
    /// ```
    pub fn spaces(&self, detail: Detail) -> Result<Spaces> {
        observe::survey_of(&self.root.0, detail)
    }

    /// The clash or the AKL call that has failed the root, if one has, and the root was never split.
    /// With [`Builder::why`](crate::Builder::why) it has the tells and calls that led there.
    pub fn failure(&self) -> Option<Failure> {
        observe::cause(self.root.0.status())
    }
}

fn deadlock(spaces: &Spaces) -> Error {
    Error::new(ErrorKind::Suspended, format!("nothing can run, and {spaces}"))
}

impl Deref for Computation {
    type Target = Space;

    fn deref(&self) -> &Space {
        &self.root
    }
}

impl Drop for Computation {
    fn drop(&mut self) {
        self.root.0.close();
    }
}
