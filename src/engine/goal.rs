//! Goals: calls that wait for a variable.

use deepguard_spaces::raw::{
    Binding, Clash, Mutator, Object, SetEquation, Space, Tag, Woken, Word,
};

use super::activation::{TOKEN, Task};
use super::native::{Call, Stop, internal};
use super::scope::{Place, Situation};
use super::stack::Regs;
use super::{Machine, agent, kinds, stack};
use crate::atoms;
use crate::code::{ClauseIndex, ProcRef, Reg};

/// Stands among a goal's waits for an event outside the store. Being no variable it has no home,
/// which counts as a dependency on the outside of every space.
pub const OUTSIDE: Word = Word::ZERO;

/// See [`Machine::wake_last`].
const MANY_VARIABLES: usize = 3;
const SHALLOW_STACK: usize = 128;

/// How far a goal's choice has come.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Progress {
    /// The clauses before this one are not to be tried again.
    pub from: ClauseIndex,
    /// The clause `from` is solved, and waits only for its space to be stable.
    pub is_candidate: bool,
}

impl Progress {
    pub fn at(from: ClauseIndex) -> Progress {
        Progress { from, is_candidate: false }
    }

    #[inline(always)]
    fn word(self) -> Word {
        Word::small(i64::from(self.from.0) << 1 | i64::from(self.is_candidate))
    }
}

/// A call in the heap. It is spent once someone has claimed the right to make it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Goal(pub Object);

impl Goal {
    const SPACE: usize = 1;
    const PROC: usize = 2;
    /// A variable, a tuple of variables, or `NIL` for none.
    pub const WAITS: usize = 3;
    /// The frame, and after that its [`Progress`], unless it has made none.
    const ARGS: usize = 4;

    #[inline(always)]
    pub fn new(
        m: &mut Mutator,
        space: Space,
        proc: ProcRef,
        progress: Progress,
        waits: Word,
        args: impl Iterator<Item = Word>,
    ) -> Goal {
        let (end, has_progress) = (Goal::ARGS + proc.frame, progress != Progress::default());
        let object = m.blank_object(kinds::GOAL, end + usize::from(has_progress));
        if has_progress {
            object.init(end, progress.word());
        }
        let header = [Word::ZERO, space.word(), proc.word(), waits];
        header.into_iter().enumerate().for_each(|(index, word)| object.init(index, word));
        args.enumerate().for_each(|(index, word)| object.init(Goal::ARGS + index, word));
        Goal(object)
    }

    /// The value of [`Goal::WAITS`] for these variables.
    #[inline]
    pub fn waits_word(m: &mut Mutator, vars: &[Word]) -> Word {
        match *vars {
            [] => Word::NIL,
            [var] => var,
            _ => m.object_of(kinds::TUPLE, vars, &[]).word(),
        }
    }

    /// The same call, at another stage and waiting for nothing.
    pub fn advanced(self, m: &mut Mutator, progress: Progress) -> Goal {
        Goal::new(m, self.space(), self.proc(), progress, Word::NIL, self.args())
    }

    #[inline(always)]
    pub fn space(self) -> Space {
        Space::from_word(self.0.get(Goal::SPACE))
    }

    #[inline(always)]
    pub fn proc(self) -> ProcRef {
        ProcRef::from_word(self.0.get(Goal::PROC))
    }

    #[inline(always)]
    pub fn progress(self) -> Progress {
        let end = Goal::ARGS + self.proc().frame;
        let bits = if self.0.length() > end { self.0.get(end).int() } else { 0 };
        Progress { from: ClauseIndex((bits >> 1) as u32), is_candidate: bits & 1 != 0 }
    }

    /// The whole frame, with the place if there is one.
    #[inline(always)]
    pub fn args(self) -> impl ExactSizeIterator<Item = Word> + Clone {
        (0..self.proc().frame).map(move |index| self.arg(index))
    }

    #[inline(always)]
    pub fn arg(self, index: usize) -> Word {
        self.0.get(Goal::ARGS + index)
    }

    /// Fills in an argument that [`Goal::new`] was not given.
    #[inline(always)]
    pub fn init_arg(self, index: usize, value: Word) {
        self.0.init(Goal::ARGS + index, value);
    }

    #[inline(always)]
    pub fn place(self) -> Option<Place> {
        self.proc().traits.searches.then(|| Place(self.arg(self.proc().arity()).object()))
    }

    /// The variables that it waits for. Only meaningful until it is spent.
    #[inline(always)]
    pub fn waits(self) -> impl Iterator<Item = Word> {
        let waits = self.0.get(Goal::WAITS);
        let tuple = waits.is(Tag::Object).then(|| waits.as_object(kinds::TUPLE)).flatten();
        let count = tuple.map_or(usize::from(waits != Word::NIL), Object::length);
        (0..count).map(move |index| tuple.map_or(waits, |tuple| tuple.get(index)))
    }

    #[inline(always)]
    pub fn waits_for_any(self, mut test: impl FnMut(Word) -> bool) -> bool {
        let waits = self.0.get(Goal::WAITS);
        if waits.is_var() { test(waits) } else { self.waits().any(test) }
    }

    /// Puts its frame in the registers.
    #[inline(always)]
    pub fn load(self, regs: Regs) {
        stack::repeat(self.proc().frame, |index| regs.set(Reg(index as u32), self.arg(index)));
    }

    /// The frame that makes the call from where it stopped.
    pub fn resumption(self) -> [Word; 2] {
        [self.0.word(), ProcRef::of_static(&RESUME).word()]
    }
}

internal!(RESUME, 1, resume);
internal!(RETELL, 1, retell);
// Takes over the statement of a denial that has met two sets.
internal!(REFUTE, 1, |call| {
    let refute = call.machine.library(atoms::REFUTE, 1);
    let statement = call.raw_arg(0);
    call.become_call(refute, [statement].into_iter());
    Ok(())
});

/// Whether a word on the stack ends a frame that tells a binding again. Such a frame is never
/// parked, since a copy tells all bindings anew.
pub fn is_retell(word: Word) -> bool {
    word == ProcRef::of_static(&RETELL).word()
}

fn resume(call: &mut Call<'_>) -> Result<(), Stop> {
    let goal = Goal(call.raw_arg(0).object());
    goal.load(call.machine.file.regs());
    let next = match goal.progress().from {
        ClauseIndex::FIRST => Some(goal.proc().entry()),
        from => call.machine.decide(goal.proc(), from, from),
    };
    call.continue_at(next);
    Ok(())
}

fn retell(call: &mut Call<'_>) -> Result<(), Stop> {
    let binding = Binding(call.raw_arg(0).object());
    // An equation between sets is counted only when the machine takes it from what was woken.
    call.space().noisy_during(|| {
        call.machine.m.retell(binding)?;
        call.machine.wake_all();
        Ok(())
    })
}

impl Machine {
    /// Suspends the call in the registers until one of `waits`, as in [`Goal::WAITS`], is bound.
    #[inline(always)]
    pub(super) fn suspend(&mut self, proc: ProcRef, progress: Progress, waits: Word) -> Goal {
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
    pub(super) fn suspend_on(&mut self, proc: ProcRef, var: Word) -> bool {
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
        tracing::trace!(space = space.id(), agent = ?proc, "suspend");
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
    pub(super) fn bind_and_wake(&mut self, space: Space, var: Word, value: Word) -> bool {
        let Some(goal) = self.m.bind_awaited(space, var, value, kinds::GOAL) else { return false };
        self.wake(Goal(goal));
        true
    }

    /// Acts on all that this machine's tells have woken. The registers are left alone.
    #[inline(never)]
    pub(super) fn wake_all(&mut self) {
        while let Some(woken) = self.m.next_woken() {
            self.act_on(woken);
        }
    }

    /// Finishes a tell in the current space, and does on the spot what that leaves to do there. So a
    /// denial that the tell violates has failed the space when this returns.
    pub(super) fn told_fully(&mut self, mut result: Result<(), Clash>) {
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
    pub(super) fn wake(&mut self, goal: Goal) {
        if goal.space() != self.space() {
            return self.wake_elsewhere(goal);
        }
        if goal.0.claim() {
            tracing::trace!(space = goal.space().id(), agent = ?goal.proc(), "wake");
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
    pub(super) fn wake_elsewhere(&mut self, goal: Goal) {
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
            tracing::trace!(space = space.id(), agent = ?goal.proc(), "wake");
        }
        // Even if another thread has the goal, a task has to leave the scope again.
        space.hold(TOKEN - i64::from(is_ours));
        let task = Task::new(&mut self.m, space, &goal.resumption()[..2 * usize::from(is_ours)]);
        self.schedule_entered(task);
    }
}
