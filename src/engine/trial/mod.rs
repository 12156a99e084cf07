//! Trials: the verdict of a small guard that inline code could not decide, found without a space.
//!
//! A trial runs the guard, [flat](checks) or [deep](calls), and keeps what it binds of outer
//! variables in a small [table](table). No other thread sees anything of it, and it keeps nothing, so
//! it is repeated at each wake-up. That is the fastest way for small guards and quadratic for large
//! ones, so it gives up past a fixed effort, and the guard gets a space.

mod calls;
mod checks;
mod debts;
mod glance;
mod instructions;
mod table;

use deepguard_spaces::raw::{Mutator, Newer, Word};

use self::table::Run;
use super::Machine;
use crate::code::{Clause, ClauseIndex, ProcRef};
use crate::kernel::GuardOp;

const MOST_BINDINGS: usize = 24;
/// The most parts of terms that one guard's checks compare or make.
const MOST_STEPS: usize = 256;
/// What a trial can count on allocating while it still recognises its own variables.
const ROOM: usize = if cfg!(loom) { 32 } else { 512 };

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Verdict {
    Disentailed,
    Entailed,
    /// Solved, but it binds variables from outside.
    Noisy,
    /// A test or an agent in it waits.
    Unsolved,
    NeedsSpace,
    /// Its arithmetic exceeds a limit.
    TooLarge,
}

/// A verdict that ends the trial early.
type Step<T = ()> = Result<T, Verdict>;

/// The guard that is being tried. A choice inside a deep guard tries its clauses a level down.
#[derive(Clone, Copy, Default)]
struct Level {
    /// Zero unless the trial is part of another.
    depth: u8,
    /// The bindings in the table before this position are those of the levels above.
    floor: usize,
    /// Likewise for [`Trial::waits`], and for the calls that wait.
    first_wait: usize,
    first_waiting: usize,
    /// Its local variables. They are bound in their cells, which nobody else can see.
    locals: Newer,
    /// Those, and the ones of the levels above.
    all_locals: Newer,
}

/// The level to go back to.
#[must_use]
pub struct Assumption(Level);

/// The scratch memory of trials. No word in it is used beyond the call that is being decided.
#[derive(Default)]
pub struct Trial {
    /// What the last guard has told of outer variables.
    pub bindings: Vec<(Word, Word)>,
    /// The variables that could change a verdict given since [`Trial::forget_waits`].
    pub waits: Vec<Word>,
    /// Those of them that a verdict took to be free of facts and denials.
    pub unconstrained: Vec<Word>,
    level: Level,
    /// The variables that the guard's tests wait for.
    blocked: Vec<Word>,
    equations: Vec<(Word, Word)>,
    calls: calls::Calls,
}

impl Trial {
    #[inline]
    pub fn forget_waits(&mut self) {
        self.waits.truncate(self.level.first_wait);
        self.unconstrained.clear();
    }

    #[inline]
    pub fn is_local(&self, var: Word) -> bool {
        self.level.locals.contains(var)
    }

    /// Whether the code that is running is part of a trial.
    #[inline]
    pub fn is_running(&self) -> bool {
        self.level.depth > 0
    }

    /// Gives the next trial all its fuel, though it is a level down.
    pub fn refuel(&mut self) {
        self.calls.refuel();
    }

    /// What the last guard has told itself.
    pub fn told(&self) -> &[(Word, Word)] {
        &self.bindings[self.level.floor..]
    }

    /// Goes a level down, where trials take the last one's bindings for granted.
    #[inline]
    pub fn assume(&mut self) -> Assumption {
        let (outer, floor, first_wait) = (self.level, self.bindings.len(), self.waits.len());
        if outer.depth == 0 {
            self.calls.refuel();
        }
        self.level = Level { depth: outer.depth + 1, floor, first_wait, ..outer };
        Assumption(outer)
    }

    /// Leaves the table as it was when the assumption was made.
    pub fn retract(&mut self, Assumption(outer): Assumption) {
        self.bindings.truncate(self.level.floor);
        self.level = outer;
    }

    #[inline]
    fn begin(&mut self, m: &mut Mutator) {
        self.bindings.truncate(self.level.floor);
        self.blocked.clear();
        if self.is_running() {
            self.level.locals = m.newer(0);
        } else {
            self.level.locals = m.newer(ROOM);
            self.level.all_locals = self.level.locals;
        }
    }

    fn wait_for(&mut self, var: Word) {
        let own = &self.waits[self.level.first_wait..];
        if !own.iter().rev().take(MOST_BINDINGS).any(|&other| other == var) {
            self.waits.push(var);
        }
    }

    /// The verdict of a guard that has run to its end.
    #[inline(always)]
    fn conclude(&mut self, m: &Mutator) -> Verdict {
        let told = self.told();
        let has_overtaken = |&var: &Word| {
            told.iter().any(|&(bound, _)| bound == var) || self.is_local(var) && var.follow() != var
        };
        // Beyond its room it takes its own variables for outer ones.
        if !told.is_empty() && !m.is_within(self.level.locals)
            || self.blocked.iter().any(has_overtaken)
        {
            return Verdict::NeedsSpace;
        }
        let verdict = match (self.blocked.is_empty(), told.is_empty()) {
            (false, _) => Verdict::Unsolved,
            (true, false) => Verdict::Noisy,
            (true, true) => return Verdict::Entailed,
        };
        self.note_waits();
        verdict
    }

    #[inline(never)]
    fn note_waits(&mut self) {
        for index in self.level.floor..self.bindings.len() {
            let (var, value) = self.bindings[index];
            self.unconstrained.push(var);
            self.wait_for(var);
            // The store may bind two variables of one home in the other direction.
            if value.is_var() && value.home().is_none_or(|home| Some(home) == var.home()) {
                self.unconstrained.push(value);
                self.wait_for(value);
            }
        }
        for index in 0..self.blocked.len() {
            if !self.is_local(self.blocked[index]) {
                self.wait_for(self.blocked[index]);
            }
        }
    }
}

impl Machine {
    /// Tries a clause for the call in the registers, and leaves its arguments alone.
    #[inline]
    pub(super) fn try_clause(&mut self, proc: ProcRef, clause: ClauseIndex) -> Verdict {
        let (op, clause) = (proc.choice().op, proc.choice().get(clause));
        if clause.flat.is_none() {
            if self.is_worth_trying(clause) {
                return self.try_calls(proc, clause);
            }
        } else if matches!(op, GuardOp::Conditional | GuardOp::Commit) && !self.trial.is_running() {
            let (space, regs) = (self.space(), self.file.regs());
            if let Some(verdict) = self.trial.glance(space, regs, clause) {
                return verdict;
            }
        }
        self.try_checks(clause)
    }

    /// Tries the head, and as much of the guard as is flat. The registers are left as the clause's
    /// body expects them once [`Trial::bindings`] have been told.
    #[inline]
    pub(super) fn try_checks(&mut self, clause: &Clause) -> Verdict {
        self.trial.begin(&mut self.m);
        let mut run = Run::new(self);
        match clause.checks.iter().try_for_each(|check| run.check(check)) {
            Err(verdict) => verdict,
            Ok(()) if run.is_too_large => Verdict::TooLarge,
            Ok(()) if clause.flat.is_none() => Verdict::NeedsSpace,
            Ok(()) => self.trial.conclude(&self.m),
        }
    }

    /// Runs trials that take the last one's bindings for granted, and leaves those as they were.
    pub(super) fn assuming<R>(&mut self, trials: impl FnOnce(&mut Machine) -> R) -> R {
        let assumption = self.trial.assume();
        let result = trials(self);
        self.trial.retract(assumption);
        result
    }

    /// Afterwards the table still has what the last of `trials` has told.
    fn a_level_down<R>(&mut self, trials: impl FnOnce(&mut Machine) -> R) -> R {
        let Assumption(outer) = self.trial.assume();
        let result = trials(self);
        self.trial.level = outer;
        result
    }
}
