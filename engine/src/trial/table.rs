//! The store as a trial sees it: that of the current space, and a table of further bindings.

use deepguard_spaces::raw::{Kind, Mutator, Space, Word};

use super::{Finding, MOST_BINDINGS, Nesting, Step, Trial};
use crate::natives::{Stop, TrialStore};
use crate::scheduling::Stack;
use crate::terms::sets::node::is_set;

/// The most parts of terms that one run of instructions compares or makes.
const MOST_STEPS: usize = 256;

pub(super) struct Table<'t> {
    pub trial: &'t mut Trial,
    pub m: &'t mut Mutator,
    pub space: Space,
    steps: usize,
}

impl TrialStore for Trial {
    fn tell(&mut self, m: &mut Mutator, space: Space, a: Word, b: Word) -> Result<(), Stop> {
        Table::new(self, m, space).equate(a, b).map_err(|finding| match finding {
            Finding::Disentailed => Stop::Fail,
            _ => Stop::NeedsSpace,
        })
    }
}

impl<'t> Table<'t> {
    #[inline(always)]
    pub fn new(trial: &'t mut Trial, m: &'t mut Mutator, space: Space) -> Table<'t> {
        Table { trial, m, space, steps: 0 }
    }

    /// Puts the guard's calls that need wait no longer on the stack, as a tell in a space would.
    #[inline]
    pub fn wake(&mut self, stack: &mut Stack) {
        let mut next = self.trial.level.first_waiting;
        while let Some(&goal) = self.trial.calls.waiting.get(next) {
            if goal.waits_for_any(|var| self.deref(var) != var) {
                self.trial.calls.waiting.remove(next);
                stack.push_call(goal.proc(), goal.args());
            } else {
                next += 1;
            }
        }
    }

    #[inline(always)]
    pub fn deref(&self, mut word: Word) -> Word {
        // Another thread may have bound two variables in the direction opposite to the table's.
        // Any variable of that cycle will do, as the call will find one bound when it comes to wait.
        let mut hops_left = self.trial.bindings.len();
        let told = |var| self.trial.bindings.iter().find(|&&(bound, _)| bound == var);
        while word.is_var() {
            // The table comes first. Another thread may bind the variable meanwhile, and a trial
            // that saw both values at different times could take them for one.
            let binding = told(word).or_else(|| {
                let var = word;
                word = self.space.deref(var);
                if word != var && word.is_var() { told(word) } else { None }
            });
            let Some(&(_, value)) = binding.filter(|_| hops_left > 0) else { break };
            (word, hops_left) = (value, hops_left - 1);
        }
        word
    }

    #[inline]
    pub fn bind(&mut self, var: Word, value: Word) -> Step {
        if self.m.has_finite_trees() && !value.is_constant() {
            return Err(Finding::NeedsSpace);
        }
        if self.trial.level.locals.bind(var, value) {
            return Ok(());
        }
        self.trial.bindings.push((var, value));
        let is_plain = !var.is_constrained() && !value.is_constrained();
        match self.trial.bindings.len() {
            _ if !is_plain => return Err(Finding::NeedsSpace),
            ..=MOST_BINDINGS => {}
            // A deep guard gets some more, to come to its next call.
            count if count <= 2 * MOST_BINDINGS && self.trial.is_running() => self.trial.give_up(),
            _ => return Err(Finding::NeedsSpace),
        }
        Ok(())
    }

    pub fn spend(&mut self, steps: usize) -> Step {
        self.steps += steps;
        if self.steps > MOST_STEPS { Err(Finding::NeedsSpace) } else { Ok(()) }
    }

    #[inline]
    pub fn equate(&mut self, a: Word, b: Word) -> Step {
        match (self.deref(a), self.deref(b)) {
            (var, value) if var.is_var() && !value.is_var() => self.bind(var, value),
            (a, b) => self.unify(a, b),
        }
    }

    /// Unlike the store's, this unifier writes to no variable that another thread can see.
    pub fn unify(&mut self, a: Word, b: Word) -> Step {
        self.trial.equations.clear();
        let mut next = Some((a, b));
        while let Some((a, b)) = next {
            let (a, b) = (self.deref(a), self.deref(b));
            match (a.is_var(), b.is_var()) {
                _ if a == b => {}
                (true, true) if self.is_inner(b, a) => self.bind(b, a)?,
                (true, _) => self.bind(a, b)?,
                (false, true) => self.bind(b, a)?,
                (false, false) if a.is_compound() && a.functor() == b.functor() => {
                    self.spend(a.args().len())?;
                    for index in (0..a.args().len()).rev() {
                        self.trial.equations.push((a.arg(index), b.arg(index)));
                    }
                }
                (false, false) if is_beyond_trials(a) && is_beyond_trials(b) => {
                    return Err(Finding::NeedsSpace);
                }
                (false, false) => require(a.is_same_boxed_number(b))?,
            }
            next = self.trial.equations.pop();
        }
        Ok(())
    }

    /// Whether `a` belongs to a space below that of `b`.
    fn is_inner(&self, a: Word, b: Word) -> bool {
        let Nesting { locals, all_locals, .. } = *self.trial.level;
        let depth = |var: Word| match var {
            _ if locals.contains(var) => Some(i64::MAX),
            _ if all_locals.contains(var) => Some(i64::MAX - 1),
            _ => var.home().map(Space::depth),
        };
        depth(a) > depth(b)
    }
}

fn is_beyond_trials(value: Word) -> bool {
    is_set(value) || value.as_object(Kind::RECORD).is_some()
}

fn require(holds: bool) -> Step {
    if holds { Ok(()) } else { Err(Finding::Disentailed) }
}
