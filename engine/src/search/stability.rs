//! A scope is *idle* when nothing in it can run, and *stable* when, besides, nothing told outside it
//! could wake anything in it.
//!
//! Nothing is counted for this while agents run. The scope is searched when it goes idle, and two
//! cursors keep one search from repeating the last. The search races only with wake-ups from
//! outside. Each of those has a dependency behind it, and disturbs the scope before it removes that.

use deepguard_propagation::Listener;
use deepguard_spaces::raw::{Binding, Kind, Link, Object, Space, Tag, Word};

use super::Search;
use crate::objects::{Choice, Goal, Scope, Situation, TOKEN, kinds};

/// A goal, a listener or a situated binding that depends on an outer variable.
#[derive(Clone, Copy)]
pub struct Dependency(Object);

impl Dependency {
    /// Whether it still depends on a variable from above `depth`. One that has just been bound
    /// counts, since its wake-up is on the way.
    #[inline]
    fn reaches_above(self, depth: i64) -> bool {
        let is_outer = |var: Word| var.home().is_none_or(|home| home.depth() < depth);
        let (binding, goal) = (Binding(self.0), Goal(self.0));
        match self.0.kind() {
            Kind::BINDING => is_outer(binding.var()) && binding.is_live(),
            Kind::PROPAGATOR => false,
            Kind::LISTENER => {
                let listener = Listener(self.0);
                listener.reach() < depth && !self.0.is_spent() && listener.space().is_open()
            }
            _ => goal.waits_for_any(is_outer) && !self.0.is_spent() && goal.space().is_open(),
        }
    }
}

enum Obstacle {
    Dependency(Dependency),
    /// A task has been parked until some alternative's turn.
    Parked,
}

fn has_task(space: Space) -> bool {
    space.holds() >= TOKEN / 2
}

/// Finding them takes a walk over the children, which is spared a computation that has none.
fn denied_bindings(space: Space) -> impl Iterator<Item = Binding> {
    space.status().has_denials().then(|| space.denied_bindings()).into_iter().flatten()
}

/// Looks through the guards of a choice, at any depth.
fn obstacle_below(choice: Choice, depth: i64) -> Option<Obstacle> {
    let mut choices = vec![(choice, true)];
    while let Some((choice, outer_has_turn)) = choices.pop() {
        for space in choice.alternatives() {
            // What an alternative would do before its turn concerns nobody yet.
            let has_turn = outer_has_turn && space.as_scope().is_none_or(Scope::has_its_turn);
            if has_turn && space.is_open() && has_task(space) {
                return Some(Obstacle::Parked);
            }
            let bindings = space.bindings().chain(denied_bindings(space));
            for item in bindings.map(|binding| binding.0).chain(Link::items(space.suspended())) {
                if item.kind() == kinds::CHOICE {
                    choices.push((Choice(item), has_turn));
                } else if Dependency(item).reaches_above(depth) {
                    return Some(Obstacle::Dependency(Dependency(item)));
                }
            }
        }
    }
    None
}

/// The result of searching part of a scope's own list of agents.
enum Found {
    /// `is_final` unless there was a choice, whose guards may come to depend on something.
    Nothing {
        is_final: bool,
    },
    At {
        link: Word,
        obstacle: Obstacle,
    },
}

fn search(mut link: Word, end: Word, depth: i64) -> Found {
    let mut is_final = true;
    while link != end && link.is(Tag::Object) {
        let agent = link.object().get(Link::ITEM).object();
        let obstacle = if agent.is_spent() {
            None
        } else if agent.kind() == kinds::CHOICE {
            is_final = false;
            obstacle_below(Choice(agent), depth)
        } else {
            Dependency(agent)
                .reaches_above(depth)
                .then_some(Obstacle::Dependency(Dependency(agent)))
        };
        if let Some(obstacle) = obstacle {
            return Found::At { link, obstacle };
        }
        link = link.object().load(Link::NEXT);
    }
    Found::Nothing { is_final }
}

impl Search<'_> {
    /// To be believed only if the scope is [undisturbed](Scope::is_undisturbed) afterwards.
    pub(super) fn is_stable(&mut self, scope: Scope, dependency: &mut Option<Dependency>) -> bool {
        let (space, object, depth) = (scope.0, scope.object(), scope.0.depth());
        if dependency.is_some_and(|dependency| dependency.reaches_above(depth))
            || space.binds_outside()
            || has_task(space)
        {
            return false;
        }
        // Nothing lies outside a root.
        if depth > 1
            && denied_bindings(space).any(|binding| Dependency(binding.0).reaches_above(depth))
        {
            return false;
        }
        let (newest, verified) = (space.suspended(), object.load(Scope::VERIFIED));
        let found = match search(object.load(Scope::WITNESS), verified, depth) {
            Found::Nothing { .. } => search(newest, verified, depth),
            found => found,
        };
        match found {
            Found::Nothing { is_final } => {
                self.executor.worker.m.store_immediate(object, Scope::WITNESS, Word::NONE);
                if is_final {
                    self.executor.worker.m.store(object, Scope::VERIFIED, newest);
                }
                true
            }
            Found::At { link, obstacle } => {
                self.executor.worker.m.store(object, Scope::WITNESS, link);
                *dependency = if let Obstacle::Dependency(dependency) = obstacle {
                    Some(dependency)
                } else {
                    None
                };
                false
            }
        }
    }
}
