//! Heads and flat guards, as instructions that ask.

use deepguard_spaces::raw::{Functor, Word};
use deepguard_syntax::kernel::{Term, TermId};
use rustc_hash::FxHashSet;

use super::Context;
use super::link::LinkedGoal;
use super::primitive::Primitive;
use super::terms::Registers;
use crate::{Exits, Instr, ProcRef, Reg};

/// A ground pattern with more nodes than this is compared as a whole.
const LARGEST_PATTERN: usize = 32;
/// How far [`blocks_the_rest`] looks ahead.
const HORIZON: usize = 32;

impl Registers<'_> {
    /// Asks the head and the longest flat start of `guard`. Returns whether that was all of it.
    pub fn ask_guard(&mut self, context: &Context<'_>, guard: &[LinkedGoal]) -> bool {
        let head = &self.terms.clause.head;
        let is_closure = |node: &Term| matches!(node, Term::Closure(..));
        if head.iter().any(|&arg| self.terms.nodes(arg).any(is_closure)) {
            return false;
        }
        // Variables first, so that they keep the registers of the arguments.
        for (index, &arg) in head.iter().enumerate() {
            if let Some(var) = self.unseen(arg) {
                self.assign(var, Reg(index as u32));
            }
        }
        head.iter().enumerate().for_each(|(index, &arg)| self.ask(context, Reg(index as u32), arg));

        guard.iter().all(|step| match *step {
            LinkedGoal::Equal(a, b, _) => {
                let (known, pattern) =
                    if self.seen(b).is_some() || !self.is_known(a) { (b, a) } else { (a, b) };
                let is_flat = self.is_known(known) && !self.terms.nodes(pattern).any(is_closure);
                if is_flat {
                    let src = self.build(context, known).reg;
                    self.ask(context, src, pattern);
                }
                is_flat
            }
            LinkedGoal::Primitive(primitive, _) => {
                let result =
                    if let Primitive::Is { result, .. } = primitive { Some(result) } else { None };
                let is_flat = primitive.inputs().all(|input| self.is_known(input))
                    && !result.is_some_and(|result| self.terms.nodes(result).any(is_closure));
                if is_flat
                    && let Some((value, result)) = self.primitive(context, primitive).zip(result)
                {
                    self.ask(context, value.reg, result);
                }
                is_flat
            }
            LinkedGoal::Call(..) => false,
        })
    }

    /// Asks whether `src` matches `pattern`, whose new variables become its parts.
    fn ask(&mut self, context: &Context<'_>, src: Reg, pattern: TermId) {
        let exits = Exits::default();
        let mut pending = vec![(src, pattern)];
        while let Some((src, pattern)) = pending.pop() {
            let constant = self.terms.constant(pattern);
            match (self.terms.clause.term(pattern), constant) {
                (Term::Var(var), _) => match self.of(*var) {
                    None => self.assign(*var, src),
                    Some(reg) if reg == src => {}
                    Some(reg) => self.code.push(Instr::Equal { a: reg, b: src, exits }),
                },
                (_, Some(value)) if !value.is_pointer() => {
                    self.code.push(Instr::MatchConst { src, exits, value })
                }
                (Term::Compound(name, args), _)
                    if constant.is_none() || self.terms.size(pattern) <= LARGEST_PATTERN =>
                {
                    let first = self.reserve(args.len());
                    self.code.push(match context.functor(name, args.len()) {
                        Functor::LIST => {
                            Instr::MatchList { src, head: first, tail: first.plus(1), exits }
                        }
                        functor => Instr::MatchStruct { src, first, exits, functor },
                    });
                    pending.extend(
                        args.iter().enumerate().rev().map(|(index, &arg)| (first.plus(index), arg)),
                    );
                }
                _ => {
                    let whole = self.build(context, pattern);
                    let b = self.consume(whole);
                    self.code.push(Instr::Equal { a: src, b, exits });
                }
            }
        }
    }
}

/// The register that a check matches, and the [key](crate::key) that it wants there.
pub fn key(check: &Instr) -> Option<(Reg, Word)> {
    match *check {
        Instr::MatchList { src, .. } => Some((src, Functor::LIST.key())),
        Instr::MatchStruct { src, functor, .. } => Some((src, functor.key())),
        Instr::MatchConst { src, value, .. } => Some((src, value)),
        _ => None,
    }
}

/// See [`Clause::only_matches`](crate::Clause::only_matches).
pub fn only_matches(checks: &[Instr], proc: ProcRef, has_finite_trees: bool) -> bool {
    let mut used = FxHashSet::default();
    let mut is_first_use = |reg: Reg| (reg.0 as usize) < proc.arity() || used.insert(reg);
    checks.iter().all(|check| match *check {
        // The occurs check can fail any equation.
        Instr::Equal { a, b, .. } => !has_finite_trees && is_first_use(a) && is_first_use(b),
        _ => key(check).is_some_and(|(src, _)| is_first_use(src)),
    })
}

/// Whether no later check can fail while the first of `checks` has an unbound variable. The guard
/// is then undecided until that variable is bound, and there is no need to look further.
pub fn blocks_the_rest(checks: &[Instr], has_finite_trees: bool) -> bool {
    // The occurs check can fail any equation.
    let may_close_cycle = |check: &Instr| has_finite_trees && matches!(check, Instr::Equal { .. });
    let mut unbound = Unbound::default();
    checks.len() <= HORIZON
        && !checks.iter().any(may_close_cycle)
        && checks.iter().enumerate().all(|(index, check)| unbound.follow(check, index == 0))
}

/// The registers that hold unbound variables, if the first check was blocked.
#[derive(Default)]
struct Unbound {
    /// Each holds a variable of its own that nothing has touched, so any pattern fits it.
    untouched: Vec<Reg>,
    /// Variables that a test waits for.
    awaited: Vec<Reg>,
}

impl Unbound {
    /// Takes in one check. False if it might fail.
    fn follow(&mut self, check: &Instr, is_blocked: bool) -> bool {
        let (harmless, results) = match *check {
            Instr::MatchList { src, head, tail, .. } => (self.take(src), vec![head, tail]),
            Instr::MatchStruct { src, first, functor, .. } if functor.arity() <= HORIZON => {
                (self.take(src), (0..functor.arity()).map(|index| first.plus(index)).collect())
            }
            Instr::MatchConst { src, .. } => (self.take(src), vec![]),
            // Aliasing would let one of them see what is matched against the other.
            Instr::Equal { a, b, .. } if !is_blocked => (self.take(a) | self.take(b), vec![]),
            Instr::Test { src, .. } if is_blocked => {
                self.awaited.push(src);
                (true, vec![])
            }
            Instr::Test { src: a, .. } | Instr::CompareInt { a, .. } => (self.wait(a), vec![]),
            Instr::Compare { a, b, .. } => (self.wait(a) | self.wait(b), vec![]),
            Instr::AddInt { dst, a, .. }
            | Instr::Unary { dst, a, .. }
            | Instr::Evaluate { dst, a, .. } => (self.wait(a), vec![dst]),
            Instr::Add { dst, a, b, .. }
            | Instr::Sub { dst, a, b, .. }
            | Instr::Binary { dst, a, b, .. } => (self.wait(a) | self.wait(b), vec![dst]),
            Instr::Const { dst, .. } => {
                self.forget(dst);
                (true, vec![])
            }
            _ => return false,
        };
        for reg in results {
            self.forget(reg);
            self.untouched.push(reg);
        }
        harmless || is_blocked
    }

    fn take(&mut self, reg: Reg) -> bool {
        let position = self.untouched.iter().position(|&other| other == reg);
        position.map(|position| self.untouched.swap_remove(position)).is_some()
    }

    fn wait(&mut self, reg: Reg) -> bool {
        if self.take(reg) {
            self.awaited.push(reg);
        }
        self.awaited.contains(&reg)
    }

    fn forget(&mut self, reg: Reg) {
        self.take(reg);
        self.awaited.retain(|&other| other != reg);
    }
}
