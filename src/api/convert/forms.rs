//! What the encoder and the decoder agree on: the reserved terms, and the bound on nesting.

use super::conversion;
use crate::api::term::{Form, Repr};
use crate::{Error, Record, Result, Term};

/// `'$text'(true)` is the text "true", where the bare atom would be another value.
pub const TEXT: &str = "$text";

/// `'$struct'(Name, Content)` is a struct with no named field, which under its name alone would be
/// a text or a variant.
pub const STRUCT: &str = "$struct";

/// The label of a map, and the name of the compound that holds its `Key-Value` pairs.
pub const MAP: &str = "map";

/// Whether this atom stands for something other than its text.
fn is_reserved_atom(name: &str) -> bool {
    matches!(name, "true" | "false" | "none" | "unit" | "[]")
}

/// Whether every such compound stands for something other than a variant.
pub fn is_reserved_functor(name: &str, arity: usize) -> bool {
    matches!((name, arity), ("some" | TEXT, 1) | ("." | STRUCT, 2))
}

pub fn text(text: &str) -> Term {
    if is_reserved_atom(text) { Term::compound(TEXT, [text]) } else { text.into() }
}

pub fn unnamed_struct(name: &str, content: Term) -> Term {
    Term::compound(STRUCT, [name.into(), content])
}

/// A variant as JSON has it, for one whose usual term would be another value.
pub fn keyed_variant(name: &str, content: Term) -> Term {
    Record::closed(MAP).with(name, content).into()
}

pub fn empty_map() -> Term {
    Term::compound(MAP, [Term::NIL])
}

/// The name and the arguments of an atom or a compound.
fn parts_of(term: &Term) -> Option<(&str, &[Term])> {
    match &term.0 {
        Repr::Atom(name) => Some((name, &[])),
        Repr::Compound(it) if matches!(it.form, Form::Tree) => Some((&it.name, &it.args)),
        _ => None,
    }
}

/// The inverse of [`text`].
pub fn text_of(term: &Term) -> Option<&str> {
    match parts_of(term)? {
        (name, []) if !is_reserved_atom(name) => Some(name),
        (TEXT, [atom]) => parts_of(atom).map(|(name, _)| name),
        _ => None,
    }
}

/// Whether `map(term)` would be read as a map.
pub fn is_pairs(term: &Term) -> bool {
    match parts_of(term) {
        Some((".", [head, _])) => matches!(parts_of(head), Some(("-", [_, _]))),
        parts => matches!(parts, Some(("[]", []))),
    }
}

const DEEPEST: u16 = 128;
const MOST_WRAPPERS: u16 = 4 * DEEPEST;

/// The nesting that is left, since serde recurses on the native stack. The length of a list is not
/// nesting. A *wrapper*, such as `Some` or a newtype struct, is no level in JSON, so it is counted
/// apart.
#[derive(Clone, Copy)]
pub struct Room {
    levels: u16,
    wrappers: u16,
}

impl Room {
    pub const ALL: Room = Room { levels: DEEPEST, wrappers: MOST_WRAPPERS };

    pub fn below(self) -> Result<Room> {
        Ok(Room { levels: self.levels.checked_sub(1).ok_or_else(too_deep)?, ..self })
    }

    pub fn within_wrapper(self) -> Result<Room> {
        let too_many = || {
            conversion(format!(
                "the value is cyclic, or nests more than {MOST_WRAPPERS} options and newtypes"
            ))
        };
        Ok(Room { wrappers: self.wrappers.checked_sub(1).ok_or_else(too_many)?, ..self })
    }
}

pub fn too_deep() -> Error {
    conversion(format!("the value is cyclic, or nested more than {DEEPEST} deep"))
}
