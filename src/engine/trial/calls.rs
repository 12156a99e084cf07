//! Trials of deep guards.
//!
//! The guard's calls run one after another on top of the machine's stack, and one that has to wait is
//! tried again after the others. The trial gives up if a call is still waiting at the end, or is a
//! built-in that needs a real store. It has had no effect by then, so the guard starts afresh in a
//! space. Which of the two a guard gets depends on timing, and must never show in a result.

use deepguard_spaces::raw::Word;

use super::instructions::Pause;
use super::table::Run;
use super::{Step, Verdict};
use crate::code::{Clause, ClauseIndex, General, Pc, ProcRef, Reg};
use crate::engine::decide::Decision;
use crate::engine::scope::Place;
use crate::engine::stack::repeat;
use crate::engine::{Call, Machine, Stop};

/// The instructions for a trial and all that are nested in it.
const FUEL: i32 = 512;
/// Each guard takes two levels, and each level a few native frames.
const DEEPEST: u8 = 8;
/// Roughly the cost of a space, and of starting a trial, in a trial's instructions.
const SPACE_COST: i32 = 64;
const START_COST: i32 = 16;
/// What trials that give up may waste, on average, for each guard.
const TOLERANCE: i32 = 4;

#[derive(Default)]
pub(super) struct Calls {
    fuel: i32,
    /// For each guard under trial, the frame of its call and then its variables that the body uses.
    saved: Vec<Word>,
    /// The frames of the calls that have to wait.
    waiting: Vec<Word>,
    /// The variables of the last guard that its body uses.
    exports: Vec<Word>,
    debts: Debts,
}

/// For each guard, the instructions that trying it has lately cost beyond what it has saved. Guards
/// may share an entry.
struct Debts(Box<[i32; 1 << Debts::BITS]>);

impl Default for Debts {
    fn default() -> Debts {
        Debts(Box::new([0; 1 << Debts::BITS]))
    }
}

impl Debts {
    const BITS: u32 = 10;

    #[inline]
    fn of(&mut self, guard: ProcRef) -> &mut i32 {
        let hash = guard.word().bits().wrapping_mul(0x9e37_79b9_7f4a_7c15);
        &mut self.0[(hash >> (u64::BITS - Debts::BITS)) as usize]
    }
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

    fn account(&mut self, guard: ProcRef, verdict: Verdict) {
        let (used, debt) = (FUEL - self.fuel, self.debts.of(guard));
        *debt +=
            if verdict == Verdict::NeedsSpace { START_COST + used } else { used / 4 - SPACE_COST };
        *debt = (*debt).max(-2 * FUEL);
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
        let debt = self.trial.calls.debts.of(guard);
        if *debt > 0 {
            *debt -= TOLERANCE;
            return false;
        }
        !self.is_recording()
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
        let verdict = outcome.err().unwrap_or_else(|| self.trial.conclude(&self.m));
        let calls = &mut self.trial.calls;
        let (frame, exports) = calls.saved[saved..].split_at(proc.frame);
        repeat(frame.len(), |index| regs.set(Reg(index as u32), frame[index]));
        calls.exports.clear();
        repeat(exports.len(), |index| calls.exports.push(exports[index]));
        calls.saved.truncate(saved);
        calls.waiting.truncate(waiting);
        if is_outermost {
            calls.account(guard, verdict);
        }
        verdict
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
        let (none_waiting, mut progress) = (self.trial.calls.waiting.len(), 0);
        loop {
            let stopped = match Run::new(self).execute(pc)? {
                Pause::Proceed => None,
                Pause::Native(proc) => (!self.try_native(proc)?).then_some(proc),
                Pause::Choice(proc, from) => match self.try_choice(proc, from)? {
                    Some(body) => {
                        pc = body;
                        continue;
                    }
                    None => Some(proc),
                },
            };
            let waiting = &mut self.trial.calls.waiting;
            if let Some(proc) = stopped {
                if waiting.len() == none_waiting {
                    progress = self.trial.progress;
                }
                waiting.extend(regs.args(proc.frame).chain([proc.word()]));
            }
            if self.stack.len() == floor {
                if waiting.len() == none_waiting {
                    return Ok(());
                } else if progress == self.trial.progress {
                    return Err(Verdict::NeedsSpace);
                }
                self.stack.extend(waiting.drain(none_waiting..));
            }
            pc = self.stack.pop_call(regs).entry();
        }
    }

    /// The body that the call in the registers goes on with, or `None` if it has to wait.
    fn try_choice(&mut self, proc: ProcRef, from: ClauseIndex) -> Step<Option<Pc>> {
        let floor = self.trial.bindings.len();
        let decision = self.a_level_down(|machine| machine.decision(proc, from));
        let told: smallvec::SmallVec<[_; 4]> = self.trial.bindings.drain(floor..).collect();
        match decision {
            Decision::Take(clause) => {
                // Which variables are local has changed, and with it the direction of a binding.
                told.into_iter().try_for_each(|(var, value)| Run::new(self).equate(var, value))?;
                Ok(Some(self.tried_body(proc, proc.choice().get(clause))))
            }
            Decision::Stop(Stop::Fail) => Err(Verdict::Disentailed),
            Decision::Wait(_) | Decision::Offer(_) => Ok(None),
            // It might write, or raise an error, before the calls after it can fail.
            Decision::Descend(_) | Decision::Stop(_) => Err(Verdict::NeedsSpace),
        }
    }

    /// False if the built-in has to wait.
    fn try_native(&mut self, proc: ProcRef) -> Step<bool> {
        let run = Run::new(self);
        repeat(proc.arity(), |index| run.regs.set(Reg(index as u32), run.read(Reg(index as u32))));
        match proc.native.expect("the procedure is native")(&mut Call::new(self, proc)) {
            Ok(()) => Ok(true),
            Err(Stop::Wait(_)) => Ok(false),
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
