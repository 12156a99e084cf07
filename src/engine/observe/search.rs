//! The log from which the search tree is drawn.
//!
//! A space that has been split is at some node of the tree. A split adds a branch there for the
//! clause that is taken, and moves the space down it. The copy stays at the node, for the clauses
//! that are left. So the branches are in program order, whichever worker comes to them.

use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Space, Word};
use rustc_hash::FxHashMap;

use super::survey::Survey;
use super::{Observers, goal_of};
use crate::engine::Machine;
use crate::engine::choice::Mode;
use crate::engine::computation::Failure;
use crate::engine::scope::Situation;
use crate::engine::search::Candidate;
use crate::explain::{Detail, Ending, NodeIndex, SearchTree};

#[derive(Default)]
pub struct Log {
    tree: SearchTree,
    /// By the id of the space.
    positions: FxHashMap<i64, NodeIndex>,
}

impl Observers {
    pub fn record_search(&self) {
        self.search.get_or_init(|| Mutex::new(Log::default()));
    }

    pub fn search_tree(&self) -> SearchTree {
        self.search.get().map(|log| log.lock().tree.clone()).unwrap_or_default()
    }
}

impl Machine {
    /// The candidate is about to move. Its rivals go to `copy`, or else it is dropped.
    #[inline]
    pub(in crate::engine) fn log_split(&mut self, candidate: Candidate, copy: Option<Space>) {
        let engine = self.engine;
        if let Some(log) = engine.observers.search.get() {
            self.add_branch(&mut log.lock(), candidate, copy);
        }
    }

    #[cold]
    fn add_branch(&mut self, log: &mut Log, candidate: Candidate, copy: Option<Space>) {
        let space = candidate.space();
        let position = log.positions.remove(&space.id());
        if !log.tree.make_room(position) {
            return;
        }
        let mut survey = Survey::new(self, self.scribe(space), Detail::Report);
        let (call, deep) = match candidate {
            Candidate::Flat(goal) => (Some(goal), None),
            Candidate::Deep(guard) => (guard.choice().call(), Some(guard)),
            Candidate::Merge(_) => (None, None),
        };
        let Some(call) = call else { return };
        let (proc, args) = (call.proc(), call.args().take(call.proc().arity()).collect::<Vec<_>>());
        let text = survey.scribe.call(space, proc, &args);
        let clause =
            proc.clauses.get().map(|it| it.get(deep.map_or(call.progress().from, Space::clause)));
        let guard = match (deep, clause) {
            (Some(guard), _) => {
                survey.name_locals(guard, clause);
                survey.bindings_of(guard, clause)
            }
            (None, Some(clause)) => survey.tried(space, proc, clause, &args),
            (None, None) => return,
        };
        let node = position.unwrap_or_else(|| log.tree.add_root(title(&survey, space)));
        let branch = log.tree.add_branch(node, text, guard);
        log.positions.insert(copy.unwrap_or(space).id(), node);
        match copy {
            Some(_) => _ = log.positions.insert(space.id(), branch),
            None => log.tree.end(branch, Ending::Refuted, String::new()),
        }
    }

    #[inline]
    pub(in crate::engine) fn log_failure(&mut self, space: Space, failure: Failure) {
        self.log_ending(space, Ending::Failure, |machine| {
            machine.explain_failure(space, failure).map(|it| it.summary).unwrap_or_default()
        });
    }

    /// Nothing in `space` can run or move.
    #[inline]
    pub(in crate::engine) fn log_rest(&mut self, space: Space) {
        if self.engine.observers.search.get().is_none() {
            return;
        }
        let ending = if space.is_solved() { Ending::Solution } else { Ending::Suspension };
        self.log_ending(space, ending, |machine| {
            let survey = Survey::new(machine, machine.scribe(space), Detail::Report);
            match (space.choice().mode(), space.environment()) {
                (Mode::Answers, _) => survey.answer(space, &goal_of(space).1).join(", "),
                (Mode::Aggregate(_), Some(solution)) => survey.scribe.term(space, solution.get(0)),
                _ => call_around(&survey, space, space).unwrap_or_default(),
            }
        });
    }

    #[inline]
    fn log_ending(&mut self, space: Space, ending: Ending, text: impl FnOnce(&mut Self) -> String) {
        let engine = self.engine;
        let Some(log) = engine.observers.search.get() else { return };
        let mut log = log.lock();
        if let Some(node) = log.positions.remove(&space.id()) {
            log.tree.end(node, ending, text(self));
        }
    }
}

/// The call whose guard runs in `space`, as `viewer` sees it.
fn call_around(survey: &Survey<'_>, space: Space, viewer: Space) -> Option<String> {
    let call = space.choice().call()?;
    let args: Vec<Word> = call.args().take(call.proc().arity()).collect();
    Some(survey.scribe.call(viewer, call.proc(), &args))
}

fn title(survey: &Survey<'_>, space: Space) -> String {
    match (space.choice().mode(), call_around(survey, space, space.choice().space())) {
        (Mode::Answers, _) => "the goal".to_owned(),
        (Mode::Aggregate(_), Some(call)) => call,
        (_, Some(call)) => format!("a guard of {call}"),
        (_, None) => "a guard".to_owned(),
    }
}
