//! How often each value of a *cover* occurs among some variables. The counts are the last variables.
//!
//! A variable is *done* once it has a value or none of the cover. It is then tallied and leaves the rest.

use deepguard_spaces::raw::{Domain, Event, Word};
use smallvec::{SmallVec, smallvec};

use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step};

const DONE: usize = 0;
const LENGTH: usize = 1;
/// Its values in ascending order, and then the tally of each.
const COVER: usize = 2;

pub struct Cardinality;

impl Propagator for Cardinality {
    fn priority(_: Args) -> Priority {
        Priority::Linear
    }

    fn event(args: Args, index: usize) -> Event {
        if index + (args.int(LENGTH) as usize) < args.count() { Event::Any } else { Event::Bounds }
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let length = args.int(LENGTH) as usize;
        let (end, tallies, mut done) =
            (args.count() - length, COVER + length, args.int(DONE) as usize);
        let cover: SmallVec<[i64; 16]> = (COVER..tallies).map(|at| args.int(at)).collect();
        let mut possible: SmallVec<[i64; 16]> = smallvec![0; length];
        // The variables that are not done, and how many of them have no values outside the cover.
        let (mut open, mut inside) = (SmallVec::<[(Word, Domain); 32]>::new(), 0);
        for index in args.int(DONE) as usize..end {
            let (domain, mut hits) = (cx.domain(args.var(index)), 0);
            let first = cover.partition_point(|&it| it < domain.lo());
            for (at, &value) in
                cover.iter().enumerate().skip(first).take_while(|it| *it.1 <= domain.hi())
            {
                if domain.is_fixed() && value == domain.lo() {
                    args.set(cx.m, tallies + at, args.int(tallies + at) + 1);
                } else if domain.contains(value) {
                    (possible[at], hits) = (possible[at] + 1, hits + 1);
                }
            }
            if hits > 0 {
                open.push((args.var(index), domain));
                inside += i64::from(hits > 1 && hits == domain.size());
                continue;
            } else if index != done {
                args.move_var(cx.m, done, index);
            }
            done += 1;
        }
        if done as i64 != args.int(DONE) {
            args.set(cx.m, DONE, done as i64);
        }
        // How many of the open variables each value takes.
        let mut shares = SmallVec::<[(i64, i64); 16]>::new();
        for (at, &possible) in possible.iter().enumerate() {
            let tally = args.int(tallies + at);
            let count = cx
                .domain(args.var(end + at))
                .within(tally, tally + possible)
                .ok_or(Conflict::Empty)?;
            shares.push((count.lo() - tally, count.hi() - tally));
        }
        let (least, most) = shares.iter().fold((0, 0), |all, it| (all.0 + it.0, all.1 + it.1));
        for (at, &(lo, hi)) in shares.iter().enumerate() {
            let (lo, hi) = (lo.max(inside - (most - hi)), hi.min(open.len() as i64 - (least - lo)));
            let (tally, value) = (args.int(tallies + at), cover[at]);
            cx.restrict(args.var(end + at), tally + lo, tally + hi)?;
            if possible[at] > 0 && (hi == 0 || lo == possible[at]) {
                for &(var, _) in open.iter().filter(|it| it.1.contains(value)) {
                    if hi == 0 { cx.remove(var, value)? } else { cx.fix(var, value)? }
                }
            }
        }
        Status::entailed_if(open.is_empty())
    }
}

impl Context<'_> {
    /// Posts that `counts[i]` of `xs` equal `cover[i]`. If `is_closed`, they take no other values.
    pub fn cardinality(
        &mut self,
        xs: &[Word],
        cover: &[i64],
        counts: &[Word],
        is_closed: bool,
    ) -> Step {
        if cover.len() != counts.len() {
            return Err(Conflict::Empty);
        }
        let mut pairs: Vec<(i64, Word)> =
            cover.iter().copied().zip(counts.iter().copied()).collect();
        pairs.sort_by_key(|pair| pair.0);
        let sorted: Vec<i64> = pairs.iter().map(|pair| pair.0).collect();
        if is_closed {
            self.confine(xs, &sorted)?
        } else {
            self.check_reach(xs, &sorted)?
        }
        let (mut vars, mut params) = (xs.to_vec(), vec![Word::ZERO; COVER]);
        for same in pairs.chunk_by(|a, b| a.0 == b.0) {
            let (value, count) = same[0];
            same[1..].iter().try_for_each(|other| self.equate(count, other.1))?;
            match Context::constant(value.into()) {
                Ok(value) => {
                    vars.push(count);
                    params.push(value);
                }
                Err(_) => self.impose(count, Domain::single(0))?,
            }
        }
        let length = params.len() - COVER;
        params[LENGTH] = Word::small(length as i64);
        params.resize(COVER + 2 * length, Word::ZERO);
        self.post(Class::Cardinality, &vars, &params)
    }
}
