//! One level of a term.

use std::sync::Arc;

use deepguard_syntax::write::Shape;
use num_bigint::BigInt;

use super::{Record, Term};

/// One level of a term, whose arguments are [`Term`]s or the [`NodeId`](crate::NodeId)s of a
/// [`Snapshot`](crate::Snapshot).
///
/// The empty list is the atom `[]`, and a list cell is a compound named `.` with two arguments.
///
/// Values compare their [`Term`]s as rational trees, and the variables in those by identity. `Var` and
/// `Opaque` themselves do not say which one they are: compare the terms for that.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub enum Value<T = Term> {
    /// A variable with no value, sort or feature yet.
    Var,
    /// An integer that fits in 64 bits.
    Int(i64),
    /// Any other integer.
    Big(BigInt),
    /// A floating-point number.
    Float(f64),
    /// A name.
    Atom(Arc<str>),
    /// A name and at least one argument.
    Compound(Arc<str>, Vec<T>),
    /// A closed record that is no compound, or what is known of a tree that has no value yet.
    Record(Record<T>),
    /// The members of a set. Read from a store, they are in the standard order, without repeats.
    Set(Vec<T>),
    /// Something that only AKL looks into, such as a port or an abstraction.
    Opaque,
}

impl<T> Value<T> {
    /// The name and arguments of an atom or a compound, in a form that `match` can take apart.
    pub fn parts(&self) -> Option<(&str, &[T])> {
        match self {
            Value::Atom(name) => Some((name, &[])),
            Value::Compound(name, args) => Some((name, args)),
            _ => None,
        }
    }

    /// The members of a set.
    pub fn members(&self) -> Option<&[T]> {
        if let Value::Set(members) = self { Some(members) } else { None }
    }

    pub(super) fn of<N>(shape: Shape<N>, mut arg: impl FnMut(N) -> T) -> Value<T> {
        match shape {
            Shape::Var(_) => Value::Var,
            Shape::Int(int) => Value::Int(int),
            Shape::Big(big) => i64::try_from(&big).map_or(Value::Big(big), Value::Int),
            Shape::Float(float) => Value::Float(float),
            Shape::Atom(name) => Value::Atom(name),
            Shape::Compound(name, args) => {
                Value::Compound(name, args.into_iter().map(arg).collect())
            }
            Shape::Set(members) => Value::Set(members.into_iter().map(arg).collect()),
            Shape::Record { label, mut fields, open } => {
                fields.sort_by(|a, b| a.0.cmp(&b.0));
                let fields = fields
                    .into_iter()
                    .map(|(key, it)| (super::Feature::read(key), arg(it)))
                    .collect();
                Value::Record(Record { label, fields, is_open: open })
            }
            _ => Value::Opaque,
        }
    }
}
