//! Two arrays of one length, of which each holds the positions of the indices in the other.

use deepguard_spaces::raw::{Event, Word};

use super::bits;
use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step};

/// The first index of each array.
const FIRSTS: usize = 0;
/// For each variable, the domain that has been passed on: its bits if they fit, and else its size.
const SEEN: usize = 2;

pub struct Inverse;

impl Propagator for Inverse {
    fn priority(_: Args) -> Priority {
        Priority::Linear
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (length, mut are_fixed) = (args.count() / 2, true);
        for side in 0..2 {
            let (own_first, first) = (args.int(FIRSTS + side), args.int(FIRSTS + 1 - side));
            let other = |position: usize| args.var((1 - side) * length + position);
            for (at, index) in (side * length..(side + 1) * length).zip(own_first..) {
                let domain = cx.domain(args.var(at)).within(first, first + length as i64 - 1);
                let (domain, seen) = (domain.ok_or(Conflict::Empty)?, args.int(SEEN + at));
                are_fixed &= domain.is_fixed();
                let now =
                    if length <= bits::WIDTH { domain.window(first) } else { domain.size() } as i64;
                if now == seen {
                    continue;
                }
                args.set(cx.m, SEEN + at, now);
                if let Some(value) = domain.value() {
                    cx.fix(other((value - first) as usize), index)?;
                }
                for (word, all) in bits::full(length).enumerate() {
                    let before = if length <= bits::WIDTH { seen } else { all };
                    let gone = before & !domain.window(first + (word * bits::WIDTH) as i64) as i64;
                    bits::members(word, gone)
                        .try_for_each(|position| cx.remove(other(position), index))?;
                }
            }
        }
        Status::entailed_if(are_fixed)
    }
}

impl Context<'_> {
    /// Posts that `fs[i] = j` exactly if `gs[j] = i`, where the indices start at `f_first` and `g_first`.
    pub fn inverse(&mut self, fs: &[Word], f_first: i64, gs: &[Word], g_first: i64) -> Step {
        let length = fs.len();
        if length != gs.len() {
            return Err(Conflict::Empty);
        }
        let mut params = vec![
            self.confine_to_span(gs, f_first, length)?,
            self.confine_to_span(fs, g_first, length)?,
        ];
        let whole = if length <= bits::WIDTH { (1 << length) - 1 } else { length as i64 };
        params.resize(SEEN + 2 * length, Word::small(whole));
        self.post(Class::Inverse, &[fs, gs].concat(), &params)
    }
}
