//! No two variables are equal: each value that one takes is removed from the others.

use deepguard_spaces::raw::{Event, Word};
use smallvec::SmallVec;

use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step};

/// The number of places at the front whose variables have been dealt with.
const DONE: usize = 0;

pub struct AllDifferent;

impl Propagator for AllDifferent {
    const IS_IDEMPOTENT: bool = true;

    fn priority(_: Args) -> Priority {
        Priority::Constant
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Fixed
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (mut done, mut taken) = (args.int(DONE) as usize, SmallVec::<[i64; 16]>::new());
        let mut may_have_more = true;
        while std::mem::take(&mut may_have_more) {
            taken.clear();
            let rest = done..args.count();
            for index in rest {
                if let Some(value) = cx.value(args.var(index)) {
                    taken.push(value);
                    if index != done {
                        args.move_var(cx.m, done, index);
                    }
                    done += 1;
                }
            }
            taken.sort_unstable();
            if taken.is_empty() {
                break;
            } else if taken.windows(2).any(|pair| pair[0] == pair[1]) {
                return Err(Conflict::Empty);
            }
            for var in args.vars().skip(done) {
                let domain = cx.domain(var);
                let mut hits = taken.iter().filter(|&&value| domain.contains(value)).peekable();
                if hits.peek().is_some() {
                    hits.try_for_each(|&value| cx.remove(var, value))?;
                    may_have_more |= cx.domain(var).is_fixed();
                }
            }
        }
        if done as i64 != args.int(DONE) {
            args.set(cx.m, DONE, done as i64);
        }
        Status::entailed_if(args.count() - done <= 1)
    }
}

impl Context<'_> {
    /// Posts that no two of `xs` are equal. It acts only on those that have values.
    pub fn all_different(&mut self, xs: &[Word]) -> Step {
        let mut met = rustc_hash::FxHashSet::default();
        for &x in xs {
            if !met.insert(self.integer(x)?) {
                return Err(Conflict::Empty);
            }
        }
        self.post(Class::AllDifferent, xs, &[Word::ZERO])
    }
}
