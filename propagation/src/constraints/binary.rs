//! Comparisons of one variable with another and an offset, or with a domain.
//!
//! A *reified* constraint has a literal that is true exactly if the constraint holds. Its variable is the
//! last, and its sign the first parameter.

use deepguard_spaces::raw::{Description, Domain, Event, Word};

use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Literal, Step};

#[inline(always)]
pub(super) fn reifier(args: Args) -> Literal {
    Literal { var: args.var(args.count() - 1), is_positive: args.int(0) != 0 }
}

pub(super) fn sign_of(literal: Literal) -> Word {
    Word::small(literal.is_positive.into())
}

/// `x != y + c`
pub struct NotEqual;

#[inline(always)]
fn not_equal(cx: &mut Context<'_>, x: Word, y: Word, c: i64) -> Step<Status> {
    let (of_x, of_y) = (cx.domain(x), cx.domain(y));
    match (of_x.value(), of_y.value()) {
        (Some(x), _) if of_y.contains(x - c) => cx.remove(y, x - c)?,
        (_, Some(y)) if of_x.contains(y + c) => cx.remove(x, y + c)?,
        (None, None) if x != y => return Ok(Status::Open),
        (None, None) if c == 0 => return Err(Conflict::Empty),
        _ => {}
    }
    Ok(Status::Entailed)
}

impl Propagator for NotEqual {
    fn priority(_: Args) -> Priority {
        Priority::Constant
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Fixed
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (x, y, c) = (args.var(0), args.var(1), args.int(0));
        match not_equal(cx, x, y, c)? {
            Status::Open => Status::entailed_if(are_apart(cx, x, y, c)?),
            Status::Entailed => Ok(Status::Entailed),
        }
    }
}

/// Whether `x = y + c` is out of the question.
#[inline(always)]
fn are_apart(cx: &mut Context<'_>, x: Word, y: Word, c: i64) -> Step<bool> {
    let (of_x, of_y) = (cx.domain(x), cx.domain(y));
    Ok(match (of_x.bits(), of_y.bits()) {
        (Some(bits), _) if of_y.is_finite() => bits & of_y.window(of_x.lo() - c) == 0,
        (_, Some(bits)) if of_x.is_finite() => bits & of_x.window(of_y.lo() + c) == 0,
        _ if c == 0 => !of_x.overlaps(of_y),
        _ => !of_x.overlaps(cx.shifted(of_y, 1, c)?),
    })
}

/// `x <= y + c`
pub struct LessEqual;

impl Propagator for LessEqual {
    fn priority(_: Args) -> Priority {
        Priority::Constant
    }

    fn event(_: Args, index: usize) -> Event {
        if index == 0 { Event::Lower } else { Event::Upper }
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (x, y, c) = (args.var(0), args.var(1), args.int(0));
        let (of_x, of_y) = (cx.domain(x), cx.domain(y));
        if x == y {
            return if c >= 0 { Ok(Status::Entailed) } else { Err(Conflict::Empty) };
        } else if of_x.hi() <= of_y.lo() + c && of_x.hi() != Domain::SUP && of_y.lo() != Domain::INF
        {
            return Ok(Status::Entailed);
        }
        if of_y.hi() != Domain::SUP {
            cx.set_max(x, of_y.hi() + c)?;
        }
        if of_x.lo() != Domain::INF {
            cx.set_min(y, of_x.lo() - c)?;
        }
        Status::entailed_if(of_x.is_fixed() || of_y.is_fixed())
    }
}

/// `x = sign * y + c`, value by value.
pub struct Equal;

fn equal(cx: &mut Context<'_>, x: Word, y: Word, sign: i64, c: i64) -> Step<Status> {
    if let Some(value) = cx.value(y) {
        cx.fix(x, sign * value + c)?;
        return Ok(Status::Entailed);
    } else if let Some(value) = cx.value(x) {
        cx.fix(y, sign * (value - c))?;
        return Ok(Status::Entailed);
    } else if x == y && sign == 1 {
        return if c == 0 { Ok(Status::Entailed) } else { Err(Conflict::Empty) };
    }
    let image = cx.shifted(cx.domain(y), sign, c)?;
    cx.intersect(x, Some(image))?;
    let of_x = cx.domain(x);
    if of_x != image {
        let image = cx.shifted(of_x, sign, -sign * c)?;
        cx.intersect(y, Some(image))?;
    }
    Status::entailed_if(of_x.is_fixed() && of_x != image)
}

impl Propagator for Equal {
    const IS_IDEMPOTENT: bool = true;

    fn priority(_: Args) -> Priority {
        Priority::Constant
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        equal(cx, args.var(0), args.var(1), args.int(0), args.int(1))
    }
}

/// `x = y + c`, reified.
pub struct ReifiedEqual;

impl Propagator for ReifiedEqual {
    fn priority(_: Args) -> Priority {
        Priority::Constant
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (x, y, c, literal) = (args.var(0), args.var(1), args.int(1), reifier(args));
        let holds = match (cx.truth(literal), cx.value(x), cx.value(y)) {
            (Some(true), ..) => return equal(cx, x, y, 1, c),
            (Some(false), ..) => return not_equal(cx, x, y, c),
            (_, Some(x), Some(y)) => x == y + c,
            _ if x == y => c == 0,
            _ if are_apart(cx, x, y, c)? => false,
            _ => return Ok(Status::Open),
        };
        cx.assert(literal, holds).map(|()| Status::Entailed)
    }
}

/// `x in set`, reified.
pub struct ReifiedMember;

fn set_of(args: Args) -> Domain {
    match (args.param(1).as_int(), Description::of(args.param(1))) {
        (Some(value), _) => Domain::single(value),
        (_, Some(Description::Domain(set))) => set,
        _ => unreachable!("the parameter is a value or a domain"),
    }
}

impl Propagator for ReifiedMember {
    fn priority(_: Args) -> Priority {
        Priority::Constant
    }

    fn event(args: Args, index: usize) -> Event {
        let is_ray = !set_of(args).is_finite() && set_of(args).runs().count() == 1;
        if index == 0 && is_ray { Event::Bounds } else { Event::Any }
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (x, literal) = (args.var(0), reifier(args));
        let (of_x, truth) = (cx.domain(x), cx.truth(literal));
        if let Some(value) = args.param(1).as_int() {
            match truth {
                Some(true) => cx.fix(x, value)?,
                Some(false) => cx.remove(x, value)?,
                None if !of_x.contains(value) => cx.assert(literal, false)?,
                None if of_x.is_fixed() => cx.assert(literal, true)?,
                None => return Ok(Status::Open),
            }
            return Ok(Status::Entailed);
        }
        let set = set_of(args);
        match truth {
            Some(truth) => cx.member(x, Some(set), Literal::constant(truth))?,
            None if of_x.is_within(set) => cx.assert(literal, true)?,
            None if !of_x.overlaps(set) => cx.assert(literal, false)?,
            None => return Ok(Status::Open),
        }
        Ok(Status::Entailed)
    }
}

impl Context<'_> {
    /// Posts that `literal` is true exactly if the integer `x` is in `set`. `None` is the empty set.
    pub fn member(&mut self, x: Word, set: Option<Domain>, literal: Literal) -> Step {
        match (self.truth(literal), set) {
            (_, None) => self.assert(literal, false),
            (Some(true), Some(set)) => self.impose(x, set),
            (Some(false), Some(set)) => {
                let others = set.complement(self.m).ok_or(Conflict::Empty)?;
                self.impose(x, others)
            }
            (None, Some(set)) => {
                let set = set.value().map_or_else(|| self.m.new_domain(set), Word::small);
                self.post(Class::ReifiedMember, &[x, literal.var], &[sign_of(literal), set])
            }
        }
    }
}
