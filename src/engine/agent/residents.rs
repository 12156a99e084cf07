//! The Rust agents of one space.
//!
//! The heap keeps the residents alive until a collection after their space has retired. They keep
//! each cell until its agent has finished, which uses up its one call. So the address in a call is
//! good for whoever finds the residents in the call's space, until that thread leaves the world.

use std::sync::Arc;

use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Object, Space, Word};

use super::cell::{Completed, Listed};
use super::{Home, Wakers, chores};
use crate::Error;
use crate::engine::computation::abort_with;
use crate::engine::scope::{Place, Scope, Situation};
use crate::engine::{Machine, kinds};

/// The fields of the tuple in [`Situation::RESIDENTS`].
const FOREIGN: usize = 0;
/// A place in the agenda that comes after all that these agents have started, or `NONE`.
const LAST_PLACE: usize = 1;

pub struct Residents {
    pub home: Arc<Home>,
    roll: Mutex<Roll>,
}

enum Roll {
    Open(Vec<Listed>),
    Closed(#[expect(dead_code, reason = "it keeps the cells alive")] Arc<Vec<Listed>>),
}

#[inline]
fn record(space: Space) -> Option<Object> {
    Some(space.0.load(Space::RESIDENTS)).filter(|word| word.is_pointer()).map(Word::object)
}

impl Residents {
    /// The reference is not to be kept beyond this stay in the world.
    #[inline]
    pub fn of<'a>(space: Space) -> Option<&'a Residents> {
        record(space).map(|record| record.get(FOREIGN).object().foreign())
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
        chores::cancel(move || agent.cancel(&home.error()));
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

    fn is_empty(&self) -> bool {
        matches!(&*self.roll.lock(), Roll::Open(agents) if agents.is_empty())
    }

    /// Has every agent cancelled and every watcher woken.
    fn close(&self) {
        let mut roll = self.roll.lock();
        let Roll::Open(agents) = &mut *roll else { return };
        let agents = Arc::new(std::mem::take(agents));
        *roll = Roll::Closed(agents.clone());
        drop(roll);
        self.home.watchers.lock().wake_all();
        if self.home.is_root {
            self.home.status.notify();
        }
        if !agents.is_empty() {
            let (home, lingering) = (self.home.clone(), self.home.status.linger());
            chores::cancel(move || {
                let error = home.error();
                agents.iter().for_each(|agent| agent.cancel(&error));
                drop(lingering);
            });
        }
    }
}

/// Residents that are still open here have outlived their engine.
impl Drop for Residents {
    fn drop(&mut self) {
        self.close();
        chores::run();
    }
}

/// Cancels the agents of a space that has retired.
#[cold]
pub fn evict(space: Space) {
    let record = space.0.swap_immediate(Space::RESIDENTS, Word::SPENT);
    if record.is_pointer() {
        record.object().get(FOREIGN).object().foreign::<Residents>().close();
    }
}

/// Whether an idle space, or one below it, may have an agent that is a future.
#[inline]
pub fn holds_future(space: Space) -> bool {
    if !space.status().has_residents() {
        return false;
    }
    let mut spaces = vec![space];
    while let Some(space) = spaces.pop() {
        if Residents::of(space).is_some_and(|residents| !residents.is_empty()) {
            return true;
        }
        spaces.extend(space.children());
    }
    // Pruning works downwards, so the walk has missed nothing if the space is still open.
    !space.is_open()
}

/// Called before any copy of `space`. If that would copy a future, it fails the whole computation,
/// so the copy is born failed and the addresses in its calls are never used.
#[inline]
pub fn refuse_to_copy_futures(space: Space) {
    if holds_future(space) {
        abort_with(space, &Error::future_in_split());
    }
}

impl Machine {
    /// The residents of a space that the caller holds, unless it has failed.
    pub(super) fn residents<'a>(&mut self, space: Space) -> Option<&'a Residents> {
        Residents::of(space).or_else(|| self.move_in(space))
    }

    fn move_in<'a>(&mut self, space: Space) -> Option<&'a Residents> {
        let home = Arc::new(Home {
            space: self.m.root(space.word()),
            status: space.status().note_residents(),
            engine: self.engine.this.clone(),
            is_root: space.depth() == 1,
            watchers: Mutex::new(Wakers::default()),
            door: Mutex::new(()),
        });
        let roll = Mutex::new(Roll::Open(Vec::new()));
        let foreign = self.m.new_foreign(kinds::RESIDENTS, Arc::new(Residents { home, roll }));
        let record = self.m.new_object(kinds::TUPLE, [foreign.word(), Word::NONE]);
        self.m.replace(space.0, Space::RESIDENTS, Word::NONE, record.word());
        // Failing swaps this field too. So either that sees the record, or this sees the failure.
        if !space.0.replace_immediate(0, Word::ZERO, Word::ZERO) {
            evict(space);
        }
        Residents::of(space)
    }

    /// A place in program order for something that Rust code starts in `space`, which is a scope.
    pub(super) fn next_place(&mut self, space: Space) -> Place {
        let unlisted = Place::new(&mut self.m, Word::ZERO, Word::NONE);
        let Some((record, residents)) = record(space).zip(Residents::of(space)) else {
            return unlisted;
        };
        let _roll = residents.roll.lock();
        let place = match record.load(LAST_PLACE) {
            // No call from AKL has brought a place, so the agenda has at most equations on sets.
            Word::NONE => self.first_place(Scope(space)),
            last => Place(last.object()),
        };
        let last = place.fork(&mut self.m, Word::ZERO);
        self.m.store(record, LAST_PLACE, last.0.word());
        place
    }

    /// Takes over the place of a call that becomes a Rust agent.
    pub(super) fn adopt_place(&mut self, space: Space, place: Place) {
        let adopt = |record| self.m.replace(record, LAST_PLACE, Word::NONE, place.0.word());
        if !record(space).is_some_and(adopt) {
            place.release();
        }
    }
}
