//! Which variable and value a search tries next.
//!
//! A *plan* labels a row of variables in *phases*, each with its own rules. A *decision* splits the domain
//! of one variable in two: the search first tells it, and then its negation. Everything that workers share
//! about a search, and that backtracking does not undo, is in its plan.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU32, AtomicU64};

use deepguard_spaces::raw::{Domain, Space, Word};

use crate::{Context, Step};

/// Which variable. Of several that rank alike, the first is taken.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Select {
    First,
    FewestValues,
    MostValues,
    /// The one with the least lower bound.
    Smallest,
    /// The one with the greatest upper bound.
    Largest,
    MostPropagators,
    /// `FewestValues`, and among those `MostPropagators`.
    MostConstrained,
    /// The one whose two least values are furthest apart.
    MaxRegret,
    /// The one with the fewest values for its [weight](Plan::weights).
    DomOverWeight,
}

/// Which part of its domain comes first.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Split {
    Min,
    Max,
    /// The value nearest to the mean of the bounds.
    Middle,
    Median,
    Random,
    LowerHalf,
    UpperHalf,
    RandomHalf,
    /// The first run of values, or else the lower half.
    FirstRun,
    /// The value that it had in the best solution so far, or else the least.
    Incumbent,
}

#[derive(Clone, Debug)]
pub struct Phase {
    /// Positions in the row. Each phase starts where the one before it ends.
    pub vars: Range<usize>,
    pub select: Select,
    pub split: Split,
    /// The part that `split` names comes last instead.
    pub is_reversed: bool,
    /// The variable stays selected until it has a value.
    pub is_exhaustive: bool,
}

impl Phase {
    pub fn new(vars: Range<usize>, select: Select, split: Split) -> Phase {
        Phase { vars, select, split, is_reversed: false, is_exhaustive: false }
    }
}

/// The variable to make as small or as large as it can be.
#[derive(Clone, Copy, Debug)]
pub struct Objective {
    pub position: usize,
    pub is_maximised: bool,
}

/// How many failures each run of a search may have before it starts again.
#[derive(Clone, Copy, Debug)]
pub enum Restarts {
    Constant(u64),
    Linear(u64),
    Geometric { base: f64, scale: u64 },
    Luby(u64),
}

impl Restarts {
    /// Runs are counted from 0.
    fn limit(self, run: u64) -> u64 {
        match self {
            Restarts::Constant(scale) => scale,
            Restarts::Linear(scale) => scale.saturating_mul(run + 1),
            Restarts::Geometric { base, scale } => (base.powf(run as f64) * scale as f64) as u64,
            Restarts::Luby(scale) => {
                let mut index = run + 1;
                while !(index + 1).is_power_of_two() {
                    index -= (1 << index.ilog2()) - 1;
                }
                scale.saturating_mul(index.div_ceil(2))
            }
        }
    }
}

/// That the variable at a position in the row is, or is at most, a value. Or else the opposite.
#[derive(Clone, Copy, Debug)]
pub struct Decision {
    pub position: usize,
    pub value: i64,
    pub is_bound: bool,
    pub is_negated: bool,
}

impl Decision {
    /// All of it but the value, as one integer.
    pub fn code(self) -> i64 {
        (self.position as i64) << 2 | i64::from(self.is_bound) << 1 | i64::from(self.is_negated)
    }

    pub fn decode(code: i64, value: i64) -> Decision {
        Decision {
            position: (code >> 2) as usize,
            value,
            is_bound: code & 2 != 0,
            is_negated: code & 1 != 0,
        }
    }

    #[inline]
    pub fn tell(self, cx: &mut Context<'_>, var: Word) -> Step {
        match (self.is_bound, self.is_negated) {
            (false, false) => cx.fix(var, self.value),
            (false, true) => cx.remove(var, self.value),
            (true, false) => cx.set_max(var, self.value),
            (true, true) => cx.set_min(var, self.value + 1),
        }
    }
}

#[derive(Default)]
pub struct Plan {
    pub phases: Vec<Phase>,
    pub objective: Option<Objective>,
    pub restarts: Option<Restarts>,
    pub seed: u64,
    /// For each position, how often a constraint on its variable has failed. It may be empty.
    pub weights: Vec<AtomicU32>,
    /// The positions in each constraint whose [source](crate::Instance::source) is an index into this.
    pub scopes: Vec<Box<[u32]>>,
    /// For each position, its value in the best solution so far. It may be empty.
    pub incumbent: Vec<AtomicI64>,
    pub progress: Progress,
}

pub struct Progress {
    /// The best value of the objective so far, negated if that is maximised.
    best: AtomicI64,
    /// The runs before this one.
    restarts: AtomicU64,
    /// What is left of this run's failures. It is *cut off* once that is negative.
    allowance: AtomicI64,
}

impl Default for Progress {
    fn default() -> Progress {
        Progress { best: i64::MAX.into(), restarts: 0.into(), allowance: i64::MAX.into() }
    }
}

/// SplitMix64's finaliser.
fn scramble(number: u64) -> u64 {
    let mixed = number.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}

fn nth(domain: Domain, mut index: u64) -> i64 {
    let found = domain.runs().find_map(|(first, last)| {
        let value = first + index as i64;
        index = index.saturating_sub((last - first + 1) as u64);
        (value <= last).then_some(value)
    });
    found.unwrap_or(domain.hi())
}

impl Plan {
    pub fn len(&self) -> usize {
        self.phases.last().map_or(0, |phase| phase.vars.end)
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn phase_at(&self, position: usize) -> &Phase {
        &self.phases[self.phases.partition_point(|phase| phase.vars.end <= position)]
    }

    /// The position of the variable to branch on. That at `start` is the first without a value.
    #[inline]
    pub fn select(&self, space: Space, row: impl Fn(usize) -> Word, start: usize) -> usize {
        let (phase, domain) = (self.phase_at(start), |at| space.domain_or(row(at), Domain::ALL));
        let degree = |at: usize| row(at).follow().subscribers().all().count() as i64;
        let least = |rank: &dyn Fn(usize, Domain) -> (i64, i64)| {
            let open = (start..phase.vars.end).map(|at| (at, domain(at)));
            let open = open.filter(|(_, domain)| !domain.is_fixed());
            open.min_by_key(|&(at, domain)| rank(at, domain)).map_or(start, |(at, _)| at)
        };
        match phase.select {
            Select::First => start,
            Select::FewestValues => {
                let mut best = (u64::MAX, start);
                for at in start..phase.vars.end {
                    let domain = domain(at);
                    if !domain.is_fixed() && domain.size() < best.0 {
                        best = (domain.size(), at);
                        if best.0 == 2 {
                            break;
                        }
                    }
                }
                best.1
            }
            Select::MostValues => least(&|_, it| (-(it.size() as i64), 0)),
            Select::Smallest => least(&|_, it| (it.lo(), 0)),
            Select::Largest => least(&|_, it| (-it.hi(), 0)),
            Select::MostPropagators => least(&|at, _| (-degree(at), 0)),
            Select::MostConstrained => {
                let open = (start..phase.vars.end).map(|at| domain(at).size());
                let fewest = open.filter(|&size| size > 1).min().unwrap_or(0);
                least(&|at, it| if it.size() == fewest { (0, -degree(at)) } else { (1, 0) })
            }
            Select::MaxRegret => least(&|_, it| (it.lo() - nth(it, 1), 0)),
            Select::DomOverWeight => least(&|at, it| {
                let weight = self.weights.get(at).map_or(0, |weight| weight.load(Relaxed));
                // The bits of positive floats are in their order.
                ((it.size() as f64 / (f64::from(weight) + 1.0)).to_bits() as i64, 0)
            }),
        }
    }

    /// For a domain of several values. An open end is put off, in steps that double. A random choice depends only on the seed, the run and the
    /// domain, so it is the same on any worker.
    #[inline]
    pub fn decide(&self, position: usize, domain: Domain) -> Decision {
        let (phase, lo, hi) = (self.phase_at(position), domain.lo(), domain.hi());
        if !domain.is_finite() {
            let is_negated = lo == Domain::INF;
            let value = if is_negated { hi.min(0) * 2 - 1 } else { lo.max(0) * 2 + 1 };
            return Decision { position, value, is_bound: true, is_negated };
        }
        let random = || {
            let run = self.progress.restarts.load(Relaxed);
            let parts = [run, position as u64, lo as u64, hi as u64, domain.size()];
            parts.into_iter().fold(self.seed, |all, part| scramble(all ^ scramble(part + 1)))
        };
        let mean = (lo + hi).div_euclid(2);
        let (value, is_bound, is_negated) = match phase.split {
            Split::Min => (lo, false, false),
            Split::Max => (hi, false, false),
            Split::Middle => {
                let below = domain.within(lo, mean).map_or(lo, Domain::hi);
                let above = domain.within(mean + 1, hi).map_or(hi, Domain::lo);
                (
                    if lo + hi - 2 * below <= 2 * above - lo - hi { below } else { above },
                    false,
                    false,
                )
            }
            Split::Median => (nth(domain, (domain.size() - 1) / 2), false, false),
            Split::Random => (nth(domain, random() % domain.size()), false, false),
            Split::LowerHalf => (mean, true, false),
            Split::UpperHalf => (mean, true, true),
            Split::RandomHalf => (mean, true, random() & 1 != 0),
            Split::FirstRun => (
                domain.runs().next().map(|run| run.1).filter(|&it| it < hi).unwrap_or(mean),
                true,
                false,
            ),
            Split::Incumbent => {
                let known = self.incumbent.get(position).filter(|_| self.best().is_some());
                let known = known.map(|it| it.load(Relaxed)).filter(|&it| domain.contains(it));
                (known.unwrap_or(lo), false, false)
            }
        };
        Decision { position, value, is_bound, is_negated: is_negated != phase.is_reversed }
    }

    /// The best value of the objective so far.
    #[inline]
    pub fn best(&self) -> Option<i64> {
        let best = Some(self.progress.best.load(Relaxed)).filter(|&best| best != i64::MAX)?;
        Some(if self.objective?.is_maximised { -best } else { best })
    }

    /// Tells that the objective is better than it has been in any solution.
    #[inline]
    pub fn demand_better(&self, cx: &mut Context<'_>, row: impl Fn(usize) -> Word) -> Step {
        match self.objective.zip(self.best()) {
            Some((it, best)) if it.is_maximised => cx.set_min(row(it.position), best + 1),
            Some((it, best)) => cx.set_max(row(it.position), best - 1),
            None => Ok(()),
        }
    }

    /// Notes a solution, given the value at each position. True if it is the best so far.
    pub fn improve(&self, value: impl Fn(usize) -> i64) -> bool {
        let Some(Objective { position, is_maximised }) = self.objective else { return true };
        let cost = if is_maximised { -value(position) } else { value(position) };
        let is_best = self.progress.best.fetch_min(cost, Relaxed) > cost;
        if is_best {
            self.incumbent.iter().enumerate().for_each(|(at, it)| it.store(value(at), Relaxed));
        }
        is_best
    }

    /// Notes that the constraint with this source has failed.
    #[inline]
    pub fn blame(&self, source: Word) {
        let scope = source.as_int().and_then(|index| self.scopes.get(index as usize));
        for weight in scope.into_iter().flatten().filter_map(|&at| self.weights.get(at as usize)) {
            // A count that two workers lose to each other does no harm.
            weight.store(weight.load(Relaxed).saturating_add(1), Relaxed);
        }
    }

    /// Whether this run may take another branch. A second one means that the first has failed.
    #[inline]
    pub fn may_go_on(&self, is_second: bool) -> bool {
        match self.restarts {
            None => true,
            Some(_) if is_second => self.progress.allowance.fetch_sub(1, Relaxed) > 0,
            Some(_) => self.progress.allowance.load(Relaxed) >= 0,
        }
    }

    /// Once no branch of the last run is left: starts the next one. False if the last was not cut off.
    pub fn begin_run(&self) -> bool {
        let Progress { restarts, allowance, .. } = &self.progress;
        let run = match allowance.load(Relaxed) {
            i64::MAX => 0,
            0.. => return false,
            _ => restarts.fetch_add(1, Relaxed) + 1,
        };
        let limit = self.restarts.map_or(u64::MAX, |restarts| restarts.limit(run));
        allowance.store(limit.clamp(1, 1 << 62) as i64, Relaxed);
        true
    }

    pub fn restart_count(&self) -> u64 {
        self.progress.restarts.load(Relaxed)
    }
}
