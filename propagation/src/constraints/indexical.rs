//! An *indexical* is `X in R`, where the *range* `R` is an expression over other variables.
//!
//! It means what it says once those have values. Until then each part of the range has two estimates: the
//! integers that it *may* come to hold, and those that it *must*. `X` is narrowed to the first, and the
//! indexical is entailed once `X` lies within the second. A number is a range of one integer.

use std::sync::Arc;

use deepguard_spaces::raw::{Domain, Event, Run, Word};
use smallvec::SmallVec;

use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Context, Step, wide};

/// One step of a range, in postfix order.
#[derive(Clone, Copy, Debug)]
pub enum RangeOp {
    Const(i64),
    /// An open end.
    Infinite {
        is_positive: bool,
    },
    /// The value of the variable with this index.
    Var(usize),
    /// From the first operand to the second.
    Interval,
    Complement,
    /// The least member of the operand.
    Least,
    Greatest,
    Intersection,
    Union,
    /// The second operand, unless the first is empty.
    Implication,
    /// These apply to each member of the first operand, and the one value of the second.
    Add,
    Sub,
    Mul,
    /// Rounds towards zero, or else up.
    Div {
        rounds_up: bool,
    },
    Mod,
}

type Set = Option<Domain>;

#[derive(Clone, Copy)]
struct Estimate {
    may: Set,
    must: Set,
}

/// The most members of a range that an operator is applied to one by one.
const MOST_VALUES: u64 = 1 << 12;

fn interval(lo: i128, hi: i128) -> Step<Set> {
    let limit = i128::from(Domain::LIMIT);
    match () {
        () if lo > hi || wide::is_infinite(lo) && lo > 0 || wide::is_infinite(hi) && hi < 0 => {
            Ok(None)
        }
        () if lo > limit || hi < -limit => Err(crate::Conflict::TooLarge),
        () => Ok(Domain::interval(
            if lo < -limit { Domain::INF } else { lo as i64 },
            if hi > limit { Domain::SUP } else { hi as i64 },
        )),
    }
}

impl Context<'_> {
    fn others(&mut self, set: Set) -> Set {
        set.map_or(Some(Domain::ALL), |set| set.complement(self.m))
    }

    fn both(&mut self, a: Set, b: Set) -> Set {
        a?.meet(self.m, b?)
    }

    fn either(&mut self, a: Set, b: Set) -> Set {
        let Some((a, b)) = a.zip(b) else { return a.or(b) };
        Domain::of_runs(self.m, &mut a.runs().chain(b.runs()).collect())
    }

    /// Exact if `b` is one value and `a` is not huge, and otherwise too large.
    fn image(&mut self, op: RangeOp, a: Set, b: Set) -> Step<Set> {
        let Some((a, b)) = a.zip(b) else { return Ok(None) };
        let apply = |x: i128, y: i128| match op {
            RangeOp::Add => Some(x + y),
            RangeOp::Sub => Some(x - y),
            RangeOp::Mul => Some(wide::mul(x, y)),
            RangeOp::Div { .. } | RangeOp::Mod if y == 0 => None,
            RangeOp::Div { .. } if wide::is_infinite(x) => Some(x * y.signum()),
            RangeOp::Div { rounds_up: true } => Some(wide::div_ceil(x, y)),
            RangeOp::Div { rounds_up: false } => Some(x / y),
            _ => Some(x % y),
        };
        let ((a_lo, a_hi), (b_lo, b_hi)) = (wide::bounds(a), wide::bounds(b));
        let (lo, hi) = match (op, b.value()) {
            (RangeOp::Add, Some(offset)) if !a.is_fixed() => {
                return self.shifted(a, 1, offset).map(Some);
            }
            (RangeOp::Sub, Some(offset)) if !a.is_fixed() => {
                return self.shifted(a, 1, -offset).map(Some);
            }
            (_, Some(y)) if a.size() <= MOST_VALUES && a.is_finite() && b.is_finite() => {
                let results = a.values().filter_map(|x| apply(x.into(), y.into()));
                let runs = results.map(|it| Context::constant(it).map(|it| (it.int(), it.int())));
                return Ok(Domain::of_runs(self.m, &mut runs.collect::<Step<Vec<Run>>>()?));
            }
            (RangeOp::Add, _) => (a_lo + b_lo, a_hi + b_hi),
            (RangeOp::Sub, _) => (a_lo - b_hi, a_hi - b_lo),
            (RangeOp::Mod, _) => {
                let most = b_hi.max(-b_lo) - 1;
                (a_lo.min(0).max(-most), a_hi.max(0).min(most))
            }
            (RangeOp::Div { .. }, _) if !b.is_finite() || b_lo <= 0 && b_hi >= 0 => {
                (a_lo.min(-a_hi), a_hi.max(-a_lo))
            }
            _ => {
                let corners = [(a_lo, b_lo), (a_lo, b_hi), (a_hi, b_lo), (a_hi, b_hi)];
                let corners = corners.into_iter().filter_map(|(x, y)| apply(x, y));
                corners.fold((wide::INFINITY, -wide::INFINITY), |all, it| {
                    (all.0.min(it), all.1.max(it))
                })
            }
        };
        interval(lo, hi)
    }

    fn estimate(&mut self, op: RangeOp, a: Estimate, b: Estimate) -> Step<Estimate> {
        let (may, must) = match op {
            RangeOp::Intersection => (self.both(a.may, b.may), self.both(a.must, b.must)),
            RangeOp::Union => (self.either(a.may, b.may), self.either(a.must, b.must)),
            RangeOp::Implication => (a.may.and(b.may), a.must.and(b.must)),
            RangeOp::Interval => match a.may.map(wide::bounds).zip(b.may.map(wide::bounds)) {
                Some((from, to)) => {
                    (interval(from.0, to.1)?, interval(from.1, to.0).unwrap_or(None))
                }
                None => (None, None),
            },
            _ => {
                let is_small = |set: Domain| set.size() <= MOST_VALUES && set.is_finite();
                let is_shift = matches!(op, RangeOp::Add | RangeOp::Sub);
                let must = a.must.filter(|&set| is_shift || is_small(set));
                let value =
                    b.must.filter(|it| it.is_fixed() && b.may.is_some_and(Domain::is_fixed));
                (self.image(op, a.may, b.may)?, self.image(op, must, value)?)
            }
        };
        Ok(Estimate { may, must })
    }

    /// Posts that the first of `vars` lies in the range. Its operators have their operands.
    pub fn indexical(&mut self, vars: &[Word], range: Vec<RangeOp>) -> Step {
        let (bytes, needs_value) = (size_of_val(&range[..]), need_values(vars.len(), &range));
        let mut params = vec![self.data(Arc::new(range), bytes)];
        params.extend(needs_value.into_iter().map(|it| Word::small(it.into())));
        self.post(Class::Indexical, vars, &params)
    }
}

/// For each variable, whether nothing but its value can shrink what the range may hold. That is so of
/// one that is only ever taken away, as in `-dom(Y)`.
fn need_values(count: usize, range: &[RangeOp]) -> Vec<bool> {
    #[derive(Clone, Copy, PartialEq)]
    enum Wanted {
        May,
        Must,
        Both,
    }
    let (mut needs_value, mut operands) = (vec![true; count], vec![Wanted::May]);
    for op in range.iter().rev() {
        match (op, operands.pop().unwrap_or(Wanted::Both)) {
            (&RangeOp::Var(index), wanted) => needs_value[index] &= wanted == Wanted::Must,
            (RangeOp::Const(_) | RangeOp::Infinite { .. }, _) => {}
            (RangeOp::Complement, Wanted::May) => operands.push(Wanted::Must),
            (RangeOp::Complement, Wanted::Must) => operands.push(Wanted::May),
            (RangeOp::Complement | RangeOp::Least | RangeOp::Greatest, _) => {
                operands.push(Wanted::Both)
            }
            (RangeOp::Interval, _) => operands.extend([Wanted::Both; 2]),
            (_, wanted) => operands.extend([wanted; 2]),
        }
    }
    needs_value
}

pub struct Indexical;

impl Propagator for Indexical {
    fn priority(_: Args) -> Priority {
        Priority::Linear
    }

    fn event(args: Args, index: usize) -> Event {
        if args.int(1 + index) != 0 { Event::Fixed } else { Event::Any }
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let domains: SmallVec<[Domain; 8]> = args.vars().map(|var| cx.domain(var)).collect();
        let number =
            |may: Domain| Estimate { may: Some(may), must: Some(may).filter(|it| it.is_fixed()) };
        let mut stack = SmallVec::<[Estimate; 8]>::new();
        for &op in args.data::<Vec<RangeOp>>(0) {
            let mut pop = || stack.pop().expect("an operator has its operands");
            let estimate = match op {
                RangeOp::Const(value) => number(Domain::single(value)),
                RangeOp::Infinite { is_positive } => {
                    let end = Domain::single(if is_positive { Domain::SUP } else { Domain::INF });
                    Estimate { may: Some(end), must: None }
                }
                RangeOp::Var(index) => number(domains[index]),
                RangeOp::Complement => {
                    let Estimate { may, must } = pop();
                    Estimate { may: cx.others(must), must: cx.others(may) }
                }
                RangeOp::Least | RangeOp::Greatest => {
                    let (Estimate { may, must }, is_least) = (pop(), matches!(op, RangeOp::Least));
                    let may = may.and_then(|may| match must {
                        None => Some(may),
                        Some(sure) if is_least => may.within(may.lo(), sure.lo()),
                        Some(sure) => may.within(sure.hi(), may.hi()),
                    });
                    Estimate { may, must: may.filter(|it| it.is_fixed() && must.is_some()) }
                }
                _ => {
                    let (b, a) = (pop(), pop());
                    cx.estimate(op, a, b)?
                }
            };
            stack.push(estimate);
        }
        let Estimate { may, must } = stack[0];
        cx.intersect(args.var(0), may)?;
        let is_sure = |left: Set| left.zip(must).is_some_and(|(left, must)| left.is_within(must));
        Status::entailed_if(
            domains[1..].iter().all(|it| it.is_fixed()) || is_sure(cx.both(Some(domains[0]), may)),
        )
    }
}
