//! Integer domains.

use std::fmt;
use std::ops::{Bound, RangeBounds, RangeInclusive};

use crate::raw::{self, Mutator, Run};
use crate::{Error, Space, Term};

/// A set of integers, to [describe](crate::Description::domain) a term by.
///
/// ```
/// # use deepguard_spaces::{Description, Domain, Store, Verdict};
/// let store = Store::new();
/// let root = store.root();
/// let age = root.var()?;
///
/// let is_adult = root.child()?;
/// is_adult.describe(&age, &Description::new().domain(Domain::of(18..)))?;
/// assert_eq!(is_adult.verdict()?, Verdict::Undecided);
///
/// root.describe(&age, &Description::new().domain(Domain::of(30..40).or(50..=59)))?;
/// assert_eq!(is_adult.verdict()?, Verdict::Entailed);
/// assert_eq!(root.domain(&age)?.unwrap().to_string(), r"(30..39) \/ (50..59)");
/// # Ok::<(), deepguard_spaces::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash, Default)]
pub struct Domain(Vec<Run>);

impl Domain {
    /// The greatest magnitude of a bound, which is just below 2^60. Telling a domain with a greater
    /// one is [`Error::TooLarge`], and a variable with a domain takes no greater value.
    pub const LIMIT: i64 = raw::Domain::LIMIT;

    /// The integers of a range, which may be open at either end. The default has none.
    pub fn of(range: impl RangeBounds<i64>) -> Domain {
        Domain::default().or(range)
    }

    /// With the integers of one more range.
    #[must_use]
    pub fn or(mut self, range: impl RangeBounds<i64>) -> Domain {
        let end = |bound: Bound<&i64>, open: i64| match bound {
            Bound::Included(&value) => value,
            Bound::Excluded(&value) => value.saturating_sub(open.signum()),
            Bound::Unbounded => open,
        };
        let (lo, hi) = (end(range.start_bound(), i64::MIN), end(range.end_bound(), i64::MAX));
        if lo <= hi {
            let first = self.0.partition_point(|run| run.1.saturating_add(1) < lo);
            let end = self.0.partition_point(|run| run.0 <= hi.saturating_add(1));
            let join = |all: Run, run: &Run| (all.0.min(run.0), all.1.max(run.1));
            let joined = self.0[first..end].iter().fold((lo, hi), join);
            self.0.splice(first..end, [joined]);
        }
        self
    }

    /// Whether it has `value`.
    pub fn contains(&self, value: i64) -> bool {
        self.0.get(self.0.partition_point(|run| run.1 < value)).is_some_and(|run| run.0 <= value)
    }

    /// The longest ranges that it consists of, ascending. An open end is `i64::MIN` or `i64::MAX`.
    pub fn ranges(&self) -> impl DoubleEndedIterator<Item = RangeInclusive<i64>> + '_ {
        self.0.iter().map(|&(lo, hi)| lo..=hi)
    }

    #[doc(hidden)]
    pub fn from_raw(domain: raw::Domain) -> Domain {
        let bound = |value| match value {
            raw::Domain::INF => i64::MIN,
            raw::Domain::SUP => i64::MAX,
            _ => value,
        };
        Domain(domain.runs().map(|(lo, hi)| (bound(lo), bound(hi))).collect())
    }

    /// `None` if it is empty.
    #[doc(hidden)]
    pub fn to_raw(&self, m: &mut Mutator) -> Result<Option<raw::Domain>, Error> {
        let bound = |value: i64, open, raw| match value {
            _ if value == open => Ok(raw),
            _ if (-Domain::LIMIT..=Domain::LIMIT).contains(&value) => Ok(value),
            _ => Err(Error::TooLarge),
        };
        let run = |&(lo, hi): &Run| {
            Ok((bound(lo, i64::MIN, raw::Domain::INF)?, bound(hi, i64::MAX, raw::Domain::SUP)?))
        };
        Ok(raw::Domain::of_sorted(m, &self.0.iter().map(run).collect::<Result<Vec<_>, _>>()?))
    }
}

impl FromIterator<i64> for Domain {
    fn from_iter<I: IntoIterator<Item = i64>>(values: I) -> Domain {
        let mut values: Vec<i64> = values.into_iter().collect();
        values.sort_unstable();
        values.into_iter().fold(Domain::default(), |all, value| all.or(value..=value))
    }
}

/// As in `1..5`, `(inf..0) \/ 3 \/ (7..sup)` and, if it is empty, `1..0`.
impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bound = |value| match value {
            i64::MIN => "inf".to_owned(),
            i64::MAX => "sup".to_owned(),
            _ => value.to_string(),
        };
        let runs = if self.0.is_empty() { &[(1, 0)] } else { &self.0[..] };
        runs.iter().enumerate().try_for_each(|(index, &(first, last))| {
            f.write_str(if index == 0 { "" } else { r" \/ " })?;
            let space = if last < 0 { " " } else { "" };
            match runs.len() {
                _ if first == last => write!(f, "{first}"),
                1 => write!(f, "{}..{space}{}", bound(first), bound(last)),
                _ => write!(f, "({}..{space}{})", bound(first), bound(last)),
            }
        })
    }
}

impl fmt::Debug for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Space {
    /// The integers that `term` can be in this space. `None` unless it is a variable that has a domain
    /// here, or an integer that one could hold.
    pub fn domain(&self, term: &Term) -> Result<Option<Domain>, Error> {
        let _visit = self.world().visit();
        let space = self.open()?;
        let domain = space.domain(term.open_in(self.world(), space)?);
        Ok(domain
            .filter(|it| it.value().is_none_or(|it| it.abs() <= Domain::LIMIT))
            .map(Domain::from_raw))
    }
}
