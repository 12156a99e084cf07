//! Arithmetic on unbounded integers and floats. No result is NaN, and none is infinite unless an
//! operand is.
//!
//! The entry points take and give words. Immediate integers and floats are handled in place, and
//! all else goes through a [`Number`], which lives off the heap.

mod expression;
mod float;
mod function;
mod integer;
mod names;
mod number;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use deepguard_spaces::raw::{Mutator, Space, Tag, Word};
pub use deepguard_syntax::operation::{Binary, Comparison, Unary};
use number::{Limit, Number};

/// The most bits in the magnitude of a result. A heap with a smaller limit lowers it.
pub const MAX_INTEGER_BITS: u64 = 1 << 26;

/// Why there is no number.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Fault {
    /// An operand is this unbound variable.
    Wait(Word),
    /// The term is no finite expression, or a function is undefined or overflows at its operands.
    NoValue,
    /// An integer would exceed [`MAX_INTEGER_BITS`] or the heap's limit, or the intermediate
    /// results alive at one time would exceed sixteen such integers.
    TooLarge,
}

/// The number that `term` denotes in `space`.
///
/// An unbound operand wins over every other fault, so the outcome does not depend on the order in
/// which variables are bound. The arguments of a term that is no function are not operands.
#[inline]
pub fn value(m: &mut Mutator, space: Space, term: Word) -> Result<Word, Fault> {
    let term = space.deref(term);
    if term.is_number() {
        Ok(term)
    } else if term.is_var() {
        Err(Fault::Wait(term))
    } else {
        expression::value(m, space, term)
    }
}

/// Applies `op` to a number.
#[inline]
pub fn unary(m: &mut Mutator, op: Unary, a: Word) -> Result<Word, Fault> {
    match a.as_int().and_then(|a| integer::small_unary(op, a)).and_then(Word::try_small) {
        Some(result) => Ok(result),
        None => boxed_unary(m, op, a),
    }
}

#[inline(never)]
fn boxed_unary(m: &mut Mutator, op: Unary, a: Word) -> Result<Word, Fault> {
    let result = function::unary(op, Number::read(a)?)?;
    Ok(Limit::of(m).check(result)?.write(m))
}

/// Applies `op` to two numbers.
#[inline]
pub fn binary(m: &mut Mutator, op: Binary, a: Word, b: Word) -> Result<Word, Fault> {
    if a.is(Tag::Int)
        && b.is(Tag::Int)
        && let Some(result) = integer::small_binary(op, a.int(), b.int()).and_then(Word::try_small)
    {
        return Ok(result);
    }
    boxed_binary(m, op, a, b)
}

#[inline(never)]
fn boxed_binary(m: &mut Mutator, op: Binary, a: Word, b: Word) -> Result<Word, Fault> {
    if let (Some(a), Some(b)) = (a.as_float(), b.as_float())
        && let Some(result) = float::binary(op, a, b)
    {
        return Ok(m.new_float(float::checked(result, [a, b])?));
    }
    let limit = Limit::of(m);
    let result = function::binary(op, Number::read(a)?, Number::read(b)?, limit)?;
    Ok(limit.check(result)?.write(m))
}

/// Orders two numbers by their exact values. `None` if either is NaN, or no number.
#[inline]
pub fn compare(a: Word, b: Word) -> Option<Ordering> {
    if a.is(Tag::Int) && b.is(Tag::Int) {
        return Some(a.rank().cmp(&b.rank()));
    }
    boxed_compare(a, b)
}

#[inline(never)]
fn boxed_compare(a: Word, b: Word) -> Option<Ordering> {
    if let (Some(a), Some(b)) = (a.as_float(), b.as_float()) {
        return a.partial_cmp(&b);
    }
    Number::read(a).ok()?.compare(&Number::read(b).ok()?)
}
