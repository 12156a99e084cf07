//! One level of a term, as the algorithms on graphs see it.

use deepguard_spaces::raw::{Atom, Functor, Kind, Mutator, Word};
use num_bigint::BigInt;

/// All of a term but its parts. Terms with different heads are not equal as they stand.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Head {
    Var(Word),
    Int(i64),
    Big(BigInt),
    /// Floats are equal if their bits are.
    Float(u64),
    Tree(Functor),
    Set {
        is_empty: bool,
    },
    /// A port or an abstraction, which equals only itself.
    Opaque(Word),
}

impl Head {
    pub fn of(term: Word) -> Head {
        if term.is_var() {
            return Head::Var(term);
        }
        if let Some(set) = term.as_object(Kind::SET) {
            return Head::Set { is_empty: set.length() == 0 };
        }
        (term.functor().map(Head::Tree))
            .or_else(|| term.as_int().map(Head::Int))
            .or_else(|| term.as_float().map(|float| Head::Float(float.to_bits())))
            .or_else(|| term.as_big().map(Head::Big))
            .unwrap_or(Head::Opaque(term))
    }

    /// Whether a value with this head is subsumed by any other.
    pub fn can_grow(&self) -> bool {
        matches!(self, Head::Tree(_) | Head::Set { .. })
    }
}

pub fn new_set(m: &mut Mutator, members: &[Word]) -> Word {
    m.object_of(Kind::SET, members, &[]).word()
}

#[inline]
pub fn is_set(term: Word) -> bool {
    term.as_object(Kind::SET).is_some()
}

/// The members of a set as they were written, or the arguments of a tree. Other terms have none.
#[inline]
pub fn parts(term: Word) -> impl DoubleEndedIterator<Item = Word> + ExactSizeIterator {
    let set = term.as_object(Kind::SET);
    let count = set.map_or_else(|| term.args().len(), |set| set.length());
    (0..count).map(move |index| set.map_or_else(|| term.arg(index), |set| set.get(index)))
}

/// A term with the head of one that has parts. The caller fills those in with [`init_part`].
pub fn blank_like(m: &mut Mutator, term: Word) -> Word {
    match term.functor() {
        Some(functor) => m.blank_term(functor),
        None => blank_set(m, parts(term).len()),
    }
}

pub fn blank_set(m: &mut Mutator, members: usize) -> Word {
    m.blank_object(Kind::SET, members).word()
}

#[inline]
pub fn init_part(blank: Word, index: usize, part: Word) {
    match blank.as_object(Kind::SET) {
        Some(set) => set.init(index, part),
        None => blank.init_arg(index, part),
    }
}

fn label(term: Word) -> Option<Atom> {
    term.functor().map(Functor::name)
}

/// Whether two values are both sets, or trees of one label.
pub fn are_akin(a: Word, b: Word) -> bool {
    is_set(a) && is_set(b) || label(a).is_some() && label(a) == label(b)
}

/// Where each feature of `lower` is among the parts of `upper`. `None` unless they are trees of one
/// label, and `upper` has them all.
pub fn shared_features(lower: Word, upper: Word) -> Option<Vec<usize>> {
    let count = parts(lower).len();
    (label(lower)? == label(upper)? && count <= parts(upper).len()).then(|| (0..count).collect())
}
