//! Variables that stand for terms, and equations between terms.
//!
//! Inside a [`Term`], a variable of a model is a hole whose name spells its identity.

use std::sync::Arc;

use deepguard_engine::terms::View;
use deepguard_spaces::raw::{Clash, Functor, Mutator, Space, Word};
use deepguard_syntax::write::Shape;

use super::graph::{Global, Op, Var, Vertex};
use super::{Constraint, Int};
use crate::api::snapshot::NodeId;
use crate::api::term::{Repr, Term};
use crate::{Error, ErrorKind, Result, Snapshot};

/// A variable that stands for any term, from [`Model::tree`](super::Model::tree).
///
/// It can be part of a [`Term`], as an [`Int`] can, for use in a [`Constraint::equation`]. Only
/// equations bind it. The search does not, so a solution may leave it open.
#[derive(Clone, Copy, Debug)]
pub struct Tree(pub(super) Var);

const PREFIX: &str = "_Model";

macro_rules! holes {
    ($($type:ty),*) => {$(
        /// A term that means something only in a [`Constraint::equation`].
        impl From<$type> for Term {
            fn from(var: $type) -> Term {
                Term(Repr::Hole(format!("{PREFIX}{}_{}", var.0.owner, var.0.index).into()))
            }
        }
    )*};
}

holes!(Tree, &Tree, Int, &Int);

fn var_named(name: &str) -> Option<Var> {
    let (owner, index) = name.strip_prefix(PREFIX)?.split_once('_')?;
    Some(Var { owner: owner.parse().ok()?, index: index.parse().ok()? })
}

/// The two sides. The opaque nodes of both, in order, are the arguments of the constraint.
pub struct Equation([Snapshot; 2]);

impl Constraint {
    /// That two terms are equal. They consist of numbers, atoms, compounds, [`Tree`]s and [`Int`]s.
    ///
    /// It is global, except that `!` gives the constraint that they differ.
    pub fn equation(left: impl Into<Term>, right: impl Into<Term>) -> Constraint {
        equation([left.into(), right.into()].each_ref().map(Snapshot::of_local))
    }
}

impl Tree {
    /// Each variable of `value` is a new one.
    pub(super) fn is(self, value: &Snapshot) -> Constraint {
        equation([Snapshot::of_local(&self.into()), value.clone()])
    }
}

fn equation(sides: [Snapshot; 2]) -> Constraint {
    let error = |kind, message| Some(Vertex::Invalid(Error::new(kind, message)));
    let argument = |shape: &Shape<NodeId>| match shape {
        Shape::Opaque(name) => var_named(name).map(Vertex::Var).or_else(|| {
            error(ErrorKind::OutOfScope, "a term in an equation belongs to a computation")
        }),
        Shape::Compound(_, args) if args.len() > Functor::MAX_ARITY => {
            error(ErrorKind::Limit, "a compound in an equation has too many arguments")
        }
        Shape::Record { .. } | Shape::Set(_) | Shape::Apply(..) => {
            error(ErrorKind::Misuse, "an equation of a problem can have no record or set")
        }
        _ => None,
    };
    let args = Vec::from_iter(sides.iter().flat_map(|side| &side.nodes).filter_map(argument));
    let global = Global::Equation { sides: Arc::new(Equation(sides)), is_denied: false };
    Constraint(Vertex::apply(Op::Global(global), args))
}

impl Equation {
    /// Makes both sides in the heap.
    pub fn build(&self, m: &mut Mutator, space: Space, args: &[Word]) -> Result<[Word; 2], Clash> {
        let mut args = args.iter().copied();
        let [left, right] = self.0.each_ref().map(|side| build(side, m, space, &mut args));
        Ok([left?, right?])
    }
}

/// A compound starts as a variable, since the graph may have cycles.
fn build(
    graph: &Snapshot,
    m: &mut Mutator,
    space: Space,
    args: &mut impl Iterator<Item = Word>,
) -> Result<Word, Clash> {
    let words = Vec::from_iter(graph.nodes.iter().map(|shape| match shape {
        Shape::Int(int) => m.new_int(*int),
        Shape::Big(big) => m.new_big(big),
        Shape::Float(float) => m.new_float(*float),
        Shape::Atom(name) => Word::atom(m.intern(name)),
        Shape::Opaque(_) => args.next().expect("each hole has an argument"),
        _ => m.new_var(space),
    }));
    for (shape, &var) in graph.nodes.iter().zip(&words) {
        if let Shape::Compound(name, parts) = shape {
            let (name, parts) = (m.intern(name), parts.iter().map(|part| words[part.0]));
            let term = m.new_term(name, &Vec::from_iter(parts));
            m.tell(space, var, term)?;
        }
    }
    Ok(words[0])
}

pub fn snapshot(m: &Mutator, space: Space, word: Word) -> Snapshot {
    Snapshot::take(&View::new(m.heap(), space), word, &mut None).0
}
