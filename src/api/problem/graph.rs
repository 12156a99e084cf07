//! Expressions and constraints before they are posted: graphs that belong to no runtime.

use std::sync::Arc;

use deepguard_propagation::{Automaton, Table};
use deepguard_spaces::raw::Atom;

use super::tree::Equation;
use crate::Error;

/// The identity of a variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Var {
    /// The model that has made it. Two extensions of one problem use the same indices.
    pub owner: u64,
    pub index: usize,
}

#[derive(Clone)]
pub enum Vertex {
    Constant(i128),
    Var(Var),
    Apply(Arc<Apply>),
    /// A misuse, which is reported when it is posted.
    Invalid(Error),
}

pub struct Apply {
    pub op: Op,
    pub args: Vec<Vertex>,
}

/// A *formula* is true or false, and a *term* is an integer.
#[derive(Clone)]
pub enum Op {
    /// An arithmetic operator, comparison or connective, by its name in AKL.
    Named(Atom),
    /// Of any number of terms.
    Sum,
    /// The term that is 1 if a formula holds, and else 0.
    Truth,
    /// The item at an index, which is a variable that can be nothing else.
    Lookup(Arc<[i64]>),
    /// That a variable is in one of these runs, which are sorted and within the limit of domains.
    Member(Arc<[(i64, i64)]>),
    All,
    Any,
    Global(Global),
}

/// A formula that has no propagator for its negation, so it cannot stand under a connective.
#[derive(Clone)]
pub enum Global {
    AllDifferent,
    AllDistinct,
    Circuit,
    /// The index, the value, and the items.
    Element,
    Table(Arc<Table>),
    /// The count of each of these values, and then the items.
    Cardinality(Arc<[i64]>),
    /// Two lists of one length.
    Inverse,
    /// The capacity, and each task's start, duration and use.
    Cumulative,
    /// Each task's start and duration.
    Disjunctive,
    /// Two lists, the first of this length.
    Lex(usize),
    Regular(Arc<Automaton>),
    /// Its arguments are the variables that it mentions.
    Equation {
        sides: Arc<Equation>,
        is_denied: bool,
    },
}

impl Vertex {
    pub fn apply(op: Op, args: impl IntoIterator<Item = Vertex>) -> Vertex {
        Vertex::Apply(Arc::new(Apply { op, args: args.into_iter().collect() }))
    }

    pub fn named<const N: usize>(name: Atom, args: [Vertex; N]) -> Vertex {
        Vertex::apply(Op::Named(name), args)
    }
}

/// Takes over the arguments of those that die with it, so that a long chain does not recurse.
impl Drop for Apply {
    fn drop(&mut self) {
        while let Some(vertex) = self.args.pop() {
            if let Vertex::Apply(apply) = vertex
                && let Some(mut apply) = Arc::into_inner(apply)
            {
                self.args.append(&mut apply.args);
            }
        }
    }
}
