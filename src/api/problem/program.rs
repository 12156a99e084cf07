//! A *program* is a model as plain data. It holds no code or value of the user's, so workers may read
//! it and drop it inside the safepoint world.
//!
//! Its constraints are *parts*, in *blocks*. The first block is posted at the start. Each other is an
//! alternative of a *choice*, and is posted once the choice's *selector* variable names it.

use std::ops::Range;
use std::panic::Location;
use std::sync::Arc;

use deepguard_spaces::raw::Domain;
use rustc_hash::FxHashMap;

use super::graph::{Op, Var, Vertex};
use super::order::Branching;
use crate::{Error, ErrorKind, Result};

#[derive(Clone, Default)]
pub struct Program {
    pub vars: Vec<Variable>,
    pub blocks: Vec<Block>,
    /// An outer one comes before those in its alternatives.
    pub choices: Vec<AnyOf>,
    pub branchings: Vec<Branching>,
    pub objective: Option<Objective>,
}

impl Program {
    pub fn variable(&self, var: Var) -> Result<&Variable> {
        let known = self.vars.get(var.index).filter(|it| it.owner == var.owner);
        known.ok_or_else(|| {
            Error::new(ErrorKind::OutOfScope, "a variable belongs to another problem")
        })
    }
}

#[derive(Clone)]
pub struct Variable {
    pub owner: u64,
    pub sort: Sort,
    pub block: usize,
    pub origin: &'static Location<'static>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    /// Between these bounds, of which the first is not the greater.
    Integer(i64, i64),
    Tree,
}

impl Sort {
    pub const ANY_INTEGER: Sort = Sort::Integer(Domain::INF, Domain::SUP);

    pub fn is_bounded(self) -> bool {
        matches!(self, Sort::Integer(lo, hi) if lo != Domain::INF && hi != Domain::SUP)
    }
}

#[derive(Clone, Default)]
pub struct Block {
    pub parts: Vec<Part>,
    /// The variables that were made in it, at any depth.
    pub vars: Range<usize>,
}

#[derive(Clone)]
pub struct Part {
    /// The innermost that it was posted under.
    pub label: Option<usize>,
    pub content: Content,
}

#[derive(Clone)]
pub enum Content {
    Formula(Code),
    /// The index of a closure, and its variables.
    Propagator(usize, Arc<[usize]>),
    Choice(usize),
}

#[derive(Clone)]
pub struct AnyOf {
    pub selector: usize,
    /// Blocks.
    pub alternatives: Vec<usize>,
}

#[derive(Clone)]
pub struct Objective {
    pub var: usize,
    /// The formula that gives it its value.
    pub definition: Code,
    pub is_maximised: bool,
}

/// Each instruction has a result, and the last is a formula.
pub type Code = Arc<[Instruction]>;

pub enum Instruction {
    Constant(i128),
    Var(usize),
    /// To the results of earlier instructions.
    Apply(Op, Vec<usize>),
}

/// Lists a graph in post-order, each shared vertex once. `resolve` gives the index of a variable.
pub fn compile(formula: &Vertex, resolve: impl Fn(Var) -> Result<usize>) -> Result<Code> {
    let (mut code, mut results, mut known) = (Vec::new(), Vec::new(), FxHashMap::default());
    let mut pending = vec![(formula, false)];
    while let Some((vertex, has_args)) = pending.pop() {
        let instruction = match vertex {
            Vertex::Invalid(error) => return Err(error.clone()),
            Vertex::Constant(value) => Instruction::Constant(*value),
            Vertex::Var(var) => Instruction::Var(resolve(*var)?),
            Vertex::Apply(apply) if has_args => {
                known.insert(Arc::as_ptr(apply), code.len());
                let args = results.split_off(results.len() - apply.args.len());
                Instruction::Apply(apply.op.clone(), args)
            }
            Vertex::Apply(apply) => {
                if let Some(&result) = known.get(&Arc::as_ptr(apply)) {
                    results.push(result);
                } else if matches!(apply.op, Op::Global(_)) && !std::ptr::eq(vertex, formula) {
                    let message = "a global constraint or an equation cannot stand under a \
                        connective; make it an alternative of Model::any_of";
                    return Err(Error::new(ErrorKind::Misuse, message));
                } else {
                    pending.push((vertex, true));
                    pending.extend(apply.args.iter().rev().map(|arg| (arg, false)));
                }
                continue;
            }
        };
        results.push(code.len());
        code.push(instruction);
    }
    Ok(code.into())
}
