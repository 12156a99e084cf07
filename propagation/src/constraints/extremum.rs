//! The greatest or least of some variables, by bounds. The least is the greatest with all signs turned.

use deepguard_spaces::raw::{Event, Word};
use smallvec::SmallVec;

use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step};

const SIGN: usize = 0;

/// The result is the first variable.
pub struct Extremum;

impl Propagator for Extremum {
    fn priority(args: Args) -> Priority {
        if args.count() <= 3 { Priority::Constant } else { Priority::Linear }
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Bounds
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let is_greatest = args.int(SIGN) > 0;
        let turned = |lo: i64, hi: i64| if is_greatest { (lo, hi) } else { (-hi, -lo) };
        let read = |cx: &Context<'_>, var| {
            let domain = cx.domain(var);
            turned(domain.lo(), domain.hi())
        };
        let restrict = |cx: &mut Context<'_>, var, lo, hi| {
            let (lo, hi) = turned(lo, hi);
            cx.restrict(var, lo, hi)
        };
        let (floor, ceiling) = read(cx, args.var(0));
        let (mut least, mut most) = (-i64::MAX, -i64::MAX);
        // Those that can reach the result.
        let (mut candidates, mut candidate) = (0, Word::ZERO);
        for var in args.vars().skip(1) {
            let (lo, hi) = read(cx, var);
            if hi > ceiling {
                restrict(cx, var, -i64::MAX, ceiling)?;
            }
            (least, most) = (least.max(lo), most.max(hi));
            if hi >= floor {
                (candidates, candidate) = (candidates + 1, var);
            }
        }
        restrict(cx, args.var(0), least, most)?;
        if candidates == 1 {
            restrict(cx, candidate, floor, i64::MAX)?;
        }
        Status::entailed_if(least == most.min(ceiling))
    }
}

impl Context<'_> {
    /// Posts that `z` is the greatest of `xs`.
    pub fn maximum(&mut self, xs: &[Word], z: Word) -> Step {
        self.extremum(xs, z, 1)
    }

    /// Posts that `z` is the least of `xs`.
    pub fn minimum(&mut self, xs: &[Word], z: Word) -> Step {
        self.extremum(xs, z, -1)
    }

    fn extremum(&mut self, xs: &[Word], z: Word, sign: i64) -> Step {
        if xs.is_empty() {
            return Err(Conflict::Empty);
        }
        let vars: SmallVec<[Word; 8]> = [z].iter().chain(xs).copied().collect();
        self.post(Class::Extremum, &vars, &[Word::small(sign)])
    }
}
