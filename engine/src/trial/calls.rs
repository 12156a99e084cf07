//! Trials of deep guards.
//!
//! The guard's calls run one after another on top of the worker's stack, in the order that
//! they would have in a space. The trial gives up if the guard would have to be searched, or
//! calls a built-in that needs a real store. It has had no effect by then. If it has stopped between
//! two calls, and the choice tries one guard at a time, a space takes over its work. Otherwise the
//! guard starts afresh there. Which of the two a guard gets depends on timing, and must never show in a result.

use deepguard_code::{Clause, ClauseIndex, General, GuardOp, Pc, ProcRef, Reg};
use deepguard_spaces::raw::Word;
use smallvec::SmallVec;

use super::decision::Decision;
use super::modes::{self, Halt};
use super::table::Table;
use super::{Assumption, Finding, Step, Trial};
use crate::events::event;
use crate::natives::{Call, Stop, function_of};
use crate::objects::{Goal, Place, Progress};
use crate::scheduling::{Outgrown, Regs, Worker, repeat};

/// The instructions for a trial and all that are nested in it.
const FUEL: i32 = 512;
/// Each guard takes two levels, and each level a few native frames.
const DEEPEST: u8 = 8;

#[derive(Default)]
pub(super) struct Calls {
    fuel: i32,
    /// For each guard under trial, the frame of its call and then its variables that the body uses.
    saved: Vec<Word>,
    /// The calls that have to wait. No variable knows of them.
    pub(super) waiting: Vec<Goal>,
    /// Those that the last guard has left waiting.
    left: Vec<Goal>,
    /// The variables of the last guard that its body uses.
    exports: Vec<Word>,
    /// The guard has stopped with all that is left of it on the stack.
    is_between_calls: bool,
    pub(super) outgrown: Option<Outgrown>,
}

impl Trial {
    /// Gives the next trial all its fuel, even if it is a level down.
    #[inline]
    pub fn refuel(&mut self) {
        self.calls.fuel = FUEL;
    }

    /// Has the trial give up at its next call, or its end.
    pub(super) fn give_up(&mut self) {
        self.calls.fuel = -1;
    }

    #[inline(always)]
    pub(super) fn burn(&mut self) {
        self.calls.fuel -= 1;
    }

    #[inline(always)]
    pub(super) fn is_out_of_fuel(&self) -> bool {
        self.calls.fuel < 0
    }

    /// What the last trial leaves to the space that it needs.
    #[inline]
    pub fn take_outgrown(&mut self) -> Option<Outgrown> {
        self.calls.outgrown.take()
    }

    /// Stops for want of a space, before the call in the registers if there is one.
    #[cold]
    fn outgrow(&mut self, worker: &mut Worker, call: Option<ProcRef>) -> Finding {
        call.into_iter().for_each(|proc| worker.push_current(proc));
        self.calls.is_between_calls = true;
        Finding::NeedsSpace
    }

    /// For the outermost guard, whose frames lie above `height`.
    #[cold]
    fn keep_work(&mut self, worker: &Worker, proc: ProcRef, height: usize, agenda: Word) {
        let calls = &mut *self.calls;
        calls.outgrown = worker.m.allocated(self.level.locals).map(|made| {
            let mut frames = worker.stack[height..].to_vec();
            for goal in calls.waiting.iter().rev() {
                frames.extend(goal.args().chain([goal.proc().word()]));
            }
            let environment = [&calls.saved[..proc.arity()], &calls.saved[proc.frame..]].concat();
            Outgrown { made, environment, agenda, frames }
        });
    }

    /// Whether to try a deep guard. One that has mostly needed a space is tried only now and then.
    #[inline]
    pub fn is_worth_trying(&mut self, worker: &Worker, clause: &Clause) -> bool {
        let Some(General { guard, is_triable: true, .. }) = clause.general else { return false };
        if self.is_running() {
            return self.level.depth < DEEPEST;
        }
        self.backoff.allows(guard) && !worker.shared.observed.steps.is_on()
    }

    /// Tries a deep guard, for the call in the registers.
    #[inline(never)]
    pub fn try_calls(&mut self, worker: &mut Worker, proc: ProcRef, clause: &Clause) -> Finding {
        let guard = clause.general.expect("a deep guard has code for a space").guard;
        let (space, regs, is_outermost) = (worker.space(), worker.regs(), !self.is_running());
        self.begin(&mut worker.m);
        if is_outermost {
            self.refuel();
        }
        let calls = &mut *self.calls;
        let (height, saved, waiting) = (worker.stack.len(), calls.saved.len(), calls.waiting.len());
        repeat(proc.frame, |index| calls.saved.push(regs.get(Reg(index as u32))));
        for index in proc.arity()..guard.arity() {
            let var = worker.m.new_var(space);
            regs.set(Reg(index as u32), var);
            calls.saved.push(var);
        }
        let mut agenda = Word::NONE;
        if guard.traits.searches {
            agenda = Place::new(&mut worker.m, Word::ZERO, Word::NONE).0.word();
            regs.set(Reg(guard.arity() as u32), agenda);
        }

        self.level.first_waiting = waiting;
        self.level.depth += 1;
        let outcome = self.run_calls(worker, guard.entry());
        self.level.depth -= 1;

        if std::mem::take(&mut self.calls.is_between_calls)
            && is_outermost
            && matches!(proc.choice().op, GuardOp::Conditional | GuardOp::Cut)
        {
            self.keep_work(worker, proc, height, agenda);
        }
        worker.stack.truncate(height);
        self.blocked.clear();
        self.calls.left.clear();
        if self.calls.waiting.len() > waiting {
            self.leave_unsolved(worker, waiting);
        }
        let finding = outcome.err().unwrap_or_else(|| self.conclude(&worker.m));
        let calls = &mut *self.calls;
        let (frame, exports) = calls.saved[saved..].split_at(proc.frame);
        repeat(frame.len(), |index| regs.set(Reg(index as u32), frame[index]));
        calls.exports.clear();
        repeat(exports.len(), |index| calls.exports.push(exports[index]));
        calls.saved.truncate(saved);
        if is_outermost {
            event!(
                DEBUG,
                "verdict: by trial",
                space = space.id(),
                agent = format!("{proc:?}"),
                finding = format!("{finding:?}")
            );
            self.backoff.account(guard, finding, FUEL - calls.fuel);
        }
        finding
    }

    /// The guard waits for all that its calls from `first` on wait for.
    fn leave_unsolved(&mut self, worker: &mut Worker, first: usize) {
        // They may wait for nothing.
        let never = worker.m.new_var(worker.space());
        let (calls, blocked) = (&mut *self.calls, &mut *self.blocked);
        calls.left.extend(calls.waiting.drain(first..));
        blocked.extend(calls.left.iter().flat_map(|goal| goal.waits()));
        blocked.extend(blocked.is_empty().then_some(never));
    }

    /// The calls that are left waiting in the deep guard that was tried last.
    pub fn tried_goals(&self) -> &[Goal] {
        &self.calls.left
    }

    /// The variables of the deep guard that was tried last, as far as its body uses them.
    pub fn tried_exports(&self) -> &[Word] {
        &self.calls.exports
    }

    /// Gets the registers ready for the body of the clause that was tried last.
    #[inline]
    pub fn tried_body(&self, regs: Regs, proc: ProcRef, clause: &Clause) -> Pc {
        if let Some(flat) = &clause.flat {
            return flat.body;
        }
        let first = Reg(proc.arity() as u32);
        let place = proc.traits.searches.then(|| regs.get(first));
        regs.fill(first, self.tried_exports().iter().copied().chain(place));
        clause.general.expect("a deep guard has code for a space").body.entry()
    }

    fn run_calls(&mut self, worker: &mut Worker, mut pc: Pc) -> Step {
        let (regs, floor) = (worker.regs(), worker.stack.len());
        loop {
            let body = match modes::run_code(self, worker, pc) {
                Halt::Found(finding) => return Err(finding),
                Halt::Proceed => None,
                Halt::Outgrown(proc) => return Err(self.outgrow(worker, Some(proc))),
                Halt::Native(proc) => self.try_native(worker, proc).map(|()| None)?,
                Halt::Choice(proc, from) => self.try_choice(worker, proc, from)?,
            };
            pc = match body {
                Some(body) => body,
                None if self.is_out_of_fuel() => return Err(self.outgrow(worker, None)),
                None if worker.stack.len() > floor => worker.stack.pop_call(regs).entry(),
                None => break,
            };
        }
        let Trial { calls, level, .. } = self;
        let is_candidate = |goal: &Goal| goal.progress().is_candidate;
        match calls.waiting[level.first_waiting..].iter().any(is_candidate) {
            true => Err(self.outgrow(worker, None)),
            false => Ok(()),
        }
    }

    /// Has the call in the registers wait until the guard binds one of `waits`.
    fn wait_in_trial(
        &mut self,
        worker: &mut Worker,
        proc: ProcRef,
        is_candidate: bool,
        waits: Word,
    ) {
        let (space, args) = (worker.space(), worker.regs().args(proc.frame));
        let progress = Progress { is_candidate, ..Progress::default() };
        self.calls.waiting.push(Goal::new(&mut worker.m, space, proc, progress, waits, args));
    }

    /// The body that the call in the registers goes on with, unless it has to wait.
    fn try_choice(
        &mut self,
        worker: &mut Worker,
        proc: ProcRef,
        from: ClauseIndex,
    ) -> Step<Option<Pc>> {
        let (floor, first_wait) = (self.bindings.len(), self.waits.len());
        // Afterwards the table still has what the last trial has told.
        let Assumption(outer) = self.assume();
        let decision = self.decision(worker, proc, from);
        *self.level = outer;
        let outcome = match decision {
            Decision::Take(clause) => {
                // Which variables are local has changed, and with it the direction of a binding.
                let told: SmallVec<[_; 4]> = self.bindings.drain(floor..).collect();
                self.waits.truncate(first_wait);
                for (var, value) in told {
                    let space = worker.space();
                    let mut table = Table::new(self, &mut worker.m, space);
                    table.equate(var, value)?;
                    table.wake(&mut worker.stack);
                }
                return Ok(Some(self.tried_body(worker.regs(), proc, proc.choice().get(clause))));
            }
            decision @ (Decision::Wait(_) | Decision::Offer(_)) => {
                let waits = Goal::waits_word(&mut worker.m, &self.waits[first_wait..]);
                self.wait_in_trial(worker, proc, matches!(decision, Decision::Offer(_)), waits);
                Ok(None)
            }
            Decision::Fail => Err(Finding::Disentailed),
            // It might write, or raise an error, before the calls after it can fail.
            Decision::Descend(_) | Decision::TooLarge => Err(self.outgrow(worker, Some(proc))),
        };
        self.bindings.truncate(floor);
        self.waits.truncate(first_wait);
        outcome
    }

    fn try_native(&mut self, worker: &mut Worker, proc: ProcRef) -> Step {
        let (space, regs) = (worker.space(), worker.regs());
        let table = Table::new(self, &mut worker.m, space);
        repeat(proc.arity(), |index| {
            regs.set(Reg(index as u32), table.deref(regs.get(Reg(index as u32))))
        });
        match function_of(proc)(&mut Call::new(worker, proc, Some(self))) {
            Ok(()) => {}
            Err(Stop::NeedsSpace | Stop::Wait(Word::NIL) | Stop::Abort(_)) => {
                return Err(Finding::NeedsSpace);
            }
            Err(Stop::Wait(waits)) => self.wait_in_trial(worker, proc, false, waits),
            Err(Stop::Fail | Stop::Refuse(_) | Stop::Clash(_) | Stop::Conflict(..)) => {
                return Err(Finding::Disentailed);
            }
        }
        Table::new(self, &mut worker.m, space).wake(&mut worker.stack);
        Ok(())
    }
}
