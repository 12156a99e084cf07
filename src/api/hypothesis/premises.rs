//! What hypotheses on terms and on problems share.
//!
//! A *premise* is one thing that has been told in a hypothesis. Each is logged, since keeping the hypothesis
//! tells it again above, and a conflict is found by telling some again elsewhere. A hypothesis is *refuted*
//! if its space has failed and its computation has not.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use deepguard_engine::agent::{Access, Home, Hypothesis, Listener};
use deepguard_engine::deferred;
use deepguard_scheduler::sync::Mutex;

use crate::api::labels::Label;
use crate::{Error, ErrorKind, Result};

pub trait Premise: Clone {
    /// A clash may show now, as an error, or later.
    fn tell(&self, home: &Arc<Home>) -> Result<()>;
}

pub type Entry<P> = (Option<Label>, P);

/// One hypothesis, which keeps those above it alive.
pub struct Premises<P> {
    pub root: Arc<Home>,
    pub parent: Option<Arc<Premises<P>>>,
    /// `None` if the parent was refuted from the start.
    space: Option<Hypothesis>,
    log: Mutex<Vec<Entry<P>>>,
}

impl<P: Premise> Premises<P> {
    pub fn in_root(root: &Arc<Home>) -> Result<Arc<Premises<P>>> {
        let (root, space) = (root.clone(), Some(Hypothesis::new(root)?));
        Ok(Arc::new(Premises { root, parent: None, space, log: Mutex::new(Vec::new()) }))
    }

    pub fn nested(self: &Arc<Self>) -> Result<Arc<Premises<P>>> {
        let (root, space) = (self.root.clone(), self.act(|home| Ok(Hypothesis::new(home)?))?);
        Ok(Arc::new(Premises {
            root,
            parent: Some(self.clone()),
            space,
            log: Mutex::new(Vec::new()),
        }))
    }

    /// `None` if it is refuted.
    pub fn act<T>(&self, work: impl FnOnce(&Arc<Home>) -> Result<T>) -> Result<Option<T>> {
        self.unless_refuted(self.space.as_ref().map(|space| work(space.home())))
    }

    fn unless_refuted<T>(&self, result: Option<Result<T, impl Into<Error>>>) -> Result<Option<T>> {
        match result.map(|result| result.map_err(Into::into)) {
            Some(Ok(value)) => Ok(Some(value)),
            Some(Err(error)) if error.kind() != ErrorKind::Failed => Err(error),
            // A root is marked as failed before the spaces below it.
            _ => Ok(self.root.enter(Access::Read, |_| Ok(None))?),
        }
    }

    pub fn add(&self, label: Option<Label>, premise: P) -> Result<()> {
        self.act(|home| premise.tell(home))?;
        self.log.lock().push((label, premise));
        Ok(())
    }

    /// Those above it and itself, outermost first.
    fn lineage(&self) -> Vec<&Premises<P>> {
        let mut all = Vec::from_iter(std::iter::successors(Some(self), |it| it.parent.as_deref()));
        all.reverse();
        all
    }

    /// All that it rests on, outermost first.
    pub fn entries(&self) -> Vec<Entry<P>> {
        self.lineage().into_iter().flat_map(|it| it.log.lock().clone()).collect()
    }

    fn inherit(&self) -> Result<Option<bool>> {
        self.unless_refuted(self.space.as_ref().map(Hypothesis::inherit))
    }

    /// Waits until it has taken in all that was told so far, in it and above. False if it is refuted.
    pub async fn settle(&self) -> Result<bool> {
        Hypothesis::facts_settled(&self.root).await?;
        for level in self.lineage() {
            let inherited = poll_fn(|cx| match level.inherit() {
                Ok(Some(false)) => {
                    cx.waker().wake_by_ref();
                    Poll::Pending
                }
                result => Poll::Ready(result),
            });
            let Some((_, space)) = inherited.await?.zip(level.space.as_ref()) else {
                return Ok(false);
            };
            if level.unless_refuted(Some(space.rest().await))?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Once it has settled, unless it is refuted.
    pub async fn read<T>(&self, read: impl FnOnce(&Arc<Home>) -> Result<T>) -> Result<Option<T>> {
        if self.settle().await? { self.act(read) } else { Ok(None) }
    }

    /// The news of the computation is that a hypothesis has failed, or that nothing can run.
    pub async fn refuted(&self) -> Result<()> {
        let mut listener = Listener::new(self.root.clone());
        poll_fn(|cx| {
            // It listens before it looks.
            let _ = listener.poll(cx, |_| Ok(None::<()>));
            for level in self.lineage() {
                match level.inherit()?.zip(level.act(|it| Ok(it.enter(Access::Read, |_| Ok(()))?))?)
                {
                    None => return Poll::Ready(Ok(())),
                    Some((false, ())) => cx.waker().wake_by_ref(),
                    Some((true, ())) => {}
                }
            }
            Poll::Pending
        })
        .await
    }

    /// Moves its premises to the space above, unless it is refuted. It settles again if meanwhile it
    /// has got another premise, or another hypothesis has been kept there. So two that clash are never both kept.
    pub async fn keep(&self) -> Result<bool> {
        let Some(above) = self.space.as_ref().map(Hypothesis::parent) else {
            return self.settle().await;
        };
        loop {
            let kept_before = *above.hypotheses_kept.lock();
            let seen = (kept_before, self.log.lock().len());
            if !self.settle().await? {
                return Ok(false);
            }
            // No code of the user's runs under the lock: neither a waker nor the drop of a label.
            let mut entries = Vec::new();
            let told = deferred::postponed(|| {
                let (mut kept, mut log) = (above.hypotheses_kept.lock(), self.log.lock());
                (seen == (*kept, log.len())).then(|| {
                    (*kept, entries) = (*kept + 1, std::mem::take(&mut *log));
                    entries.iter().try_for_each(|(label, premise)| match &self.parent {
                        Some(parent) => parent.add(label.clone(), premise.clone()),
                        None => premise.tell(above),
                    })
                })
            });
            if let Some(told) = told {
                return told.map(|()| true);
            }
        }
    }
}

/// Takes over the parents that die with it, so that deep nesting does not recurse.
impl<P> Drop for Premises<P> {
    fn drop(&mut self) {
        self.space = None;
        while let Some(mut parent) = self.parent.take().and_then(Arc::into_inner) {
            self.parent = parent.parent.take();
        }
    }
}
