//! The standard order of the roots of trees.

use std::cmp::Ordering;

use deepguard_code::arith;
use deepguard_spaces::raw::{Atoms, Word};
use deepguard_syntax::ast::Feature;

use super::describe::named_fields;
use crate::terms::sets::node;

/// The classes of tree, in their order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    Float,
    Integer,
    /// An atom has arity 0.
    Named {
        arity: usize,
    },
    Record {
        size: usize,
    },
    Set {
        has_members: bool,
    },
}

impl Class {
    pub fn of(value: Word) -> Option<Class> {
        match value.functor() {
            Some(functor) => Some(Class::Named { arity: functor.arity() }),
            None if node::is_set(value) => {
                Some(Class::Set { has_members: node::parts(value).len() > 0 })
            }
            None if value.label().is_some() => Some(Class::Record { size: value.fields().len() }),
            None if value.is_integer() => Some(Class::Integer),
            None => value.as_float().map(|_| Class::Float),
        }
    }
}

pub fn fields_by_name(atoms: &Atoms, record: Word) -> Vec<(Feature, Word)> {
    let mut fields = named_fields(atoms, record.fields());
    fields.sort_by(|a, b| a.0.cmp(&b.0));
    fields
}

/// Compares two values without their arguments. `None` unless both are trees.
pub fn order_of_roots(atoms: &Atoms, a: Word, b: Word) -> Option<Ordering> {
    let by_class = Class::of(a)?.cmp(&Class::of(b)?);
    if by_class.is_ne() {
        return Some(by_class);
    }
    match (a.functor().zip(b.functor()), a.as_float().zip(b.as_float())) {
        (Some((a, b)), _) if a == b => Some(Ordering::Equal),
        (Some((a, b)), _) => Some(atoms.compare(a.name(), b.name())),
        // Floats are equal if their bits are, as in an equation.
        (_, Some((a, b))) => Some(a.total_cmp(&b)),
        _ if node::is_set(a) => Some(Ordering::Equal),
        _ if a.label().is_some() => {
            let spelling = |record: Word| {
                let features =
                    fields_by_name(atoms, record).into_iter().map(|(feature, _)| feature);
                (record.label().map(|label| atoms.name(label)), features.collect::<Vec<_>>())
            };
            Some(spelling(a).cmp(&spelling(b)))
        }
        _ => arith::compare(a, b),
    }
}
