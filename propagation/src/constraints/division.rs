//! Division that rounds towards zero, and its remainder, which has the sign of the dividend.

use deepguard_spaces::raw::{Domain, Event, Run, Word};
use smallvec::SmallVec;

use super::arithmetic::{NOTHING, hull, magnitudes, meet, sides, signed};
use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::wide::{self, INFINITY};
use crate::{Conflict, Context, Step};

/// The divisor is positive, and at most one of the two is infinite.
fn truncated(a: i128, b: i128) -> i128 {
    if a >= 0 { wide::div_floor(a, b) } else { wide::div_ceil(a, b) }
}

/// `z = x / divisor` for a positive divisor and a finite `x`. It rises with `x`, so runs map to runs.
fn divide_by(cx: &mut Context<'_>, x: Word, of_x: Domain, divisor: i64, z: Word) -> Step<Status> {
    let image = of_x.runs().map(|(first, last)| (first / divisor, last / divisor));
    let image = Domain::of_sorted(cx.m, &image.collect::<SmallVec<[Run; 8]>>());
    let image = image.expect("a domain has a run");
    let quotients = cx.domain(z).meet(cx.m, image).ok_or(Conflict::Empty)?;
    cx.intersect(z, Some(quotients))?;
    if !image.is_within(quotients) {
        let dividends = quotients.runs().map(|(first, last)| {
            let lo = first * divisor - if first > 0 { 0 } else { divisor - 1 };
            let hi = last * divisor + if last < 0 { 0 } else { divisor - 1 };
            (lo.max(of_x.lo()), hi.min(of_x.hi()))
        });
        let dividends = Domain::of_sorted(cx.m, &dividends.collect::<SmallVec<[Run; 8]>>());
        cx.intersect(x, dividends)?;
    }
    Status::entailed_if(quotients.is_fixed())
}

pub struct Divide;

impl Propagator for Divide {
    fn priority(_: Args) -> Priority {
        Priority::Linear
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let [x, y, z] = [0, 1, 2].map(|index| args.var(index));
        let [of_x, of_y, of_z] = [x, y, z].map(|var| cx.domain(var));
        if of_y.is_fixed() && of_y.lo() > 0 && of_x.is_finite() && x != z {
            return divide_by(cx, x, of_x, of_y.lo(), z);
        } else if let Some(status) = cx.enumerate(args, i64::checked_div)? {
            return Ok(status);
        }
        let (mut dividends, mut divisors, mut quotients) = (NOTHING, NOTHING, NOTHING);
        for (sign, (least, most)) in sides(of_y) {
            let (lo, hi) = signed(sign, wide::bounds(of_x));
            let from = truncated(lo, if lo >= 0 { most } else { least });
            let to = truncated(hi, if hi <= 0 { most } else { least });
            let (from, to) = meet((from, to), wide::bounds(of_z));
            if from <= to {
                let first =
                    if from > 0 { wide::mul(from, least) } else { wide::mul(from - 1, most) + 1 };
                let last = if to < 0 { wide::mul(to, least) } else { wide::mul(to + 1, most) - 1 };
                dividends = hull(dividends, signed(sign, (first, last)));
                divisors = hull(divisors, signed(sign, (least, most)));
                quotients = hull(quotients, (from, to));
            }
        }
        cx.bound(z, quotients)?;
        cx.bound(x, dividends)?;
        cx.bound(y, divisors)?;
        let (dividend, quotient) = (magnitudes(of_x), magnitudes(of_z));
        let most = if quotient.0 > 0 { wide::div_floor(dividend.1, quotient.0) } else { INFINITY };
        cx.bound_magnitude(y, (wide::div_floor(dividend.0, quotient.1 + 1) + 1, most))?;
        Status::entailed_if(of_y.is_fixed() && quotients.0 == quotients.1)
    }
}

pub struct Remainder;

impl Propagator for Remainder {
    fn priority(_: Args) -> Priority {
        Priority::Linear
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        if let Some(status) = cx.enumerate(args, i64::checked_rem)? {
            return Ok(status);
        }
        let [x, y, z] = [0, 1, 2].map(|index| args.var(index));
        if y == z {
            return Err(Conflict::Empty);
        }
        let (of_x, of_y) = (cx.domain(x), cx.domain(y));
        let ((lo, hi), dividend, divisor) =
            (wide::bounds(of_x), magnitudes(of_x), magnitudes(of_y));
        cx.bound(z, (lo.min(0).max(1 - divisor.1), hi.max(0).min(divisor.1 - 1)))?;
        let of_z = cx.domain(z);
        let ((from, to), least) = (wide::bounds(of_z), magnitudes(of_z).0);
        let (lo, hi) =
            (if from > 0 { lo.max(from) } else { lo }, if to < 0 { hi.min(to) } else { hi });
        cx.bound(x, (lo, hi))?;
        // Unless the quotient is zero, the divisor fits into what the remainder leaves.
        let most = if of_x.overlaps(of_z) { INFINITY } else { dividend.1 - least };
        cx.bound_magnitude(y, (least + 1, most))?;
        let modulus = (divisor.0 == divisor.1 && divisor.0 > 0).then_some(divisor.0);
        let multiple = match modulus {
            _ if dividend.1 < divisor.0 => Some(0),
            Some(modulus) if of_x.is_finite() && lo / modulus == hi / modulus => {
                Some(lo - lo % modulus)
            }
            _ => None,
        };
        if let Some(multiple) = multiple {
            cx.bound(z, (lo - multiple, hi - multiple))?;
            cx.bound(x, (from + multiple, to + multiple))?;
        } else if let Some(modulus) = modulus.filter(|_| from == to) {
            // An open end stays infinite.
            cx.bound(
                x,
                (lo + (from - lo).rem_euclid(modulus), hi - (hi - from).rem_euclid(modulus)),
            )?;
        }
        Ok(Status::Open)
    }
}

impl Context<'_> {
    /// Posts that `y` is not zero, and `z` is `x / y` rounded towards zero.
    pub fn divide(&mut self, x: Word, y: Word, z: Word) -> Step {
        self.post(Class::Divide, &[x, y, z], &[])?;
        self.remove(y, 0)
    }

    /// Posts that `y` is not zero, and `z` is what [`Context::divide`] leaves over.
    pub fn remainder(&mut self, x: Word, y: Word, z: Word) -> Step {
        self.post(Class::Remainder, &[x, y, z], &[])?;
        self.remove(y, 0)
    }
}
