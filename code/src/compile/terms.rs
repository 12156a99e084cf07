//! The registers of one clause, and the code that builds its terms in them.

use deepguard_spaces::raw::{Functor, Mutator, Word};
use deepguard_syntax::kernel::{Clause, Term, TermId, Var};

use super::Context;
use crate::{Instr, Reg};

/// A clause, with its ground terms built once and for all.
pub struct Terms<'c> {
    pub clause: &'c Clause,
    constants: Vec<Option<Word>>,
    /// The number of nodes in each term, up to 255.
    sizes: Vec<u8>,
}

impl<'c> Terms<'c> {
    pub fn new(m: &mut Mutator, clause: &'c Clause) -> Terms<'c> {
        let (mut constants, mut sizes) = (Vec::<Option<Word>>::new(), Vec::<u8>::new());
        m.fixed(|m| {
            for term in &clause.terms {
                let children = term.children().iter().map(|child| child.0 as usize);
                sizes.push(
                    children.clone().fold(1, |size, child| sizes[child].saturating_add(size)),
                );
                constants.push(match term {
                    Term::Var(_) | Term::Closure(..) => None,
                    Term::Atom(name) => Some(Word::atom(m.heap().atoms().pin(name))),
                    Term::Int(value) => Some(m.new_int(*value)),
                    Term::Big(value) => Some(m.new_big(value)),
                    Term::Float(value) => Some(m.new_float(*value)),
                    Term::Compound(name, _) => {
                        let args: Option<Vec<Word>> =
                            children.map(|child| constants[child]).collect();
                        args.map(|args| m.new_term(m.heap().atoms().pin(name), &args))
                    }
                });
            }
        });
        Terms { clause, constants, sizes }
    }

    pub fn constant(&self, term: TermId) -> Option<Word> {
        self.constants[term.0 as usize]
    }

    pub fn size(&self, term: TermId) -> usize {
        self.sizes[term.0 as usize].into()
    }

    /// `term` and everything in it that is not inside a ground term.
    pub fn nodes(&self, term: TermId) -> impl Iterator<Item = &'c Term> {
        let mut pending = vec![term];
        std::iter::from_fn(move || {
            let id = pending.pop()?;
            let node = self.clause.term(id);
            if self.constant(id).is_none() {
                pending.extend(node.children().iter().rev());
            }
            Some(node)
        })
    }

    /// Each occurrence of a variable in `term`.
    pub fn vars(&self, term: TermId) -> impl Iterator<Item = Var> {
        self.nodes(term)
            .filter_map(|node| if let Term::Var(var) = node { Some(*var) } else { None })
    }
}

/// A register that holds a term. A temporary one is free again once it has been used.
#[derive(Clone, Copy)]
pub struct Operand {
    pub reg: Reg,
    pub temporary: bool,
}

/// The state of compiling one path through a clause. A variable keeps the first register it gets,
/// and the arguments stay where they are until the last call.
#[derive(Clone)]
pub struct Registers<'t> {
    pub terms: &'t Terms<'t>,
    /// The instructions so far that have not been taken.
    pub code: Vec<Instr>,
    vars: Vec<Option<Reg>>,
    free: Vec<Reg>,
    next: Reg,
    /// One more than the highest [spare](Registers::spare) register.
    spares: usize,
}

impl<'t> Registers<'t> {
    pub fn new(terms: &'t Terms<'t>, arguments: usize) -> Self {
        let vars = vec![None; terms.clause.vars.len()];
        Registers {
            terms,
            code: Vec::new(),
            vars,
            free: Vec::new(),
            next: Reg(arguments as u32),
            spares: 0,
        }
    }

    pub fn of(&self, var: Var) -> Option<Reg> {
        self.vars[var.0 as usize]
    }

    pub fn assign(&mut self, var: Var, reg: Reg) {
        self.vars[var.0 as usize] = Some(reg);
    }

    /// The variable that `term` is, if this is its first occurrence.
    pub fn unseen(&self, term: TermId) -> Option<Var> {
        match self.terms.clause.term(term) {
            Term::Var(var) if self.of(*var).is_none() => Some(*var),
            _ => None,
        }
    }

    /// The register of the variable that `term` is.
    pub fn seen(&self, term: TermId) -> Option<Reg> {
        if let Term::Var(var) = self.terms.clause.term(term) { self.of(*var) } else { None }
    }

    /// Whether `term` can be built without making a variable or an abstraction.
    pub fn is_known(&self, term: TermId) -> bool {
        self.terms.nodes(term).all(|node| match node {
            Term::Var(var) => self.of(*var).is_some(),
            Term::Closure(..) => false,
            _ => true,
        })
    }

    /// The first of `count` unused registers in a row.
    pub fn reserve(&mut self, count: usize) -> Reg {
        let first = self.next;
        self.next = first.plus(count);
        first
    }

    /// A register for one instruction to overwrite, which is not among the first `count`.
    pub fn spare(&mut self, count: usize) -> Reg {
        let spare = count.max(self.next.0 as usize);
        self.spares = self.spares.max(spare + 1);
        Reg(spare as u32)
    }

    /// One more than the highest register in use.
    pub fn count(&self) -> usize {
        self.spares.max(self.next.0 as usize)
    }

    pub fn temporary(&mut self) -> Operand {
        Operand { reg: self.free.pop().unwrap_or_else(|| self.reserve(1)), temporary: true }
    }

    /// Uses an operand up.
    pub fn consume(&mut self, operand: Operand) -> Reg {
        self.free.extend(operand.temporary.then_some(operand.reg));
        operand.reg
    }

    pub fn load(&mut self, value: Word) -> Operand {
        let operand = self.temporary();
        self.code.push(Instr::Const { dst: operand.reg, value });
        operand
    }

    /// Builds `term`, last argument first, so that a long list needs few registers.
    pub fn build(&mut self, context: &Context<'_>, term: TermId) -> Operand {
        let mut pending = vec![(term, false)];
        let mut built: Vec<Operand> = Vec::new();
        while let Some((id, has_children)) = pending.pop() {
            let node = self.terms.clause.term(id);
            if let Some(value) = self.terms.constant(id) {
                built.push(self.load(value));
            } else if let Term::Var(var) = node {
                built.push(Operand { reg: self.variable(*var), temporary: false });
            } else if has_children {
                let children = built.split_off(built.len() - node.children().len());
                let args = children.into_iter().rev().map(|child| self.consume(child)).collect();
                let operand = self.temporary();
                self.code.push(construction(context, node, operand.reg, args));
                built.push(operand);
            } else {
                pending.push((id, true));
                pending.extend(node.children().iter().map(|&child| (child, false)));
            }
        }
        built[0]
    }

    fn variable(&mut self, var: Var) -> Reg {
        self.of(var).unwrap_or_else(|| {
            let dst = self.temporary().reg;
            self.code.push(Instr::NewVar { dst });
            self.assign(var, dst);
            dst
        })
    }
}

fn construction(context: &Context<'_>, node: &Term, dst: Reg, args: Box<[Reg]>) -> Instr {
    match node {
        Term::Closure(id, _) => {
            Instr::NewClosure { dst, proc: context.procs[id.0 as usize], captured: args }
        }
        Term::Compound(name, _) => match context.functor(name, args.len()) {
            Functor::LIST => Instr::NewList { dst, head: args[0], tail: args[1] },
            functor => Instr::NewStruct { dst, functor, args },
        },
        _ => unreachable!("every other term is a variable or a constant"),
    }
}
