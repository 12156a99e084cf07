//! Arithmetic on bounds that neither overflows nor takes an open end for a number.
//!
//! A *wide* integer is an `i128`. A product of two finite bounds stays far below [`INFINITY`], and
//! anything from half of that on is infinite.

use deepguard_spaces::raw::{Domain, Word};

use crate::{Context, Step};

pub const INFINITY: i128 = 1 << 125;

#[inline]
pub fn is_infinite(value: i128) -> bool {
    value.abs() >= INFINITY / 2
}

#[inline]
pub fn widen(bound: i64) -> i128 {
    match bound {
        Domain::INF => -INFINITY,
        Domain::SUP => INFINITY,
        _ => bound.into(),
    }
}

#[inline]
pub fn bounds(domain: Domain) -> (i128, i128) {
    (widen(domain.lo()), widen(domain.hi()))
}

/// The nearest `i64`, which lies beyond any domain's limit unless it is exact.
#[inline]
pub fn saturate(value: i128) -> i64 {
    value.clamp(-(1 << 62), 1 << 62) as i64
}

/// Zero times infinity is zero.
#[inline]
pub fn mul(a: i128, b: i128) -> i128 {
    a.saturating_mul(b).clamp(-INFINITY, INFINITY)
}

/// Rounds down. The divisor is finite, and not zero.
#[inline]
pub fn div_floor(a: i128, b: i128) -> i128 {
    match (i64::try_from(a), i64::try_from(b)) {
        _ if b == 1 => a,
        (Ok(a), Ok(b)) if a != i64::MIN => {
            (a / b - i64::from(a % b != 0 && (a < 0) != (b < 0))).into()
        }
        _ if is_infinite(a) => a * b.signum(),
        _ => a / b - i128::from(a % b != 0 && (a < 0) != (b < 0)),
    }
}

#[inline]
pub fn div_ceil(a: i128, b: i128) -> i128 {
    -div_floor(-a, b)
}

impl Context<'_> {
    #[inline]
    pub(crate) fn wide_bounds(&self, var: Word) -> (i128, i128) {
        bounds(self.domain(var))
    }

    #[inline]
    pub fn restrict_wide(&mut self, var: Word, lo: i128, hi: i128) -> Step {
        if lo > hi {
            return Err(crate::Conflict::Empty);
        }
        self.restrict(var, saturate(lo), saturate(hi))
    }

    /// `sign * value + offset` for each value of a domain, as far as those are within the limit.
    pub(crate) fn shifted(&mut self, domain: Domain, sign: i64, offset: i64) -> Step<Domain> {
        let (lo, hi) = (domain.lo(), domain.hi());
        let is_far = |bound: i64| bound.abs() + offset.abs() > Domain::LIMIT;
        if let Some(bits) = domain.bits().filter(|_| !is_far(lo) && !is_far(hi)) {
            let moved = match sign {
                1 => Domain::of_bits(lo + offset, bits),
                _ => Domain::of_bits(offset - hi, bits.reverse_bits() >> bits.leading_zeros()),
            };
            return moved.ok_or(crate::Conflict::Empty);
        }
        let limit = i128::from(Domain::LIMIT);
        let image = |(first, last)| {
            let [a, b] = [first, last].map(|it| widen(it) * i128::from(sign) + i128::from(offset));
            let (first, last) = (a.min(b), a.max(b));
            let first = if first < -limit { Domain::INF } else { first.min(limit + 1) as i64 };
            (first, if last > limit { Domain::SUP } else { last.max(-limit - 1) as i64 })
        };
        Domain::of_runs(self.m, &mut domain.runs().map(image).collect())
            .ok_or(crate::Conflict::Empty)
    }
}
