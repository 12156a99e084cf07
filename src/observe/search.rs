//! The log from which the search tree is drawn.
//!
//! A space that has been split is at some node of the tree. A split adds a branch there for the
//! clause that is taken, and moves the space down it. The copy stays at the node, for the clauses
//! that are left. So the branches are in program order, whichever worker comes to them.

use deepguard_engine::machine::Engine;
use deepguard_engine::objects::{Candidate, ChoiceMode, Situation};
use deepguard_spaces::raw::{Space, Word};
use rustc_hash::FxHashMap;

use super::survey::Survey;
use super::waiter::Waiter;
use super::{Journal, Lens, goal_of};
use crate::explain::{Ending, Guard, NodeIndex, SearchTree};

#[derive(Default)]
pub struct SearchLog {
    tree: SearchTree,
    /// By the id of the space.
    positions: FxHashMap<i64, NodeIndex>,
}

impl Journal {
    pub fn record_search(engine: &Engine) {
        engine.observed.search.turn_on();
    }

    pub fn search_tree(&self) -> SearchTree {
        self.search.lock().tree.clone()
    }
}

impl Lens<'_> {
    /// The candidate is about to move. Its rivals go to `copy`, or else it is dropped.
    pub(super) fn add_branch(&mut self, candidate: Candidate, copy: Option<Space>) {
        let (space, log) = (candidate.space(), &mut *self.journal.search.lock());
        let position = log.positions.remove(&space.id());
        if !log.tree.make_room(position) {
            return;
        }
        let mut survey = self.survey_of(space);
        let (call, deep) = match candidate {
            Candidate::Flat(goal) => (Some(goal), None),
            Candidate::Deep(guard) => (guard.choice().call(), Some(guard)),
            Candidate::Merge(_) => (None, None),
        };
        let Some(call) = call else { return };
        let (proc, args) = (call.proc(), call.args().take(call.proc().arity()).collect::<Vec<_>>());
        let waiter = Waiter::of(call);
        let text = survey.printer.call(space, waiter.proc(), &waiter.args());
        let clause =
            proc.clauses.get().map(|it| it.get(deep.map_or(call.progress().from, Space::clause)));
        let guard = match (deep, clause) {
            (Some(guard), _) => {
                survey.name_locals(guard, clause);
                survey.bindings_of(guard, clause)
            }
            (None, Some(clause)) => survey.tried(space, proc, clause, &args),
            // A native agent with two branches starts with the operands and operator of the first.
            (None, None) => {
                let [a, b] = [args[0], args[2]].map(|term| survey.printer.term(space, term));
                let operator = args[1].as_atom().map(|it| survey.lens.worker.m.name(it));
                let bindings =
                    Vec::from_iter(operator.map(|operator| format!("{a} {operator} {b}")));
                Guard { bindings, ..Guard::default() }
            }
        };
        let node = position.unwrap_or_else(|| log.tree.add_root(title(&survey, space)));
        let branch = log.tree.add_branch(node, text, guard);
        log.positions.insert(copy.unwrap_or(space).id(), node);
        match copy {
            Some(_) => _ = log.positions.insert(space.id(), branch),
            None => log.tree.end(branch, Ending::Refuted, String::new()),
        }
    }

    /// Nothing in `space` can run or move.
    pub(super) fn log_rest(&mut self, space: Space) {
        let ending = if space.is_solved() { Ending::Solution } else { Ending::Suspension };
        self.log_ending(space, ending, |lens| {
            let survey = lens.survey_of(space);
            match (space.choice().mode(), space.environment()) {
                (ChoiceMode::Answers, _) => survey.answer(space, &goal_of(space).1).join(", "),
                (ChoiceMode::Aggregate(_), Some(solution)) => {
                    survey.printer.term(space, solution.get(0))
                }
                _ => call_around(&survey, space, space).unwrap_or_default(),
            }
        });
    }

    pub(super) fn log_ending(
        &mut self,
        space: Space,
        ending: Ending,
        text: impl FnOnce(&mut Self) -> String,
    ) {
        let mut log = self.journal.search.lock();
        if let Some(node) = log.positions.remove(&space.id()) {
            log.tree.end(node, ending, text(self));
        }
    }
}

/// The call whose guard runs in `space`, as `viewer` sees it.
fn call_around(survey: &Survey<'_>, space: Space, viewer: Space) -> Option<String> {
    let call = space.choice().call()?;
    let args: Vec<Word> = call.args().take(call.proc().arity()).collect();
    Some(survey.printer.call(viewer, call.proc(), &args))
}

fn title(survey: &Survey<'_>, space: Space) -> String {
    match (space.choice().mode(), call_around(survey, space, space.choice().space())) {
        (ChoiceMode::Answers, _) => "the goal".to_owned(),
        (ChoiceMode::Aggregate(_), Some(call)) => call,
        (_, Some(call)) => format!("a guard of {call}"),
        (_, None) => "a guard".to_owned(),
    }
}
