//! Connectives, and the constraints on lists.

use std::{fmt, ops};

use deepguard_code::atoms;
use deepguard_propagation::{Automaton, Table};
use rustc_hash::FxHashMap;

use super::expression::vertex;
use super::graph::{Global, Op, Vertex};
use super::variables::within_limit;
use super::{Bool, Expr};
use crate::{Error, ErrorKind};

/// A statement about variables, which has no effect until it is [posted](super::Model::post).
/// Clones are cheap.
///
/// `!`, `&`, `|` and `^` combine constraints and [`Bool`]s. As an [`Expr`], one is 1 if it holds,
/// and else 0.
///
/// A *global* constraint can be posted alone or in a conjunction. Under any other connective it is
/// an error of the kind [`Misuse`](ErrorKind::Misuse): make it an
/// [alternative](super::Model::any_of) instead. All its expressions must have values for it to hold.
#[derive(Clone)]
#[must_use = "a constraint has no effect until it is posted"]
pub struct Constraint(pub(super) Vertex);

fn formula(constraint: impl Into<Constraint>) -> Vertex {
    constraint.into().0
}

fn vertices(items: impl IntoIterator<Item: Into<Expr>>) -> Vec<Vertex> {
    items.into_iter().map(vertex).collect()
}

fn global(global: Global, args: impl IntoIterator<Item = Vertex>) -> Constraint {
    Constraint(Vertex::apply(Op::Global(global), args))
}

fn invalid(error: Error) -> Constraint {
    Constraint(Vertex::Invalid(error))
}

impl Constraint {
    /// That each of `constraints` holds.
    pub fn all(constraints: impl IntoIterator<Item: Into<Constraint>>) -> Constraint {
        Constraint(Vertex::apply(Op::All, constraints.into_iter().map(formula)))
    }

    /// That at least one of `constraints` holds.
    pub fn any(constraints: impl IntoIterator<Item: Into<Constraint>>) -> Constraint {
        Constraint(Vertex::apply(Op::Any, constraints.into_iter().map(formula)))
    }
}

/// The global constraints. Positions count from 0.
impl Constraint {
    /// That no two items are equal. It removes each value from the others once it is taken.
    pub fn all_different(items: impl IntoIterator<Item: Into<Expr>>) -> Constraint {
        global(Global::AllDifferent, vertices(items))
    }

    /// As [`Constraint::all_different`], and at a higher cost it removes every value that it can.
    pub fn all_distinct(items: impl IntoIterator<Item: Into<Expr>>) -> Constraint {
        global(Global::AllDistinct, vertices(items))
    }

    /// That `items[index]` is `value`.
    pub fn element(
        items: impl IntoIterator<Item: Into<Expr>>,
        index: impl Into<Expr>,
        value: impl Into<Expr>,
    ) -> Constraint {
        global(Global::Element, [vertex(index), vertex(value)].into_iter().chain(vertices(items)))
    }

    /// That the items are one of `rows`, each of which has a value for every item.
    pub fn table(
        items: impl IntoIterator<Item: Into<Expr>>,
        rows: impl IntoIterator<Item: AsRef<[i64]>>,
    ) -> Constraint {
        let (items, mut cells, mut has_rows) = (vertices(items), Vec::new(), false);
        for row in rows {
            let (row, arity) = (row.as_ref(), items.len());
            if row.len() != arity {
                let message = format!("a table of {arity} items has a row of {}", row.len());
                return invalid(Error::new(ErrorKind::Misuse, message));
            }
            cells.extend_from_slice(row);
            has_rows = true;
        }
        match within_limit(cells) {
            Ok(_) if items.is_empty() => has_rows.into(),
            Ok(cells) => global(Global::Table(Table::new(items.len(), &cells)), items),
            Err(error) => invalid(error),
        }
    }

    /// That for each `(value, count)`, so many items have that value. They may have others too.
    pub fn cardinality(
        items: impl IntoIterator<Item: Into<Expr>>,
        counts: impl IntoIterator<Item = (i64, impl Into<Expr>)>,
    ) -> Constraint {
        let (values, counts): (Vec<_>, Vec<_>) = counts.into_iter().unzip();
        within_limit(values).map_or_else(invalid, |values| {
            global(Global::Cardinality(values.into()), [vertices(counts), vertices(items)].concat())
        })
    }

    /// That `successors[i]` is the node after node `i`, on one cycle through all.
    pub fn circuit(successors: impl IntoIterator<Item: Into<Expr>>) -> Constraint {
        global(Global::Circuit, vertices(successors))
    }

    /// That `left[i]` is `j` exactly if `right[j]` is `i`. The lists have one length.
    pub fn inverse(
        left: impl IntoIterator<Item: Into<Expr>>,
        right: impl IntoIterator<Item: Into<Expr>>,
    ) -> Constraint {
        let lists = [vertices(left), vertices(right)];
        let [left, right] = lists.each_ref().map(Vec::len);
        if left != right {
            let message = format!("a list of {left} items has no inverse of {right}");
            return invalid(Error::new(ErrorKind::Misuse, message));
        }
        global(Global::Inverse, lists.concat())
    }

    /// That tasks, each `(start, duration, demand)`, never demand more than `capacity` together.
    /// No duration or demand is negative.
    pub fn cumulative(
        tasks: impl IntoIterator<Item = (impl Into<Expr>, impl Into<Expr>, impl Into<Expr>)>,
        capacity: impl Into<Expr>,
    ) -> Constraint {
        let tasks = tasks.into_iter().flat_map(|it| [vertex(it.0), vertex(it.1), vertex(it.2)]);
        global(Global::Cumulative, [vertex(capacity)].into_iter().chain(tasks))
    }

    /// That no two tasks, each `(start, duration)`, overlap. No duration is negative, and a task
    /// whose duration is 0 may lie anywhere.
    pub fn disjunctive(
        tasks: impl IntoIterator<Item = (impl Into<Expr>, impl Into<Expr>)>,
    ) -> Constraint {
        global(Global::Disjunctive, tasks.into_iter().flat_map(|it| [vertex(it.0), vertex(it.1)]))
    }

    /// That `left` is at most `right`, in the order that slices have.
    pub fn lex_le(
        left: impl IntoIterator<Item: Into<Expr>>,
        right: impl IntoIterator<Item: Into<Expr>>,
    ) -> Constraint {
        let left = vertices(left);
        global(Global::Lex(left.len()), left.into_iter().chain(vertices(right)))
    }

    /// That the items spell a path from the state `start` to one of `finals`, along arcs that are
    /// each `(from, value, to)`. The automaton need not be deterministic.
    pub fn regular<S: Eq + std::hash::Hash>(
        items: impl IntoIterator<Item: Into<Expr>>,
        start: S,
        arcs: impl IntoIterator<Item = (S, i64, S)>,
        finals: impl IntoIterator<Item = S>,
    ) -> Constraint {
        let mut numbers = FxHashMap::default();
        let mut number = |state: S| {
            let next = numbers.len();
            *numbers.entry(state).or_insert(next)
        };
        let start = number(start);
        let arcs = Vec::from_iter(arcs.into_iter().map(|it| (number(it.0), it.1, number(it.2))));
        let finals = Vec::from_iter(finals.into_iter().map(number));
        within_limit(arcs.iter().map(|arc| arc.1)).map_or_else(invalid, |_| {
            let automaton = Automaton::new(numbers.len(), &[start], &finals, &arcs);
            global(Global::Regular(automaton), vertices(items))
        })
    }
}

impl fmt::Debug for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Constraint").finish_non_exhaustive()
    }
}

/// The constraint that always holds, or never.
impl From<bool> for Constraint {
    fn from(truth: bool) -> Constraint {
        Constraint(Vertex::Constant(truth.into()))
    }
}

impl From<Bool> for Constraint {
    fn from(var: Bool) -> Constraint {
        Constraint(Vertex::Var(var.0))
    }
}

impl From<&Bool> for Constraint {
    fn from(var: &Bool) -> Constraint {
        Constraint(Vertex::Var(var.0))
    }
}

impl From<&Constraint> for Constraint {
    fn from(constraint: &Constraint) -> Constraint {
        constraint.clone()
    }
}

fn negation(vertex: Vertex) -> Constraint {
    if let Vertex::Apply(apply) = &vertex
        && let Op::Global(Global::Equation { sides, is_denied }) = &apply.op
    {
        let opposite = Global::Equation { sides: sides.clone(), is_denied: !is_denied };
        return global(opposite, apply.args.clone());
    }
    Constraint(Vertex::named(atoms::FD_NOT, [vertex]))
}

macro_rules! connectives {
    ($($type:ty),*) => {$(
        impl $type {
            /// That `other` holds if this does.
            pub fn implies(&self, other: impl Into<Constraint>) -> Constraint {
                Constraint(Vertex::named(atoms::FD_IMPLIES, [formula(self), formula(other)]))
            }

            /// That both hold, or neither.
            pub fn iff(&self, other: impl Into<Constraint>) -> Constraint {
                Constraint(Vertex::named(atoms::FD_EQUIVALENT, [formula(self), formula(other)]))
            }
        }

        connectives!(@ $type);
        connectives!(@ &$type);
    )*};
    (@ $type:ty) => {
        impl ops::Not for $type {
            type Output = Constraint;

            fn not(self) -> Constraint {
                negation(formula(self))
            }
        }

        connectives!(@ $type, BitAnd bitand Op::All);
        connectives!(@ $type, BitOr bitor Op::Any);
        connectives!(@ $type, BitXor bitxor Op::Named(atoms::FD_NOT));
    };
    (@ $type:ty, $trait:ident $method:ident $op:expr) => {
        impl<R: Into<Constraint>> ops::$trait<R> for $type {
            type Output = Constraint;

            fn $method(self, right: R) -> Constraint {
                Constraint(Vertex::apply($op, [formula(self), formula(right)]))
            }
        }
    };
}

connectives!(Bool, Constraint);
