//! The agents that wait in a space, as the program would name them.

use std::panic::Location;

use deepguard_code::{ProcRef, Role};
use deepguard_engine::agent::{decision, spawned_at};
use deepguard_engine::objects::{Choice, Closure, Goal, OUTSIDE, Situation, kinds};
use deepguard_propagation::Instance;
use deepguard_spaces::raw::{Space, Word};
use rustc_hash::{FxHashMap, FxHashSet};

/// An agent that cannot run.
pub struct Waiter {
    pub(super) goal: Goal,
    /// The choices whose guards it waits for. Only a Rust agent can have several.
    pub(super) choices: Vec<Choice>,
    /// Where it was spawned, if it is a Rust agent.
    pub origin: Option<&'static Location<'static>>,
}

/// What would wake an agent, or something in its guards.
pub struct Awaited {
    /// Of its own space or above.
    pub vars: Vec<Word>,
    pub has_foreign_future: bool,
}

impl Waiter {
    /// A call in a guard that has only been tried.
    pub(super) fn of(goal: Goal) -> Waiter {
        Waiter { goal, choices: Vec::new(), origin: None }
    }

    /// The agents of an open space in which nothing runs, oldest first. A choice made in Rust counts
    /// as part of the agent that awaits it.
    pub fn all(space: Space) -> Vec<Waiter> {
        let mut agents: Vec<_> = space.agents().collect();
        agents.reverse();
        let choices = agents.iter().filter(|it| it.kind() == kinds::CHOICE).map(|&it| Choice(it));
        let mut unclaimed: FxHashMap<Word, Choice> =
            choices.filter_map(|choice| Some((decision(choice)?, choice))).collect();
        let waiter = |agent: deepguard_spaces::raw::Object| {
            if agent.kind() == kinds::CHOICE {
                let (goal, choices) = (Choice(agent).call()?, vec![Choice(agent)]);
                return Some(Waiter { goal, choices, origin: None });
            }
            let (goal, origin) = (Goal(agent), spawned_at(Goal(agent)));
            let choices = goal.waits().filter_map(|var| unclaimed.remove(&var)).collect();
            Some(Waiter { goal, choices, origin })
        };
        let mut waiters: Vec<Waiter> = agents.into_iter().filter_map(waiter).collect();
        waiters.retain(|it| it.own_decision().is_none_or(|var| unclaimed.contains_key(&var)));
        waiters
    }

    /// The variable that it will bind, if it is a choice made in Rust.
    pub(super) fn own_decision(&self) -> Option<Word> {
        self.choices.first().filter(|_| self.origin.is_none()).and_then(|&it| decision(it))
    }

    /// A native step that ends in an abstraction waits on behalf of that call.
    fn stands_for(&self) -> Option<Closure> {
        let proc = self.goal.proc();
        let is_step = matches!(proc.role, Role::Internal) && proc.native.is_some();
        self.goal.args().take(proc.arity()).last().filter(|_| is_step).and_then(Closure::of)
    }

    pub(super) fn proc(&self) -> ProcRef {
        self.stands_for().map_or(self.goal.proc(), Closure::proc)
    }

    pub(super) fn args(&self) -> Vec<Word> {
        match self.stands_for() {
            Some(call) => call.captured().collect(),
            None => self.goal.args().take(self.proc().arity()).collect(),
        }
    }

    pub(super) fn guards(&self) -> impl Iterator<Item = Space> {
        self.choices.iter().flat_map(|choice| choice.alternatives())
    }

    pub fn awaited(&self) -> Awaited {
        let mut vars: Vec<Word> = self.goal.waits().collect();
        let mut has_foreign_future = vars.contains(&OUTSIDE);
        let mut spaces: Vec<Space> = self.guards().collect();
        spaces.reverse();
        while let Some(space) = spaces.pop() {
            let start = vars.len();
            vars.extend(Instance::all(space).flat_map(Instance::vars));
            for agent in space.agents() {
                match agent.kind() {
                    kinds::CHOICE => spaces.extend(Choice(agent).alternatives()),
                    _ => vars.extend(Goal(agent).waits()),
                }
            }
            has_foreign_future |= vars[start..].contains(&OUTSIDE);
            let bindings = space.bindings().chain(space.denied_bindings());
            vars.extend(bindings.flat_map(|binding| [binding.value(), binding.var()]));
            vars[start..].reverse();
        }
        let mut met: FxHashSet<Word> = self.choices.iter().filter_map(|&it| decision(it)).collect();
        let depth = self.goal.space().depth();
        vars.retain(|&var| var.home().is_some_and(|home| home.depth() <= depth) && met.insert(var));
        Awaited { vars, has_foreign_future }
    }
}
