//! The store as a trial sees it: that of the current space, and a table of further bindings.

use deepguard_spaces::raw::{Functor, Kind, Mutator, Space, Word};

use super::{Level, MOST_BINDINGS, MOST_STEPS, Step, Trial, Verdict};
use crate::code::Reg;
use crate::engine::Machine;
use crate::engine::stack::{Regs, Stack, repeat};
use crate::sets::node::is_set;

/// The parts of a machine that a trial works with.
pub(super) struct Run<'r> {
    pub trial: &'r mut Trial,
    pub m: &'r mut Mutator,
    pub stack: &'r mut Stack,
    pub space: Space,
    pub regs: Regs,
    /// A result has exceeded a limit. That counts unless a later check is disentailed.
    pub is_too_large: bool,
    steps: usize,
}

impl<'r> Run<'r> {
    #[inline(always)]
    pub fn new(machine: &'r mut Machine) -> Run<'r> {
        let (space, regs) = (machine.space(), machine.file.regs());
        let Machine { trial, m, stack, .. } = machine;
        Run { trial, m, stack, space, regs, is_too_large: false, steps: 0 }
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

    #[inline(always)]
    pub fn read(&self, reg: Reg) -> Word {
        self.deref(self.regs.get(reg))
    }

    #[inline]
    pub fn bind(&mut self, var: Word, value: Word) -> Step {
        if self.m.has_finite_trees() && !value.is_constant() {
            return Err(Verdict::NeedsSpace);
        }
        if self.trial.level.locals.bind(var, value) {
            return Ok(());
        }
        self.trial.bindings.push((var, value));
        let is_plain = !var.is_constrained() && !value.is_constrained();
        if is_plain && self.trial.bindings.len() <= MOST_BINDINGS {
            Ok(())
        } else {
            Err(Verdict::NeedsSpace)
        }
    }

    fn spend(&mut self, steps: usize) -> Step {
        self.steps += steps;
        if self.steps > MOST_STEPS { Err(Verdict::NeedsSpace) } else { Ok(()) }
    }

    /// Tells that `src` has this functor, and puts its arguments in the registers from `first` on.
    #[inline]
    pub fn take_apart(&mut self, src: Reg, functor: Functor, first: Reg) -> Step {
        let (mut term, arity) = (self.read(src), functor.arity());
        if term.is_var() {
            self.spend(arity)?;
            let var = std::mem::replace(&mut term, self.m.blank_term(functor));
            repeat(arity, |index| term.init_arg(index, self.m.new_var(self.space)));
            self.bind(var, term)?;
        }
        require(term.functor() == Some(functor))?;
        repeat(arity, |index| self.regs.set(first.plus(index), term.arg(index)));
        Ok(())
    }

    #[inline]
    pub fn equate(&mut self, a: Word, b: Word) -> Step {
        match (self.deref(a), self.deref(b)) {
            (var, value) if var.is_var() && !value.is_var() => self.bind(var, value),
            (a, b) => self.unify(a, b),
        }
    }

    fn unify(&mut self, a: Word, b: Word) -> Step {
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
                    self.trial.equations.extend(a.args().zip(b.args()).rev());
                }
                (false, false) if is_beyond_trials(a) && is_beyond_trials(b) => {
                    return Err(Verdict::NeedsSpace);
                }
                (false, false) => require(a.is_same_boxed_number(b))?,
            }
            next = self.trial.equations.pop();
        }
        Ok(())
    }

    /// Whether `a` belongs to a space below that of `b`.
    fn is_inner(&self, a: Word, b: Word) -> bool {
        let Level { locals, all_locals, .. } = self.trial.level;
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

pub(super) fn require(holds: bool) -> Step {
    if holds { Ok(()) } else { Err(Verdict::Disentailed) }
}
