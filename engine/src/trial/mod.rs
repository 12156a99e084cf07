//! Trials: the verdict of a small guard that inline code could not decide, found without a space.
//!
//! A *trial* runs a guard and keeps what it binds of outer variables in a small [table]. No other
//! thread sees anything of it, and it keeps nothing, so it is repeated at each wake-up. That is the
//! fastest way for small guards and quadratic for large ones, so it gives up past a fixed effort, and
//! the guard gets a space. A [decision] weighs the trials of all the clauses of a call.

mod backoff;
mod calls;
mod decision;
mod matches;
mod modes;
mod table;

use deepguard_code::{Clause, ClauseIndex, ProcRef};
use deepguard_spaces::raw::{Mutator, Newer, Scratch, Word, trace_fields};

use self::backoff::Backoff;
use self::calls::Calls;
pub use self::decision::Decision;
use self::modes::Halt;
use crate::scheduling::Worker;

const MOST_BINDINGS: usize = 24;
/// What a trial can count on allocating while it still recognises its own variables.
const ROOM: usize = if cfg!(loom) { 32 } else { 512 };

/// What a trial has found.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Finding {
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

/// An error is a finding that ends the trial early.
type Step<T = ()> = Result<T, Finding>;

/// The guard that is being tried. A choice inside a deep guard tries its clauses a level down.
#[derive(Clone, Copy, Default)]
struct Nesting {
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
pub struct Assumption(Nesting);

/// The memory of one thread's trials. No word in it is used beyond the call that is being decided.
#[derive(Default)]
pub struct Trial {
    /// What the last guard has told of outer variables.
    pub bindings: Scratch<Vec<(Word, Word)>>,
    /// The variables that could change a finding given since [`Trial::forget_waits`].
    pub waits: Scratch<Vec<Word>>,
    /// Those of them that a finding took to be free of facts and denials.
    pub unconstrained: Scratch<Vec<Word>>,
    level: Scratch<Nesting>,
    /// The variables that the guard's tests wait for.
    blocked: Scratch<Vec<Word>>,
    equations: Scratch<Vec<(Word, Word)>>,
    calls: Scratch<Calls>,
    pub(crate) backoff: Backoff,
}

trace_fields!(Trial { bindings, waits, unconstrained, level, blocked, equations, calls, backoff });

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
    fn is_running(&self) -> bool {
        self.level.depth > 0
    }

    /// What the last guard has told itself.
    pub fn told(&self) -> &[(Word, Word)] {
        &self.bindings[self.level.floor..]
    }

    /// Goes a level down, where trials take the last one's bindings for granted.
    #[inline]
    pub fn assume(&mut self) -> Assumption {
        let (outer, floor, first_wait) = (*self.level, self.bindings.len(), self.waits.len());
        if outer.depth == 0 {
            self.refuel();
        }
        *self.level = Nesting { depth: outer.depth + 1, floor, first_wait, ..outer };
        Assumption(outer)
    }

    /// Leaves the table as it was when the assumption was made.
    pub fn retract(&mut self, Assumption(outer): Assumption) {
        self.bindings.truncate(self.level.floor);
        *self.level = outer;
    }

    /// Tries a clause for the call in the registers, and leaves its arguments alone.
    #[inline]
    pub fn try_clause(
        &mut self,
        worker: &mut Worker,
        proc: ProcRef,
        clause: ClauseIndex,
    ) -> Finding {
        let clause = proc.choice().get(clause);
        if clause.flat.is_none() {
            if self.is_worth_trying(worker, clause) {
                return self.try_calls(worker, proc, clause);
            }
        } else if clause.only_matches
            && !self.is_running()
            && (clause.told.is_none() || !worker.shared.observed.steps.is_on())
            && let Some(finding) = self.try_matches(worker, clause)
        {
            return finding;
        }
        self.try_checks(worker, clause)
    }

    /// Tries the head, and as much of the guard as is flat. The registers are left as the clause's
    /// body expects them once [`Trial::bindings`] have been told.
    #[inline]
    pub fn try_checks(&mut self, worker: &mut Worker, clause: &Clause) -> Finding {
        self.begin(&mut worker.m);
        match modes::run_checks(self, worker, clause) {
            Halt::Found(finding) => finding,
            _ if clause.flat.is_none() => Finding::NeedsSpace,
            _ => self.conclude(&worker.m),
        }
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

    /// The finding for a guard that has run to its end.
    #[inline(always)]
    fn conclude(&mut self, m: &Mutator) -> Finding {
        let told = self.told();
        let has_overtaken = |&var: &Word| {
            told.iter().any(|&(bound, _)| bound == var) || self.is_local(var) && var.follow() != var
        };
        // Beyond its room it takes its own variables for outer ones.
        if !told.is_empty() && !m.is_within(self.level.locals)
            || self.blocked.iter().any(has_overtaken)
        {
            return Finding::NeedsSpace;
        }
        let finding = match (self.blocked.is_empty(), told.is_empty()) {
            (false, _) => Finding::Unsolved,
            (true, false) => Finding::Noisy,
            (true, true) => return Finding::Entailed,
        };
        self.note_waits();
        finding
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
