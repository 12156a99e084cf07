//! A *hypothesis* is a space below a root in which the host may act. It is no agent of its parent, and is
//! never solved, split or committed: it can only fail, or be dropped.
//!
//! Unlike a guard it *inherits* copies of its parent's propagators, so that what is told in it propagates
//! as it would there. It catches up with new ones when it is asked to.

use std::future::poll_fn;
use std::sync::Arc;
use std::task::Poll;

use deepguard_propagation::Instance;
use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Kind, Link, Space, Tag, Word};

use super::choose::new_guard;
use super::home::{Home, Rooted};
use super::owned_tasks::owned_tasks;
use super::root::Listener;
use super::site::{Access, Site};
use crate::objects::{Choice, ChoiceMode, Situation, TOKEN, frames, prune};
use crate::{Error, Result};

/// Dropping it, outside the world, ends the space and all below it.
pub struct Hypothesis {
    home: Arc<Home>,
    parent: Arc<Home>,
    /// A cursor on the link of the parent's list from which on all is inherited. Locked inside the world.
    inherited: Mutex<Rooted>,
}

/// The propagators of a list that come before the link `end`, newest first.
fn propagators(mut link: Word, end: Word) -> Vec<Instance> {
    let mut found = Vec::new();
    while link != end && link.is(Tag::Object) {
        let item = link.object().object_at(Link::ITEM);
        if item.kind() == Kind::PROPAGATOR && !item.is_spent() && Instance(item).is_heritable() {
            found.push(Instance(item));
        }
        link = link.object().load(Link::NEXT);
    }
    found
}

/// A binding is listed as displaced just before its task holds the space, so the list is read first.
fn is_at_rest(space: Space) -> bool {
    space.0.load(Space::DISPLACED) == Word::NIL && space.holds() < TOKEN / 2
}

/// Only the host of an open computation has hypotheses.
fn check_caller(home: &Arc<Home>) -> Result<()> {
    if home.is_callers() {
        Err(Error::hypothesis_of_agent())
    } else if home.status.is_sealed() {
        Err(Error::finished())
    } else {
        Ok(())
    }
}

impl Hypothesis {
    /// `parent` is a root or a hypothesis.
    pub fn new(parent: &Arc<Home>) -> Result<Hypothesis> {
        check_caller(parent)?;
        parent.enter(Access::Act, |site| {
            let (machine, none) = (&mut *site.machine, Word::NONE);
            let choice = Choice::new(machine.m(), site.space, ChoiceMode::Hypothesis, none, none);
            let space = new_guard(machine, choice, 0, true);
            // What is left of its token keeps it from being solved.
            machine.m().release(space, TOKEN - 1);
            let home = owned_tasks(machine, space).ok_or_else(|| parent.error())?.home.clone();
            let inherited = Mutex::new(site.new_cursor(none));
            Ok(Hypothesis { home, parent: parent.clone(), inherited })
        })
    }

    pub fn home(&self) -> &Arc<Home> {
        &self.home
    }

    pub fn parent(&self) -> &Arc<Home> {
        &self.parent
    }

    /// Copies the propagators that its parent has gained, and leaves them to the workers. False if
    /// another thread is running one of those, so that this has to be called again.
    pub fn inherit(&self) -> Result<bool> {
        check_caller(&self.home)?;
        let catch_up = |access| {
            self.parent.enter(access, |site| {
                let (cursor, newest) = (self.inherited.lock(), site.space.suspended());
                let fresh = propagators(newest, site.cursor(&cursor)?);
                let is_done = fresh.is_empty() || access == Access::Act && self.copy(site, &fresh);
                if is_done {
                    _ = site.move_cursor(&cursor, newest);
                }
                Ok(is_done)
            })
        };
        // Only to read does not disturb the parent.
        Ok(catch_up(Access::Read)? || catch_up(Access::Act)?)
    }

    /// Copies all or none.
    fn copy(&self, site: &mut Site<'_>, originals: &[Instance]) -> bool {
        let (space, executor) = (self.home.space(), &mut site.machine.executor);
        let copies = executor.worker.context(Word::NONE).copy_idle(originals, space);
        executor.resume_propagation(Word::NIL);
        let Some(copies) = copies else { return false };
        let worker = &mut executor.worker;
        worker.go_to(space);
        let mut list = Word::NIL;
        for copy in copies.into_iter().rev() {
            copy.enlist(&mut worker.m);
            list = worker.m.new_list(copy.0.word(), list);
        }
        worker.stack.extend(frames::frame(&frames::PROPAGATE, list));
        true
    }

    /// Waits until the denials of `root` have taken in what it has been told. Only then do they reach the
    /// hypotheses that they concern.
    pub async fn facts_settled(root: &Arc<Home>) -> Result<()> {
        let mut listener = Listener::new(root.clone());
        let look = |root: &Arc<Home>| {
            check_caller(root)?;
            root.enter(Access::Read, |_| Ok((!root.status.is_retelling()).then_some(())))
        };
        if root.status.is_retelling() {
            poll_fn(|cx| listener.poll(cx, look)).await
        } else {
            Ok(())
        }
    }

    /// Waits until it has no calls of its own to make. All that those have woken below is on its way then.
    pub async fn rest(&self) -> Result<()> {
        let mut onlooker = Onlooker { home: &self.home, key: None };
        poll_fn(|cx| {
            check_caller(&self.home)?;
            // It listens before it looks, so that no end of a task falls in between.
            onlooker.stop_listening();
            onlooker.key = Some(self.home.watchers.lock().insert(cx.waker().clone()));
            match self.home.enter(Access::Read, |site| Ok(is_at_rest(site.space))) {
                Ok(false) => Poll::Pending,
                // A failure is marked before its token could be missed, so it is looked for second.
                Ok(true) => Poll::Ready(self.home.enter(Access::Read, |_| Ok(()))),
                Err(error) => Poll::Ready(Err(error)),
            }
        })
        .await
    }
}

impl Drop for Hypothesis {
    fn drop(&mut self) {
        if let Ok(engine) = self.home.engine() {
            engine.with_machine(|machine| prune(machine.m(), self.home.space()));
        }
    }
}

/// One who is woken whenever a worker leaves a hypothesis.
struct Onlooker<'h> {
    home: &'h Home,
    key: Option<usize>,
}

impl Onlooker<'_> {
    fn stop_listening(&mut self) {
        drop(self.key.take().and_then(|key| self.home.watchers.lock().remove(key)));
    }
}

impl Drop for Onlooker<'_> {
    fn drop(&mut self) {
        self.stop_listening();
    }
}
