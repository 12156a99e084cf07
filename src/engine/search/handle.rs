//! First-class spaces, as in Oz: what one is made of, and how it learns that it is stable.
//!
//! Such a space hangs from a choice that is spent from birth, and is reached through a port. Until
//! it is stable it is also an agent of its parent, in the form of a second, *pending* choice. So a
//! guard is solved only when all the spaces that it made are stable, and can commit with them.

use deepguard_spaces::raw::{Mutator, Object, Space, Word};

use super::split::{self, Candidate};
use super::stability::Witness;
use crate::atoms;
use crate::code::{ClauseIndex, ProcRef};
use crate::engine::choice::{Choice, Mode, prune};
use crate::engine::computation::Failure;
use crate::engine::goal::Goal;
use crate::engine::scope::{Birth, Place, Scope, Situation};
use crate::engine::{Machine, kinds};

/// The content of the port that stands for a first-class space.
#[derive(Clone, Copy)]
pub struct Handle(pub Object);

impl Handle {
    /// One while an agent operates on the space.
    const LOCK: usize = 0;
    /// `NONE` once the space is merged, and in a copy of one that has failed.
    pub(super) const SPACE: usize = 1;
    /// The answer to `ask_space`: a variable of the parent until the space is stable.
    pub(super) const STATUS: usize = 2;
    /// The last pending choice, or `NONE`.
    pub(super) const PENDING: usize = 3;
    const PARENT: usize = 4;

    pub fn of(content: Word) -> Option<Handle> {
        content.as_object(kinds::HANDLE).map(Handle)
    }

    /// A handle in `parent`, and the way to make its space.
    pub(super) fn new(m: &mut Mutator, parent: Space, status: Word) -> (Handle, Birth) {
        let handle = Handle(m.new_object(
            kinds::HANDLE,
            [Word::ZERO, Word::NONE, status, Word::NONE, parent.word()],
        ));
        let choice = Choice::new(m, parent, Mode::FirstClass, Word::NONE, handle.0.word());
        choice.0.claim();
        (handle, Birth { choice, clause: ClauseIndex::FIRST, is_scope: true })
    }

    /// Completes a new handle with the space born to it.
    pub(super) fn adopt(self, m: &mut Mutator, space: Space) {
        space.choice().prepend(m, space);
        self.0.init(Handle::SPACE, space.word());
    }

    /// The handle of a first-class space's own choice or pending one.
    pub(super) fn behind(choice: Choice) -> Handle {
        Handle(choice.0.get(Choice::RESULT).object())
    }

    /// The answer to `ask_space`, or a variable of the parent.
    pub fn status(self) -> Word {
        self.0.load(Handle::STATUS)
    }

    pub(super) fn parent(self) -> Space {
        Space::from_word(self.0.get(Handle::PARENT)).resolved()
    }

    /// Completes a new pending choice, and publishes it.
    pub(super) fn set_pending(self, m: &mut Mutator, pending: Choice) {
        let space = self.0.load(Handle::SPACE);
        if space != Word::NONE {
            pending.0.init(Choice::FIRST, Place::new(m, space, Word::NONE).0.word());
        }
        m.store(self.0, Handle::PENDING, pending.0.word());
    }

    /// `None` unless the space is open.
    pub(super) fn space(self) -> Option<Space> {
        let word = self.0.load(Handle::SPACE);
        (word != Word::NONE).then(|| Space::from_word(word)).filter(|space| space.is_open())
    }

    /// `None` unless the space is an agent of its parent.
    pub(super) fn pending(self) -> Option<Choice> {
        let word = self.0.load(Handle::PENDING);
        (word != Word::NONE).then(|| Choice(word.object())).filter(|choice| !choice.0.is_spent())
    }

    pub(super) fn try_lock(self) -> bool {
        self.0.replace_immediate(Handle::LOCK, Word::ZERO, Word::small(1))
    }

    pub(super) fn unlock(self) {
        self.0.store_immediate(Handle::LOCK, Word::ZERO);
    }

    /// Nobody can reach the port. A space that is not stable stays, as any waiting agent does.
    pub fn abandon(self) {
        self.space().filter(|_| self.pending().is_none()).into_iter().for_each(prune);
    }
}

/// Whether a pending choice waits to merge its space. Of the operations only that one has a place.
pub(super) fn is_merging(pending: Choice) -> bool {
    pending.call().is_some_and(|call| call.proc().traits.searches)
}

impl Machine {
    /// Makes the space an agent of the current one, for the call in the registers. Its scope has
    /// been entered, so whoever leaves that last will find this choice.
    pub(super) fn pend(&mut self, proc: ProcRef, handle: Handle) {
        let pending = self.new_choice(proc, Mode::FirstClass, ClauseIndex::FIRST, handle.0.word());
        handle.set_pending(&mut self.m, pending);
    }

    /// [`Machine::inspect`] for a first-class space.
    pub(super) fn settle(&mut self, scope: Scope, witness: &mut Option<Witness>) {
        let (space, handle) = (scope.0, Handle::behind(scope.0.choice()));
        let Some(pending) = handle.pending() else { return };
        let status = if space.is_failed() {
            Word::atom(atoms::FAILED)
        } else if space.is_solved() && is_merging(pending) {
            return self.merge(pending, space);
        } else if !self.is_stable(scope, witness) || self.end_streams(scope) {
            return;
        } else {
            let candidate = split::leftmost_candidate(space);
            if !scope.is_undisturbed() {
                return;
            }
            match candidate.map(|candidate| (candidate, candidate.alternatives_in(space))) {
                Some((_, Some(count))) => {
                    self.m.new_term(atoms::ALTERNATIVES, &[Word::small(count)])
                }
                Some((candidate, None)) => return self.move_candidate(candidate),
                None => Word::atom(if space.is_solved() { atoms::ENTAILED } else { atoms::STUCK }),
            }
        };
        if is_merging(pending) {
            return self.merge(pending, space);
        }
        // Read first: once the choice has ended, the status is bound, and then it may be replaced.
        let var = handle.0.load(Handle::STATUS);
        if self.end(pending).is_some() {
            let result = self.m.tell(pending.space(), var, status);
            self.told(result);
        }
    }

    /// Makes `space` part of its parent. It is failed or solved, or nothing can wake it meanwhile.
    pub(super) fn merge(&mut self, pending: Choice, space: Space) {
        let is_solved = space.is_open() && space.is_solved();
        if is_solved && !space.close(0) {
            return;
        }
        let Some(call) = self.end(pending) else { return };
        let (parent, place) = (pending.space(), call.place().expect("a merge has a place"));
        Handle::behind(pending).0.store_immediate(Handle::SPACE, Word::NONE);
        let environment = match space.is_open() {
            false => return self.fail(Failure::Discarded),
            true if is_solved => self.promote(space),
            true => self.absorb(space, place),
        };
        place.release();
        if let Some((environment, root)) = environment.zip(call.args().next()) {
            let result = self.m.tell(parent, root, environment.get(0));
            self.told(result);
        }
    }

    /// Copies the agents and bindings of `space` into the current one, after `place`, and prunes it.
    fn absorb(&mut self, space: Space, place: Place) -> Option<Object> {
        let parent = self.space();
        let absorbed = self.copier.absorb(&mut self.m, space, parent, place);
        self.adopt_copy();
        prune(space);
        absorbed.agents.iter().for_each(|&agent| self.leave_waiting(agent));
        // A built-in waits for nothing if its port belongs to another space, which may be this one.
        let goals = absorbed.agents.iter().rev().filter(|agent| agent.kind() == kinds::GOAL);
        goals
            .map(|&goal| Goal(goal))
            .filter(|goal| goal.proc().native.is_some() && goal.waits().next().is_none())
            .for_each(|goal| self.wake(goal));
        absorbed.environment.filter(|_| self.told(absorbed.told))
    }
}

impl Candidate {
    /// The number of ways to go on, if this is a don't-know choice of `space` itself.
    pub(super) fn alternatives_in(self, space: Space) -> Option<i64> {
        let count = self.range().map_or(2, |range| range.end() - range.start() + 1);
        (self.space() == space && self.has_rivals()).then_some(count)
    }
}
