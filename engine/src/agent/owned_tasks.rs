//! The *owned tasks* of a space: the Rust agents that live in it, and that it cancels when it fails.
//!
//! The heap keeps the owned tasks alive until a collection after their space has retired. They keep
//! each cell until its agent has finished, which uses up its one call. So the address in a call is
//! good for whoever finds the owned tasks in the call's space, until that thread leaves the world.

use std::sync::Arc;

use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Space, Word};

use super::cell::{Completed, Listed};
use super::home::Home;
use crate::deferred::{self, Wakers};
use crate::machine::Machine;
use crate::objects::{ChoiceMode, Place, RustAgents, RustRecord, Scope, Situation, evict};

pub struct OwnedTasks {
    pub home: Arc<Home>,
    roll: Mutex<Roll>,
}

enum Roll {
    Open(Vec<Listed>),
    Closed(#[expect(dead_code, reason = "it keeps the cells alive")] Arc<Vec<Listed>>),
}

impl OwnedTasks {
    /// The reference is not to be kept beyond this stay in the world.
    #[inline]
    pub fn of<'a>(space: Space) -> Option<&'a OwnedTasks> {
        RustRecord::of(space).map(|record| record.0.object_at(RustRecord::AGENTS).foreign())
    }

    /// Lists an agent, and returns the argument of the call that polls it.
    pub fn admit(&self, agent: Listed) -> Option<Word> {
        if let Roll::Open(agents) = &mut *self.roll.lock() {
            let word = agent.word();
            agent.set_key(agents.len());
            agents.push(agent);
            return Some(word);
        }
        let home = self.home.clone();
        deferred::cancel(move || agent.cancel(&home.error()));
        None
    }

    pub fn remove(&self, agent: &Completed) -> Option<Listed> {
        let Roll::Open(agents) = &mut *self.roll.lock() else { return None };
        let key = agent.key();
        let listed = agents.swap_remove(key);
        agents.get(key).into_iter().for_each(|moved| moved.set_key(key));
        if agents.capacity() > 4 * agents.len().max(256) {
            agents.shrink_to(2 * agents.len());
        }
        Some(listed)
    }

    /// Has every agent cancelled and every watcher woken.
    fn close(&self) {
        let mut roll = self.roll.lock();
        let Roll::Open(agents) = &mut *roll else { return };
        let agents = Arc::new(std::mem::take(agents));
        *roll = Roll::Closed(agents.clone());
        drop(roll);
        self.home.watchers.lock().wake_all();
        if self.home.is_root || self.home.is_hypothesis {
            self.home.status.notify();
        }
        if !agents.is_empty() {
            let (home, lingering) = (self.home.clone(), self.home.status.linger());
            deferred::cancel(move || {
                let error = home.error();
                agents.iter().for_each(|agent| agent.cancel(&error));
                drop(lingering);
            });
        }
    }
}

/// OwnedTasks that are still open here have outlived their engine.
impl Drop for OwnedTasks {
    fn drop(&mut self) {
        self.close();
        deferred::run();
    }
}

impl RustAgents for OwnedTasks {
    fn retire(&self) {
        self.close();
    }

    fn has_futures(&self) -> bool {
        !matches!(&*self.roll.lock(), Roll::Open(agents) if agents.is_empty())
    }

    fn has_been_left(&self) {
        if self.home.is_hypothesis {
            self.wake_watchers(None);
        }
    }

    fn confine(&self, error: crate::Error) -> bool {
        self.home.is_hypothesis.then(|| self.home.reason.set(error)).is_some()
    }

    fn wake_watchers(&self, key: Option<usize>) {
        let mut watchers = self.home.watchers.lock();
        match key {
            Some(key) => watchers.wake(key),
            None => watchers.wake_all(),
        }
    }

    fn door(&self) -> &Mutex<()> {
        &self.home.door
    }
}

/// The tasks of a space that the caller holds, unless it has failed.
pub fn owned_tasks<'a>(machine: &mut Machine, space: Space) -> Option<&'a OwnedTasks> {
    OwnedTasks::of(space).or_else(|| move_in(machine, space))
}

fn move_in<'a>(machine: &mut Machine, space: Space) -> Option<&'a OwnedTasks> {
    let account = space.status().account;
    let home = Arc::new(Home {
        space: machine.m().root_for(account, space.word()),
        account,
        keeps_goals: false.into(),
        status: space.status().note_rust_agents(),
        engine: machine.engine.this.clone(),
        is_root: space.depth() == 1,
        is_hypothesis: space.choice().mode() == ChoiceMode::Hypothesis,
        hypotheses_kept: Mutex::new(0),
        reason: Default::default(),
        watchers: Mutex::new(Wakers::default()),
        door: Mutex::new(()),
    });
    let roll = Mutex::new(Roll::Open(Vec::new()));
    let record = RustRecord::new(machine.m(), Arc::new(OwnedTasks { home, roll })).0;
    machine.m().replace(space.0, Space::RUST_AGENTS, Word::NONE, record.word());
    // Failing swaps this field too. So either that sees the record, or this sees the failure.
    if !machine.m().replace_immediate(space.0, 0, Word::ZERO, Word::ZERO) {
        evict(machine.m(), space);
    }
    OwnedTasks::of(space)
}

/// A place in program order for something that Rust code starts in `space`, which is a scope.
pub fn next_place(machine: &mut Machine, space: Space) -> Place {
    let unlisted = Place::new(machine.m(), Word::ZERO, Word::NONE);
    let Some((record, tasks)) = RustRecord::of(space).map(|it| it.0).zip(OwnedTasks::of(space))
    else {
        return unlisted;
    };
    let _roll = tasks.roll.lock();
    let place = match record.load(RustRecord::LAST_PLACE) {
        // No call from AKL has brought a place, so the agenda has at most equations on sets.
        Word::NONE => Scope(space).first_place(machine.m()),
        last => Place(last.object()),
    };
    let last = place.fork(machine.m(), Word::ZERO);
    machine.m().store(record, RustRecord::LAST_PLACE, last.0.word());
    place
}

/// Takes over the place of a call that becomes a Rust agent.
pub fn adopt_place(machine: &mut Machine, space: Space, place: Place) {
    let adopt =
        |record| machine.m().replace(record, RustRecord::LAST_PLACE, Word::NONE, place.0.word());
    if !RustRecord::of(space).map(|it| it.0).is_some_and(adopt) {
        place.release(machine.m());
    }
}
