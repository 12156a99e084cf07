//! The root of a computation that Rust code hosts: opening it, waiting for it, and ending it.

use std::sync::Arc;
use std::task::{Context, Poll};

use deepguard_spaces::raw::{Extent, Space};

use super::{Access, Home};
use crate::engine::choice::prune;
use crate::engine::computation::{Outcome, Status};
use crate::engine::scope::{Scope, Situation};
use crate::engine::worker::Engine;
use crate::{Error, Result};

/// How a sealed root has come to rest.
pub enum Rest {
    Solved,
    Suspended,
}

fn top(root: Space) -> Scope {
    root.choice().space().scope()
}

impl Home {
    /// A new computation, whose root is not stable until it is sealed.
    pub fn open(engine: &Arc<Engine>) -> Arc<Home> {
        let status = Status::new(engine, false);
        engine.with_machine(|machine| {
            let root = machine.new_root(status);
            let residents = machine.residents(root).expect("nobody else knows the root");
            machine.begin_nested(root);
            machine.spill();
            residents.home.clone()
        })
    }

    /// Ends the computation of this root.
    pub fn close(&self) {
        self.status.note_error(&Error::dropped());
        if let Ok(engine) = self.engine() {
            engine.with_machine(|_| prune(top(self.space()).0));
        }
    }

    /// The host tells no more.
    pub fn seal(self: &Arc<Self>) -> Result<()> {
        let sealed = self.enter(Access::Retract, |_| {
            self.status.seal();
            Ok(())
        });
        match sealed {
            Err(_) if self.status.is_sealed() => Ok(()),
            result => result,
        }
    }

    /// Whether nothing can run, and every cancelled future has been dropped.
    pub fn is_idle(self: &Arc<Self>) -> Result<bool> {
        let is_idle = || top(self.space()).is_idle() && !self.status.is_lingering();
        if !self.enter(Access::Read, |_| Ok(is_idle()))? {
            return Ok(false);
        }
        let mut has_ports = self.status.has_ports();
        if has_ports {
            // Only a collection knows whether a handle still holds a port. If it ends a stream, that
            // sets the computation going again.
            let engine = self.engine()?;
            engine.stop(|machines| {
                let collected = is_idle().then(|| engine.collect(machines, Extent::Full));
                has_ports = collected.is_none() || !is_idle();
                collected
            });
        }
        // Going idle may have been the end of failing.
        self.enter(Access::Read, |_| Ok(!has_ports))
    }

    /// `None` while a sealed root is still at work, or waits for something outside.
    pub fn rest(self: &Arc<Self>) -> Result<Option<Rest>> {
        // An answer of a copy comes only after this root has failed, which is checked second.
        let rest = match self.status.outcome().filter(|_| !self.status.is_lingering()) {
            Some(Outcome::Solved) => Some(Rest::Solved),
            Some(Outcome::Suspended) => Some(Rest::Suspended),
            _ => None,
        };
        if rest.is_some() {
            // What AKL has written comes before whatever the host writes next.
            self.engine()?.system.io.settle().map_err(Error::other)?;
        }
        self.enter(Access::Read, |_| Ok(rest))
    }
}

/// The state of one future that waits for news of a computation.
pub struct Listener {
    root: Arc<Home>,
    key: Option<usize>,
}

impl Listener {
    pub fn new(root: Arc<Home>) -> Listener {
        Listener { root, key: None }
    }

    /// Listens before it looks, so that no news falls in between.
    pub fn poll<T>(
        &mut self,
        cx: &mut Context<'_>,
        look: impl FnOnce(&Arc<Home>) -> Result<Option<T>>,
    ) -> Poll<Result<T>> {
        self.stop_listening();
        self.key = Some(self.root.status.listen(cx.waker().clone()));
        look(&self.root).transpose().map_or(Poll::Pending, Poll::Ready)
    }

    fn stop_listening(&mut self) {
        drop(self.key.take().and_then(|key| self.root.status.stop_listening(key)));
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.stop_listening();
    }
}
