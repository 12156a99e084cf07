//! No two variables are equal, domain-consistent by Régin's algorithm.
//!
//! It runs beside [`AllDifferent`](super::AllDifferent), and leaves to that the variables with values. A
//! *Hall set* is some of the others that have only as many values as they are, which nobody else can take.
//! A variable is *loose* if it has too many values to be in one, and else *tight*. Each tight one is
//! *matched* to a value of its own, and points to those whose values it could take. One that could take a
//! free value points to the *sink*, which points to all. The other components then make up the Hall sets.

use std::cell::RefCell;

use deepguard_spaces::raw::{Domain, Event, Word};
use smallvec::SmallVec;

use super::graph::{Components, Graph};
use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step};

const FREE: u32 = u32::MAX;

/// Values have numbers here, and so have tight variables.
#[derive(Default)]
struct Matching {
    /// From each variable to its values.
    choices: Graph,
    /// The value with each number, unless they lie so close that the number is the distance from `base`.
    values: Vec<i64>,
    base: i64,
    owners: Vec<u32>,
    matched: Vec<u32>,
    /// For each variable, the last search that has reached it, and the variable that wants its value.
    reached: Vec<(u32, u32)>,
    frontier: Vec<u32>,
    alternatives: Graph,
    components: Components,
}

thread_local!(static MATCHING: RefCell<Matching> = RefCell::default());

impl Matching {
    #[inline]
    fn number(&self, value: i64) -> u32 {
        match self.values.is_empty() {
            true => (value - self.base) as u32,
            false => self.values.partition_point(|&it| it < value) as u32,
        }
    }

    fn value_of(&self, var: usize) -> i64 {
        let number = self.matched[var];
        self.values.get(number as usize).copied().unwrap_or(self.base + i64::from(number))
    }

    /// Starts from those of the hints that still hold.
    fn start(&mut self, args: Args, tight: &[(usize, Domain)]) {
        let (lo, hi) = tight
            .iter()
            .fold((i64::MAX, i64::MIN), |all, it| (all.0.min(it.1.lo()), all.1.max(it.1.hi())));
        self.values.clear();
        self.base = lo;
        if hi - lo > 16 * args.count() as i64 + 256 {
            self.values.extend(tight.iter().flat_map(|it| it.1.values()));
            self.values.sort_unstable();
            self.values.dedup();
        }
        self.owners.clear();
        self.owners.resize(self.number(hi) as usize + 1, FREE);
        self.reached.clear();
        self.reached.resize(tight.len(), (FREE, FREE));
        self.matched.clear();
        self.choices.clear();
        for (var, &(index, domain)) in (0..).zip(tight) {
            for value in domain.values() {
                self.choices.targets.push(self.number(value));
            }
            self.choices.end_node();
            let hint = domain.contains(args.int(index)).then(|| self.number(args.int(index)));
            let hint = hint.filter(|&it| self.owners[it as usize] == FREE);
            hint.into_iter().for_each(|it| self.owners[it as usize] = var);
            self.matched.push(hint.unwrap_or(FREE));
        }
    }

    /// Matches one more variable, along a shortest path to a free value.
    fn augment(&mut self, root: u32) -> Step {
        self.frontier.clear();
        self.frontier.push(root);
        let mut next = 0;
        while let Some(&var) = self.frontier.get(next) {
            for &value in self.choices.successors(var as usize) {
                let owner = self.owners[value as usize];
                if owner == FREE {
                    let (mut var, mut value) = (var, value);
                    while value != FREE {
                        self.owners[value as usize] = var;
                        value = std::mem::replace(&mut self.matched[var as usize], value);
                        var = self.reached[var as usize].1;
                    }
                    return Ok(());
                } else if self.reached[owner as usize].0 != root {
                    self.reached[owner as usize] = (root, var);
                    self.frontier.push(owner);
                }
            }
            next += 1;
        }
        Err(Conflict::Empty)
    }

    fn prune(
        &mut self,
        cx: &mut Context<'_>,
        args: Args,
        tight: &[(usize, Domain)],
        loose: &[Word],
    ) -> Step {
        self.start(args, tight);
        let sink = tight.len();
        for var in 0..sink {
            if self.matched[var] == FREE {
                self.augment(var as u32)?;
            }
        }
        self.alternatives.clear();
        for (var, &(index, _)) in tight.iter().enumerate() {
            args.hint(cx.m, index, self.value_of(var));
            let owners = self.choices.successors(var).iter().map(|&it| self.owners[it as usize]);
            self.alternatives.targets.extend(owners.map(|owner| owner.min(sink as u32)));
            self.alternatives.end_node();
        }
        self.alternatives.targets.extend(0..sink as u32);
        self.alternatives.end_node();
        if self.components.find(&self.alternatives) == 1 {
            return Ok(());
        }
        let component = &self.components.of;
        for (var, &(index, _)) in tight.iter().enumerate() {
            for &owner in self.alternatives.successors(var) {
                if component[owner as usize] != component[var] {
                    cx.remove(args.var(index), self.value_of(owner as usize))?;
                }
            }
        }
        for owner in (0..sink).filter(|&owner| component[owner] != component[sink]) {
            loose.iter().try_for_each(|&var| cx.remove(var, self.value_of(owner)))?;
        }
        Ok(())
    }
}

/// Its parameters hint at the value that each variable is matched to.
pub struct AllDistinct;

impl Propagator for AllDistinct {
    const IS_IDEMPOTENT: bool = true;

    fn priority(_: Args) -> Priority {
        Priority::Quadratic
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let mut tight = SmallVec::<[(usize, Domain); 32]>::new();
        tight.extend(
            args.vars().map(|var| cx.domain(var)).enumerate().filter(|it| !it.1.is_fixed()),
        );
        let (count, mut loose) = (tight.len(), SmallVec::<[Word; 32]>::new());
        tight.retain(|&mut (index, domain)| {
            let is_tight = domain.is_finite() && domain.size() < count as u64;
            loose.extend((!is_tight).then(|| args.var(index)));
            is_tight
        });
        if tight.len() > 1 {
            MATCHING.with_borrow_mut(|matching| matching.prune(cx, args, &tight, &loose))?;
        }
        // Two variables without values have no Hall set that matters.
        Status::entailed_if(count <= 2)
    }
}

impl Context<'_> {
    /// As [`Context::all_different`], and it keeps only values that have a solution.
    pub fn all_distinct(&mut self, xs: &[Word]) -> Step {
        self.all_different(xs)?;
        self.post(Class::AllDistinct, xs, &vec![Word::ZERO; xs.len()])
    }
}
