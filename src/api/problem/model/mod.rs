//! Stating a problem.

mod declarations;

use std::fmt;
use std::panic::Location;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use deepguard_spaces::raw::Functor;
use rustc_hash::FxHashSet;

use super::graph::{Op, Var, Vertex};
use super::order::Branching;
use super::program::{
    AnyOf, Block, Code, Content, Objective, Part, Program, Sort, Variable, compile,
};
use super::propagator::Closure;
use super::{Constraint, Domain, Expr, Int, ValueOrder, VarOrder, Wipeout};
use crate::api::labels::Label;
use crate::{Error, ErrorKind, Result};

/// The variables are the arguments of one term, with a few others.
const MOST_VARIABLES: usize = Functor::MAX_ARITY - 8;

/// The variables and constraints of a problem, while it is being stated.
///
/// Its methods give no errors. It keeps the first misuse, such as a variable of another problem,
/// and [`Runtime::problem`](crate::Runtime::problem) returns that.
pub struct Model {
    pub(super) program: Arc<Program>,
    pub(super) closures: Vec<Arc<Closure>>,
    /// Each comes after the one that it is under.
    pub(super) sections: Vec<Section>,
    id: u64,
    /// The blocks that are being stated, outermost first.
    open: Vec<usize>,
    label: Option<usize>,
    error: Option<Error>,
}

/// What has been stated under one label.
#[derive(Clone)]
pub(super) struct Section {
    pub label: Label,
    pub outer: Option<usize>,
}

/// Constraints.
impl Model {
    /// Requires that `constraint` holds.
    pub fn post(&mut self, constraint: impl Into<Constraint>) {
        let formulas = self.formulas(&constraint.into());
        self.check(formulas).into_iter().flatten().for_each(|it| self.add(Content::Formula(it)));
    }

    /// Adds a constraint of your own. `narrow` gets the domains of `vars`, in their order, and takes
    /// out values that are part of no solution. It has to fail if all have values that it rejects.
    ///
    /// It is called at the start and after any change, its own included, on any worker and for
    /// many alternatives at once. So it should depend on nothing but its argument. It may block,
    /// but keeps its worker meanwhile. If it panics, the query ends with an error of the kind
    /// [`Panicked`](ErrorKind::Panicked). It is dropped with the last problem or query that has it,
    /// or at the end of a call that is under way then.
    pub fn propagator(
        &mut self,
        vars: impl IntoIterator<Item: Into<Int>>,
        narrow: impl Fn(&mut [Domain]) -> Result<(), Wipeout> + Send + Sync + 'static,
    ) {
        let vars = self.indices(vars);
        self.add(Content::Propagator(self.closures.len(), vars.into()));
        self.closures.push(Arc::new(narrow));
    }

    /// A choice of the search, with an alternative for each item. `state` is called now for each, and
    /// what it adds to the model holds only in that alternative. Gives the position of the one taken.
    ///
    /// The search tries them in order, before it splits any variable. Values that suit two
    /// alternatives are two solutions.
    ///
    /// A variable that `state` makes can be constrained only there. In a solution that has taken
    /// another alternative, it has its value nearest to zero.
    #[track_caller]
    pub fn any_of<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut state: impl FnMut(&mut Model, T),
    ) -> Int {
        let items = Vec::from_iter(items);
        let selector = self.int(0..items.len().max(1) as i64);
        if items.is_empty() {
            self.post(false);
            return selector;
        }
        let choice = self.program.choices.len();
        self.edit().choices.push(AnyOf { selector: selector.0.index, alternatives: Vec::new() });
        self.add(Content::Choice(choice));
        for item in items {
            let (block, first) = (self.program.blocks.len(), self.program.vars.len());
            self.edit().blocks.push(Block::default());
            self.edit().choices[choice].alternatives.push(block);
            self.open.push(block);
            state(self, item);
            self.open.pop();
            self.edit().blocks[block].vars = first..self.program.vars.len();
        }
        selector
    }

    /// Gives `label` to the constraints, propagators and choices that `state` adds, for
    /// [`Problem::conflict`](super::Problem::conflict). Equal labels are one. What is under several
    /// labels is left out with any of them. The range of a variable takes no label.
    pub fn labelled<L: Send + Sync + 'static, R>(
        &mut self,
        label: L,
        state: impl FnOnce(&mut Model) -> R,
    ) -> R {
        self.under(Label::new(label), state)
    }
}

/// The search.
impl Model {
    /// Has the search give `vars` their values, after those of any earlier call. The variables that
    /// no call names come last, in the order they were made, each with its values ascending.
    pub fn branch(
        &mut self,
        vars: impl IntoIterator<Item: Into<Int>>,
        var_order: VarOrder,
        value_order: ValueOrder,
    ) {
        let vars = self.indices(vars);
        self.edit().branchings.push(Branching { vars, var_order, value_order });
    }

    /// Sets the objective of [`Problem::best`](super::Problem::best): the less `cost`, the better.
    /// It takes the place of any earlier one, and cannot be set in an alternative.
    #[track_caller]
    pub fn minimize(&mut self, cost: impl Into<Expr>) {
        self.aim(cost.into(), false);
    }

    /// As [`Model::minimize`]: the more `gain`, the better.
    #[track_caller]
    pub fn maximize(&mut self, gain: impl Into<Expr>) {
        self.aim(gain.into(), true);
    }
}

impl Model {
    pub(super) fn new() -> Model {
        let program = Program { blocks: vec![Block::default()], ..Program::default() };
        Model::with(Arc::new(program), Vec::new(), Vec::new())
    }

    pub(super) fn reopen(&self) -> Model {
        Model::with(self.program.clone(), self.closures.clone(), self.sections.clone())
    }

    fn with(program: Arc<Program>, closures: Vec<Arc<Closure>>, sections: Vec<Section>) -> Model {
        static MODELS: AtomicU64 = AtomicU64::new(0);
        let id = MODELS.fetch_add(1, Ordering::Relaxed);
        Model { program, closures, sections, id, open: vec![0], label: None, error: None }
    }

    pub(super) fn finish(mut self) -> Result<Model> {
        self.error.take().map_or(Ok(self), Err)
    }

    pub(super) fn under<R>(&mut self, label: Label, state: impl FnOnce(&mut Model) -> R) -> R {
        let outer = self.label.replace(self.sections.len());
        self.sections.push(Section { label, outer });
        let result = state(self);
        self.label = outer;
        result
    }

    /// The code of each part of a conjunction.
    pub(super) fn formulas(&self, constraint: &Constraint) -> Result<Vec<Code>> {
        let (mut conjuncts, mut met) = (vec![&constraint.0], FxHashSet::default());
        let mut formulas = Vec::new();
        while let Some(vertex) = conjuncts.pop() {
            match vertex {
                Vertex::Apply(apply) if !met.insert(Arc::as_ptr(apply)) => {}
                Vertex::Apply(all) if matches!(all.op, Op::All) => {
                    conjuncts.extend(all.args.iter().rev());
                }
                _ => formulas.push(compile(vertex, |var| self.resolve(var))?),
            }
        }
        Ok(formulas)
    }

    fn edit(&mut self) -> &mut Program {
        Arc::make_mut(&mut self.program)
    }

    fn check<T>(&mut self, result: Result<T>) -> Option<T> {
        result.map_err(|error| _ = self.error.get_or_insert(error)).ok()
    }

    fn refuse(&mut self, kind: ErrorKind, message: String) {
        self.error.get_or_insert(Error::new(kind, message));
    }

    fn block(&self) -> usize {
        self.open[self.open.len() - 1]
    }

    #[track_caller]
    fn variable(&mut self, sort: Sort) -> Var {
        let (owner, index, block) = (self.id, self.program.vars.len(), self.block());
        if index == MOST_VARIABLES {
            self.refuse(ErrorKind::Limit, format!("a problem has at most {index} variables"));
        }
        self.edit().vars.push(Variable { owner, sort, block, origin: Location::caller() });
        Var { owner, index }
    }

    pub(super) fn resolve(&self, var: Var) -> Result<usize> {
        let Variable { block, origin, .. } = self.program.variable(var)?;
        self.open.binary_search(block).map(|_| var.index).map_err(|_| {
            let message = format!("the variable from {origin} was used outside its alternative");
            Error::new(ErrorKind::OutOfScope, message)
        })
    }

    fn indices(&mut self, vars: impl IntoIterator<Item: Into<Int>>) -> Vec<usize> {
        let indices = vars.into_iter().map(|var| self.resolve(var.into().0)).collect();
        self.check(indices).unwrap_or_default()
    }

    fn compile(&mut self, formula: &Vertex) -> Option<Code> {
        self.check(compile(formula, |var| self.resolve(var)))
    }

    fn add(&mut self, content: Content) {
        let (block, label) = (self.block(), self.label);
        self.edit().blocks[block].parts.push(Part { label, content });
    }

    fn post_unlabelled(&mut self, constraint: Constraint) {
        let label = self.label.take();
        self.post(constraint);
        self.label = label;
    }

    #[track_caller]
    fn aim(&mut self, expr: Expr, is_maximised: bool) {
        if self.block() != 0 {
            self.refuse(ErrorKind::Misuse, "an alternative cannot have an objective".into());
        }
        let var = match &self.program.objective {
            Some(earlier) => {
                Var { owner: self.program.vars[earlier.var].owner, index: earlier.var }
            }
            None => self.variable(Sort::ANY_INTEGER),
        };
        let definition = self.compile(&Int(var).eq(expr).0);
        self.edit().objective =
            definition.map(|definition| Objective { var: var.index, definition, is_maximised });
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").finish_non_exhaustive()
    }
}
