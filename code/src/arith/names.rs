//! The function of arithmetic that an atom names.

use std::sync::LazyLock;

use deepguard_spaces::raw::Atom;

use super::{Binary, Unary};
use crate::atoms;

type Functions = (Option<Unary>, Option<Binary>);

/// By the index of the atom. Every name of a function is [predefined](atoms).
static FUNCTIONS: LazyLock<Vec<Functions>> = LazyLock::new(|| {
    let first = atoms::find(atoms::PREDEFINED[0]).map_or(0, Atom::index);
    let named =
        atoms::PREDEFINED.iter().map(|name| (Unary::from_name(name), Binary::from_name(name)));
    std::iter::repeat_n((None, None), first).chain(named).collect()
});

#[inline]
pub fn unary(name: Atom) -> Option<Unary> {
    FUNCTIONS.get(name.index())?.0
}

#[inline]
pub fn binary(name: Atom) -> Option<Binary> {
    FUNCTIONS.get(name.index())?.1
}
