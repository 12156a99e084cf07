//! A weighted sum of variables, compared with a constant by reasoning on bounds.
//!
//! A *term* is a variable with its coefficient, and the *slack* is how far the sum may rise above its least
//! value. No term can span more than that. Terms that have got their values move to the front, and out of
//! the constant, so a run takes time in those that are left.

use std::ops::{Add, Neg, Sub};

use deepguard_spaces::raw::{Domain, Event, Word};
use smallvec::SmallVec;

use super::binary::{reifier, sign_of};
use crate::instance::Args;
use crate::propagator::{Priority, Propagator, Status};
use crate::{Conflict, Context, Literal, Step, Sum, wide};

// The parameters, after the sign of the literal.
const FLAGS: usize = 1;
const CONSTANT: usize = 2;
/// The number of terms that have been taken out of the constant.
const DONE: usize = 3;
const COEFFICIENTS: usize = 4;

const IS_ORDER: i64 = 1;
const IS_REIFIED: i64 = 2;
/// With neither of those: the sum is not the constant.
const DIFFERS: i64 = 4;
/// Sums fit in 63 bits as long as the bounds fit in 32.
const IS_LIGHT: i64 = 8;

/// Shorter sums are not worth the writes that drop their terms.
const LONG: usize = 8;
/// The most pairs of values that [`LinearByValues`] tries.
const MOST_PAIRS: u64 = 1 << 12;

pub(super) fn params(
    sum: &Sum,
    is_order: bool,
    literal: Literal,
    truth: Option<bool>,
) -> Step<SmallVec<[Word; 12]>> {
    let weight = sum.terms.iter().fold(0i128, |all, term| all.saturating_add(term.0.abs()));
    Context::constant(weight / 4)?;
    let flags = [
        (is_order, IS_ORDER),
        (truth.is_none() || is_order && truth == Some(false), IS_REIFIED),
        (!is_order && truth == Some(false), DIFFERS),
        (weight < 1 << 29, IS_LIGHT),
    ];
    let flags = Word::small(flags.iter().filter(|it| it.0).map(|it| it.1).sum());
    let head = [Ok(sign_of(literal)), Ok(flags), Context::constant(-sum.constant), Ok(Word::ZERO)];
    head.into_iter().chain(sum.terms.iter().map(|term| Context::constant(term.0))).collect()
}

pub(super) fn is_reified(params: &[Word]) -> bool {
    params[FLAGS].int() & IS_REIFIED != 0
}

/// What sums are computed in.
trait Number:
    Copy + Ord + From<i64> + Add<Output = Self> + Sub<Output = Self> + Neg<Output = Self>
{
    /// Whether it copes with open ends.
    const IS_WIDE: bool;

    fn product(a: i64, b: i64) -> Self;

    /// For a positive divisor, rounding down.
    fn quotient(self, divisor: i64) -> Self;

    fn saturated(self) -> i64;
}

impl Number for i64 {
    const IS_WIDE: bool = false;

    #[inline(always)]
    fn product(a: i64, b: i64) -> i64 {
        a * b
    }

    #[inline(always)]
    fn quotient(self, divisor: i64) -> i64 {
        if divisor == 1 { self } else { self.div_euclid(divisor) }
    }

    #[inline(always)]
    fn saturated(self) -> i64 {
        self
    }
}

impl Number for i128 {
    const IS_WIDE: bool = true;

    fn product(a: i64, b: i64) -> i128 {
        i128::from(a) * i128::from(b)
    }

    fn quotient(self, divisor: i64) -> i128 {
        self.div_euclid(divisor.into())
    }

    fn saturated(self) -> i64 {
        wide::saturate(self)
    }
}

/// One end of the range of a sum: that of its finite terms, and the number of the others.
#[derive(Clone, Copy)]
struct End<N> {
    finite: N,
    open: usize,
}

/// The terms that are left, with the bounds that one pass has read.
struct Terms<'b, N> {
    args: Args,
    first: usize,
    bounds: &'b [(i64, i64)],
    least: End<N>,
    /// The least value of the negated sum.
    negated: End<N>,
    widest: N,
    unfixed: usize,
}

#[inline(always)]
fn is_open<N: Number>(bound: i64) -> bool {
    N::IS_WIDE && bound.abs() == Domain::SUP
}

impl<'b, N: Number> Terms<'b, N> {
    /// `None` if the bounds are too large for `N`.
    #[inline(always)]
    fn read(
        cx: &Context<'_>,
        args: Args,
        first: usize,
        bounds: &'b mut [(i64, i64)],
    ) -> Option<Self> {
        let (zero, mut unfixed) = (N::from(0), 0);
        let (mut least, mut widest) = (End { finite: zero, open: 0 }, zero);
        let mut negated = least;
        for (index, slot) in (first..).zip(bounds.iter_mut()) {
            let (domain, a) = (cx.domain(args.var(index)), args.int(COEFFICIENTS + index));
            let (lo, hi) = (domain.lo(), domain.hi());
            if !N::IS_WIDE && (lo < i32::MIN.into() || hi > i32::MAX.into()) {
                return None;
            }
            *slot = (lo, hi);
            let (from, to) = if a > 0 { (lo, hi) } else { (hi, lo) };
            let (low, high) = (N::product(a, from), N::product(a, to));
            if is_open::<N>(from) {
                least.open += 1
            } else {
                least.finite = least.finite + low
            }
            if is_open::<N>(to) {
                negated.open += 1
            } else {
                negated.finite = negated.finite - high
            }
            widest = widest.max(high - low);
            unfixed += usize::from(lo != hi);
        }
        Some(Terms { args, first, bounds, least, negated, widest, unfixed })
    }

    #[inline(always)]
    fn end(&self, sign: i64) -> End<N> {
        if sign > 0 { self.least } else { self.negated }
    }

    /// Whether `sign` times the sum exceeds `bound` for certain.
    #[inline(always)]
    fn exceeds(&self, sign: i64, bound: N) -> bool {
        self.end(sign).open == 0 && self.end(sign).finite > bound
    }

    /// Narrows so that `sign` times the sum can be at most `bound`.
    #[inline(always)]
    fn at_most(&self, cx: &mut Context<'_>, sign: i64, bound: N) -> Step {
        let End { finite, open } = self.end(sign);
        let slack = bound - finite;
        if self.exceeds(sign, bound) {
            return Err(Conflict::Empty);
        } else if open > 1 || self.widest <= slack && self.least.open + self.negated.open == 0 {
            return Ok(());
        }
        for (index, &(lo, hi)) in (self.first..).zip(self.bounds) {
            let a = sign * self.args.int(COEFFICIENTS + index);
            // From here on the term is `|a| * (x or -x)`.
            let (from, to) = if a > 0 { (lo, hi) } else { (-hi, -lo) };
            let most = match open {
                0 if N::product(a.abs(), to - from) <= slack && !is_open::<N>(to) => continue,
                0 => N::from(from) + slack.quotient(a.abs()),
                _ if is_open::<N>(from) => slack.quotient(a.abs()),
                _ => continue,
            };
            let (var, most) = (self.args.var(index), most.saturated());
            if a > 0 { cx.set_max(var, most)? } else { cx.set_min(var, -most)? }
        }
        Ok(())
    }

    /// For one term without a value: its variable, and the value that would make the sum `constant`.
    #[inline]
    fn last(&self, constant: N) -> Option<(Word, i64)> {
        let (mut rest, mut last) = (constant, None);
        for (index, &(lo, hi)) in (self.first..).zip(self.bounds) {
            let a = self.args.int(COEFFICIENTS + index);
            if lo == hi { rest = rest - N::product(a, lo) } else { last = Some((a, index)) }
        }
        let (a, index) = last?;
        let value = rest.quotient(a.abs()).saturated();
        (N::product(a.abs(), value) == rest || value.abs() > Domain::LIMIT)
            .then(|| (self.args.var(index), value * a.signum()))
    }

    #[inline(always)]
    fn propagate(&self, cx: &mut Context<'_>, flags: i64) -> Step<Status> {
        let (c, one) = (N::from(self.args.int(CONSTANT)), N::from(1));
        let is_reified = flags & IS_REIFIED != 0;
        let truth =
            if is_reified { cx.truth(reifier(self.args)) } else { Some(flags & DIFFERS == 0) };
        let is_above = || self.exceeds(1, c);
        let holds = match (flags & IS_ORDER != 0, truth) {
            (true, Some(truth)) => {
                let (sign, bound) = if truth { (1, c) } else { (-1, -c - one) };
                self.at_most(cx, sign, bound)?;
                return Status::entailed_if(self.unfixed <= 1 || self.exceeds(-sign, -bound - one));
            }
            (true, None) if is_above() => false,
            (true, None) if self.exceeds(-1, -c - one) => true,
            (false, Some(true)) => {
                self.at_most(cx, 1, c)?;
                self.at_most(cx, -1, -c)?;
                return Status::entailed_if(self.unfixed <= 1);
            }
            (false, _) if is_above() || self.exceeds(-1, -c) => false,
            (false, _) if self.unfixed == 0 => true,
            (false, _) if self.unfixed == 1 => match (self.last(c), truth) {
                (Some((var, value)), Some(_)) => {
                    return cx.remove(var, value).map(|()| Status::Entailed);
                }
                (Some((var, value)), None) if cx.domain(var).contains(value) => {
                    return Ok(Status::Open);
                }
                _ => false,
            },
            _ => return Ok(Status::Open),
        };
        match truth {
            None => cx.assert(reifier(self.args), holds)?,
            Some(truth) if truth != holds => return Err(Conflict::Empty),
            Some(_) => {}
        }
        Ok(Status::Entailed)
    }

    /// Takes the terms that have values out of the constant.
    fn shorten(&self, cx: &mut Context<'_>) {
        let (args, mut done, mut constant) = (self.args, self.first, self.args.int(CONSTANT));
        for (index, &(lo, _)) in (self.first..).zip(self.bounds).filter(|it| it.1.0 == it.1.1) {
            let (a, other) = (args.int(COEFFICIENTS + index), args.int(COEFFICIENTS + done));
            if (constant - a * lo).abs() > 1 << 59 {
                break;
            }
            constant -= a * lo;
            if index != done {
                args.move_var(cx.m, done, index);
                if a != other {
                    args.set(cx.m, COEFFICIENTS + index, other);
                }
            }
            done += 1;
        }
        args.set(cx.m, CONSTANT, constant);
        args.set(cx.m, DONE, done as i64);
    }
}

pub struct Linear;

#[inline(never)]
fn propagate_wide(
    cx: &mut Context<'_>,
    args: Args,
    first: usize,
    bounds: &mut [(i64, i64)],
) -> Step<Status> {
    let terms = Terms::<i128>::read(cx, args, first, bounds).expect("wide numbers hold any bound");
    terms.propagate(cx, args.int(FLAGS))
}

#[inline(always)]
fn propagate_with(
    cx: &mut Context<'_>,
    args: Args,
    first: usize,
    bounds: &mut [(i64, i64)],
) -> Step<Status> {
    let flags = args.int(FLAGS);
    let Some(terms) =
        (flags & IS_LIGHT != 0).then(|| Terms::<i64>::read(cx, args, first, bounds)).flatten()
    else {
        return propagate_wide(cx, args, first, bounds);
    };
    let status = terms.propagate(cx, flags)?;
    if terms.bounds.len() > LONG
        && terms.unfixed * 4 <= terms.bounds.len() * 3
        && status == Status::Open
    {
        terms.shorten(cx);
    }
    Ok(status)
}

impl Propagator for Linear {
    fn priority(args: Args) -> Priority {
        if args.count() <= 3 { Priority::Constant } else { Priority::Linear }
    }

    fn event(args: Args, index: usize) -> Event {
        match args.int(FLAGS) & !IS_LIGHT {
            DIFFERS => Event::Fixed,
            IS_ORDER if args.int(COEFFICIENTS + index) > 0 => Event::Lower,
            IS_ORDER => Event::Upper,
            _ => Event::Bounds,
        }
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let first = args.int(DONE) as usize;
        let count = args.count() - usize::from(args.int(FLAGS) & IS_REIFIED != 0) - first;
        let mut bounds = std::mem::take(&mut cx.queue.bounds);
        if bounds.len() < count {
            bounds.resize(count, (0, 0));
        }
        let status = propagate_with(cx, args, first, &mut bounds[..count]);
        std::mem::forget(std::mem::replace(&mut cx.queue.bounds, bounds));
        status
    }
}

/// An equation of two or three terms, which tries all values of all but the widest.
pub struct LinearByValues;

impl Propagator for LinearByValues {
    fn priority(_: Args) -> Priority {
        Priority::Linear
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let mut terms = [0, 1, 2].map(|index| match index < args.count() {
            true => (args.int(COEFFICIENTS + index), args.var(index), cx.domain(args.var(index))),
            false => (1, Word::ZERO, Domain::single(0)),
        });
        terms.sort_by_key(|term| term.2.size());
        let [(a, x, of_x), (b, y, of_y), (c, z, of_z)] = terms;
        let is_small = |it: Domain| it.lo() >= i32::MIN.into() && it.hi() <= i32::MAX.into();
        let is_light = args.int(FLAGS) & IS_LIGHT != 0 && terms.iter().all(|term| is_small(term.2));
        if !is_light || of_x.size().saturating_mul(of_y.size()) > MOST_PAIRS {
            return Linear::propagate(cx, args);
        }
        let mut found = [of_x, of_y, of_z].map(super::values::Values::among);
        for (u, v) in of_x.values().flat_map(|u| of_y.values().map(move |v| (u, v))) {
            let rest = args.int(CONSTANT) - a * u - b * v;
            let w = if c.abs() == 1 { rest * c } else { rest / c };
            if w * c == rest && of_z.contains(w) {
                found.iter_mut().zip([u, v, w]).for_each(|(found, value)| found.add(value));
            }
        }
        for (var, found) in [x, y, z].into_iter().zip(found) {
            found.keep(cx, var)?;
        }
        Status::entailed_if(of_y.is_fixed())
    }
}
