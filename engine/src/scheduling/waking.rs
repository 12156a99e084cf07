//! Suspending a call as a goal, and waking it.

use deepguard_code::{ClauseIndex, ProcRef, Reg};
use deepguard_spaces::raw::{Binding, Space, Word};

use super::Worker;
use super::stack::repeat;
use crate::events::event;
use crate::objects::{
    Goal, Progress, Scope, Situation, TOKEN, Task, frames, kinds, notify_watcher,
};

/// See [`Worker::wake_last`].
pub(crate) const MANY_VARIABLES: usize = 3;
const SHALLOW_STACK: usize = 128;

impl Worker {
    /// Suspends the call in the registers until one of `waits`, as in [`Goal::WAITS`], is bound.
    #[inline(always)]
    pub(crate) fn suspend(&mut self, proc: ProcRef, progress: Progress, waits: Word) -> Goal {
        let goal = self.new_waiting_goal(proc, progress, waits);
        let space = goal.space();
        if goal.waits_for_any(|var| !self.m.wait(space, var, goal.0)) {
            self.wake(goal);
        }
        goal
    }

    /// As [`Worker::suspend`], for the variables themselves.
    #[inline(always)]
    pub(crate) fn suspend_on_any(
        &mut self,
        proc: ProcRef,
        progress: Progress,
        vars: &[Word],
    ) -> Goal {
        let waits = Goal::waits_word(&mut self.m, vars);
        let goal = self.new_waiting_goal(proc, progress, waits);
        let space = goal.space();
        for &var in vars {
            if !self.m.wait(space, var, goal.0) {
                self.wake_unlikely(goal);
                break;
            }
        }
        goal
    }

    #[cold]
    fn wake_unlikely(&mut self, goal: Goal) {
        self.wake(goal);
    }

    /// Suspends the call in the registers, whose inline guards have stopped at `var`. False if
    /// something is known of `var`, so that the call has to be decided after all.
    #[inline(never)]
    pub(crate) fn suspend_on(&mut self, proc: ProcRef, var: Word) -> bool {
        let (space, goal) = (self.space(), self.new_waiting_goal(proc, Progress::default(), var));
        self.m.wait_unconstrained(space, var, goal.0) || !self.take_back(goal)
    }

    /// False if a tell has woken the goal first.
    #[inline(never)]
    fn take_back(&mut self, goal: Goal) -> bool {
        let is_taken_back = self.m.claim(goal.0);
        self.activation().agents -= i64::from(is_taken_back);
        is_taken_back
    }

    /// The call in the registers, counted among the agents that wait in the current space.
    #[inline(always)]
    fn new_waiting_goal(&mut self, proc: ProcRef, progress: Progress, waits: Word) -> Goal {
        let (space, regs) = (self.space(), self.regs());
        let goal = Goal::new(&mut self.m, space, proc, progress, waits, std::iter::empty());
        repeat(proc.frame, |index| goal.init_arg(index, regs.get(Reg(index as u32))));
        event!(TRACE, "suspend", space = space.id(), agent = format!("{proc:?}"));
        self.counters.suspensions += 1;
        self.leave_waiting(goal.0);
        if let Some(place) = goal.place() {
            place.occupy(&mut self.m, goal.0);
            if progress.is_candidate {
                Scope(space).note_candidate(&mut self.m, place);
            }
        }
        goal
    }

    /// The common cases of a tell in the current `space`: `var` is of that space, and at most one
    /// goal there waits for it. `value` is no variable, and there is no occurs check.
    #[inline(always)]
    pub(crate) fn bind_simply(&mut self, space: Space, var: Word, value: Word) -> bool {
        self.m.bind_plain(space, var, value) || self.bind_and_wake(space, var, value)
    }

    /// Has a situated binding told again in its own space, with all others that are displaced by then.
    #[inline(never)]
    pub(crate) fn wake_binding(&mut self, binding: Binding) {
        let space = binding.space();
        if !space.is_open() {
            return;
        }
        let mut is_entered = false;
        loop {
            let others = space.0.load(Space::DISPLACED);
            // A stale binding does no harm in the list of an owned space, but a task would.
            if others == Word::NIL && !is_entered {
                if !self.try_enter(space.scope()) {
                    return;
                }
                is_entered = true;
                if space.depth() == 1 {
                    space.status().begin_retell();
                }
            }
            let list = self.m.new_list(binding.0.word(), others);
            if self.m.replace(space.0, Space::DISPLACED, others, list) {
                break;
            }
        }
        if is_entered {
            // A space that is closed tells its bindings in its parent.
            let length = 2 * usize::from(self.m.hold(space, TOKEN));
            let frame = frames::frame(&frames::RETELL, Word::NIL);
            let task = Task::new(&mut self.m, space, &frame[..length]);
            self.schedule_entered(task);
        }
    }

    #[inline(never)]
    fn bind_and_wake(&mut self, space: Space, var: Word, value: Word) -> bool {
        let Some(goal) = self.m.bind_awaited(space, var, value, kinds::GOAL) else { return false };
        self.wake(Goal(goal));
        true
    }

    #[inline(always)]
    pub(crate) fn wake(&mut self, goal: Goal) {
        if goal.space() != self.space() {
            return self.wake_elsewhere(goal);
        }
        if self.m.claim(goal.0) {
            event!(TRACE, "wake", space = goal.space().id(), agent = format!("{:?}", goal.proc()));
            self.activation().agents -= 1;
            let progress = goal.progress();
            if !progress.is_candidate && !goal.0.get(Goal::WAITS).is_var() && self.wake_last(goal) {
                return;
            }
            match progress.from {
                ClauseIndex::FIRST => {
                    let arg = |index| goal.arg(index);
                    self.stack.push_indexed(goal.proc(), goal.args().len(), arg)
                }
                _ => self.stack.extend(goal.resumption()),
            }
        }
    }

    /// Puts a goal that waited for many variables behind all that is ready, which will have bound
    /// more of them by then. False if it waited for few, or output beneath might overtake it.
    #[inline(never)]
    fn wake_last(&mut self, goal: Goal) -> bool {
        let is_put_off = goal.waits().nth(MANY_VARIABLES - 1).is_some() && self.may_put_off();
        if is_put_off {
            self.schedule_last(&goal.resumption());
        }
        is_put_off
    }

    /// Puts the call in the registers behind all that can run, instead of suspending it.
    pub(crate) fn put_off_call(&mut self, proc: ProcRef, progress: Progress) {
        let (space, regs) = (self.space(), self.regs());
        let goal = Goal::new(&mut self.m, space, proc, progress, Word::NIL, regs.args(proc.frame));
        let frame = frames::frame(&frames::RECONSIDER, goal.0.word());
        // The end of a turn has queued those that it waits for, and ready tasks would run first.
        if self.activations.len() == 1 && !self.m.is_owner() && self.has_queued_work() {
            let task = self.sibling_task(0, &frame);
            self.publish([task]);
        } else {
            self.schedule_last(&frame);
        }
    }

    /// Whether it is plain to see that no output is waiting on the stack.
    #[inline]
    pub(crate) fn may_put_off(&mut self) -> bool {
        let base = self.activation().base;
        self.stack.len() - base <= SHALLOW_STACK
            && !frames::split(&self.stack[base..]).any(|frame| frames::callee(frame).traits.effects)
    }

    #[inline]
    fn schedule_last(&mut self, frame: &[Word]) {
        let task = self.new_task(self.space(), frame);
        self.schedule(task);
        self.ready.rotate_right(1);
    }

    /// The scope is entered before the goal is claimed. So whoever inspects it meanwhile sees either
    /// a goal that waits for the outside, or a disturbance.
    #[inline(never)]
    pub(crate) fn wake_elsewhere(&mut self, goal: Goal) {
        if goal.proc() == ProcRef::of_static(&frames::WATCH) {
            return notify_watcher(&mut self.m, goal);
        }
        let space = goal.space();
        if goal.0.is_spent() || space.is_failed() || !self.try_enter(space.scope()) {
            return;
        }
        let is_ours = self.m.claim(goal.0);
        if is_ours {
            event!(TRACE, "wake", space = space.id(), agent = format!("{:?}", goal.proc()));
        }
        // Even if another thread has the goal, a task has to leave the scope again.
        self.m.hold(space, TOKEN - i64::from(is_ours));
        let task = Task::new(&mut self.m, space, &goal.resumption()[..2 * usize::from(is_ours)]);
        self.schedule_entered(task);
    }
}
