//! From solutions to Rust values, and back.

use std::collections::{BTreeMap, HashMap};
use std::fmt;
use std::hash::{BuildHasher, Hash};
use std::sync::Arc;

use super::graph::Var;
use super::program::Program;
use super::{Bool, Constraint, Int, OneOf, Tree};
use crate::{Error, ErrorKind, Result, Snapshot};

/// The value of every variable in one solution, for [`Decode`] to read.
pub struct Assignment {
    pub(super) program: Arc<Program>,
    pub(super) values: Vec<Binding>,
}

pub(super) enum Binding {
    Integer(i64),
    Tree(Box<Snapshot>),
}

impl Assignment {
    fn value(&self, var: Var) -> Result<&Binding> {
        self.program.variable(var).map(|_| &self.values[var.index])
    }
}

impl fmt::Debug for Assignment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Assignment").finish_non_exhaustive()
    }
}

/// Variables, or a structure of them, that a solution gives a value.
///
/// Implement it for a type of your own to get solutions of a type of your own.
pub trait Decode {
    /// What it is in a solution.
    type Value;

    /// Reads it. A variable of another problem gives an error of the kind
    /// [`OutOfScope`](ErrorKind::OutOfScope).
    fn decode(&self, solution: &Assignment) -> Result<Self::Value>;
}

/// Variables whose decoded value can be told again.
pub trait Encode: Decode {
    /// The constraint that they have `value`. It never holds if that has another shape.
    fn encode(&self, value: &Self::Value) -> Constraint;
}

impl Decode for Int {
    type Value = i64;

    fn decode(&self, solution: &Assignment) -> Result<i64> {
        match solution.value(self.0)? {
            Binding::Integer(value) => Ok(*value),
            Binding::Tree(_) => unreachable!("a variable keeps its type"),
        }
    }
}

impl Encode for Int {
    fn encode(&self, value: &i64) -> Constraint {
        self.eq(value)
    }
}

impl Decode for Bool {
    type Value = bool;

    fn decode(&self, solution: &Assignment) -> Result<bool> {
        Ok(Int::from(self).decode(solution)? != 0)
    }
}

impl Encode for Bool {
    fn encode(&self, value: &bool) -> Constraint {
        if *value { self.into() } else { !self }
    }
}

impl<T: Clone> Decode for OneOf<T> {
    type Value = T;

    fn decode(&self, solution: &Assignment) -> Result<T> {
        let value = self.values.get(self.index.decode(solution)? as usize).cloned();
        // Only in an alternative that has not been taken.
        value.ok_or_else(|| Error::new(ErrorKind::Conversion, "a variable is one of no values"))
    }
}

impl<T: Clone + PartialEq> Encode for OneOf<T> {
    fn encode(&self, value: &T) -> Constraint {
        self.is(value)
    }
}

impl Decode for Tree {
    type Value = Snapshot;

    fn decode(&self, solution: &Assignment) -> Result<Snapshot> {
        match solution.value(self.0)? {
            Binding::Tree(value) => Ok(Snapshot::clone(value)),
            Binding::Integer(_) => unreachable!("a variable keeps its type"),
        }
    }
}

/// What the snapshot leaves open stays so.
impl Encode for Tree {
    fn encode(&self, value: &Snapshot) -> Constraint {
        self.is(value)
    }
}

fn encode_all<V: Encode>(vars: &[V], values: &[V::Value]) -> Constraint {
    match vars.len() == values.len() {
        true => Constraint::all(vars.iter().zip(values).map(|(var, value)| var.encode(value))),
        false => false.into(),
    }
}

impl<V: Decode> Decode for Vec<V> {
    type Value = Vec<V::Value>;

    fn decode(&self, solution: &Assignment) -> Result<Self::Value> {
        self.iter().map(|var| var.decode(solution)).collect()
    }
}

impl<V: Encode> Encode for Vec<V> {
    fn encode(&self, values: &Self::Value) -> Constraint {
        encode_all(self, values)
    }
}

impl<V: Decode, const N: usize> Decode for [V; N] {
    type Value = [V::Value; N];

    fn decode(&self, solution: &Assignment) -> Result<Self::Value> {
        let values = self.iter().map(|var| var.decode(solution)).collect::<Result<Vec<_>>>()?;
        Ok(values.try_into().unwrap_or_else(|_| unreachable!("each variable has a value")))
    }
}

impl<V: Encode, const N: usize> Encode for [V; N] {
    fn encode(&self, values: &Self::Value) -> Constraint {
        encode_all(self, values)
    }
}

impl<V: Decode> Decode for Option<V> {
    type Value = Option<V::Value>;

    fn decode(&self, solution: &Assignment) -> Result<Self::Value> {
        self.as_ref().map(|var| var.decode(solution)).transpose()
    }
}

impl<V: Encode> Encode for Option<V> {
    fn encode(&self, value: &Self::Value) -> Constraint {
        encode_all(self.as_slice(), value.as_slice())
    }
}

macro_rules! maps {
    ($($map:ident<K, V $(, $hasher:ident)?> where K: [$($bound:tt)*];)*) => {$(
        impl<K: Clone + $($bound)*, V: Decode $(, $hasher: BuildHasher + Default)?> Decode
            for $map<K, V $(, $hasher)?>
        {
            type Value = $map<K, V::Value $(, $hasher)?>;

            fn decode(&self, solution: &Assignment) -> Result<Self::Value> {
                self.iter().map(|(key, var)| Ok((key.clone(), var.decode(solution)?))).collect()
            }
        }

        impl<K: Clone + $($bound)*, V: Encode $(, $hasher: BuildHasher + Default)?> Encode
            for $map<K, V $(, $hasher)?>
        {
            fn encode(&self, values: &Self::Value) -> Constraint {
                let each = |(key, var): (&K, &V)| values.get(key).map(|value| var.encode(value));
                let all: Option<Vec<_>> = self.iter().map(each).collect();
                all.filter(|all| all.len() == values.len()).map_or(false.into(), Constraint::all)
            }
        }
    )*};
}

maps! {
    BTreeMap<K, V> where K: [Ord];
    HashMap<K, V, S> where K: [Eq + Hash];
}

impl Decode for () {
    type Value = ();

    fn decode(&self, _: &Assignment) -> Result<()> {
        Ok(())
    }
}

impl Encode for () {
    fn encode(&self, (): &()) -> Constraint {
        true.into()
    }
}

macro_rules! tuples {
    ($(($($type:ident $index:tt),*))*) => {$(
        impl<$($type: Decode),*> Decode for ($($type,)*) {
            type Value = ($($type::Value,)*);

            fn decode(&self, solution: &Assignment) -> Result<Self::Value> {
                Ok(($(self.$index.decode(solution)?,)*))
            }
        }

        impl<$($type: Encode),*> Encode for ($($type,)*) {
            fn encode(&self, values: &Self::Value) -> Constraint {
                Constraint::all([$(self.$index.encode(&values.$index)),*])
            }
        }
    )*};
}

tuples! {
    (A 0)
    (A 0, B 1)
    (A 0, B 1, C 2)
    (A 0, B 1, C 2, D 3)
    (A 0, B 1, C 2, D 3, E 4)
    (A 0, B 1, C 2, D 3, E 4, F 5)
}
