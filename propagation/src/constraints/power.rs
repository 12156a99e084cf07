//! Powers. One with a negative exponent is the reciprocal, rounded towards zero.

use deepguard_spaces::raw::{Domain, Event, Word};

use super::arithmetic::{NOTHING, hull, magnitudes};
use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::wide::{self, INFINITY};
use crate::{Context, Step};

/// It is infinite if it is too large to tell.
fn power(base: i128, exponent: i64) -> Option<i128> {
    let sign = if base < 0 && exponent % 2 != 0 { -1 } else { 1 };
    let magnitude = match (base.unsigned_abs(), exponent) {
        (0, ..0) => return None,
        (1, _) | (_, 0) => 1,
        (0, _) | (_, ..0) => 0,
        (base, _) => base.saturating_pow(exponent.min(128) as u32).min(INFINITY as u128) as i128,
    };
    Some(sign * magnitude)
}

/// The greatest integer whose power is at most `value`. The degree is positive, and odd if `value` is
/// negative.
fn root(value: i128, degree: i64) -> i128 {
    if wide::is_infinite(value) || degree == 1 {
        return value;
    } else if value < 0 {
        return -root(-value - 1, degree) - 1;
    }
    let (mut lo, mut hi) = (0, 1 << (64 / degree + 1));
    while hi - lo > 1 {
        let middle = (lo + hi) / 2;
        if power(middle, degree) <= Some(value) { lo = middle } else { hi = middle }
    }
    lo
}

pub struct Power;

impl Propagator for Power {
    fn priority(_: Args) -> Priority {
        Priority::Linear
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        if let Some(status) = cx.enumerate(args, |x, y| power(x.into(), y).map(wide::saturate))? {
            return Ok(status);
        }
        let [x, y, z] = [0, 1, 2].map(|index| args.var(index));
        let (of_x, of_y) = (cx.domain(x), cx.domain(y));
        let (first, last) = (of_y.lo(), of_y.hi());
        // The extremes lie at the bounds or around zero, with an exponent of either parity.
        let mut results = NOTHING;
        for base in [of_x.lo(), of_x.hi(), -1, 0, 1].map(|it| it.clamp(of_x.lo(), of_x.hi())) {
            let exponents = [first, first + 1, last - 1, last, -2, -1, 0, 1];
            let powers = exponents.map(|it| power(wide::widen(base), it.clamp(first, last)));
            results = powers.into_iter().flatten().fold(results, |all, it| hull(all, (it, it)));
        }
        cx.bound(z, results)?;
        let of_z = cx.domain(z);
        let (base, result) = (magnitudes(of_x), magnitudes(of_z));
        if last < 0 {
            cx.remove(x, 0)?;
        } else if first > 0 {
            cx.bound_magnitude(x, (root(result.0 - 1, last).max(-1) + 1, root(result.1, first)))?;
            if first == last && first % 2 == 1 {
                let (lo, hi) = wide::bounds(of_z);
                cx.bound(x, (-root(-lo, first), root(hi, first)))?;
            }
        }
        if base.1 == 0 {
            cx.set_min(y, 0)?;
        }
        if base.0 >= 2 && of_z.is_finite() {
            cx.set_max(y, result.1.checked_ilog(base.0).map_or(-1, i64::from))?;
        }
        if result.0 >= 2 && base.1 >= 2 {
            cx.set_min(y, i64::from((result.0 - 1).ilog(base.1)) + 1)?;
        }
        Status::entailed_if(of_y == Domain::single(0) || of_x == Domain::single(1))
    }
}

impl Context<'_> {
    /// Posts that `z` is `x` to the power `y`. Zero to the power zero is one, and to a negative power
    /// nothing.
    pub fn power(&mut self, x: Word, y: Word, z: Word) -> Step {
        self.post(Class::Power, &[x, y, z], &[])
    }
}
