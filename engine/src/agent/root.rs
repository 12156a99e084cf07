//! The root of a computation that Rust code hosts: opening it, waiting for it, and ending it.

use std::sync::Arc;
use std::task::{Context, Poll};

use deepguard_spaces::raw::{Extent, Space};

use super::home::Home;
use super::owned_tasks::owned_tasks;
use super::site::Access;
use crate::machine::Engine;
use crate::objects::{Limits, News, Outcome, Scope, Situation, new_root, prune};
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
        Home::open_within(engine, Limits::default())
    }

    /// As [`Home::open`]. A deadline needs the [timer](crate::Threads::add_timer).
    pub fn open_within(engine: &Arc<Engine>, limits: Limits) -> Arc<Home> {
        let status = engine.new_status(limits, false);
        let home = engine.with_machine(|machine| {
            limits.heap.into_iter().for_each(|limit| engine.auditor.note_room(limit));
            let root = new_root(machine.m(), status);
            let tasks = owned_tasks(machine, root).expect("nobody else knows the root");
            machine.worker().begin_nested(root);
            machine.spill();
            tasks.home.clone()
        });
        engine.timer.add(&home.status);
        home
    }

    /// Ends the computation of this root.
    pub fn close(&self) {
        self.status.note_error(&Error::dropped());
        if let Ok(engine) = self.engine() {
            engine.timer.remove(&self.status);
            engine.with_machine(|machine| prune(machine.m(), top(self.space()).0));
        }
        self.status.close();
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

    /// Whether the computation is sealed, and the caller is none of its agents.
    pub fn is_finished_for_caller(self: &Arc<Self>) -> bool {
        self.status.is_sealed() && !self.is_callers()
    }

    /// Whether the computation is sealed, and nothing in it will run again.
    pub fn is_at_rest(&self) -> bool {
        self.status.is_at_rest()
    }

    /// Whether nothing can run at this moment.
    pub fn is_quiescent(self: &Arc<Self>) -> Result<bool> {
        self.enter(Access::Read, |site| Ok(top(site.space).is_idle()))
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

    /// Writes out what the computation has left in buffers, and reports any error in that.
    pub fn settle(&self, engine: &Engine) -> std::io::Result<()> {
        engine.library.settle(&self.status)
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
            self.settle(&*self.engine()?).map_err(Error::other)?;
        }
        self.enter(Access::Read, |_| Ok(rest))
    }
}

/// The state of one future that waits for news of a computation.
pub struct Listener {
    root: Arc<Home>,
    news: News,
    key: Option<usize>,
}

impl Listener {
    pub fn new(root: Arc<Home>) -> Listener {
        Listener { root, news: News::Any, key: None }
    }

    /// One that hears only of the computation's outcome. `home` is any of its spaces.
    pub fn for_outcome(home: Arc<Home>) -> Listener {
        Listener { root: home, news: News::Outcome, key: None }
    }

    /// Listens before it looks, so that no news falls in between.
    pub fn poll<T>(
        &mut self,
        cx: &mut Context<'_>,
        look: impl FnOnce(&Arc<Home>) -> Result<Option<T>>,
    ) -> Poll<Result<T>> {
        self.stop_listening();
        self.key = Some(self.root.status.listen(self.news, cx.waker().clone()));
        look(&self.root).transpose().map_or(Poll::Pending, Poll::Ready)
    }

    pub fn home(&self) -> &Arc<Home> {
        &self.root
    }

    fn stop_listening(&mut self) {
        drop(self.key.take().and_then(|key| self.root.status.stop_listening(self.news, key)));
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.stop_listening();
    }
}
