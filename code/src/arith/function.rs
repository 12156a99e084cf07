//! Which domain a function works in, given the types of its operands.

use num_traits::Signed;

use super::number::{Limit, Number};
use super::{Binary, Fault, Unary, float, integer};

pub(super) fn unary(op: Unary, a: Number) -> Result<Number, Fault> {
    if let Number::Int(a) = a
        && let Some(result) = integer::small_unary(op, a)
    {
        return Ok(Number::Int(result));
    }
    match (op, a) {
        (Unary::Not, a) => Ok((!a.into_big()?).into()),
        (Unary::Truncate | Unary::Round | Unary::Ceiling, Number::Float(a)) => {
            Number::Float(float::unary(op, a)).truncate()
        }
        (_, Number::Float(a)) => float::checked(float::unary(op, a), [a]).map(Number::Float),
        (Unary::Plus | Unary::Truncate | Unary::Round | Unary::Ceiling, a) => Ok(a),
        (Unary::Neg, a) => Ok((-a.into_big()?).into()),
        (Unary::Abs, a) => Ok(a.into_big()?.abs().into()),
        (Unary::Sign, a) => Ok(a.into_big()?.signum().into()),
        (_, a) => Number::float(float::unary(op, a.to_float()?)),
    }
}

pub(super) fn binary(op: Binary, a: Number, b: Number, limit: Limit) -> Result<Number, Fault> {
    if let (Number::Int(a), Number::Int(b)) = (&a, &b)
        && let Some(result) = integer::small_binary(op, *a, *b)
    {
        return Ok(Number::Int(result));
    }
    let inexact = a.is_float() || b.is_float();
    let in_floats = |a: Number, b: Number| {
        let (a, b) = (a.to_float_beside(&b)?, b.to_float_beside(&a)?);
        float::checked(float::binary(op, a, b).ok_or(Fault::NoValue)?, [a, b]).map(Number::Float)
    };
    Ok(match op {
        Binary::Add | Binary::Sub | Binary::Mul | Binary::Power if inexact => in_floats(a, b)?,
        Binary::FloatPower | Binary::Atan2 => in_floats(a, b)?,
        Binary::Div if a.is_infinite() || b.is_infinite() => in_floats(a, b)?,
        Binary::Div => Number::Float(float::quotient(a, b)?),
        Binary::Min | Binary::Max => {
            let order = a.compare(&b).ok_or(Fault::NoValue)?;
            let first = if op == Binary::Min { order.is_le() } else { order.is_ge() };
            let chosen = if first { a } else { b };
            if inexact { Number::Float(chosen.to_float()?) } else { chosen }
        }
        Binary::Add => (a.into_big()? + b.into_big()?).into(),
        Binary::Sub => (a.into_big()? - b.into_big()?).into(),
        Binary::Mul => integer::product(a.into_big()?, b.into_big()?, limit)?.into(),
        Binary::Power => integer::power(a.into_big()?, b.into_big()?, limit)?,
        Binary::IntDiv => (a.into_big()? / integer::divisor(b.into_big()?)?).into(),
        Binary::Mod => (a.into_big()? % integer::divisor(b.into_big()?)?).into(),
        Binary::Gcd => integer::gcd(a.into_big()?, b.into_big()?).abs().into(),
        Binary::And => (a.into_big()? & b.into_big()?).into(),
        Binary::Or => (a.into_big()? | b.into_big()?).into(),
        Binary::Xor => (a.into_big()? ^ b.into_big()?).into(),
        Binary::Shl => integer::shift_left(a.into_big()?, b.into_big()?, limit)?.into(),
        Binary::Shr => integer::shift_left(a.into_big()?, -b.into_big()?, limit)?.into(),
    })
}
