//! Products and absolute values, and what the other functions of two integers share with them.
//!
//! A *magnitude* is an absolute value. A *side* of a domain is its positive or its negative part.

use deepguard_spaces::raw::{Domain, Event, Word};

use super::values::Values;
use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::wide::{self, INFINITY};
use crate::{Context, Step};

/// A least and a greatest wide integer.
pub(super) type Bounds = (i128, i128);

pub(super) const NOTHING: Bounds = (INFINITY, -INFINITY);

/// The most pairs of operands that are tried one by one.
const MOST_PAIRS: u64 = 128;

/// The second may be empty.
#[inline]
pub(super) fn hull(a: Bounds, b: Bounds) -> Bounds {
    if b.0 > b.1 { a } else { (a.0.min(b.0), a.1.max(b.1)) }
}

#[inline]
pub(super) fn meet(a: Bounds, b: Bounds) -> Bounds {
    (a.0.max(b.0), a.1.min(b.1))
}

#[inline]
pub(super) fn signed(sign: i128, (lo, hi): Bounds) -> Bounds {
    if sign > 0 { (lo, hi) } else { (-hi, -lo) }
}

/// The sign and the magnitudes of each side.
#[inline]
pub(super) fn sides(domain: Domain) -> impl Iterator<Item = (i128, Bounds)> {
    [(1, 1, Domain::SUP), (-1, Domain::INF, -1)].into_iter().filter_map(move |(sign, lo, hi)| {
        Some((sign, signed(sign, wide::bounds(domain.within(lo, hi)?))))
    })
}

#[inline]
pub(super) fn magnitudes(domain: Domain) -> Bounds {
    let zero = if domain.contains(0) { (0, 0) } else { NOTHING };
    sides(domain).fold(zero, |all, side| hull(all, side.1))
}

impl Context<'_> {
    #[inline]
    pub(super) fn bound(&mut self, var: Word, (lo, hi): Bounds) -> Step {
        self.restrict_wide(var, lo, hi)
    }

    /// Moves the bounds of `var` to values with such a magnitude.
    pub(super) fn bound_magnitude(&mut self, var: Word, (least, most): Bounds) -> Step {
        let bounds = self.wide_bounds(var);
        let side = |sign| meet(bounds, signed(sign, (least, most)));
        self.bound(var, hull(hull(NOTHING, side(1)), side(-1)))
    }

    /// Makes `z = apply(x, y)` domain-consistent. `None` if the operands have too many values, or if `z`
    /// might be a result that is beyond the limit.
    #[inline]
    pub(super) fn enumerate(
        &mut self,
        args: Args,
        apply: impl Fn(i64, i64) -> Option<i64>,
    ) -> Step<Option<Status>> {
        let [x, y, z] = [0, 1, 2].map(|index| args.var(index));
        let [of_x, of_y, of_z] = [x, y, z].map(|var| self.domain(var));
        if !of_x.is_finite()
            || !of_y.is_finite()
            || of_x.size().saturating_mul(of_y.size()) > MOST_PAIRS
        {
            return Ok(None);
        }
        let mut found = [of_x, of_y, of_z].map(Values::among);
        let (mut is_total, mut results) = (true, (i64::MAX, i64::MIN));
        for u in of_x.values() {
            for v in of_y.values().filter(|&v| x != y || u == v) {
                let result = apply(u, v).map(|w| w.clamp(Domain::INF, Domain::SUP));
                match result
                    .filter(|&w| of_z.contains(w) && (x != z || u == w) && (y != z || v == w))
                {
                    Some(w) if w.abs() > Domain::LIMIT => return Ok(None),
                    Some(w) => {
                        found.iter_mut().zip([u, v, w]).for_each(|(found, value)| found.add(value));
                        results = (results.0.min(w), results.1.max(w));
                    }
                    None => is_total = false,
                }
            }
        }
        [x, y, z].into_iter().zip(found).try_for_each(|(var, found)| found.keep(self, var))?;
        let is_product = is_total || of_x.is_fixed() || of_y.is_fixed();
        Status::entailed_if(is_product && results.0 == results.1).map(Some)
    }

    /// Posts `z = x * y`.
    pub fn times(&mut self, x: Word, y: Word, z: Word) -> Step {
        self.post(Class::Times, &[x, y, z], &[])
    }

    /// Posts `z = |x|`.
    pub fn abs(&mut self, x: Word, z: Word) -> Step {
        self.post(Class::Abs, &[x, z], &[])
    }
}

pub struct Times;

fn square(cx: &mut Context<'_>, x: Word, z: Word) -> Step<Status> {
    let (least, most) = magnitudes(cx.domain(x));
    cx.bound(z, (wide::mul(least, least), wide::mul(most, most)))?;
    let of_z = cx.domain(z);
    let from = if of_z.lo() > 0 { (of_z.lo() - 1).isqrt() + 1 } else { 0 };
    let to = if of_z.hi() == Domain::SUP { INFINITY } else { of_z.hi().max(0).isqrt().into() };
    cx.bound_magnitude(x, (from.into(), to))?;
    Status::entailed_if(least == most)
}

/// Narrows `x` to what `other` can be multiplied by to give `product`.
fn factor(cx: &mut Context<'_>, x: Word, other: Domain, product: Domain) -> Step {
    if !product.contains(0) {
        cx.remove(x, 0)?;
    } else if other.contains(0) {
        return Ok(());
    }
    let bounds = cx.wide_bounds(x);
    let quotients = sides(other).map(|(sign, (least, most))| {
        let (lo, hi) = signed(sign, wide::bounds(product));
        let from = wide::div_ceil(lo, if lo >= 0 { most } else { least });
        meet(bounds, (from, wide::div_floor(hi, if hi <= 0 { most } else { least })))
    });
    cx.bound(x, quotients.fold(NOTHING, hull))
}

/// For factors of 29 bits that are not negative. It divides only where a bound moves.
#[inline(always)]
fn natural_times(cx: &mut Context<'_>, [x, y, z]: [Word; 3], of_x: Domain, of_y: Domain) -> Step {
    cx.restrict(z, of_x.lo() * of_y.lo(), of_x.hi() * of_y.hi())?;
    let of_z = cx.domain(z);
    for (var, own, other) in [(x, of_x, of_y), (y, of_y, of_x)] {
        if other.lo() > 0 && own.hi() * other.lo() > of_z.hi() {
            cx.set_max(var, of_z.hi() / other.lo())?;
        }
        if other.hi() > 0 && own.lo() * other.hi() < of_z.lo() {
            cx.set_min(var, (of_z.lo() - 1) / other.hi() + 1)?;
        }
    }
    Ok(())
}

impl Propagator for Times {
    fn priority(_: Args) -> Priority {
        Priority::Constant
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Bounds
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let [x, y, z] = [0, 1, 2].map(|index| args.var(index));
        if x == y {
            return square(cx, x, z);
        }
        let (of_x, of_y) = (cx.domain(x), cx.domain(y));
        if of_x.lo().min(of_y.lo()) >= 0 && of_x.hi().max(of_y.hi()) < 1 << 29 {
            natural_times(cx, [x, y, z], of_x, of_y)?;
        } else {
            let ((a, b), (c, d)) = (wide::bounds(of_x), wide::bounds(of_y));
            let corners = [(a, c), (a, d), (b, c), (b, d)].map(|(u, v)| wide::mul(u, v));
            cx.bound(z, corners.into_iter().fold(NOTHING, |all, it| hull(all, (it, it))))?;
            let of_z = cx.domain(z);
            factor(cx, x, of_y, of_z)?;
            factor(cx, y, of_x, of_z)?;
        }
        let (x, y) = (of_x.value(), of_y.value());
        Status::entailed_if(x.is_some() && y.is_some() || x == Some(0) || y == Some(0))
    }
}

/// It goes value by value once the operand is narrow.
pub struct Abs;

impl Propagator for Abs {
    fn priority(_: Args) -> Priority {
        Priority::Constant
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (x, z) = (args.var(0), args.var(1));
        let of_x = cx.domain(x);
        let (least, most) = magnitudes(of_x);
        cx.bound(z, (least, most))?;
        let of_z = cx.domain(z);
        if of_x.bits().is_some() && of_x.is_finite() {
            let (mut operands, mut results) = (Values::among(of_x), Values::among(of_z));
            for value in of_x.values().filter(|value| of_z.contains(value.abs())) {
                operands.add(value);
                results.add(value.abs());
            }
            operands.keep(cx, x)?;
            results.keep(cx, z)?;
        } else if of_z.bits().is_some() && of_z.is_finite() {
            let mut runs = of_z.runs().flat_map(|(lo, hi)| [(lo, hi), (-hi, -lo)]).collect();
            let operands = Domain::of_runs(cx.m, &mut runs);
            cx.intersect(x, operands)?;
        } else {
            cx.bound_magnitude(x, wide::bounds(of_z))?;
        }
        Status::entailed_if(least == most)
    }
}
