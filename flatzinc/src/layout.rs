//! Puts the variables of a model in a row, in the order of their labelling, and makes the plan for it.
//!
//! Each root has one *position*. One that several strategies name belongs to the first, since it has a
//! value by the time of the others.

use std::sync::atomic::{AtomicI64, AtomicU32};

use deepguard_propagation::branching::{Objective, Phase, Plan, Restarts, Select, Split};
use deepguard_spaces::raw::Run;

use crate::Model;
use crate::model::VarId;

/// The failures in the shortest run of a free search.
const RESTART_SCALE: u64 = 100;

#[derive(Clone, Copy, Default, Debug)]
pub struct Options {
    /// The search annotations do not count.
    pub is_free: bool,
    /// More than one solution is wanted or, with an objective, each better one.
    pub wants_several: bool,
    pub seed: u64,
}

pub struct Layout {
    pub plan: Plan,
    /// By variable.
    pub positions: Vec<usize>,
    /// By position.
    pub bounds: Vec<Run>,
    /// One labelling of the positions from here on is enough.
    pub distinct: usize,
    /// Some position before `distinct` is not output, so two solutions may look the same.
    pub may_repeat: bool,
}

/// The row so far.
struct Row {
    roots: Vec<VarId>,
    /// By root.
    positions: Vec<Option<usize>>,
    order: Vec<VarId>,
    phases: Vec<Phase>,
}

impl Row {
    /// Adds a phase for those of `vars` that are in none yet.
    fn add(&mut self, vars: impl IntoIterator<Item = VarId>, phase: Phase) {
        let start = self.order.len();
        for root in vars.into_iter().map(|var| self.roots[var]) {
            if self.positions[root].is_none() {
                self.positions[root] = Some(self.order.len());
                self.order.push(root);
            }
        }
        let vars = start..self.order.len();
        self.phases.extend((!vars.is_empty()).then_some(Phase { vars, ..phase }));
    }

    fn add_all(&mut self, select: Select, split: Split, is_wanted: impl Fn(VarId) -> bool) {
        let roots = self.roots.iter().copied().filter(|&root| is_wanted(root));
        self.add(roots.collect::<Vec<_>>(), Phase::new(0..0, select, split));
    }
}

impl Layout {
    pub fn new(model: &mut Model, options: Options) -> Layout {
        let count = model.variables.len();
        let roots: Vec<_> = (0..count).map(|var| model.root(var)).collect();
        let mut is_output = vec![false; count];
        for var in model.outputs.iter().flat_map(|output| output.value.vars()) {
            is_output[roots[var]] = true;
        }
        let objective = model.objective.map(|goal| roots[goal.var]);
        let is_decision =
            |root: VarId| !model.variables[root].is_auxiliary && Some(root) != objective;
        let enumerates = options.wants_several && objective.is_none();
        let is_guided = options.is_free && objective.is_some();
        let split = if is_guided { Split::Incumbent } else { Split::Min };

        let mut row = Row { roots, positions: vec![None; count], order: vec![], phases: vec![] };
        for strategy in model.strategies.iter().filter(|_| !options.is_free) {
            row.add(strategy.vars.iter().copied(), strategy.phase.clone());
        }
        let mut distinct = None;
        if enumerates {
            row.add_all(Select::DomOverWeight, split, |root| is_output[root] && is_decision(root));
            row.add_all(Select::FewestValues, split, |root| is_output[root]);
            distinct = Some(row.order.len());
        }
        row.add_all(Select::DomOverWeight, split, is_decision);
        if let Some(goal) = model.objective {
            let best = if goal.is_maximised { Split::Max } else { Split::Min };
            row.add([goal.var], Phase::new(0..0, Select::First, best));
        }
        row.add_all(Select::FewestValues, split, |_| true);

        let Row { roots, positions, order, phases } = row;
        let positions: Vec<_> = roots.iter().filter_map(|&root| positions[root]).collect();
        let restarts = match options.is_free {
            _ if enumerates => None,
            true => Some(Restarts::Luby(RESTART_SCALE)),
            false => model.restarts,
        };
        let objective = (model.objective)
            .map(|it| Objective { position: positions[it.var], is_maximised: it.is_maximised });
        let mut plan = Plan { phases, objective, restarts, seed: options.seed, ..Plan::default() };
        if is_guided {
            plan.incumbent.resize_with(order.len(), AtomicI64::default);
        }
        add_weights(&mut plan, model, &positions);
        Layout {
            plan,
            positions,
            bounds: order.iter().map(|&root| model.variables[root].bounds).collect(),
            distinct: distinct.unwrap_or(order.len()),
            may_repeat: order[..distinct.unwrap_or(0)].iter().any(|&root| !is_output[root]),
        }
    }
}

/// A weight starts as the number of constraints on the variable. Scopes hold only the positions that are
/// selected by weight, and start with an empty one for each part that posts bounds.
fn add_weights(plan: &mut Plan, model: &Model, positions: &[usize]) {
    if plan.phases.iter().all(|phase| phase.select != Select::DomOverWeight) {
        return;
    }
    let mut degrees = vec![0; plan.len()];
    let mut scopes = vec![Box::default(); plan.len()];
    for constraint in &model.constraints {
        let scope = constraint.args.iter().flat_map(|arg| arg.vars()).map(|var| positions[var]);
        let scope = scope.filter(|&at| plan.phase_at(at).select == Select::DomOverWeight);
        let scope: Box<[u32]> = scope.map(|at| at as u32).collect();
        scope.iter().for_each(|&at| degrees[at as usize] += 1);
        scopes.push(scope);
    }
    plan.weights = degrees.into_iter().map(AtomicU32::new).collect();
    plan.scopes = scopes;
}
