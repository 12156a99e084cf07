//! Functions on floats, and the correctly rounded quotient of any two numbers.

use num_bigint::{BigInt, BigUint};
use num_traits::{Signed, ToPrimitive, Zero, float::FloatCore};

use super::number::Number;
use super::{Binary, Fault, Unary};

const PRECISION: i64 = f64::MANTISSA_DIGITS as i64;
/// The least positive float is two to this power.
const LEAST_EXPONENT: i64 = f64::MIN_EXP as i64 - PRECISION;
/// The reciprocal of a number with more bits than this rounds to zero.
pub(super) const UNDERFLOW_BITS: u64 = LEAST_EXPONENT.unsigned_abs() + 2;

#[inline]
pub(super) fn finite(value: f64) -> Result<f64, Fault> {
    if value.is_finite() { Ok(value) } else { Err(Fault::NoValue) }
}

/// A result, which may be infinite only if one of its operands is.
#[inline]
pub(super) fn checked<const N: usize>(result: f64, operands: [f64; N]) -> Result<f64, Fault> {
    let is_passed_on = || result.is_infinite() && operands.iter().any(|it| it.is_infinite());
    if result.is_finite() || is_passed_on() { Ok(result) } else { Err(Fault::NoValue) }
}

pub(super) fn unary(op: Unary, a: f64) -> f64 {
    match op {
        Unary::Plus | Unary::Float => a,
        Unary::Neg => -a,
        Unary::Abs | Unary::Fabs => a.abs(),
        Unary::Sign if a == 0.0 => a,
        Unary::Sign => a.signum(),
        Unary::Not => -a.trunc() - 1.0,
        Unary::Truncate => a.trunc(),
        Unary::Round => a.round(),
        Unary::Ceiling | Unary::Ceil => a.ceil(),
        Unary::Floor => a.floor(),
        Unary::Sqrt => a.sqrt(),
        Unary::Exp => a.exp(),
        Unary::Log => a.ln(),
        Unary::Log10 => a.log10(),
        Unary::Sin => a.sin(),
        Unary::Cos => a.cos(),
        Unary::Tan => a.tan(),
        Unary::Asin => a.asin(),
        Unary::Acos => a.acos(),
        Unary::Atan => a.atan(),
        Unary::Sinh => a.sinh(),
        Unary::Cosh => a.cosh(),
        Unary::Tanh => a.tanh(),
        Unary::Asinh => a.asinh(),
        Unary::Acosh => a.acosh(),
        Unary::Atanh => a.atanh(),
    }
}

/// `None` for a function that is not computed in floats.
#[inline]
pub(super) fn binary(op: Binary, a: f64, b: f64) -> Option<f64> {
    match op {
        Binary::Add => Some(a + b),
        Binary::Sub => Some(a - b),
        Binary::Mul => Some(a * b),
        // A pole has no value, even beside an infinite operand.
        Binary::Div if b == 0.0 => Some(f64::NAN),
        Binary::Power | Binary::FloatPower if a == 0.0 && b < 0.0 => Some(f64::NAN),
        Binary::Div => Some(a / b),
        Binary::Power | Binary::FloatPower => Some(a.powf(b)),
        Binary::Atan2 => Some(a.atan2(b)),
        _ => None,
    }
}

/// The float nearest to `a / b`, even if neither operand fits in a float.
pub(super) fn quotient(a: Number, b: Number) -> Result<f64, Fault> {
    if let (Some(a), Some(b)) = (lossless(&a), lossless(&b)) {
        return finite(a / b);
    }
    let (a, b) = (Dyadic::of(a)?, Dyadic::of(b)?);
    if b.digits.is_zero() {
        return Err(Fault::NoValue);
    }
    let magnitude = finite(ratio(a.digits, b.digits, a.exponent - b.exponent))?;
    Ok(if a.negative == b.negative { magnitude } else { -magnitude })
}

fn lossless(number: &Number) -> Option<f64> {
    match *number {
        Number::Int(value) if value.unsigned_abs() <= 1 << PRECISION => Some(value as f64),
        Number::Float(value) => Some(value),
        _ => None,
    }
}

/// Exactly ±`digits` × 2^`exponent`.
struct Dyadic {
    negative: bool,
    digits: BigUint,
    exponent: i64,
}

impl Dyadic {
    fn of(number: Number) -> Result<Dyadic, Fault> {
        if let Number::Float(value) = number {
            let (digits, exponent, sign) = finite(value)?.integer_decode();
            return Ok(Dyadic {
                negative: sign < 0,
                digits: digits.into(),
                exponent: exponent.into(),
            });
        }
        let value: BigInt = number.into_big()?;
        Ok(Dyadic { negative: value.is_negative(), digits: value.into_parts().1, exponent: 0 })
    }
}

/// `a / b` × 2^`scale` for a positive `b`, rounded once, with ties to even.
fn ratio(a: BigUint, b: BigUint, scale: i64) -> f64 {
    // The result lies strictly between 2^(size - 1) and 2^(size + 1).
    let size = a.bits() as i64 - b.bits() as i64 + scale;
    if a.is_zero() || size < LEAST_EXPONENT - 1 {
        return 0.0;
    }
    if size > f64::MAX_EXP.into() {
        return f64::INFINITY;
    }
    // Count in units so small that the quotient has two or three bits more than the result keeps.
    let unit = (size - PRECISION).max(LEAST_EXPONENT) - 2;
    let (a, b) = if scale >= unit { (a << (scale - unit), b) } else { (a, b << (unit - scale)) };
    let whole = &a / &b;
    let inexact = &whole * b != a;
    let spare = (whole.bits() as i64 - PRECISION).max(2);
    let whole = whole.to_u64().expect("the quotient has at most 56 bits") | u64::from(inexact);
    let (kept, dropped, half) = (whole >> spare, whole & ((1 << spare) - 1), 1 << (spare - 1));
    let round_up = dropped > half || (dropped == half && kept & 1 == 1);
    (kept + u64::from(round_up)) as f64 * power_of_two(unit + spare)
}

/// Exact, for subnormal results too, which `powi` does not promise.
fn power_of_two(exponent: i64) -> f64 {
    let fraction_bits = PRECISION - 1;
    let place = exponent - LEAST_EXPONENT;
    f64::from_bits(if place < fraction_bits {
        1 << place
    } else {
        ((place - fraction_bits + 1) as u64) << fraction_bits
    })
}
