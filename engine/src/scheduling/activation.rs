//! Activations: the runnable calls of one space on a worker's stack.
//!
//! A space counts its agents through [holds](Space::hold). Calls on a stack are not counted one by
//! one: their activation or task holds one [`TOKEN`] for all of them, and keeps its own tally of the
//! agents that it has suspended and woken until it ends. The token outweighs any tally, so the
//! count cannot touch zero early, and a worker that stays in one space writes no shared counter.

use deepguard_code::ProcRef;
use deepguard_spaces::raw::{Link, Object, Space, Word, trace_fields};

use super::Worker;
use crate::objects::{Scope, Situation, TOKEN, Task, frames};

#[derive(Clone, Copy)]
pub struct Activation {
    pub space: Space,
    /// The height of the stack before it began.
    pub floor: usize,
    /// Where its frames start, just above the one that finishes it.
    pub base: usize,
    /// What it holds on its space: a token, unless it is [borrowed](Worker::begin_borrowed).
    pub token: i64,
    /// The agents that it has left waiting, less those that it has woken.
    pub agents: i64,
    /// Where those start in [`Worker::waiting`].
    first_waiting: usize,
    /// Whether it keeps its scope active, rather than relying on the activation beneath.
    pub is_active: bool,
    /// It has failed its space, and has yet to tell the choice.
    pub has_failed: bool,
    /// See [`order`](super::order).
    pub group: Word,
    pub ahead_of: Word,
}

trace_fields!(Activation {
    space,
    floor,
    base,
    token,
    agents,
    first_waiting,
    is_active,
    has_failed,
    group,
    ahead_of
});

impl Worker {
    /// Begins an activation, for which the space holds a token. `is_active` says whether its scope
    /// has been entered for it. The caller has joined [`Worker::group`] for it.
    #[inline(always)]
    pub(crate) fn begin(&mut self, space: Space, is_active: bool) {
        let floor = self.stack.len();
        self.stack.push(ProcRef::of_static(&frames::FINISH).word());
        self.activations.push(Activation {
            space,
            floor,
            base: floor + 1,
            token: TOKEN,
            agents: 0,
            first_waiting: self.waiting.len(),
            is_active,
            has_failed: false,
            group: self.group,
            ahead_of: Word::NONE,
        });
    }

    /// Begins the first activation of a [context](super::context), which relies on what the holder holds.
    #[inline(always)]
    pub(crate) fn begin_borrowed(&mut self, subject: Space) {
        self.begin(subject, false);
        self.activation().token = 0;
    }

    /// Ends the current activation, which has no calls left, if it is borrowed and the context has
    /// nothing else. That decides nothing.
    #[inline(always)]
    pub(crate) fn end_borrowed(&mut self) -> bool {
        let [Activation { space, token: 0, agents, group: Word::NONE, .. }] = self.activations[..]
        else {
            return false;
        };
        let is_alone = self.m.is_owner() && self.ready.is_empty();
        if is_alone {
            self.activations.clear();
            self.stack.clear();
            self.m.hold(space, agents);
            self.hand_over(space, 0);
        }
        is_alone
    }

    /// Takes the token of the current activation, which is about to end, so that its end writes
    /// nothing to the space.
    pub(crate) fn take_token(&mut self) -> i64 {
        std::mem::take(&mut self.activation().token)
    }

    /// Begins an activation above the current one, in a space that already holds its token.
    #[inline]
    pub(crate) fn begin_nested(&mut self, space: Space) {
        let is_covered =
            self.activations.last().is_some_and(|beneath| beneath.space.scope() == space.scope());
        if !is_covered {
            space.scope().enter(&mut self.m);
        }
        self.join_group();
        self.begin(space, !is_covered);
    }

    /// Runs trials in a space that this worker need not be in. They write nothing to it.
    #[inline]
    pub fn as_if_in<R>(&mut self, space: Space, trials: impl FnOnce(&mut Worker) -> R) -> R {
        self.begin(space, false);
        let result = trials(self);
        self.pop_activation();
        result
    }

    /// Takes the current activation off the stack. The caller gives up what it holds.
    #[inline]
    pub(crate) fn pop_activation(&mut self) -> Activation {
        let activation = self.activations.pop().expect("an activation is running");
        self.stack.truncate(activation.floor);
        self.hand_over(activation.space, activation.first_waiting);
        activation
    }

    /// Leaves the call in the registers on the stack.
    #[cold]
    pub(crate) fn push_current(&mut self, proc: ProcRef) {
        let args = self.regs().args(proc.frame);
        self.stack.push_call(proc, args);
    }

    /// Makes `space` the current one. Not for use while the registers are live.
    #[inline]
    pub(crate) fn go_to(&mut self, space: Space) {
        if self.activations.last().is_none_or(|current| current.space != space) {
            self.m.hold(space, TOKEN);
            self.begin_nested(space);
        }
    }

    pub(crate) fn start(&mut self, task: Task) {
        self.group = task.0.load(Task::GROUP);
        self.begin(task.space(), true);
        self.activation().ahead_of = task.0.load(Task::AHEAD_OF);
        if !task.space().is_failed() {
            self.stack.extend(task.frames());
        }
    }

    /// With the world stopped: completes the list of agents of every space that it is in.
    pub fn hand_over_all(&mut self) {
        for level in (0..self.activations.len()).rev() {
            let first = std::mem::take(&mut self.activations[level].first_waiting);
            self.hand_over(self.activations[level].space, first);
        }
    }

    /// Moves the agents from `first` on in [`Worker::waiting`] to the list of their space.
    #[inline(always)]
    fn hand_over(&mut self, space: Space, first: usize) {
        if self.waiting.len() == first {
            return;
        }
        let (mut newest, mut oldest) = (Word::NONE, None);
        for &agent in &self.waiting[first..] {
            if !agent.is_spent() {
                let link = self.m.new_link(agent, newest);
                (newest, oldest) = (link.0.word(), oldest.or(Some(link)));
            }
        }
        self.waiting.truncate(first);
        let Some(oldest) = oldest else { return };
        if space.word() == self.subject {
            // No collection drops what an undo may bring back, and each copy would walk it.
            oldest.0.init(Link::NEXT, Link::unspent_part(space.suspended()));
            self.m.store(space.0, Space::SUSPENDED, newest);
        } else {
            self.m.splice(space.0, Space::SUSPENDED, Link(newest.object()), oldest);
        }
    }

    /// A task with its token, not yet scheduled.
    pub(crate) fn new_task(&mut self, space: Space, frames: &[Word]) -> Task {
        self.m.hold(space, TOKEN);
        Task::new(&mut self.m, space, frames)
    }

    /// Makes a task [ready](Worker::ready).
    pub(crate) fn schedule(&mut self, task: Task) {
        task.space().scope().enter(&mut self.m);
        self.schedule_entered(task);
    }

    /// Enters `scope` for a task that is to follow. False if the wake-up that it is for is stale.
    #[inline]
    pub(crate) fn try_enter(&mut self, scope: Scope) -> bool {
        let Err(barred) = scope.try_enter(&mut self.m) else { return true };
        if let Some(entered) = barred.entered {
            let task = self.new_task(entered.0, &[]);
            self.schedule_entered(task);
        }
        false
    }

    /// As [`Worker::schedule`], where the task's scope has been entered for it.
    #[inline]
    pub(crate) fn schedule_entered(&mut self, task: Task) {
        self.enrol(task, self.group);
        self.ready.push_back(task);
    }

    /// Counts a goal or a choice as waiting in the current space.
    #[inline(always)]
    pub(crate) fn leave_waiting(&mut self, agent: Object) {
        let activation = self.activations.last_mut().expect("agents run inside an activation");
        // Most agents are woken soon.
        match self.waiting[activation.first_waiting..].last_mut() {
            Some(newest) if newest.is_spent() => *newest = agent,
            _ => self.waiting.push(agent),
        }
        activation.agents += 1;
    }

    pub(crate) fn drop_calls(&mut self) {
        let base = self.activation().base;
        self.stack.truncate(base);
        self.stalls.clear();
    }

    /// Has the current activation, which has no calls left, go on with the next task if that is like
    /// it in everything. Ending one to begin the other would have decided nothing.
    #[inline]
    pub(crate) fn take_in_next_task(&mut self) -> bool {
        let (Some(&task), Some(current)) = (self.ready.back(), self.activations.last()) else {
            return false;
        };
        let (space, group, base) = (current.space, current.group, current.base);
        // One that has handed its token to a parked task cannot stand in for that task.
        let is_alike = task.space() == space
            && (current.token != 0 || self.m.is_owner())
            && task.0.load(Task::GROUP) == group
            && task.0.load(Task::AHEAD_OF) == current.ahead_of
            && !space.is_failed();
        if is_alike {
            self.ready.pop_back();
            // The activation keeps each of these counts above zero.
            self.m.release(space, TOKEN);
            space.scope().leave_to_others(&mut self.m);
            self.leave_group(group);
            self.stack.push(ProcRef::of_static(&frames::FINISH).word());
            debug_assert_eq!(self.stack.len(), base);
            self.stack.extend(task.frames());
        }
        is_alike
    }
}
