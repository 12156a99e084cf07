//! Suspending a call as a goal, and waking it.

use deepguard_spaces::raw::{Clash, SetEquation, Space, Woken, Word};

use super::{Goal, Progress, REFUTE, RETELL};
use crate::code::{ClauseIndex, ProcRef, Reg};
use crate::engine::activation::{TOKEN, Task};
use crate::engine::events::event;
use crate::engine::scope::Situation;
use crate::engine::{Machine, agent, kinds, stack};

/// See [`Machine::wake_last`].
const MANY_VARIABLES: usize = 3;
const SHALLOW_STACK: usize = 128;

impl Machine {
    /// Suspends the call in the registers until one of `waits`, as in [`Goal::WAITS`], is bound.
    #[inline(always)]
    pub(in crate::engine) fn suspend(
        &mut self,
        proc: ProcRef,
        progress: Progress,
        waits: Word,
    ) -> Goal {
        let goal = self.new_waiting_goal(proc, progress, waits);
        let space = goal.space();
        let mut wait =
            |var| self.m.wait_at_home(space, var, goal.0) || self.m.wait(space, var, goal.0);
        if goal.waits_for_any(|var| !wait(var)) {
            self.wake(goal);
        }
        goal
    }

    /// Suspends the call in the registers, whose inline guards have stopped at `var`. False if
    /// something is known of `var`, so that the call has to be decided after all.
    #[inline(never)]
    pub(in crate::engine) fn suspend_on(&mut self, proc: ProcRef, var: Word) -> bool {
        let (space, goal) = (self.space(), self.new_waiting_goal(proc, Progress::default(), var));
        self.m.wait_at_home(space, var, goal.0) || self.wait_unless_constrained(goal, var)
    }

    #[inline(never)]
    fn wait_unless_constrained(&mut self, goal: Goal, var: Word) -> bool {
        let is_taken_back = !self.m.wait_unconstrained(goal.space(), var, goal.0) && goal.0.claim();
        self.activation().agents -= i64::from(is_taken_back);
        !is_taken_back
    }

    /// The call in the registers, counted among the agents that wait in the current space.
    #[inline(always)]
    fn new_waiting_goal(&mut self, proc: ProcRef, progress: Progress, waits: Word) -> Goal {
        let (space, regs) = (self.space(), self.file.regs());
        let goal = Goal::new(&mut self.m, space, proc, progress, waits, std::iter::empty());
        stack::repeat(proc.frame, |index| goal.init_arg(index, regs.get(Reg(index as u32))));
        event!(TRACE, "suspend", space = space.id(), agent = format!("{proc:?}"));
        self.counters.suspensions += 1;
        self.leave_waiting(goal.0);
        if let Some(place) = goal.place() {
            place.occupy(&mut self.m, goal.0);
        }
        goal
    }

    /// The common case of a tell that wakes: `var` is of the current `space`, and one goal there
    /// waits for it. `value` is no variable, and there is no occurs check.
    #[inline(never)]
    pub(in crate::engine) fn bind_and_wake(
        &mut self,
        space: Space,
        var: Word,
        value: Word,
    ) -> bool {
        let Some(goal) = self.m.bind_awaited(space, var, value, kinds::GOAL) else { return false };
        self.wake(Goal(goal));
        true
    }

    /// Acts on all that this machine's tells have woken. The registers are left alone.
    #[inline(never)]
    pub(in crate::engine) fn wake_all(&mut self) {
        while let Some(woken) = self.m.next_woken() {
            self.act_on(woken);
        }
    }

    /// Finishes a tell in the current space, and does on the spot what that leaves to do there. So a
    /// denial that the tell violates has failed the space when this returns.
    pub(in crate::engine) fn told_fully(&mut self, mut result: Result<(), Clash>) {
        let space = self.space();
        while let Some(woken) = result.is_ok().then(|| self.m.next_woken()).flatten() {
            match woken {
                Woken::Binding(binding) if binding.space() == space => {
                    result = self.m.retell(binding)
                }
                woken => self.act_on(woken),
            }
        }
        self.told(result);
    }

    #[inline(always)]
    fn act_on(&mut self, woken: Woken) {
        match woken {
            Woken::Waiter(goal) if goal.kind() == kinds::GOAL => self.wake(Goal(goal)),
            Woken::Waiter(waiter) => match SetEquation::of(waiter) {
                None => self.stack.push_call(ProcRef::of_static(&REFUTE), [waiter.word()]),
                Some(equation) => self.meet_sets(equation),
            },
            Woken::Binding(binding) if binding.space().is_open() => {
                let task = self.new_task(
                    binding.space(),
                    &[binding.0.word(), ProcRef::of_static(&RETELL).word()],
                );
                if binding.space().holds() > 0 {
                    self.schedule(task);
                }
            }
            Woken::Binding(_) => {}
        }
    }

    #[inline(always)]
    pub(in crate::engine) fn wake(&mut self, goal: Goal) {
        if goal.space() != self.space() {
            return self.wake_elsewhere(goal);
        }
        if goal.0.claim() {
            event!(TRACE, "wake", space = goal.space().id(), agent = format!("{:?}", goal.proc()));
            self.activation().agents -= 1;
            if !goal.0.get(Goal::WAITS).is_var() && self.wake_last(goal) {
                return;
            }
            match goal.progress().from {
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
        let base = self.activation().base;
        let is_put_off = goal.waits().nth(MANY_VARIABLES - 1).is_some()
            && self.stack.len() - base <= SHALLOW_STACK
            && !stack::frames(&self.stack[base..]).any(|frame| stack::callee(frame).traits.effects);
        if is_put_off {
            let task = self.new_task(goal.space(), &goal.resumption());
            self.schedule(task);
            self.ready.rotate_right(1);
        }
        is_put_off
    }

    /// The scope is entered before the goal is claimed. So whoever inspects it meanwhile sees either
    /// a goal that waits for the outside, or a disturbance.
    pub(in crate::engine) fn wake_elsewhere(&mut self, goal: Goal) {
        if goal.proc() == ProcRef::of_static(&agent::WATCH) {
            return agent::notify_watcher(goal);
        }
        let space = goal.space();
        if goal.0.is_spent() || space.is_failed() {
            return;
        }
        space.scope().enter();
        let is_ours = goal.0.claim();
        if is_ours {
            event!(TRACE, "wake", space = space.id(), agent = format!("{:?}", goal.proc()));
        }
        // Even if another thread has the goal, a task has to leave the scope again.
        space.hold(TOKEN - i64::from(is_ours));
        let task = Task::new(&mut self.m, space, &goal.resumption()[..2 * usize::from(is_ours)]);
        self.schedule_entered(task);
    }
}
