//! Sets of integers.
//!
//! A *domain* is such a set that is not empty. One that spans at most [`Domain::BITS`] integers is a bit
//! set in one word. A wider one is an interval, less the *gaps* that a heap object lists. That object is
//! immutable, and stays as it is when a bound moves. An *open end* is a bound that is infinite.

use std::fmt;

use smallvec::SmallVec;

use crate::raw::{Kind, Mutator, Object, Tag, Word};

/// The integers from the first to the second.
pub type Run = (i64, i64);

/// Like a word, it is not to be kept over a collection. An operation that changes nothing returns an
/// equal domain, but two that were built apart need not be equal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Domain {
    lo: i64,
    hi: i64,
    /// An integer with a bit for each member from `lo` on, a [`Kind::GAPS`], or `NONE` for no gaps.
    members: Word,
}

#[inline(always)]
const fn low_bits(count: i64) -> u64 {
    (1 << count) - 1
}

/// Ascending runs that do not touch.
#[derive(Clone, Copy)]
struct Gaps(Object);

impl Gaps {
    #[inline]
    fn len(self) -> usize {
        self.0.length() / 2
    }

    #[inline]
    fn get(self, index: usize) -> Run {
        (self.0.get(2 * index).0 as i64, self.0.get(2 * index + 1).0 as i64)
    }

    #[inline]
    fn init(self, index: usize, (first, last): Run) {
        self.0.init(2 * index, Word(first as u64));
        self.0.init(2 * index + 1, Word(last as u64));
    }

    /// The first gap that ends at or after `value`.
    #[inline]
    fn seek(self, value: i64) -> usize {
        let (mut from, mut to) = (0, self.len());
        while from < to {
            let middle = (from + to) / 2;
            if self.get(middle).1 < value { from = middle + 1 } else { to = middle }
        }
        from
    }

    #[inline]
    fn around(self, value: i64) -> Option<Run> {
        let index = self.seek(value);
        (index < self.len()).then(|| self.get(index)).filter(|gap| gap.0 <= value)
    }
}

impl Domain {
    pub const BITS: i64 = 60;
    /// The upper bound of a domain that has none.
    pub const SUP: i64 = Word::MAX_INT;
    pub const INF: i64 = -Domain::SUP;
    /// The greatest magnitude of any other bound. The integer between it and `SUP` keeps an open end from
    /// ever looking like one value.
    pub const LIMIT: i64 = Domain::SUP - 2;
    pub const ALL: Domain = Domain { lo: Domain::INF, hi: Domain::SUP, members: Word::NONE };
    pub const BOOLEAN: Domain = Domain { lo: 0, hi: 1, members: Word::small(0b11) };

    #[inline(always)]
    pub const fn single(value: i64) -> Domain {
        Domain { lo: value, hi: value, members: Word::small(1) }
    }

    /// Both bounds lie between `INF` and `SUP`.
    #[inline(always)]
    pub fn interval(lo: i64, hi: i64) -> Option<Domain> {
        let members = match hi - lo {
            ..0 => return None,
            width @ ..Domain::BITS => Word::small(low_bits(width + 1) as i64),
            _ => Word::NONE,
        };
        Some(Domain { lo, hi, members })
    }

    /// Bit `i`, which is below [`Domain::BITS`], stands for `base + i`.
    #[inline(always)]
    pub fn of_bits(base: i64, bits: u64) -> Option<Domain> {
        debug_assert!(bits >> Domain::BITS == 0);
        let (last, first) = (bits.checked_ilog2()?, bits.trailing_zeros());
        let members = Word::small((bits >> first) as i64);
        Some(Domain { lo: base + i64::from(first), hi: base + i64::from(last), members })
    }

    /// The union of runs that are not empty, in the order of their starts.
    pub fn of_sorted(m: &mut Mutator, runs: &[Run]) -> Option<Domain> {
        let (lo, hi) = (runs.first()?.0, runs.iter().map(|run| run.1).max()?);
        if hi - lo < Domain::BITS {
            let bits = |&(first, last): &Run| low_bits(last - first + 1) << (first - lo);
            return Domain::of_bits(lo, runs.iter().map(bits).fold(0, |all, run| all | run));
        }
        let gaps = runs.iter().scan(lo, |next, &(first, last)| {
            let gap = (*next, first - 1);
            *next = (last + 1).max(*next);
            Some(gap)
        });
        let gaps = gaps.filter(|gap| gap.0 <= gap.1);
        Some(Domain { lo, hi, members: new_gaps(m, gaps.clone().count(), gaps) })
    }

    /// The union of runs in any order.
    pub fn of_runs(m: &mut Mutator, runs: &mut Vec<Run>) -> Option<Domain> {
        runs.retain(|run| run.0 <= run.1);
        runs.sort_unstable();
        Domain::of_sorted(m, runs)
    }

    #[inline(always)]
    pub(crate) fn read(object: Object, first: usize) -> Domain {
        let [lo, hi, members] = [0, 1, 2].map(|index| object.get(first + index));
        Domain { lo: lo.int(), hi: hi.int(), members }
    }

    #[inline(always)]
    pub(crate) fn fields(self) -> [Word; 3] {
        [Word::small(self.lo), Word::small(self.hi), self.members]
    }

    #[inline(always)]
    pub fn lo(self) -> i64 {
        self.lo
    }

    #[inline(always)]
    pub fn hi(self) -> i64 {
        self.hi
    }

    #[inline(always)]
    pub fn is_fixed(self) -> bool {
        self.lo == self.hi
    }

    #[inline(always)]
    pub fn value(self) -> Option<i64> {
        self.is_fixed().then_some(self.lo)
    }

    #[inline]
    pub fn is_finite(self) -> bool {
        self.lo != Domain::INF && self.hi != Domain::SUP
    }

    /// A bit for each member from the lower bound on, if it is narrow.
    #[inline(always)]
    pub fn bits(self) -> Option<u64> {
        self.members.as_int().map(|bits| bits as u64)
    }

    #[inline(always)]
    fn gaps(self) -> Option<Gaps> {
        self.members.is(Tag::Object).then(|| Gaps(self.members.known_object()))
    }

    /// An open end counts as about 2^60 members.
    #[inline]
    pub fn size(self) -> u64 {
        match self.bits() {
            Some(bits) => bits.count_ones().into(),
            None => self.runs().map(|(first, last)| (last - first + 1) as u64).sum(),
        }
    }

    /// For a value between `INF` and `SUP`. No other is a member.
    #[inline(always)]
    pub fn contains(self, value: i64) -> bool {
        (self.lo..=self.hi).contains(&value)
            && match self.bits() {
                Some(bits) => bits >> (value - self.lo) & 1 != 0,
                None => self.gaps().is_none_or(|gaps| gaps.around(value).is_none()),
            }
    }

    /// A bit for each member among the [`Domain::BITS`] integers from `base` on.
    #[inline(always)]
    pub fn window(self, base: i64) -> u64 {
        let Some(bits) = self.bits() else { return self.wide_window(base) };
        match self.lo - base {
            shift @ 0..Domain::BITS => bits << shift & low_bits(Domain::BITS),
            shift @ ..0 if shift > -Domain::BITS => bits >> -shift,
            _ => 0,
        }
    }

    fn wide_window(self, base: i64) -> u64 {
        let (lo, hi) = (self.lo.max(base), self.hi.min(base + Domain::BITS - 1));
        let mask = |first: i64, last: i64| low_bits((last - first + 1).max(0)) << (first - base);
        if lo > hi {
            return 0;
        }
        let Some(gaps) = self.gaps() else { return mask(lo, hi) };
        let near = (gaps.seek(lo)..gaps.len()).map(|it| gaps.get(it)).take_while(|gap| gap.0 <= hi);
        near.fold(mask(lo, hi), |bits, gap| bits & !mask(gap.0.max(lo), gap.1.min(hi)))
    }

    /// The members from `lo` to `hi`.
    #[inline(always)]
    pub fn within(self, lo: i64, hi: i64) -> Option<Domain> {
        let (lo, hi) = (lo.max(self.lo), hi.min(self.hi));
        match self.bits() {
            _ if lo > hi => None,
            Some(bits) => Domain::of_bits(lo, bits >> (lo - self.lo) & low_bits(hi - lo + 1)),
            None if self.members == Word::NONE => Domain::interval(lo, hi),
            None => self.clipped(lo, hi),
        }
    }

    fn clipped(self, lo: i64, hi: i64) -> Option<Domain> {
        let around = |value| self.gaps()?.around(value);
        let (lo, hi) =
            (around(lo).map_or(lo, |gap| gap.1 + 1), around(hi).map_or(hi, |it| it.0 - 1));
        match hi - lo {
            ..0 => None,
            width @ ..Domain::BITS => Domain::of_bits(lo, self.window(lo) & low_bits(width + 1)),
            _ => Some(Domain { lo, hi, members: self.members }),
        }
    }

    #[inline(always)]
    pub fn without(self, m: &mut Mutator, value: i64) -> Option<Domain> {
        match self.bits() {
            _ if !self.contains(value) => Some(self),
            Some(bits) => Domain::of_bits(self.lo, bits ^ 1 << (value - self.lo)),
            None if value == self.lo => self.within(value + 1, self.hi),
            None if value == self.hi => self.within(self.lo, value - 1),
            None => Some(self.pierced(m, value)),
        }
    }

    /// `value` is a member, and no bound.
    fn pierced(self, m: &mut Mutator, value: i64) -> Domain {
        let Some(gaps) = self.gaps() else {
            return Domain { members: new_gaps(m, 1, [(value, value)].into_iter()), ..self };
        };
        let (first, at, end) = (gaps.seek(self.lo), gaps.seek(value), gaps.seek(self.hi));
        let joins_left = at > first && gaps.get(at - 1).1 == value - 1;
        let joins_right = at < end && gaps.get(at).0 == value + 1;
        let (before, after) =
            (first..at - usize::from(joins_left), at + usize::from(joins_right)..end);
        let start = if joins_left { gaps.get(at - 1).0 } else { value };
        let gap = (start, if joins_right { gaps.get(at).1 } else { value });
        let new = Gaps(m.blank_object(Kind::GAPS, 2 * (before.len() + 1 + after.len())));
        let middle = before.len();
        before.enumerate().for_each(|(to, from)| new.init(to, gaps.get(from)));
        new.init(middle, gap);
        after.enumerate().for_each(|(to, from)| new.init(middle + 1 + to, gaps.get(from)));
        Domain { members: new.0.word(), ..self }
    }

    /// The members that both have.
    #[inline]
    pub fn meet(self, m: &mut Mutator, other: Domain) -> Option<Domain> {
        match (self.bits(), other.bits()) {
            (Some(bits), _) => Domain::of_bits(self.lo, bits & other.window(self.lo)),
            (_, Some(bits)) => Domain::of_bits(other.lo, bits & self.window(other.lo)),
            _ if other.members == Word::NONE => self.within(other.lo, other.hi),
            _ if self.is_within(other) => Some(self),
            _ if self.members == Word::NONE => other.within(self.lo, self.hi),
            _ => Domain::of_sorted(m, &self.common(other).collect::<SmallVec<[Run; 8]>>()),
        }
    }

    fn common(self, other: Domain) -> impl Iterator<Item = Run> {
        let (mut ours, mut theirs) = (self.runs().peekable(), other.runs().peekable());
        std::iter::from_fn(move || {
            loop {
                let (a, b) = (*ours.peek()?, *theirs.peek()?);
                if a.1 < b.1 {
                    ours.next()
                } else {
                    theirs.next()
                };
                if a.0.max(b.0) <= a.1.min(b.1) {
                    return Some((a.0.max(b.0), a.1.min(b.1)));
                }
            }
        })
    }

    #[inline]
    pub fn is_within(self, other: Domain) -> bool {
        match self.bits() {
            Some(bits) => bits & !other.window(self.lo) == 0,
            None if self.lo < other.lo || self.hi > other.hi => false,
            None => other.members == Word::NONE || self.common(other).eq(self.runs()),
        }
    }

    #[inline]
    pub fn overlaps(self, other: Domain) -> bool {
        match (self.bits(), other.bits()) {
            (Some(bits), _) => bits & other.window(self.lo) != 0,
            (_, Some(bits)) => bits & self.window(other.lo) != 0,
            _ => self.lo <= other.hi && other.lo <= self.hi && self.common(other).next().is_some(),
        }
    }

    /// All other integers.
    pub fn complement(self, m: &mut Mutator) -> Option<Domain> {
        let starts = [Domain::INF].into_iter().chain(self.runs().map(|run| run.1 + 1));
        let ends = self.runs().map(|run| run.0 - 1).chain([Domain::SUP]);
        let runs = starts.zip(ends).filter(|run| run.0 <= run.1);
        Domain::of_sorted(m, &runs.collect::<SmallVec<[Run; 8]>>())
    }

    /// The members that `keeps` accepts. It is asked of each.
    #[inline]
    pub fn filtered(self, m: &mut Mutator, mut keeps: impl FnMut(i64) -> bool) -> Option<Domain> {
        if self.bits().is_some() {
            let kept =
                self.values().fold(0, |bits, it| bits | u64::from(keeps(it)) << (it - self.lo));
            return Domain::of_bits(self.lo, kept);
        }
        let (mut runs, mut is_whole) = (Vec::<Run>::new(), true);
        for value in self.values() {
            match runs.last_mut() {
                _ if !keeps(value) => is_whole = false,
                Some(last) if last.1 == value - 1 => last.1 = value,
                _ => runs.push((value, value)),
            }
        }
        if is_whole { Some(self) } else { Domain::of_sorted(m, &runs) }
    }

    /// The longest runs of members, ascending.
    #[inline]
    pub fn runs(self) -> Runs {
        let gap = self.gaps().map_or(0, |gaps| gaps.seek(self.lo));
        Runs { domain: self, next: self.lo, gap }
    }

    /// Ascending.
    #[inline(always)]
    pub fn values(self) -> Values {
        Values { domain: self, base: self.lo, bits: self.window(self.lo) }
    }
}

fn new_gaps(m: &mut Mutator, count: usize, gaps: impl Iterator<Item = Run>) -> Word {
    if count == 0 {
        return Word::NONE;
    }
    let new = Gaps(m.blank_object(Kind::GAPS, 2 * count));
    gaps.enumerate().for_each(|(index, gap)| new.init(index, gap));
    new.0.word()
}

/// See [`Domain::runs`].
#[derive(Clone)]
pub struct Runs {
    domain: Domain,
    /// A member, or beyond them all.
    next: i64,
    gap: usize,
}

impl Iterator for Runs {
    type Item = Run;

    #[inline]
    fn next(&mut self) -> Option<Run> {
        let (Domain { lo, hi, .. }, first) = (self.domain, self.next);
        if first > hi {
            return None;
        }
        let gap = match (self.domain.bits(), self.domain.gaps()) {
            (Some(bits), _) => {
                let start = first + i64::from((bits >> (first - lo)).trailing_ones());
                (start, start + i64::from((bits >> (start - lo)).trailing_zeros()) - 1)
            }
            (_, Some(gaps)) if self.gap < gaps.len() => gaps.get(self.gap),
            _ => (hi + 1, hi + 1),
        };
        (self.next, self.gap) = (gap.1 + 1, self.gap + 1);
        Some((first, hi.min(gap.0 - 1)))
    }
}

/// See [`Domain::values`].
#[derive(Clone)]
pub struct Values {
    domain: Domain,
    /// What is left of the [window](Domain::window) at `base`.
    base: i64,
    bits: u64,
}

impl Values {
    #[inline(never)]
    fn next_window(domain: Domain, base: i64) -> Option<(i64, u64)> {
        let rest = domain.within(base + Domain::BITS, domain.hi)?;
        Some((rest.lo, rest.window(rest.lo)))
    }
}

impl Iterator for Values {
    type Item = i64;

    #[inline(always)]
    fn next(&mut self) -> Option<i64> {
        if self.bits == 0 {
            if self.base + Domain::BITS > self.domain.hi {
                return None;
            }
            (self.base, self.bits) = Values::next_window(self.domain, self.base)?;
        }
        let value = self.base + i64::from(self.bits.trailing_zeros());
        self.bits &= self.bits - 1;
        Some(value)
    }
}

impl fmt::Debug for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        crate::Domain::from_raw(*self).fmt(f)
    }
}

impl Mutator {
    /// The [description](crate::raw::Description) of an integer in `domain`.
    #[inline]
    pub fn new_domain(&mut self, domain: Domain) -> Word {
        self.new_object(Kind::DOMAIN, domain.fields()).word()
    }
}
