//! Collects the values of a variable that have been found to have support.

use deepguard_spaces::raw::{Domain, Run, Word};

use crate::{Conflict, Context, Step};

/// A subset of a domain, in the making. One of a narrow domain takes no memory.
pub struct Values {
    among: Domain,
    bits: u64,
    runs: Vec<Run>,
}

impl Values {
    #[inline]
    pub fn among(among: Domain) -> Values {
        Values { among, bits: 0, runs: Vec::new() }
    }

    /// `value` is in the domain.
    #[inline]
    pub fn add(&mut self, value: i64) {
        match self.runs.last_mut() {
            _ if self.among.bits().is_some() => self.bits |= 1 << (value - self.among.lo()),
            Some(last) if (last.0..=last.1 + 1).contains(&value) => last.1 = last.1.max(value),
            _ => self.runs.push((value, value)),
        }
    }

    /// Narrows `var` to these values.
    #[inline]
    pub fn keep(mut self, cx: &mut Context<'_>, var: Word) -> Step {
        let kept = match self.among.bits() {
            Some(all) if all == self.bits => return Ok(()),
            Some(_) => Domain::of_bits(self.among.lo(), self.bits),
            None => Domain::of_runs(cx.m, &mut self.runs),
        };
        cx.intersect(var, kept)
    }
}

impl Context<'_> {
    /// Tells that `vars` lie among the `count` integers from `first` on, and gives that as a parameter.
    pub(super) fn confine_to_span(
        &mut self,
        vars: &[Word],
        first: i64,
        count: usize,
    ) -> Step<Word> {
        let param = Context::constant(first.into())?;
        let last = Context::constant(i128::from(first) + count.max(1) as i128 - 1)?.int();
        let span = Domain::interval(first, last).filter(|_| count > 0);
        vars.iter().try_for_each(|&var| self.impose(var, span.ok_or(Conflict::Empty)?))?;
        Ok(param)
    }

    /// Tells that `vars` are integers, none of which could be one of the ascending `values` that lie
    /// beyond the limit.
    pub(super) fn check_reach(&mut self, vars: &[Word], values: &[i64]) -> Step {
        let is_low = values.first().is_some_and(|&it| it < -Domain::LIMIT);
        let is_high = values.last().is_some_and(|&it| it > Domain::LIMIT);
        for &var in vars {
            let var = self.integer(var)?;
            let domain = self.domain(var);
            if is_low && domain.lo() == Domain::INF || is_high && domain.hi() == Domain::SUP {
                return Err(Conflict::TooLarge);
            }
        }
        Ok(())
    }

    /// Tells that `vars` lie among the ascending `values`.
    pub(super) fn confine(&mut self, vars: &[Word], values: &[i64]) -> Step {
        self.check_reach(vars, values)?;
        let held = values.iter().filter(|it| it.unsigned_abs() <= Domain::LIMIT as u64);
        let set = Domain::of_sorted(self.m, &held.map(|&it| (it, it)).collect::<Vec<_>>());
        vars.iter().try_for_each(|&var| self.intersect(var, set))
    }
}
