//! Trials: the verdict of a flat guard that its inline code could not decide, found without a space.
//!
//! A trial runs the guard's checks again, and where one meets an unbound variable it binds that in a
//! small table of its own. It keeps nothing, so it is repeated at each wake-up. That is the fastest
//! way for small guards and quadratic for large ones, so it gives up past a fixed effort, and the
//! guard gets a space.

use deepguard_spaces::raw::{Functor, Kind, Mutator, Space, Tag, Word};

use super::kinds;
use super::stack::{Regs, repeat};
use crate::arith::{self, Binary, Fault};
use crate::code::{Clause, Instr, Orderings, Reg};
use crate::sets::node::is_set;

const MOST_BINDINGS: usize = 24;
const MOST_STEPS: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Verdict {
    Disentailed,
    Entailed,
    /// Solved, but it binds variables from outside.
    Noisy,
    /// A test in it waits.
    Unsolved,
    NeedsSpace,
    /// Its arithmetic exceeds a limit.
    TooLarge,
}

/// The scratch memory of trials. No word in it is used beyond the call that is being decided.
#[derive(Default)]
pub struct Trial {
    /// What the last guard has told.
    pub bindings: Vec<(Word, Word)>,
    /// The variables that could change a verdict given since this was cleared.
    pub waits: Vec<Word>,
    /// Those of them that a verdict took to be free of facts and denials.
    pub unconstrained: Vec<Word>,
    locals: Vec<Word>,
    /// The variables that the guard's tests wait for.
    blocked: Vec<Word>,
    equations: Vec<(Word, Word)>,
}

struct Run<'r> {
    trial: &'r mut Trial,
    m: &'r mut Mutator,
    space: Space,
    regs: Regs,
    steps: usize,
}

/// A verdict that ends the trial early.
type Step<T = ()> = Result<T, Verdict>;

impl Trial {
    /// Leaves the arguments alone, and the other registers as the clause's body expects them once
    /// [`Trial::bindings`] have been told.
    pub fn run(&mut self, m: &mut Mutator, space: Space, regs: Regs, clause: &Clause) -> Verdict {
        self.bindings.clear();
        self.locals.clear();
        self.blocked.clear();
        let mut run = Run { trial: self, m, space, regs, steps: 0 };
        match clause.checks.iter().try_for_each(|check| run.check(check)) {
            Err(verdict) => verdict,
            Ok(()) if clause.flat.is_none() => Verdict::NeedsSpace,
            Ok(()) => self.conclude(),
        }
    }

    /// The verdict of a guard that only matches, if no variable meets two of its patterns. Nothing has
    /// to be built then, so a noisy guard cannot be taken afterwards. Agents that read several
    /// streams in step come here at every message.
    pub fn glance(&mut self, space: Space, regs: Regs, clause: &Clause) -> Option<Verdict> {
        // What the registers hold for the parts of an unbound variable.
        const UNKNOWN: Word = Word::NONE;
        const MATCHED: Word = Word::SPENT;
        clause.flat.as_ref()?;
        self.blocked.clear();
        for check in &clause.checks {
            let (src, first, key, arity) = match *check {
                Instr::MatchList { src, head, .. } => (src, head, Functor::LIST.key(), 2),
                Instr::MatchStruct { src, first, functor, .. } => {
                    (src, first, functor.key(), functor.arity())
                }
                Instr::MatchConst { src, value, .. } => (src, src, value, 0),
                _ => return None,
            };
            match space.deref(regs.get(src)) {
                MATCHED => return None,
                UNKNOWN => regs.set(src, MATCHED),
                var if var.is_var() => {
                    if self.blocked.len() == MOST_BINDINGS
                        || self.blocked.contains(&var)
                        || var.is_constrained()
                    {
                        return None;
                    }
                    self.blocked.push(var);
                }
                value if kinds::key(value) == key => {
                    repeat(arity, |index| regs.set(first.plus(index), value.arg(index)));
                    continue;
                }
                _ => return Some(Verdict::Disentailed),
            }
            repeat(arity, |index| regs.set(first.plus(index), UNKNOWN));
        }
        self.bindings.clear();
        self.unconstrained.extend(&self.blocked);
        if self.waits.is_empty() {
            self.waits.extend(&self.blocked);
        } else {
            (0..self.blocked.len()).for_each(|index| self.wait_for(self.blocked[index]));
        }
        Some(if self.blocked.is_empty() { Verdict::Entailed } else { Verdict::Noisy })
    }

    /// Whether the guard is disentailed, given the first `assumed` bindings of the last run.
    pub fn refutes(
        &mut self,
        m: &mut Mutator,
        space: Space,
        regs: Regs,
        clause: &Clause,
        assumed: usize,
    ) -> bool {
        self.bindings.truncate(assumed);
        let mut run = Run { trial: self, m, space, regs, steps: 0 };
        clause.checks.iter().try_for_each(|check| run.check(check)) == Err(Verdict::Disentailed)
    }

    pub fn is_local(&self, var: Word) -> bool {
        self.locals.iter().rev().take(MOST_STEPS).any(|&local| local == var)
    }

    fn wait_for(&mut self, var: Word) {
        if !self.waits.iter().rev().take(MOST_BINDINGS).any(|&other| other == var) {
            self.waits.push(var);
        }
    }

    fn conclude(&mut self) -> Verdict {
        if self.bindings.iter().any(|(var, _)| self.blocked.contains(var)) {
            return Verdict::NeedsSpace;
        }
        let mut is_quiet = true;
        for index in 0..self.bindings.len() {
            let (var, value) = self.bindings[index];
            if !self.is_local(var) {
                is_quiet = false;
                self.unconstrained.push(var);
                self.wait_for(var);
                // The store may bind two variables of one home in the other direction.
                if value.is_var() && value.home().is_none_or(|home| Some(home) == var.home()) {
                    self.wait_for(value);
                }
            }
        }
        for index in 0..self.blocked.len() {
            if !self.is_local(self.blocked[index]) {
                self.wait_for(self.blocked[index]);
            }
        }
        match (self.blocked.is_empty(), is_quiet) {
            (false, _) => Verdict::Unsolved,
            (true, false) => Verdict::Noisy,
            (true, true) => Verdict::Entailed,
        }
    }
}

impl Run<'_> {
    #[inline]
    fn deref(&self, mut word: Word) -> Word {
        while word.is_var() {
            // The table comes first. Another thread may bind the variable meanwhile, and a trial
            // that saw both values at different times could take them for one.
            if let Some(&(_, value)) = self.trial.bindings.iter().find(|(var, _)| *var == word) {
                word = value;
                continue;
            }
            let next = self.space.deref(word);
            if next == word {
                break;
            }
            word = next;
        }
        word
    }

    #[inline]
    fn read(&self, reg: Reg) -> Word {
        self.deref(self.regs.get(reg))
    }

    fn local(&mut self) -> Word {
        let var = self.m.new_var(self.space);
        self.trial.locals.push(var);
        var
    }

    fn bind(&mut self, var: Word, value: Word) -> Step {
        let is_acyclic = !self.m.has_finite_trees() || value.is_constant();
        if var.is_constrained() || value.is_constrained() || !is_acyclic {
            return Err(Verdict::NeedsSpace);
        }
        self.trial.bindings.push((var, value));
        if self.trial.bindings.len() > MOST_BINDINGS { Err(Verdict::NeedsSpace) } else { Ok(()) }
    }

    #[inline]
    fn check(&mut self, check: &Instr) -> Step {
        let regs = self.regs;
        match *check {
            Instr::MatchList { src, head, .. } => self.take_apart(src, Functor::LIST, head)?,
            Instr::MatchStruct { src, first, functor, .. } => {
                self.take_apart(src, functor, first)?
            }
            Instr::MatchConst { src, value, .. } => match self.read(src) {
                var if var.is_var() => self.bind(var, value)?,
                other => require(other == value)?,
            },
            Instr::Equal { a, b, .. } => self.equate(regs.get(a), regs.get(b))?,
            Instr::Test { test, src, .. } => match self.read(src) {
                var if var.is_var() => self.trial.blocked.push(var),
                value => require(test.holds(value))?,
            },
            Instr::Compare { accept, a, b, .. } => {
                self.compare(accept, regs.get(a), regs.get(b))?
            }
            Instr::CompareInt { accept, a, value, .. } => {
                self.compare(accept, regs.get(a), value)?
            }
            Instr::Add { dst, a, b, .. } => {
                self.binary(Binary::Add, dst, regs.get(a), regs.get(b))?
            }
            Instr::Sub { dst, a, b, .. } => {
                self.binary(Binary::Sub, dst, regs.get(a), regs.get(b))?
            }
            Instr::AddInt { dst, a, value, .. } => {
                self.binary(Binary::Add, dst, regs.get(a), value)?
            }
            Instr::Binary { op, dst, a, b, .. } => {
                self.binary(op, dst, regs.get(a), regs.get(b))?
            }
            Instr::Unary { op, dst, a, .. } => {
                self.compute(dst, [regs.get(a), Word::ZERO], |m, [a, _]| arith::unary(m, op, a))?;
            }
            Instr::Evaluate { dst, a, .. } => {
                self.compute(dst, [regs.get(a), Word::ZERO], |_, [a, _]| Ok(a))?
            }
            Instr::Const { dst, value } => regs.set(dst, value),
            Instr::NewList { dst, head, tail } => {
                regs.set(dst, self.m.new_list(regs.get(head), regs.get(tail)))
            }
            Instr::NewStruct { dst, functor, ref args } => {
                regs.set(dst, self.m.new_struct(functor, args.iter().map(|&arg| regs.get(arg))));
            }
            _ => unreachable!("{check:?} is no check"),
        }
        Ok(())
    }

    #[inline]
    fn take_apart(&mut self, src: Reg, functor: Functor, first: Reg) -> Step {
        let mut term = self.read(src);
        if term.is_var() {
            if self.trial.locals.len() + functor.arity() > MOST_STEPS {
                return Err(Verdict::NeedsSpace);
            }
            let var = std::mem::replace(&mut term, self.m.blank_term(functor));
            (0..functor.arity()).for_each(|index| term.init_arg(index, self.local()));
            self.bind(var, term)?;
        }
        require(term.functor() == Some(functor))?;
        self.regs.fill(first, term.args());
        Ok(())
    }

    fn equate(&mut self, a: Word, b: Word) -> Step {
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
                    self.steps += a.args().len();
                    if self.steps > MOST_STEPS {
                        return Err(Verdict::NeedsSpace);
                    }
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
        let depth = |var: Word| {
            if self.trial.is_local(var) { Some(i64::MAX) } else { var.home().map(Space::depth) }
        };
        depth(a) > depth(b)
    }

    /// The values of two operands, or `None` if the test has to wait.
    fn numbers(&mut self, operands: [Word; 2]) -> Step<Option<[Word; 2]>> {
        let operands = [self.deref(operands[0]), self.deref(operands[1])];
        if operands.iter().all(|operand| operand.is(Tag::Int)) {
            return Ok(Some(operands));
        }
        if !self.trial.bindings.is_empty() && operands.iter().any(|operand| operand.is_compound()) {
            return Err(Verdict::NeedsSpace);
        }
        let values = match operands.into_iter().find(|operand| operand.is_var()) {
            Some(var) => Err(Fault::Wait(var)),
            None => super::interpret::numbers(self.m, self.space, operands),
        };
        self.outcome(values)
    }

    fn outcome<T>(&mut self, result: Result<T, Fault>) -> Step<Option<T>> {
        match result {
            Ok(value) => return Ok(Some(value)),
            Err(Fault::Wait(var)) => self.trial.blocked.push(var),
            Err(Fault::NoValue) => return Err(Verdict::Disentailed),
            Err(Fault::TooLarge) => return Err(Verdict::TooLarge),
        }
        Ok(None)
    }

    fn compare(&mut self, accept: Orderings, a: Word, b: Word) -> Step {
        let Some([a, b]) = self.numbers([a, b])? else { return Ok(()) };
        require(arith::compare(a, b).is_some_and(|outcome| accept.accepts(outcome)))
    }

    fn binary(&mut self, op: Binary, dst: Reg, a: Word, b: Word) -> Step {
        self.compute(dst, [a, b], |m, [a, b]| arith::binary(m, op, a, b))
    }

    /// A result that has to wait is a new variable, as it would be in a space.
    fn compute(
        &mut self,
        dst: Reg,
        operands: [Word; 2],
        function: impl FnOnce(&mut Mutator, [Word; 2]) -> Result<Word, Fault>,
    ) -> Step {
        let result = self.numbers(operands)?.map(|numbers| function(self.m, numbers));
        let value = self.outcome(result.transpose())?.flatten().unwrap_or_else(|| self.local());
        self.regs.set(dst, value);
        Ok(())
    }
}

fn is_beyond_trials(value: Word) -> bool {
    is_set(value) || value.as_object(Kind::RECORD).is_some()
}

fn require(holds: bool) -> Step {
    if holds { Ok(()) } else { Err(Verdict::Disentailed) }
}
