//! `items[index - first] = value`, domain-consistent. The index and the value are the first two variables.

use deepguard_spaces::raw::{Domain, Event, Word};

use super::values::Values;
use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step};

const FIRST: usize = 0;
// For integer items.
const COUNT: usize = 1;
const ITEMS: usize = 2;

#[inline]
fn indices(cx: &Context<'_>, args: Args, count: i64) -> Step<Domain> {
    cx.domain(args.var(0))
        .within(args.int(FIRST), args.int(FIRST) + count - 1)
        .ok_or(Conflict::Empty)
}

/// The items are parameters.
pub struct IntegerElement;

impl Propagator for IntegerElement {
    const IS_IDEMPOTENT: bool = true;

    fn priority(_: Args) -> Priority {
        Priority::Linear
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (of_index, of_value) = (indices(cx, args, args.int(COUNT))?, cx.domain(args.var(1)));
        let (mut kept, mut found) = (Values::among(of_index), Values::among(of_value));
        let (first, mut least, mut most) = (args.int(FIRST), i64::MAX, i64::MIN);
        for index in of_index.values() {
            let item = args.int(ITEMS + (index - first) as usize);
            if of_value.contains(item) {
                kept.add(index);
                found.add(item);
                (least, most) = (least.min(item), most.max(item));
            }
        }
        kept.keep(cx, args.var(0))?;
        found.keep(cx, args.var(1))?;
        Status::entailed_if(least == most)
    }
}

pub struct Element;

impl Propagator for Element {
    const IS_IDEMPOTENT: bool = true;

    fn priority(_: Args) -> Priority {
        Priority::Linear
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (index, value, first) = (args.var(0), args.var(1), args.int(FIRST));
        let item = |index: i64| args.var(2 + (index - first) as usize);
        let (of_index, of_value) = (indices(cx, args, args.count() as i64 - 2)?, cx.domain(value));
        let (mut kept, mut count, mut last) = (Values::among(of_index), 0, None);
        let (mut bits, mut runs, mut is_covered, mut are_fixed) = (0, Vec::new(), false, true);
        for index in of_index.values() {
            let of_item = cx.domain(item(index));
            if !of_value.overlaps(of_item) {
                continue;
            } else if of_value.bits().is_some() {
                bits |= of_item.window(of_value.lo());
            } else if !is_covered {
                is_covered = of_value.is_within(of_item);
                runs.extend(of_item.runs());
            }
            kept.add(index);
            (count, last, are_fixed) =
                (count + 1, Some((index, of_item)), are_fixed && of_item.is_fixed());
        }
        kept.keep(cx, index)?;
        if let Some((index, of_item)) = last.filter(|_| count == 1) {
            let common = of_value.meet(cx.m, of_item);
            cx.intersect(value, common)?;
            cx.intersect(item(index), common)?;
            return Status::entailed_if(
                item(index) == value || common.is_some_and(Domain::is_fixed),
            );
        }
        let found = match of_value.bits() {
            Some(all) => Domain::of_bits(of_value.lo(), bits & all),
            None if is_covered => Some(of_value),
            None => Domain::of_runs(cx.m, &mut runs),
        };
        cx.intersect(value, found)?;
        Status::entailed_if(are_fixed && found.is_some_and(Domain::is_fixed))
    }
}

impl Context<'_> {
    /// Posts `items[index - first] = value`.
    pub fn element(&mut self, index: Word, first: i64, items: &[Word], value: Word) -> Step {
        let first = self.confine_to_span(&[index], first, items.len())?;
        let mut words = vec![index, value];
        for &item in items {
            words.push(self.integer(item)?);
        }
        if words[ITEMS..].iter().any(|item| item.is_var()) {
            return self.post(Class::Element, &words, &[first]);
        }
        (words[FIRST], words[COUNT]) = (first, Word::small(items.len() as i64));
        self.post(Class::IntegerElement, &[index, value], &words)
    }
}
