//! Functions on integers: in a machine word where they fit, and within a limit where they do not.

use num_bigint::BigInt;
use num_traits::{NumRef, One, Signed, ToPrimitive, Zero};

use super::number::{Limit, Number};
use super::{Binary, Fault, Unary, float};

/// `None` leaves the case to the general code.
#[inline(always)]
pub(super) fn small_unary(op: Unary, a: i64) -> Option<i64> {
    match op {
        Unary::Plus | Unary::Truncate | Unary::Round | Unary::Ceiling => Some(a),
        Unary::Neg => a.checked_neg(),
        Unary::Abs => a.checked_abs(),
        Unary::Sign => Some(a.signum()),
        Unary::Not => Some(!a),
        _ => None,
    }
}

/// `None` leaves the case to the general code.
#[inline(always)]
pub(super) fn small_binary(op: Binary, a: i64, b: i64) -> Option<i64> {
    let count = || u32::try_from(b).ok();
    match op {
        Binary::Add => a.checked_add(b),
        Binary::Sub => a.checked_sub(b),
        Binary::Mul => a.checked_mul(b),
        Binary::IntDiv => a.checked_div(b),
        Binary::Mod => a.checked_rem(b),
        Binary::Min => Some(a.min(b)),
        Binary::Max => Some(a.max(b)),
        Binary::And => Some(a & b),
        Binary::Or => Some(a | b),
        Binary::Xor => Some(a ^ b),
        Binary::Shl => a.checked_shl(count()?).filter(|shifted| shifted >> b == a),
        Binary::Shr => Some(a >> count()?.min(i64::BITS - 1)),
        Binary::Power => a.checked_pow(count()?),
        Binary::Gcd => gcd(a.unsigned_abs(), b.unsigned_abs()).to_i64(),
        Binary::Div | Binary::FloatPower | Binary::Atan2 => None,
    }
}

/// The greatest common divisor, up to sign. Euclid's algorithm, unlike the binary one, is quick
/// when one operand is much the smaller.
pub(super) fn gcd<T: NumRef>(mut a: T, mut b: T) -> T {
    while !b.is_zero() {
        let rest = a % &b;
        (a, b) = (b, rest);
    }
    a
}

pub(super) fn divisor(value: BigInt) -> Result<BigInt, Fault> {
    if value.is_zero() { Err(Fault::NoValue) } else { Ok(value) }
}

pub(super) fn product(a: BigInt, b: BigInt, limit: Limit) -> Result<BigInt, Fault> {
    if a.is_zero() || b.is_zero() {
        return Ok(BigInt::ZERO);
    }
    limit.admit(a.bits() + b.bits() - 1)?;
    Ok(a * b)
}

/// A negative count shifts right.
pub(super) fn shift_left(a: BigInt, count: BigInt, limit: Limit) -> Result<BigInt, Fault> {
    let distance = saturated_magnitude(&count);
    if count.is_negative() || a.is_zero() {
        let distance = distance.min(a.bits());
        return Ok(a >> distance);
    }
    limit.admit(a.bits().saturating_add(distance))?;
    Ok(a << distance)
}

pub(super) fn power(base: BigInt, exponent: BigInt, limit: Limit) -> Result<Number, Fault> {
    // The powers of -1, 0 and 1 repeat, so any exponent will do for them.
    let count = if base.bits() <= 1 && !exponent.is_zero() {
        2 - u64::from(exponent.bit(0))
    } else {
        saturated_magnitude(&exponent)
    };
    // The result has one bit more than the whole part of this, which leaves room for rounding.
    let bits = (log2(&base) * count as f64) as u64;
    let negative = base.is_negative() && exponent.bit(0);
    let raise = || num_traits::Pow::pow(base, count);
    if !exponent.is_negative() {
        limit.admit(bits)?;
        Ok(raise().into())
    } else if bits > float::UNDERFLOW_BITS {
        Ok(Number::Float(if negative { -0.0 } else { 0.0 }))
    } else {
        float::quotient(BigInt::one().into(), raise().into()).map(Number::Float)
    }
}

fn saturated_magnitude(value: &BigInt) -> u64 {
    value.magnitude().to_u64().unwrap_or(u64::MAX)
}

/// The logarithm of the magnitude, or 0 for 0.
fn log2(value: &BigInt) -> f64 {
    let dropped = value.bits().saturating_sub(u64::BITS.into());
    let leading = (value.magnitude() >> dropped).to_u64().unwrap_or(u64::MAX);
    (leading.max(1) as f64).log2() + dropped as f64
}
