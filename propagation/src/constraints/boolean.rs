//! Constraints on literals.

use deepguard_spaces::raw::{Event, Word};
use smallvec::SmallVec;

use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Literal, Step};

/// The number of positive literals, which come first.
const POSITIVE: usize = 0;
/// Hints at two literals that are not false, so that most runs look at no others.
const WATCHES: [usize; 2] = [1, 2];
/// In a disjunction, the sign of the last variable.
const SIGN: usize = 3;

#[inline(always)]
fn literal(args: Args, index: usize) -> Literal {
    Literal { var: args.var(index), is_positive: (index as i64) < args.int(POSITIVE) }
}

/// What is known of the disjunction of some literals.
enum Support {
    True,
    /// At least as many as were asked for are undecided.
    Enough,
    /// All others are false.
    Only(Literal),
    False,
}

/// Looks for up to two undecided literals among the first `count`. If one becomes true it may go
/// unnoticed until a watched one is decided, unless `is_thorough`.
#[inline(always)]
fn support(cx: &mut Context<'_>, args: Args, count: usize, is_thorough: bool) -> Support {
    let watched = WATCHES.map(|watch| args.int(watch) as usize);
    if !is_thorough && watched.iter().all(|&at| cx.value(args.var(at)).is_none()) {
        return Support::Enough;
    }
    let (mut undecided, mut found) = ([0; 2], 0);
    for index in (watched[0]..count).chain(0..watched[0]) {
        match cx.truth(literal(args, index)) {
            Some(true) => return Support::True,
            Some(false) => {}
            None if found < 2 => (undecided[found], found) = (index, found + 1),
            None if is_thorough => {}
            None => break,
        }
    }
    match found {
        0 => Support::False,
        1 => Support::Only(literal(args, undecided[0])),
        _ => {
            WATCHES.into_iter().zip(undecided).for_each(|(at, it)| args.hint(cx.m, at, it as i64));
            Support::Enough
        }
    }
}

#[inline(always)]
fn satisfy(cx: &mut Context<'_>, args: Args, count: usize) -> Step<Status> {
    // A guard wants to hear of entailment at once.
    let is_thorough = cx.space().depth() > 1 && count <= 8;
    match support(cx, args, count, is_thorough) {
        Support::True => Ok(Status::Entailed),
        Support::Enough => Ok(Status::Open),
        Support::Only(last) => cx.assert(last, true).map(|()| Status::Entailed),
        Support::False => Err(Conflict::Empty),
    }
}

/// One of at least two literals is true.
pub struct Clause;

impl Propagator for Clause {
    fn priority(_: Args) -> Priority {
        Priority::Constant
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Fixed
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        satisfy(cx, args, args.count())
    }
}

/// A [`Clause`], reified.
pub struct Disjunction;

impl Propagator for Disjunction {
    fn priority(args: Args) -> Priority {
        if args.count() <= 8 { Priority::Constant } else { Priority::Linear }
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Fixed
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let count = args.count() - 1;
        let result = Literal { var: args.var(count), is_positive: args.int(SIGN) != 0 };
        match cx.truth(result) {
            Some(true) => return satisfy(cx, args, count),
            Some(false) => (0..count).try_for_each(|at| cx.assert(literal(args, at), false))?,
            None => match support(cx, args, count, true) {
                Support::True => cx.assert(result, true)?,
                Support::False => cx.assert(result, false)?,
                Support::Enough | Support::Only(_) => return Ok(Status::Open),
            },
        }
        Ok(Status::Entailed)
    }
}

/// The sum of the variables has the parity of the parameter.
pub struct Parity;

impl Propagator for Parity {
    fn priority(args: Args) -> Priority {
        Disjunction::priority(args)
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Fixed
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (mut rest, mut undecided) = (args.int(0), None);
        for var in args.vars() {
            match cx.value(var) {
                Some(value) => rest ^= value,
                None if undecided.replace(var).is_some() => return Ok(Status::Open),
                None => {}
            }
        }
        cx.fix(undecided.unwrap_or(Word::ZERO), rest).map(|()| Status::Entailed)
    }
}

impl Context<'_> {
    /// Posts that `result` is true exactly if one of `literals` is.
    pub fn any(&mut self, literals: &[Literal], result: Literal) -> Step {
        let mut open = SmallVec::<[Literal; 8]>::new();
        for &literal in literals {
            match self.truth(literal) {
                Some(true) => return self.assert(result, true),
                Some(false) => {}
                None => open.push(literal),
            }
        }
        open.sort_by_key(|literal| !literal.is_positive);
        let mut vars: SmallVec<[Word; 8]> = open.iter().map(|literal| literal.var).collect();
        let positive = open.iter().filter(|literal| literal.is_positive).count() as i64;
        let params = [positive, 0, 1, result.is_positive.into()].map(Word::small);
        match (&open[..], self.truth(result)) {
            ([], _) => self.assert(result, false),
            (_, Some(false)) => open.iter().try_for_each(|&literal| self.assert(literal, false)),
            (&[only], _) => self.odd(&[!only, result]),
            (_, Some(true)) => self.post(Class::Clause, &vars, &params[..SIGN]),
            (_, None) => {
                vars.push(result.var);
                self.post(Class::Disjunction, &vars, &params)
            }
        }
    }

    /// Posts that `result` is true exactly if all of `literals` are.
    pub fn all(&mut self, literals: &[Literal], result: Literal) -> Step {
        self.any(&literals.iter().map(|&it| !it).collect::<SmallVec<[_; 8]>>(), !result)
    }

    /// Posts that an odd number of `literals` are true.
    pub fn odd(&mut self, literals: &[Literal]) -> Step {
        let (mut parity, mut vars) = (1, SmallVec::<[Word; 8]>::new());
        for literal in literals {
            let value = self.value(literal.var);
            parity ^= i64::from(!literal.is_positive) ^ value.unwrap_or(0);
            vars.extend(value.is_none().then_some(literal.var));
        }
        match vars[..] {
            [] => self.fix(Word::ZERO, parity),
            [only] => self.fix(only, parity),
            _ => self.post(Class::Parity, &vars, &[Word::small(parity)]),
        }
    }
}
