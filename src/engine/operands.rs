//! Comparison and arithmetic on the operands of instructions, which may be any expressions.

use deepguard_spaces::raw::{Mutator, Space, Tag, Word};

use crate::arith::{self, Binary, Fault};
use crate::code::Orderings;

#[inline(always)]
pub fn are_small(a: Word, b: Word) -> bool {
    a.is(Tag::Int) & b.is(Tag::Int)
}

/// Whether two dereferenced words that differ can still stand for one tree.
#[inline(always)]
pub fn may_be_equal(a: Word, b: Word) -> bool {
    a.is_var() || b.is_var() || a.is_pointer() && b.is_pointer()
}

/// The values of two expressions. Waiting for either comes before any other fault.
pub fn numbers(m: &mut Mutator, space: Space, [a, b]: [Word; 2]) -> Result<[Word; 2], Fault> {
    match (arith::value(m, space, a), arith::value(m, space, b)) {
        (Err(wait @ Fault::Wait(_)), _) | (_, Err(wait @ Fault::Wait(_))) => Err(wait),
        (a, b) => Ok([a?, b?]),
    }
}

#[inline(never)]
pub fn binary(m: &mut Mutator, space: Space, op: Binary, a: Word, b: Word) -> Result<Word, Fault> {
    let [a, b] = numbers(m, space, [a, b])?;
    arith::binary(m, op, a, b)
}

#[inline(never)]
pub fn compare(
    m: &mut Mutator,
    space: Space,
    accept: Orderings,
    a: Word,
    b: Word,
) -> Result<bool, Fault> {
    let [a, b] = numbers(m, space, [a, b])?;
    Ok(arith::compare(a, b).is_some_and(|outcome| accept.accepts(outcome)))
}
