//! Clause indexing: which clauses of a definition may match a call.
//!
//! A [position](heads::Position) is an argument, or a place inside one. A term's *key* at a position
//! is the functor or the constant there. A clause is a *candidate* for a call unless the two have
//! different keys at some position, in which case its guard is disentailed. An index may let through
//! a clause that it could have ruled out, but never the reverse.
//!
//! Nothing is built until a call needs it, and what is built never changes. So threads share it
//! without a lock.

mod heads;
mod masks;
mod survey;
mod tree;

use deepguard_spaces::raw::Word;

use self::heads::Heads;
use self::masks::Masks;
use self::tree::{Lists, Tree};
use crate::{Clause, ClauseIndex, Reg};

/// The arguments of a call, in the store that it sees.
pub trait Arguments {
    fn get(&self, reg: Reg) -> Word;
    /// `term` as a value or an unbound variable.
    fn deref(&self, term: Word) -> Word;
}

pub(crate) enum Index {
    Short(Masks),
    Long(Box<Tree>),
}

impl Index {
    #[cold]
    pub fn new(clauses: &[Clause], arity: usize) -> Index {
        let heads = Heads::of(clauses, arity);
        match clauses.len() <= Masks::MOST_CLAUSES {
            true => Index::Short(Masks::new(&heads)),
            false => Index::Long(Box::new(Tree::new(heads))),
        }
    }

    #[inline(always)]
    pub fn candidates(&self, call: &impl Arguments, from: ClauseIndex) -> Candidates<'_> {
        Candidates(match self {
            Index::Short(masks) => Left::Bits(masks.candidates(call, from)),
            Index::Long(tree) => Left::Lists(tree.candidates(call, from)),
        })
    }
}

/// The candidates for one call, in the order of the text.
pub struct Candidates<'i>(Left<'i>);

enum Left<'i> {
    /// One for each clause.
    Bits(u32),
    Lists(Lists<'i>),
}

impl Candidates<'_> {
    /// The one that is left, if it is plain to see that there is just one.
    #[inline(always)]
    pub fn only(&self) -> Option<ClauseIndex> {
        let Left::Bits(bits) = self.0 else { return None };
        bits.is_power_of_two().then(|| ClauseIndex(bits.trailing_zeros()))
    }
}

impl Iterator for Candidates<'_> {
    type Item = ClauseIndex;

    #[inline(always)]
    fn next(&mut self) -> Option<ClauseIndex> {
        match &mut self.0 {
            Left::Bits(0) => None,
            Left::Bits(bits) => {
                let first = bits.trailing_zeros();
                *bits &= *bits - 1;
                Some(ClauseIndex(first))
            }
            Left::Lists(lists) => lists.take_first(),
        }
    }
}
