//! Activations and tasks: the runnable calls of one space, on a machine's stack or off it.
//!
//! A space counts its agents through [holds](Space::hold). Calls on a stack are not counted one by
//! one: their activation or task holds one [`TOKEN`] for all of them, and keeps its own tally of the
//! agents that it has suspended and woken until it ends. The token outweighs any tally, so the
//! count cannot touch zero early, and a worker that stays in one space writes no shared counter.

use deepguard_spaces::raw::{Clash, Collection, Mutator, Object, Space, Word};

use super::computation::Failure;
use super::events::event;
use super::scope::Situation;
use super::{Machine, kinds};
use crate::code::{Instr, Proc, ProcRef};

pub const TOKEN: i64 = 1 << 32;

/// The lowest frame of every activation.
pub(super) static FINISH: Proc = Proc::internal(0, &Instr::Finish, None);

pub struct Activation {
    pub space: Space,
    /// The height of the stack before it began.
    pub floor: usize,
    /// Where its frames start, just above the one that finishes it.
    pub base: usize,
    /// The agents that it has left waiting, less those that it has woken.
    pub agents: i64,
    /// Where those start in [`Machine::waiting`].
    first_waiting: usize,
    /// Whether it keeps its scope active, rather than relying on the activation beneath.
    is_active: bool,
    /// It has failed its space, and has yet to tell the choice.
    pub has_failed: bool,
    /// See [`order`](super::order).
    pub group: Word,
    pub ahead_of: Word,
}

impl Activation {
    pub fn roots(&mut self, collection: &mut Collection<'_>) {
        let mut space = self.space.word();
        for word in [&mut space, &mut self.group, &mut self.ahead_of] {
            collection.root(word);
        }
        self.space = Space(space.object());
    }
}

/// Frames of one space, in the heap. A task holds a [`TOKEN`]. Unless it is
/// [parked](super::search), it also keeps its scope active and belongs to a group.
#[derive(Clone, Copy)]
pub struct Task(pub Object);

impl Task {
    const SPACE: usize = 1;
    pub const GROUP: usize = 2;
    pub const AHEAD_OF: usize = 3;
    const FRAMES: usize = 4;

    /// The caller sees to the token.
    pub fn new(m: &mut Mutator, space: Space, frames: &[Word]) -> Task {
        Task(m.object_of(kinds::TASK, &[Word::ZERO, space.word(), Word::NONE, Word::NONE], frames))
    }

    pub fn space(self) -> Space {
        self.0.space_at(Task::SPACE)
    }

    fn frames(self) -> impl Iterator<Item = Word> {
        (Task::FRAMES..self.0.length()).map(move |index| self.0.get(index))
    }

    pub fn root(&mut self, collection: &mut Collection<'_>) {
        let mut word = self.0.word();
        collection.root(&mut word);
        self.0 = word.object();
    }
}

impl Machine {
    /// Begins an activation, for which the space holds a token. `is_active` says whether its scope
    /// has been entered for it. The caller has joined [`Machine::group`] for it.
    #[inline]
    pub(super) fn begin(&mut self, space: Space, is_active: bool) {
        let floor = self.stack.len();
        self.stack.push(ProcRef::of_static(&FINISH).word());
        self.activations.push(Activation {
            space,
            floor,
            base: floor + 1,
            agents: 0,
            first_waiting: self.waiting.len(),
            is_active,
            has_failed: false,
            group: self.group,
            ahead_of: Word::NONE,
        });
    }

    /// Begins an activation above the current one, in a space that already holds its token.
    #[inline]
    pub(super) fn begin_nested(&mut self, space: Space) {
        let is_covered =
            self.activations.last().is_some_and(|beneath| beneath.space.scope() == space.scope());
        if !is_covered {
            space.scope().enter();
        }
        self.join_group();
        self.begin(space, !is_covered);
    }

    /// Runs trials in a space that this machine need not be in. They write nothing to it.
    #[inline]
    pub(super) fn as_if_in<R>(
        &mut self,
        space: Space,
        trials: impl FnOnce(&mut Machine) -> R,
    ) -> R {
        self.begin(space, false);
        let result = trials(self);
        let activation = self.activations.pop().expect("it was begun above");
        self.stack.truncate(activation.floor);
        result
    }

    /// Makes `space` the current one. Not for use while the registers are live.
    #[inline]
    pub(super) fn go_to(&mut self, space: Space) {
        if self.activations.last().is_none_or(|current| current.space != space) {
            space.hold(TOKEN);
            self.begin_nested(space);
        }
    }

    pub(super) fn start(&mut self, task: Task) {
        self.group = task.0.load(Task::GROUP);
        self.begin(task.space(), true);
        self.activation().ahead_of = task.0.load(Task::AHEAD_OF);
        if !task.space().is_failed() {
            self.stack.extend(task.frames());
        }
    }

    /// With the world stopped: completes the list of agents of every space that it is in.
    pub(super) fn hand_over_all(&mut self) {
        for level in (0..self.activations.len()).rev() {
            let first = std::mem::take(&mut self.activations[level].first_waiting);
            self.hand_over(self.activations[level].space, first);
        }
    }

    /// Moves the agents from `first` on in [`Machine::waiting`] to the list of their space.
    #[inline]
    fn hand_over(&mut self, space: Space, first: usize) {
        if self.waiting.len() == first {
            return;
        }
        let mut agents = self.waiting.drain(first..).filter(|agent| !agent.is_spent());
        if let Some(oldest) = agents.next().map(|agent| self.m.new_link(agent, Word::NONE)) {
            let newest = agents.fold(oldest, |next, agent| self.m.new_link(agent, next.0.word()));
            self.m.splice(space.0, Space::SUSPENDED, newest, oldest);
        }
    }

    /// A task with its token, not yet scheduled.
    pub(super) fn new_task(&mut self, space: Space, frames: &[Word]) -> Task {
        space.hold(TOKEN);
        Task::new(&mut self.m, space, frames)
    }

    /// Makes a task [ready](Machine::ready).
    pub(super) fn schedule(&mut self, task: Task) {
        task.space().scope().enter();
        self.schedule_entered(task);
    }

    /// As [`Machine::schedule`], where the task's scope has been entered for it.
    #[inline]
    pub(super) fn schedule_entered(&mut self, task: Task) {
        self.enrol(task, self.group);
        self.ready.push_back(task);
    }

    /// Counts a goal or a choice as waiting in the current space.
    #[inline(always)]
    pub(super) fn leave_waiting(&mut self, agent: Object) {
        let activation = self.activations.last_mut().expect("agents run inside an activation");
        // Most agents are woken soon.
        match self.waiting[activation.first_waiting..].last_mut() {
            Some(newest) if newest.is_spent() => *newest = agent,
            _ => self.waiting.push(agent),
        }
        activation.agents += 1;
    }

    /// Fails the current space, and drops its calls.
    #[cold]
    pub(super) fn fail(&mut self, failure: Failure) {
        let space = self.space();
        event!(TRACE, "fail", space = space.id());
        self.note_failure(space, failure);
        self.activation().has_failed |= space.fail(Situation::retire);
        self.drop_calls();
        self.wake_all();
    }

    pub(super) fn drop_calls(&mut self) {
        let base = self.activation().base;
        self.stack.truncate(base);
    }

    /// Finishes a tell in the current space. False if that has failed.
    #[inline(always)]
    pub(super) fn told(&mut self, result: Result<(), Clash>) -> bool {
        match result {
            Err(clash) => self.fail(Failure::Clash(clash)),
            Ok(()) if self.m.has_woken() => self.wake_all(),
            Ok(()) => {}
        }
        result.is_ok()
    }

    /// Ends the current activation, which has no calls left, and acts on what that decides. This
    /// can begin others.
    pub(super) fn finish(&mut self) {
        let activation = self.activations.pop().expect("an activation is running");
        let Activation { space, group, .. } = activation;
        self.stack.truncate(activation.floor);
        self.hand_over(space, activation.first_waiting);
        if activation.has_failed {
            // Its token stays, so that the space never counts as solved.
            self.guard_failed(space);
        } else if space.release(TOKEN - activation.agents) {
            self.guard_solved(space);
        }
        if activation.is_active {
            self.leave(space.scope());
        }
        self.leave_group(group);
        self.group = self.activations.last().map_or(Word::NONE, |current| current.group);
    }

    /// Has the current activation, which has no calls left, go on with the next task if that is like
    /// it in everything. Ending one to begin the other would have decided nothing.
    #[inline]
    fn take_in_next_task(&mut self) -> bool {
        let (Some(&task), Some(current)) = (self.ready.back(), self.activations.last()) else {
            return false;
        };
        let (space, group, base) = (current.space, current.group, current.base);
        let is_alike = task.space() == space
            && task.0.load(Task::GROUP) == group
            && task.0.load(Task::AHEAD_OF) == current.ahead_of
            && !space.is_failed();
        if is_alike {
            self.ready.pop_back();
            // The activation keeps each of these counts above zero.
            space.release(TOKEN);
            space.scope().leave_to_others();
            self.leave_group(group);
            self.stack.push(ProcRef::of_static(&FINISH).word());
            debug_assert_eq!(self.stack.len(), base);
            self.stack.extend(task.frames());
        }
        is_alike
    }

    /// Finishes the current activation, and turns to what is next. False if there is nothing.
    #[inline]
    pub(super) fn finish_and_continue(&mut self) -> bool {
        if self.take_in_next_task() {
            return true;
        }
        self.finish();
        if let Some(task) = self.ready.pop_back() {
            self.start(task);
        } else if self.activations.is_empty() {
            return false;
        } else if self.space().is_failed() {
            self.drop_calls();
        }
        true
    }
}
