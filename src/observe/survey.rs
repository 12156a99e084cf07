//! Walks the tree of spaces below an idle root, and says what each agent in it waits for.
//!
//! Only what is shown is written out. The rest is counted, once for each of the few levels that are
//! shown above it, so the time is linear. The limit on levels also bounds the recursion.

use std::panic::Location;
use std::sync::Arc;

use deepguard_code::{Clause, ClauseIndex, ProcRef, Role};
use deepguard_engine::agent::{Home, Rooted};
use deepguard_engine::execution::Executor;
use deepguard_engine::machine::Machine;
use deepguard_engine::objects::{Choice, Situation};
use deepguard_spaces::raw::{Space, Word};
use deepguard_syntax::ast::Name;
use rustc_hash::FxHashMap;

use super::history::CallKey;
use super::printer::Printer;
use super::waiter::Waiter;
use super::{Journal, Lens};
use crate::explain::{Agent, Agents, Detail, Excerpt, Guard, Limits, Spaces, Verdict};

/// The levels that are shown at the bottom of a nest that is too deep.
const INNERMOST: usize = 2;

pub(super) struct Survey<'m> {
    pub(super) lens: Lens<'m>,
    pub(super) printer: Printer,
    pub(super) limits: Limits,
    /// The agents that may still be shown.
    budget: usize,
}

/// An agent of a root.
pub struct Suspended {
    /// Without its guards.
    pub agent: Agent,
    pub origin: Option<&'static Location<'static>>,
    pub vars: Vec<Rooted>,
}

fn with_lens<R>(machine: &mut Machine, look: impl FnOnce(Lens<'_>) -> R) -> R {
    let Executor { worker, trial, .. } = &mut machine.executor;
    look(Lens { worker, trial, journal: Journal::of(&machine.engine) })
}

/// The tree below `root`, in which nothing runs. `goal` has the goal's variables.
pub fn survey(machine: &mut Machine, root: Space, goal: &[(Name, Word)], detail: Detail) -> Spaces {
    let printer = Printer::new(&machine.engine, root, goal);
    with_lens(machine, |lens| {
        let mut survey = Survey::new(lens, printer, detail);
        let agents = survey.agents(root, Waiter::all(root), 0);
        Spaces { is_solved: root.is_solved(), bindings: survey.answer(root, goal), agents }
    })
}

/// The tree below a root that Rust code hosts.
pub fn survey_of(root: &Arc<Home>, detail: Detail) -> crate::Result<Spaces> {
    root.paused(|site| survey(site.machine, site.space, &[], detail)).map_err(Into::into)
}

/// The agents of such a root, in the order in which they began to wait.
pub fn suspended(root: &Arc<Home>) -> crate::Result<Vec<Suspended>> {
    root.paused(|site| {
        let (root, waiters) = (site.space, Waiter::all(site.space));
        let agents: Vec<Agent> = with_lens(site.machine, |mut lens| {
            let survey = lens.survey_of(root);
            waiters.iter().map(|it| survey.headline(root, it)).collect()
        });
        let each = |(waiter, agent): (Waiter, _)| {
            let vars = waiter.awaited().vars.into_iter().map(|var| site.root(var)).collect();
            Suspended { agent, origin: waiter.origin, vars }
        };
        waiters.into_iter().zip(agents).map(each).collect()
    })
    .map_err(Into::into)
}

impl Lens<'_> {
    pub(super) fn survey_of(&mut self, space: Space) -> Survey<'_> {
        let printer = self.printer(space);
        Survey::new(self.reborrow(), printer, Detail::Report)
    }
}

impl<'m> Survey<'m> {
    pub(super) fn new(lens: Lens<'m>, printer: Printer, detail: Detail) -> Survey<'m> {
        let limits = detail.limits();
        Survey { lens, printer, limits, budget: limits.agents }
    }

    /// The equations on the goal's variables.
    pub(super) fn answer(&self, root: Space, goal: &[(Name, Word)]) -> Vec<String> {
        let shown = goal.iter().filter(|(name, _)| !name.starts_with('_'));
        let mut equations =
            shown.filter_map(|(name, value)| match self.printer.term(root, *value) {
                text if **name == *text => self.printer.domain(root, *value),
                text => Some(format!("{name} = {text}")),
            });
        let mut shown: Vec<String> = equations.by_ref().take(self.limits.constraints).collect();
        shown.extend(equations.next().map(|_| "...".to_owned()));
        shown
    }

    pub(super) fn agents(&mut self, space: Space, waiters: Vec<Waiter>, level: usize) -> Agents {
        let (mut groups, mut positions) = (Vec::<Vec<&Waiter>>::new(), FxHashMap::default());
        for waiter in &waiters {
            let position =
                *positions.entry((waiter.proc().word(), waiter.origin)).or_insert(groups.len());
            groups.resize_with(groups.len().max(position + 1), Vec::new);
            groups[position].push(waiter);
        }
        let mut chosen = Vec::new();
        for group in groups.iter().take(self.limits.places) {
            let count = group.len().min(self.limits.alike).min(self.budget);
            self.budget -= count;
            let alike = |number| if number == count { group.len() - count } else { 0 };
            chosen.extend((1..=count).zip(group).map(|(number, &it)| (it, alike(number))));
        }
        for (waiter, _) in &chosen {
            self.printer.name_arguments(space, waiter.proc(), &waiter.args());
        }
        let agent = |(waiter, alike)| Agent { alike, ..self.agent(space, waiter, level) };
        Agents { count: waiters.len(), shown: chosen.into_iter().map(agent).collect() }
    }

    fn agent(&mut self, space: Space, waiter: &Waiter, level: usize) -> Agent {
        let (proc, mut agent) = (waiter.proc(), Agent::default());
        // The guards come first, since their clauses have names for the parts of the arguments.
        if let Some(clauses) = proc.clauses.get().filter(|_| !is_primitive(proc)) {
            let mut spaces = waiter.guards().peekable();
            for (index, clause) in (0..).map(ClauseIndex).zip(&clauses.list) {
                let mut is_left = index >= waiter.goal.progress().from;
                if is_left {
                    is_left = self.add_tried(&mut agent, space, waiter, clause, level);
                }
                while let Some(guard) = spaces.next_if(|guard| guard.clause() == index) {
                    self.add_space(&mut agent, guard, Some(clause), level);
                    is_left = true;
                }
                if !is_left && self.limits.shows_disentailed && self.has_room(&mut agent) {
                    agent.guards.push(self.blank(Some(clause), Verdict::Disentailed));
                }
            }
        } else {
            for guard in waiter.guards() {
                self.add_space(&mut agent, guard, None, level);
            }
        }
        Agent {
            guards: agent.guards,
            more_guards: agent.more_guards,
            ..self.headline(space, waiter)
        }
    }

    fn headline(&self, space: Space, waiter: &Waiter) -> Agent {
        let (proc, awaited, mut agent) = (waiter.proc(), waiter.awaited(), Agent::default());
        agent.source = proc.span.map(|span| self.printer.excerpt(span));
        agent.awaits_foreign_future = awaited.has_foreign_future;
        if let Some(at) = waiter.origin {
            agent.call = "a Rust agent".to_owned();
            agent.source =
                Some(Excerpt::new(at.file(), at.line() as usize, at.column() as usize, ""));
            agent.awaits_agent = waiter.goal.waits().next().is_none();
        } else if waiter.own_decision().is_some() {
            agent.call = "an ask or choice".to_owned();
        } else {
            agent.call = self.printer.call(space, proc, &waiter.args());
        }
        let shown = awaited.vars.iter().take(self.limits.constraints);
        let name = |var| self.printer.variable(space, var);
        agent.variables =
            shown.map(|&it| self.printer.domain(space, it).unwrap_or_else(|| name(it))).collect();
        agent.more_variables = awaited.vars.len() - agent.variables.len();
        if let Some(history) = self.lens.journal.history.get() {
            let (history, key) =
                (history.lock(), CallKey::new(waiter.goal.proc(), waiter.goal.args()));
            agent.calls = self.printer.calls(history.call(&key).map(|call| &*call.caller));
        }
        agent
    }

    /// Counts the next guard as left out if there is no room for it.
    pub(super) fn has_room(&self, agent: &mut Agent) -> bool {
        let has_room = agent.guards.len() < self.limits.guards;
        agent.more_guards += usize::from(!has_room);
        has_room
    }

    pub(super) fn blank(&self, clause: Option<&Clause>, verdict: Verdict) -> Guard {
        let clause = clause.map(|clause| self.printer.excerpt(clause.text.span));
        Guard { clause, verdict, ..Guard::default() }
    }

    fn add_space(
        &mut self,
        agent: &mut Agent,
        space: Space,
        clause: Option<&Clause>,
        level: usize,
    ) {
        if level >= self.limits.levels + INNERMOST {
            agent.more_guards += 1;
        } else if self.has_room(agent) {
            let mark = self.printer.mark();
            self.name_locals(space, clause);
            let (mut inner, mut levels_left_out) = (space, 0);
            if level == self.limits.levels {
                let nest: Vec<Space> =
                    std::iter::successors(Some(space), |&it| first_below(it)).collect();
                levels_left_out = nest.len().saturating_sub(INNERMOST);
                inner = nest[levels_left_out];
            }
            // Its agents may have names for the variables in its bindings.
            let agents = self.agents(inner, Waiter::all(inner), level + 1);
            let guard = Guard { agents, levels_left_out, ..self.bindings_of(space, clause) };
            let is_local = |var: Word| var.home().is_some_and(|home| home.depth() >= space.depth());
            self.printer.release(mark, is_local);
            agent.guards.push(guard);
        }
    }
}

fn first_below(space: Space) -> Option<Space> {
    let choices = Waiter::all(space).into_iter().flat_map(|waiter| waiter.choices);
    choices.flat_map(Choice::alternatives).next()
}

/// Whether the procedure is arithmetic or a test in a body, whose guard would only repeat it.
fn is_primitive(proc: ProcRef) -> bool {
    let tests = proc.choice().list.first().map_or(&[][..], |clause| &clause.text.tests);
    matches!(proc.role, Role::Statement) && tests.iter().any(|test| Some(test.span) == proc.span)
}
