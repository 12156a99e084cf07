//! Collects the values of a variable that have been found to have support.

use deepguard_spaces::raw::{Domain, Run, Word};

use crate::{Context, Step};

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
