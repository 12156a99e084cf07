//! How often one value occurs among some variables. The count is the last variable.
//!
//! A variable is *done* once it has the value or lacks it. It is then tallied and leaves the rest.

use deepguard_spaces::raw::{Domain, Event, Word};

use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step};

const VALUE: usize = 0;
const DONE: usize = 1;
const TALLY: usize = 2;

pub struct Count;

impl Propagator for Count {
    const IS_IDEMPOTENT: bool = true;

    fn priority(_: Args) -> Priority {
        Priority::Linear
    }

    fn event(args: Args, index: usize) -> Event {
        if index + 1 < args.count() { Event::Any } else { Event::Bounds }
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (value, first, end) = (args.int(VALUE), args.int(DONE) as usize, args.count() - 1);
        let (mut done, mut tally) = (first, args.int(TALLY));
        for index in first..end {
            let domain = cx.domain(args.var(index));
            let has_value = domain.contains(value);
            if !has_value || domain.is_fixed() {
                if index != done {
                    args.move_var(cx.m, done, index);
                }
                (done, tally) = (done + 1, tally + i64::from(has_value));
            }
        }
        if done != first {
            args.set(cx.m, DONE, done as i64);
            args.set(cx.m, TALLY, tally);
        }
        let (count, most) = (args.var(end), tally + (end - done) as i64);
        let left = cx.domain(count).within(tally, most).ok_or(Conflict::Empty)?;
        cx.restrict(count, left.lo(), left.hi())?;
        let mut open = (done..end).map(|index| args.var(index));
        if left.hi() == tally {
            open.try_for_each(|var| cx.remove(var, value))?;
        } else if left.lo() == most {
            open.try_for_each(|var| cx.fix(var, value))?;
        } else {
            return Ok(Status::Open);
        }
        Ok(Status::Entailed)
    }
}

impl Context<'_> {
    /// Posts that `count` of `xs` equal `value`.
    pub fn count(&mut self, xs: &[Word], value: i64, count: Word) -> Step {
        self.check_reach(xs, &[value])?;
        match Context::constant(value.into()) {
            Ok(value) => {
                self.post(Class::Count, &[xs, &[count]].concat(), &[value, Word::ZERO, Word::ZERO])
            }
            Err(_) => self.impose(count, Domain::single(0)),
        }
    }
}
