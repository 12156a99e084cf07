//! Clashes, and the constructors that meet in them.

use std::sync::Arc;

use num_bigint::BigInt;

use crate::raw::{self, Description, Heap, Word};
use crate::{Domain, Feature};

/// Two things that a tell would have made true of one tree.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub struct Clash {
    /// The one that was reached from the tell's first term, if both are values.
    pub left: Constructor,
    /// The one that was reached from its second.
    pub right: Constructor,
}

/// The outermost level of a term that is no variable or, in a [`Clash`], what was told of one.
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub enum Constructor {
    /// An atom has arity 0, and a list cell is `'.'/2`.
    #[non_exhaustive]
    Symbol {
        /// The name.
        name: Arc<str>,
        /// The number of arguments.
        arity: usize,
    },
    /// An integer.
    Int(BigInt),
    /// A float.
    Float(f64),
    /// A closed record whose features are not 1 to n.
    #[non_exhaustive]
    Record {
        /// The label.
        name: Arc<str>,
        /// In order.
        features: Box<[Feature]>,
    },
    /// A label in the meet of these sorts.
    Sort(Box<[Arc<str>]>),
    /// A tree that has this feature.
    Feature(Feature),
    /// A tree that has exactly these features.
    Arity(Box<[Feature]>),
    /// One of these integers.
    Domain(Domain),
    /// Both sides of a clash with a negative constraint.
    Denied,
    /// Both sides of a clash in which a finite tree would lie inside itself.
    Cycle,
}

impl Clash {
    pub(crate) fn of(raw::Clash(left, right): raw::Clash, heap: &Heap) -> Clash {
        let [left, right] = match right {
            raw::Clash::DENIED => [Constructor::Denied, Constructor::Denied],
            raw::Clash::CYCLE => [Constructor::Cycle, Constructor::Cycle],
            raw::Clash::TOO_LARGE => [
                Constructor::of(left, heap),
                Constructor::Domain(Domain::of(-Domain::LIMIT..=Domain::LIMIT)),
            ],
            _ => [left, right].map(|side| Constructor::of(side, heap)),
        };
        Clash { left, right }
    }
}

/// The names of a sort, in alphabetical order.
pub(crate) fn sort_names(sort: raw::Sort, heap: &Heap) -> Box<[Arc<str>]> {
    let names = heap.sorts().names(sort).into_iter().map(|name| heap.atoms().name(name));
    let mut names: Box<[_]> = names.collect();
    names.sort();
    names
}

impl Constructor {
    pub(crate) fn of(value: Word, heap: &Heap) -> Constructor {
        let atoms = heap.atoms();
        let features =
            || Feature::in_order(value.fields(), atoms).into_iter().map(|it| it.0).collect();
        if let Some(functor) = value.functor() {
            Constructor::Symbol { name: atoms.name(functor.name()), arity: functor.arity() }
        } else if let Some(label) = value.label() {
            Constructor::Record { name: atoms.name(label), features: features() }
        } else if let Some(description) = Description::of(value) {
            match description {
                Description::Sort(sort) => Constructor::Sort(sort_names(sort, heap)),
                Description::Feature(feature, _) => {
                    Constructor::Feature(Feature::of(feature, atoms))
                }
                Description::Domain(domain) => Constructor::Domain(Domain::from_raw(domain)),
                Description::Shape(_) => Constructor::Arity(features()),
            }
        } else if let Some(float) = value.as_float() {
            Constructor::Float(float)
        } else {
            Constructor::Int(value.as_big().expect("the safe API makes no other values"))
        }
    }
}
