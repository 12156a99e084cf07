//! The names of subtrees.

use std::sync::Arc;

use crate::Error;
use crate::raw::{self, Atoms, Mutator, Word};

/// The name of a subtree. The arguments of a compound are its features 1, 2 and so on.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub enum Feature {
    /// A position, from 1.
    Index(u32),
    /// A name.
    Name(Arc<str>),
}

impl From<u32> for Feature {
    fn from(number: u32) -> Feature {
        Feature::Index(number)
    }
}

impl From<&str> for Feature {
    fn from(name: &str) -> Feature {
        Feature::Name(name.into())
    }
}

impl Feature {
    pub(crate) fn of(feature: raw::Feature, atoms: &Atoms) -> Feature {
        match feature.word().as_atom() {
            Some(name) => Feature::Name(atoms.name(name)),
            None => Feature::Index(feature.word().int() as u32),
        }
    }

    /// The fields in the order in which they are shown.
    pub(crate) fn in_order(
        fields: impl Iterator<Item = raw::Field>,
        atoms: &Atoms,
    ) -> Vec<(Feature, Word)> {
        let mut fields: Vec<_> = fields.map(|(it, word)| (Feature::of(it, atoms), word)).collect();
        fields.sort();
        fields
    }

    pub(crate) fn intern(&self, m: &mut Mutator) -> Result<raw::Feature, Error> {
        let word = match self {
            Feature::Index(number) => Word::small((*number).into()),
            Feature::Name(name) => Word::atom(m.intern(name)),
        };
        raw::Feature::of(word).ok_or(Error::ZeroFeature)
    }
}
