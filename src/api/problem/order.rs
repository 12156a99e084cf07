//! The order in which the search gives variables their values.

use deepguard_propagation::branching::{Objective, Phase, Plan, Select, Split};

use super::program::{Program, Sort};

/// Which variable the search splits next. Of several that rank alike, it takes the first.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
#[non_exhaustive]
pub enum VarOrder {
    /// The first that has no value.
    #[default]
    InOrder,
    /// The one with the fewest values left, also known as first-fail.
    FewestValues,
    /// As `FewestValues`, and among those the one with the most propagators.
    MostConstrained,
    /// The one with the least lower bound.
    SmallestMin,
    /// The one with the greatest upper bound.
    LargestMax,
}

/// Which values of that variable the search tries first.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
#[non_exhaustive]
pub enum ValueOrder {
    /// The least.
    #[default]
    Ascending,
    /// The greatest.
    Descending,
    /// The one nearest to the mean of the bounds.
    Middle,
    /// Those up to the mean of the bounds.
    LowerHalf,
    /// Those above it.
    UpperHalf,
}

/// One call of [`Model::branch`](super::Model::branch).
#[derive(Clone)]
pub struct Branching {
    pub vars: Vec<usize>,
    pub var_order: VarOrder,
    pub value_order: ValueOrder,
}

impl Branching {
    fn phase(&self, start: usize) -> Phase {
        let select = match self.var_order {
            VarOrder::InOrder => Select::First,
            VarOrder::FewestValues => Select::FewestValues,
            VarOrder::MostConstrained => Select::MostConstrained,
            VarOrder::SmallestMin => Select::Smallest,
            VarOrder::LargestMax => Select::Largest,
        };
        let split = match self.value_order {
            ValueOrder::Ascending => Split::Min,
            ValueOrder::Descending => Split::Max,
            ValueOrder::Middle => Split::Middle,
            ValueOrder::LowerHalf => Split::LowerHalf,
            ValueOrder::UpperHalf => Split::UpperHalf,
        };
        Phase::new(start..start + self.vars.len(), select, split)
    }
}

/// The plan, and the variable at each position of its row. That has every integer variable once:
/// the selectors, those that the model branches on, the rest, and last those with an open end.
pub fn plan(program: &Program, is_optimising: bool) -> (Plan, Vec<usize>) {
    let of_sort = |var_order, test: &dyn Fn(usize, Sort) -> bool| {
        let vars = (0..program.vars.len()).filter(|&it| test(it, program.vars[it].sort));
        Branching { vars: vars.collect(), var_order, value_order: ValueOrder::Ascending }
    };
    let selectors = Branching {
        vars: program.choices.iter().map(|choice| choice.selector).collect(),
        var_order: VarOrder::InOrder,
        value_order: ValueOrder::Ascending,
    };
    let objective = program.objective.as_ref();
    let is_idle = |var| !is_optimising && objective.is_some_and(|it| it.var == var);
    let rest = [
        of_sort(VarOrder::InOrder, &|_, sort| sort.is_bounded()),
        of_sort(VarOrder::FewestValues, &|var, sort| sort != Sort::Tree && !is_idle(var)),
    ];
    let (mut plan, mut row) = (Plan::default(), Vec::new());
    let mut is_placed = vec![false; program.vars.len()];
    for mut it in [selectors].into_iter().chain(program.branchings.iter().cloned()).chain(rest) {
        it.vars.retain(|&var| !std::mem::replace(&mut is_placed[var], true));
        plan.phases.extend((!it.vars.is_empty()).then(|| it.phase(row.len())));
        row.extend(it.vars);
    }
    plan.objective = objective.filter(|_| is_optimising).and_then(|it| {
        let position = row.iter().position(|&var| var == it.var)?;
        Some(Objective { position, is_maximised: it.is_maximised })
    });
    (plan, row)
}
