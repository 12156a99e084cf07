//! What a propagator of the user's sees of a variable.

use std::fmt;

use deepguard_propagation::{Context, Step};
use deepguard_spaces::raw::{self, Space, Word};
use smallvec::SmallVec;

/// The values that a variable may still have, for a [propagator](super::Model::propagator) to read
/// and narrow. An open end reads as a bound near ±2^60.
///
/// It is never empty. A method that would make it so leaves it as it is and gives a [`Wipeout`],
/// and the propagator has then failed, whatever it returns.
pub struct Domain {
    /// The first and last of each run of values, ascending.
    runs: SmallVec<[(i64, i64); 4]>,
    is_narrowed: bool,
    is_wiped_out: bool,
}

/// The failure of a [propagator](super::Model::propagator): no solution has values in these domains.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Wipeout;

impl fmt::Display for Wipeout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a variable has no value left")
    }
}

impl std::error::Error for Wipeout {}

impl Domain {
    /// The least value.
    #[inline]
    pub fn min(&self) -> i64 {
        self.runs[0].0
    }

    /// The greatest value.
    #[inline]
    pub fn max(&self) -> i64 {
        self.runs[self.runs.len() - 1].1
    }

    /// The only value, if just one is left.
    #[inline]
    pub fn value(&self) -> Option<i64> {
        Some(self.min()).filter(|&min| min == self.max())
    }

    /// The number of values.
    pub fn size(&self) -> u64 {
        self.runs.iter().map(|(first, last)| (last - first + 1) as u64).sum()
    }

    /// Whether `value` is left.
    #[inline]
    pub fn contains(&self, value: i64) -> bool {
        self.run_of(value).is_some()
    }

    /// The values, ascending.
    pub fn values(&self) -> impl DoubleEndedIterator<Item = i64> {
        self.runs.iter().flat_map(|&(first, last)| first..=last)
    }

    /// Takes out `value`, if it is there.
    #[inline]
    pub fn remove(&mut self, value: i64) -> Result<(), Wipeout> {
        self.run_of(value).map_or(Ok(()), |run| self.pierce(run, value))
    }

    /// Takes out the values below `min`.
    pub fn set_min(&mut self, min: i64) -> Result<(), Wipeout> {
        self.clip(min, i64::MAX)
    }

    /// Takes out the values above `max`.
    pub fn set_max(&mut self, max: i64) -> Result<(), Wipeout> {
        self.clip(i64::MIN, max)
    }

    /// Takes out all but `value`.
    pub fn fix(&mut self, value: i64) -> Result<(), Wipeout> {
        self.clip(value, value)
    }

    #[inline]
    fn run_of(&self, value: i64) -> Option<usize> {
        let index = self.runs.partition_point(|run| run.1 < value);
        (self.runs.get(index)?.0 <= value).then_some(index)
    }

    fn wipe_out(&mut self) -> Result<(), Wipeout> {
        self.is_wiped_out = true;
        Err(Wipeout)
    }

    fn pierce(&mut self, index: usize, value: i64) -> Result<(), Wipeout> {
        let (first, last) = self.runs[index];
        match (first == value, last == value) {
            // It stands for an open end.
            _ if value.abs() > raw::Domain::LIMIT => return Ok(()),
            (true, true) if self.runs.len() == 1 => return self.wipe_out(),
            (true, true) => _ = self.runs.remove(index),
            (true, false) => self.runs[index].0 += 1,
            (false, true) => self.runs[index].1 -= 1,
            (false, false) => {
                self.runs[index].1 = value - 1;
                self.runs.insert(index + 1, (value + 1, last));
            }
        }
        self.is_narrowed = true;
        Ok(())
    }

    fn clip(&mut self, lo: i64, hi: i64) -> Result<(), Wipeout> {
        // Beyond the limit there is only an open end. Keeping nothing else is an error when it is told.
        let limit = raw::Domain::LIMIT;
        let lo = if lo < -limit { i64::MIN } else { lo.min(limit + 1) };
        let hi = if hi > limit { i64::MAX } else { hi.max(-limit - 1) };
        if lo <= self.min() && hi >= self.max() {
            return Ok(());
        }
        let clipped = self.runs.iter().map(|run| (run.0.max(lo), run.1.min(hi)));
        let runs = SmallVec::from_iter(clipped.filter(|run| run.0 <= run.1));
        if runs.is_empty() {
            return self.wipe_out();
        }
        (self.runs, self.is_narrowed) = (runs, true);
        Ok(())
    }

    pub(super) fn read(space: Space, var: Word) -> Domain {
        let runs = space.domain_or(var, raw::Domain::ALL).runs().collect();
        Domain { runs, is_narrowed: false, is_wiped_out: false }
    }

    pub(super) fn is_wiped_out(&self) -> bool {
        self.is_wiped_out
    }

    pub(super) fn tell(&self, cx: &mut Context<'_>, var: Word) -> Step {
        if !self.is_narrowed {
            return Ok(());
        } else if self.min() > raw::Domain::LIMIT || self.max() < -raw::Domain::LIMIT {
            return cx.restrict(var, self.min(), self.max());
        }
        let kept = raw::Domain::of_sorted(cx.m, &self.runs);
        cx.intersect(var, kept)
    }
}

impl fmt::Debug for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.runs.iter().map(|&(first, last)| first..=last)).finish()
    }
}
