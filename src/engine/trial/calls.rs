//! Trials of deep guards.
//!
//! The guard's calls run one after another on top of the machine's stack, in the order that
//! they would have in a space. The trial gives up if the guard would have to be searched, or
//! calls a built-in that needs a real store. It has had no effect by then, so the guard starts afresh
//! in a space. Which of the two a guard gets depends on timing, and must never show in a result.

use deepguard_spaces::raw::{Kind, Word};
use smallvec::SmallVec;

use super::debts::Debts;
use super::instructions::Pause;
use super::table::Run;
use super::{Step, Trial, Verdict};
use crate::code::{Clause, ClauseIndex, General, Pc, ProcRef, Reg};
use crate::engine::decide::Decision;
use crate::engine::events::event;
use crate::engine::goal::{Goal, Progress};
use crate::engine::scope::Place;
use crate::engine::stack::repeat;
use crate::engine::{Call, Machine, Stop};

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
    waiting: Vec<Goal>,
    /// Those that the last guard has left waiting.
    left: Vec<Goal>,
    /// The variables of the last guard that its body uses.
    exports: Vec<Word>,
    debts: Debts,
}

impl Calls {
    pub(super) fn refuel(&mut self) {
        self.fuel = FUEL;
    }

    /// Has the trial give up at its next instruction, or its end.
    pub(super) fn give_up(&mut self) {
        self.fuel = 0;
    }

    /// Arithmetic on big integers and on expressions takes more than an instruction's fuel pays for.
    #[inline]
    pub(super) fn give_up_unless_light(&mut self, number: Word) {
        if number.is_compound() || number.as_object(Kind::BIG).is_some() {
            self.give_up();
        }
    }

    #[inline(always)]
    pub(super) fn burn(&mut self) -> Step {
        self.fuel -= 1;
        if self.fuel < 0 { Err(Verdict::NeedsSpace) } else { Ok(()) }
    }
}

impl Machine {
    /// Whether to try a deep guard. One that has mostly needed a space is tried only now and then.
    #[inline]
    pub(in crate::engine) fn is_worth_trying(&mut self, clause: &Clause) -> bool {
        let Some(General { guard, is_triable: true, .. }) = clause.general else { return false };
        if self.trial.is_running() {
            return self.trial.level.depth < DEEPEST;
        }
        self.trial.calls.debts.allows(guard) && !self.is_recording()
    }

    /// Tries a deep guard, for the call in the registers.
    #[inline(never)]
    pub(in crate::engine) fn try_calls(&mut self, proc: ProcRef, clause: &Clause) -> Verdict {
        let guard = clause.general.expect("a deep guard has code for a space").guard;
        let (space, regs, is_outermost) =
            (self.space(), self.file.regs(), !self.trial.is_running());
        self.trial.begin(&mut self.m);
        let calls = &mut self.trial.calls;
        if is_outermost {
            calls.refuel();
        }
        let (height, saved, waiting) = (self.stack.len(), calls.saved.len(), calls.waiting.len());
        repeat(proc.frame, |index| calls.saved.push(regs.get(Reg(index as u32))));
        for index in proc.arity()..guard.arity() {
            let var = self.m.new_var(space);
            regs.set(Reg(index as u32), var);
            calls.saved.push(var);
        }
        if guard.traits.searches {
            let place = Place::new(&mut self.m, Word::ZERO, Word::NONE);
            regs.set(Reg(guard.arity() as u32), place.0.word());
        }

        self.trial.level.first_waiting = waiting;
        self.trial.level.depth += 1;
        let outcome = self.run_calls(guard.entry());
        self.trial.level.depth -= 1;

        self.stack.truncate(height);
        self.trial.blocked.clear();
        self.trial.calls.left.clear();
        if self.trial.calls.waiting.len() > waiting {
            self.leave_unsolved(waiting);
        }
        let verdict = outcome.err().unwrap_or_else(|| self.trial.conclude(&self.m));
        let calls = &mut self.trial.calls;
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
                verdict = format!("{verdict:?}")
            );
            calls.debts.account(guard, verdict, FUEL - calls.fuel);
        }
        verdict
    }

    /// The guard waits for all that its calls from `first` on wait for.
    fn leave_unsolved(&mut self, first: usize) {
        // They may wait for nothing.
        let never = self.m.new_var(self.space());
        let Trial { calls, blocked, .. } = &mut self.trial;
        calls.left.extend(calls.waiting.drain(first..));
        blocked.extend(calls.left.iter().flat_map(|goal| goal.waits()));
        blocked.extend(blocked.is_empty().then_some(never));
    }

    /// The calls that are left waiting in the deep guard that was tried last.
    pub(in crate::engine) fn tried_goals(&self) -> &[Goal] {
        &self.trial.calls.left
    }

    /// The variables of the deep guard that was tried last, as far as its body uses them.
    pub(in crate::engine) fn tried_exports(&self) -> &[Word] {
        &self.trial.calls.exports
    }

    /// Gets the registers ready for the body of the clause that was tried last.
    #[inline]
    pub(in crate::engine) fn tried_body(&mut self, proc: ProcRef, clause: &Clause) -> Pc {
        if let Some(flat) = &clause.flat {
            return flat.body;
        }
        let (regs, first) = (self.file.regs(), Reg(proc.arity() as u32));
        let place = proc.traits.searches.then(|| regs.get(first));
        regs.fill(first, self.tried_exports().iter().copied().chain(place));
        clause.general.expect("a deep guard has code for a space").body.entry()
    }

    fn run_calls(&mut self, mut pc: Pc) -> Step {
        let (regs, floor) = (self.file.regs(), self.stack.len());
        loop {
            let body = match Run::new(self).execute(pc)? {
                Pause::Proceed => None,
                Pause::Native(proc) => self.try_native(proc).map(|()| None)?,
                Pause::Choice(proc, from) => self.try_choice(proc, from)?,
            };
            pc = match body {
                Some(body) => body,
                None if self.stack.len() > floor => self.stack.pop_call(regs).entry(),
                None => break,
            };
        }
        let Trial { calls, level, .. } = &mut self.trial;
        let is_candidate = |goal: &Goal| goal.progress().is_candidate;
        match calls.waiting[level.first_waiting..].iter().any(is_candidate) {
            true => Err(Verdict::NeedsSpace),
            false => calls.burn(),
        }
    }

    /// Has the call in the registers wait until the guard binds one of `waits`.
    fn wait_in_trial(&mut self, proc: ProcRef, is_candidate: bool, waits: Word) {
        let (space, args) = (self.space(), self.file.regs().args(proc.frame));
        let progress = Progress { is_candidate, ..Progress::default() };
        self.trial.calls.waiting.push(Goal::new(&mut self.m, space, proc, progress, waits, args));
    }

    /// The body that the call in the registers goes on with, unless it has to wait.
    fn try_choice(&mut self, proc: ProcRef, from: ClauseIndex) -> Step<Option<Pc>> {
        let (floor, first_wait) = (self.trial.bindings.len(), self.trial.waits.len());
        let outcome = match self.a_level_down(|machine| machine.decision(proc, from)) {
            Decision::Take(clause) => {
                // Which variables are local has changed, and with it the direction of a binding.
                let told: SmallVec<[_; 4]> = self.trial.bindings.drain(floor..).collect();
                self.trial.waits.truncate(first_wait);
                told.into_iter().try_for_each(|(var, value)| Run::new(self).tell(var, value))?;
                return Ok(Some(self.tried_body(proc, proc.choice().get(clause))));
            }
            decision @ (Decision::Wait(_) | Decision::Offer(_)) => {
                let waits = Goal::waits_word(&mut self.m, &self.trial.waits[first_wait..]);
                self.wait_in_trial(proc, matches!(decision, Decision::Offer(_)), waits);
                Ok(None)
            }
            Decision::Stop(Stop::Fail) => Err(Verdict::Disentailed),
            // It might write, or raise an error, before the calls after it can fail.
            Decision::Descend(_) | Decision::Stop(_) => Err(Verdict::NeedsSpace),
        };
        self.trial.bindings.truncate(floor);
        self.trial.waits.truncate(first_wait);
        outcome
    }

    fn try_native(&mut self, proc: ProcRef) -> Step {
        let run = Run::new(self);
        repeat(proc.arity(), |index| run.regs.set(Reg(index as u32), run.read(Reg(index as u32))));
        match proc.native.expect("the procedure is native")(&mut Call::new(self, proc)) {
            Ok(()) => {}
            Err(Stop::Wait(Word::NIL) | Stop::Abort(_)) => return Err(Verdict::NeedsSpace),
            Err(Stop::Wait(waits)) => self.wait_in_trial(proc, false, waits),
            Err(Stop::Fail | Stop::Clash(_)) => return Err(Verdict::Disentailed),
        }
        Run::new(self).wake();
        Ok(())
    }

    /// What [`Call::tell`] does in a trial.
    pub(in crate::engine) fn tell_in_trial(&mut self, a: Word, b: Word) -> Result<(), Stop> {
        Run::new(self).equate(a, b).map_err(|verdict| match verdict {
            Verdict::Disentailed => Stop::Fail,
            _ => Stop::BEYOND_TRIALS,
        })
    }
}

impl Run<'_> {
    #[inline]
    pub(super) fn tell(&mut self, a: Word, b: Word) -> Step {
        self.equate(a, b).map(|()| self.wake())
    }

    /// Puts the guard's calls that need wait no longer on the stack, as a tell in a space would.
    #[inline]
    pub(super) fn wake(&mut self) {
        let mut next = self.trial.level.first_waiting;
        while let Some(&goal) = self.trial.calls.waiting.get(next) {
            if goal.waits_for_any(|var| self.deref(var) != var) {
                self.trial.calls.waiting.remove(next);
                self.stack.push_call(goal.proc(), goal.args());
            } else {
                next += 1;
            }
        }
    }
}
