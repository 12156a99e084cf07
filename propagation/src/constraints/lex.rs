//! Lexicographic order. The variables are *pairs*, one from each array. Only the first pair that may
//! differ can be narrowed: it has to be in order, and strictly if the pairs after it cannot be.

use deepguard_spaces::raw::{Domain, Event, Word};

use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step};

const IS_STRICT: usize = 0;
/// The number of pairs at the front that are equal.
const DONE: usize = 1;

fn pair(args: Args, at: usize) -> (Word, Word) {
    (args.var(2 * at), args.var(2 * at + 1))
}

/// The first pair from `from` on that need not be equal, and whether they can be in order from there.
fn decisive(cx: &Context<'_>, args: Args, from: usize) -> (usize, bool) {
    let count = args.count() / 2;
    let order = |at: usize| {
        let (x, y) = pair(args, at);
        let (lo, hi) = (cx.domain(x).lo(), cx.domain(y).hi());
        (x != y && lo != hi).then_some((at, lo < hi))
    };
    (from..count).find_map(order).unwrap_or((count, args.int(IS_STRICT) == 0))
}

pub struct Lex;

impl Propagator for Lex {
    const IS_IDEMPOTENT: bool = true;

    fn priority(_: Args) -> Priority {
        Priority::Linear
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Bounds
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (done, mut rest) = (args.int(DONE) as usize, (0, false));
        for at in done..args.count() / 2 {
            let (x, y) = pair(args, at);
            if x == y {
                continue;
            } else if rest.0 <= at {
                rest = decisive(cx, args, at + 1);
            }
            let (of_x, of_y, gap) = (cx.domain(x), cx.domain(y), i64::from(!rest.1));
            let hi = if of_y.hi() == Domain::SUP { Domain::SUP } else { of_y.hi() - gap };
            let lo = if of_x.lo() == Domain::INF { Domain::INF } else { of_x.lo() + gap };
            cx.set_max(x, hi)?;
            cx.set_min(y, lo)?;
            let left = of_x.within(Domain::INF, hi).zip(of_y.within(lo, Domain::SUP));
            let (of_x, of_y) = left.ok_or(Conflict::Empty)?;
            if !of_x.is_fixed() || of_x.value() != of_y.value() {
                if at != done {
                    args.set(cx.m, DONE, at as i64);
                }
                let is_last = at + 1 == args.count() / 2;
                return Status::entailed_if(of_x.hi() < of_y.lo() + i64::from(is_last && rest.1));
            }
        }
        if args.int(IS_STRICT) == 0 { Ok(Status::Entailed) } else { Err(Conflict::Empty) }
    }
}

impl Context<'_> {
    /// Posts that `xs` come before `ys` or, unless `is_strict`, equal them. A proper prefix comes before.
    pub fn lex(&mut self, xs: &[Word], ys: &[Word], is_strict: bool) -> Step {
        xs.iter().chain(ys).try_for_each(|&var| self.integer(var).map(drop))?;
        let is_strict = if xs.len() == ys.len() { is_strict } else { xs.len() > ys.len() };
        let vars: Vec<Word> = xs.iter().zip(ys).flat_map(|(&x, &y)| [x, y]).collect();
        self.post(Class::Lex, &vars, &[Word::small(is_strict.into()), Word::ZERO])
    }
}
