//! The variables that the search gives values to.

use std::fmt;
use std::sync::Arc;

use deepguard_spaces::raw::Domain;

use super::graph::{Op, Var, Vertex};
use super::{Constraint, Expr};
use crate::{Error, ErrorKind};

/// An integer variable, from [`Model::int`](super::Model::int). Arithmetic on it gives an [`Expr`].
#[derive(Clone, Copy, Debug)]
pub struct Int(pub(super) Var);

/// A Boolean variable, from [`Model::bool`](super::Model::bool). It is a [`Constraint`] that holds
/// if it is true, and in arithmetic it is 0 or 1.
#[derive(Clone, Copy, Debug)]
pub struct Bool(pub(super) Var);

/// A variable that is one of a list of Rust values, from [`Model::one_of`](super::Model::one_of).
/// Clones are cheap, and are the same variable.
pub struct OneOf<T> {
    pub(super) index: Int,
    pub(super) values: Arc<[T]>,
}

/// The values, unless one is beyond the limit of domains.
pub(super) fn within_limit(values: impl IntoIterator<Item = i64>) -> Result<Vec<i64>, Error> {
    let check = |value: i64| match value.unsigned_abs() <= Domain::LIMIT as u64 {
        true => Ok(value),
        false => {
            let message = format!("{value} is beyond ±{}, the limit of domains", Domain::LIMIT);
            Err(Error::new(ErrorKind::Limit, message))
        }
    };
    values.into_iter().map(check).collect()
}

impl Int {
    /// That it is one of `values`.
    pub fn is_in(&self, values: impl IntoIterator<Item = i64>) -> Constraint {
        Constraint(within_limit(values).map_or_else(Vertex::Invalid, |mut values| {
            values.sort_unstable();
            let runs = values.chunk_by(|a, b| b - a <= 1).map(|run| (run[0], run[run.len() - 1]));
            Vertex::apply(Op::Member(runs.collect()), [Vertex::Var(self.0)])
        }))
    }
}

impl<T> OneOf<T> {
    /// The values that it was made from.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The position of its value among those.
    pub fn index(&self) -> Int {
        self.index
    }

    /// That it equals `value`.
    pub fn is(&self, value: &T) -> Constraint
    where
        T: PartialEq,
    {
        self.matches(|other| other == value)
    }

    /// That it passes `test`, which is called now for each value.
    pub fn matches(&self, mut test: impl FnMut(&T) -> bool) -> Constraint {
        self.index.is_in((0..).zip(self.values()).filter(|it| test(it.1)).map(|it| it.0))
    }

    /// A number that depends on its value, such as a price. `measure` is called now for each.
    pub fn map(&self, measure: impl FnMut(&T) -> i64) -> Expr {
        Expr(match within_limit(self.values.iter().map(measure)) {
            Ok(items) if items.is_empty() => Vertex::Constant(0),
            Ok(items) => Vertex::apply(Op::Lookup(items.into()), [Vertex::Var(self.index.0)]),
            Err(error) => Vertex::Invalid(error),
        })
    }
}

impl<T> Clone for OneOf<T> {
    fn clone(&self) -> OneOf<T> {
        OneOf { index: self.index, values: self.values.clone() }
    }
}

impl<T: fmt::Debug> fmt::Debug for OneOf<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("OneOf").field(&self.values).finish()
    }
}

impl From<&Int> for Int {
    fn from(var: &Int) -> Int {
        *var
    }
}

/// The same variable, as 0 or 1.
impl From<Bool> for Int {
    fn from(var: Bool) -> Int {
        Int(var.0)
    }
}

/// The same variable, as 0 or 1.
impl From<&Bool> for Int {
    fn from(var: &Bool) -> Int {
        Int(var.0)
    }
}

/// Its [index](OneOf::index).
impl<T> From<&OneOf<T>> for Int {
    fn from(var: &OneOf<T>) -> Int {
        var.index
    }
}
