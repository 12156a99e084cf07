//! A model as a problem for the solver. Its parts are the bounds of each position, then the constraints.

use std::io::{self, Write};

use deepguard_library::solver::{Problem, Row};
use deepguard_propagation::branching::Plan;
use deepguard_propagation::{Context, Literal, Step};
use deepguard_spaces::raw::Domain;
use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use crate::layout::Layout;
use crate::model::Term;
use crate::{Model, Options};

/// The value of each term that is output.
#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Solution(Box<[i64]>);

#[derive(Default)]
struct Found {
    objective: Option<i64>,
    /// Those not yet taken. With an objective, each is better than the one before.
    fresh: Vec<Solution>,
    /// All so far, if the layout may repeat one.
    seen: FxHashSet<Solution>,
}

pub struct Search {
    model: Model,
    layout: Layout,
    wants_several: bool,
    found: Mutex<Found>,
}

impl Search {
    pub fn new(mut model: Model, options: Options) -> Search {
        let layout = Layout::new(&mut model, options);
        Search { model, layout, wants_several: options.wants_several, found: Mutex::default() }
    }

    /// In the best solution so far.
    pub fn objective(&self) -> Option<i64> {
        self.found.lock().objective
    }

    pub fn constraint_count(&self) -> usize {
        self.model.constraints.len()
    }

    /// Notes a solution, given its row, unless it looks like an earlier one or is no better.
    pub fn record(&self, row: &[i64]) {
        let terms = self.model.outputs.iter().flat_map(|output| output.value.terms());
        let values = terms.map(|&term| match term {
            Term::Constant(value) => value,
            Term::Var(var) => row[self.layout.positions[var]],
        });
        let solution = Solution(values.collect());
        let mut found = self.found.lock();
        if let Some(objective) = self.layout.plan.objective {
            let new = row[objective.position];
            let is_better = |old| if objective.is_maximised { new > old } else { new < old };
            if !found.objective.is_none_or(is_better) {
                return;
            }
            found.objective = Some(new);
        } else if self.layout.may_repeat && !found.seen.insert(solution.clone()) {
            return;
        }
        if !self.wants_several {
            found.fresh.clear();
        }
        found.fresh.push(solution);
    }

    /// The solutions since the last call or, unless several are wanted, the last of them.
    pub fn take(&self) -> Vec<Solution> {
        std::mem::take(&mut self.found.lock().fresh)
    }

    /// Writes a line for each variable or array that is output.
    pub fn write(&self, solution: &Solution, out: &mut impl Write) -> io::Result<()> {
        let mut values = solution.0.iter().copied();
        self.model.outputs.iter().try_for_each(|output| output.write(out, &mut values))
    }
}

impl Problem for Search {
    fn plan(&self) -> &Plan {
        &self.layout.plan
    }

    fn parts(&self) -> usize {
        self.layout.bounds.len() + self.model.constraints.len()
    }

    fn post(&self, cx: &mut Context<'_>, row: Row, part: usize) -> Step {
        let Layout { bounds, positions, .. } = &self.layout;
        match part.checked_sub(bounds.len()) {
            Some(index) => self.model.constraints[index].post(cx, &|var| row.var(positions[var])),
            None => {
                let (lo, hi) = bounds[part];
                cx.member(row.var(part), Domain::interval(lo, hi), Literal::TRUE)
            }
        }
    }

    fn distinct(&self) -> usize {
        self.layout.distinct
    }

    fn improved(&self, values: Vec<i64>) {
        self.record(&values);
    }
}
