//! Trials of deep guards.
//!
//! The guard's calls run one after another on top of the machine's stack, and one that has to wait is
//! tried again after the others. The trial gives up if the guard would have to be searched, or
//! calls a built-in that needs a real store. It has had no effect by then, so the guard starts afresh
//! in a space. Which of the two a guard gets depends on timing, and must never show in a result.

use deepguard_spaces::raw::Word;
use smallvec::SmallVec;

use super::debts::Debts;
use super::instructions::Pause;
use super::table::Run;
use super::{Step, Trial, Verdict};
use crate::code::{Clause, ClauseIndex, General, Pc, ProcRef, Reg};
use crate::engine::decide::Decision;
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

/// What has become of a call.
enum Outcome {
    /// It goes on with this code.
    Body(Pc),
    Done,
    /// It waits for these, as in [`Goal::WAITS`].
    Waits(Word),
    /// Unless the guard's other calls decide it, only a space can.
    Stuck,
}

impl Calls {
    pub(super) fn refuel(&mut self) {
        self.fuel = FUEL;
    }

    /// Has the trial give up before its next instruction.
    pub(super) fn give_up(&mut self) {
        self.fuel = 0;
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
            tracing::debug!(space = space.id(), agent = ?proc, ?verdict, "verdict: by trial");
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
        let (space, regs, floor) = (self.space(), self.file.regs(), self.stack.len());
        let (none_waiting, mut progress, mut is_stuck) = (self.trial.calls.waiting.len(), 0, false);
        loop {
            let call = match Run::new(self).execute(pc)? {
                Pause::Proceed => None,
                Pause::Native(proc) => Some((proc, self.try_native(proc)?)),
                Pause::Choice(proc, from) => Some((proc, self.try_choice(proc, from)?)),
            };
            let waiting = &mut self.trial.calls.waiting;
            match call {
                None | Some((_, Outcome::Done)) => {}
                Some((_, Outcome::Body(body))) => {
                    pc = body;
                    continue;
                }
                Some((proc, outcome)) => {
                    if waiting.len() == none_waiting {
                        (progress, is_stuck) = (self.trial.progress, false);
                    }
                    is_stuck |= matches!(outcome, Outcome::Stuck);
                    let waits = if let Outcome::Waits(waits) = outcome { waits } else { Word::NIL };
                    let args = regs.args(proc.frame);
                    waiting.push(Goal::new(
                        &mut self.m,
                        space,
                        proc,
                        Progress::default(),
                        waits,
                        args,
                    ));
                }
            }
            if self.stack.len() == floor {
                if waiting.len() == none_waiting || progress == self.trial.progress {
                    let is_stuck = is_stuck && waiting.len() > none_waiting;
                    return if is_stuck { Err(Verdict::NeedsSpace) } else { Ok(()) };
                }
                for goal in waiting.drain(none_waiting..).rev() {
                    self.stack.push_call(goal.proc(), goal.args());
                }
            }
            pc = self.stack.pop_call(regs).entry();
        }
    }

    /// Chooses a clause for the call in the registers.
    fn try_choice(&mut self, proc: ProcRef, from: ClauseIndex) -> Step<Outcome> {
        let (floor, first_wait) = (self.trial.bindings.len(), self.trial.waits.len());
        let outcome = match self.a_level_down(|machine| machine.decision(proc, from)) {
            Decision::Take(clause) => {
                // Which variables are local has changed, and with it the direction of a binding.
                let told: SmallVec<[_; 4]> = self.trial.bindings.drain(floor..).collect();
                self.trial.waits.truncate(first_wait);
                told.into_iter().try_for_each(|(var, value)| Run::new(self).equate(var, value))?;
                return Ok(Outcome::Body(self.tried_body(proc, proc.choice().get(clause))));
            }
            Decision::Wait(_) => {
                Ok(Outcome::Waits(Goal::waits_word(&mut self.m, &self.trial.waits[first_wait..])))
            }
            Decision::Offer(_) => Ok(Outcome::Stuck),
            Decision::Stop(Stop::Fail) => Err(Verdict::Disentailed),
            // It might write, or raise an error, before the calls after it can fail.
            Decision::Descend(_) | Decision::Stop(_) => Err(Verdict::NeedsSpace),
        };
        self.trial.bindings.truncate(floor);
        self.trial.waits.truncate(first_wait);
        outcome
    }

    fn try_native(&mut self, proc: ProcRef) -> Step<Outcome> {
        let run = Run::new(self);
        repeat(proc.arity(), |index| run.regs.set(Reg(index as u32), run.read(Reg(index as u32))));
        match proc.native.expect("the procedure is native")(&mut Call::new(self, proc)) {
            Ok(()) => Ok(Outcome::Done),
            Err(Stop::Wait(Word::NIL)) => Ok(Outcome::Stuck),
            Err(Stop::Wait(waits)) => Ok(Outcome::Waits(waits)),
            Err(Stop::Fail | Stop::Clash(_)) => Err(Verdict::Disentailed),
            Err(Stop::Abort(_)) => Err(Verdict::NeedsSpace),
        }
    }

    /// What [`Call::tell`] does in a trial.
    pub(in crate::engine) fn tell_in_trial(&mut self, a: Word, b: Word) -> Result<(), Stop> {
        Run::new(self).equate(a, b).map_err(|verdict| {
            if verdict == Verdict::Disentailed {
                return Stop::Fail;
            }
            // The table may be unfit for use now, so nothing else must run.
            self.trial.calls.give_up();
            Stop::Wait(Word::NIL)
        })
    }
}
