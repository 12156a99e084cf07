//! Numbers off the heap: conversion, exact comparison and the limit on size.

use std::borrow::Cow;
use std::cmp::Ordering;

use deepguard_spaces::raw::{Mutator, Word};
use num_bigint::BigInt;
use num_traits::{FromPrimitive, Signed, ToPrimitive};

use super::{Fault, MAX_INTEGER_BITS, float};

#[derive(Clone, Debug)]
pub(super) enum Number {
    Int(i64),
    /// Never fits in an `Int`.
    Big(BigInt),
    Float(f64),
}

impl From<BigInt> for Number {
    fn from(value: BigInt) -> Number {
        value.to_i64().map_or(Number::Big(value), Number::Int)
    }
}

impl Number {
    #[inline]
    pub(super) fn read(word: Word) -> Result<Number, Fault> {
        (word.as_int().map(Number::Int))
            .or_else(|| word.as_float().map(Number::Float))
            .or_else(|| word.as_big().map(Number::from))
            .ok_or(Fault::NoValue)
    }

    #[inline]
    pub(super) fn write(&self, m: &mut Mutator) -> Word {
        match self {
            Number::Int(value) => m.new_int(*value),
            Number::Big(value) => m.new_big(value),
            Number::Float(value) => m.new_float(*value),
        }
    }

    #[inline]
    pub(super) fn float(value: f64) -> Result<Number, Fault> {
        float::finite(value).map(Number::Float)
    }

    pub(super) fn is_float(&self) -> bool {
        matches!(self, Number::Float(_))
    }

    pub(super) fn is_infinite(&self) -> bool {
        matches!(self, Number::Float(value) if value.is_infinite())
    }

    /// As [`Number::to_float`]. Beside an infinite operand, all large integers of one sign act alike.
    pub(super) fn to_float_beside(&self, other: &Number) -> Result<f64, Fault> {
        match (self, self.to_float()) {
            (Number::Big(value), Err(_)) if other.is_infinite() => {
                Ok(if value.is_negative() { f64::MIN } else { f64::MAX })
            }
            (_, float) => float,
        }
    }

    /// The nearest float. NaN has none, nor has an integer that is too large.
    #[inline]
    pub(super) fn to_float(&self) -> Result<f64, Fault> {
        match self {
            Number::Int(value) => Ok(*value as f64),
            Number::Big(value) => value.to_f64().ok_or(Fault::NoValue).and_then(float::finite),
            Number::Float(value) => float::checked(*value, [*value]),
        }
    }

    /// The integer part.
    #[inline]
    pub(super) fn truncate(self) -> Result<Number, Fault> {
        let Number::Float(value) = self else { return Ok(self) };
        value.to_i64().map_or_else(|| self.into_big().map(Number::Big), |int| Ok(Number::Int(int)))
    }

    /// The integer part.
    pub(super) fn into_big(self) -> Result<BigInt, Fault> {
        match self {
            Number::Int(value) => Ok(value.into()),
            Number::Big(value) => Ok(value),
            Number::Float(value) => BigInt::from_f64(value).ok_or(Fault::NoValue),
        }
    }

    /// The bits that the number holds outside itself.
    #[inline]
    pub(super) fn big_bits(&self) -> u64 {
        if let Number::Big(value) = self { value.bits() } else { 0 }
    }

    pub(super) fn compare(&self, other: &Number) -> Option<Ordering> {
        match (self, other) {
            (Number::Int(a), Number::Int(b)) => Some(a.cmp(b)),
            (Number::Float(a), Number::Float(b)) => a.partial_cmp(b),
            (Number::Float(_), _) => other.compare(self).map(Ordering::reverse),
            (_, Number::Float(b)) if !b.is_finite() => 0.0.partial_cmp(b),
            // Rounding the integer to a float would lose bits. Splitting the float loses none.
            (_, Number::Float(b)) => {
                let whole = self.compare(&other.clone().truncate().ok()?)?;
                Some(whole.then(0.0.partial_cmp(&b.fract())?))
            }
            _ => Some(self.as_big()?.cmp(&other.as_big()?)),
        }
    }

    fn as_big(&self) -> Option<Cow<'_, BigInt>> {
        match self {
            Number::Int(value) => Some(Cow::Owned((*value).into())),
            Number::Big(value) => Some(Cow::Borrowed(value)),
            Number::Float(_) => None,
        }
    }
}

/// The most bits that an integer may have.
#[derive(Clone, Copy)]
pub(super) struct Limit(u64);

impl Limit {
    #[inline]
    pub(super) fn of(m: &Mutator) -> Limit {
        let heap_bits = (m.heap().config().limit as u64).saturating_mul(8);
        Limit(heap_bits.clamp(u64::BITS.into(), MAX_INTEGER_BITS))
    }

    /// The limit for this many integers together.
    pub(super) fn times(self, count: u64) -> Limit {
        Limit(self.0 * count)
    }

    #[inline]
    pub(super) fn admit(self, bits: u64) -> Result<(), Fault> {
        if bits <= self.0 { Ok(()) } else { Err(Fault::TooLarge) }
    }

    /// Operations that can grow fast refuse beforehand, by a lower bound that is within two bits of
    /// the result's size. This settles the rest.
    #[inline]
    pub(super) fn check(self, result: Number) -> Result<Number, Fault> {
        self.admit(result.big_bits()).map(|()| result)
    }
}
