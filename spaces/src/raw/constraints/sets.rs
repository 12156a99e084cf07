//! Finite sets, as far as the store knows them.
//!
//! An equation between two sets may have several solutions, so a tell does not solve it. It hands
//! the pair to the engine, as a [waiter](crate::raw::Woken::Waiter) that is a [`SetEquation`].

use crate::raw::store::variable::{Shared, State, Waiting};
use crate::raw::{Binding, Kind, Mutator, Object, Space, Word};

/// What is left of a tell that met two sets. The teller must act on it before it lets the space go.
#[derive(Clone, Copy)]
pub struct SetEquation(pub Object);

impl SetEquation {
    #[inline(always)]
    pub fn of(waiter: Object) -> Option<SetEquation> {
        (waiter.kind() == Kind::SET_EQUATION).then_some(SetEquation(waiter))
    }

    pub fn space(self) -> Space {
        self.0.space_at(0)
    }

    pub fn sides(self) -> [Word; 2] {
        [self.0.get(1), self.0.get(2)]
    }
}

impl Mutator {
    /// Hands `a = b` to the engine, if both are sets. The engine runs nothing in a passive space,
    /// so there a set equals only itself.
    pub(super) fn equate_sets(&mut self, space: Space, a: Word, b: Word) -> bool {
        let is_set = |side: Word| side.as_object(Kind::SET).is_some();
        let is_for_engine = is_set(a) && is_set(b) && !space.is_passive();
        if is_for_engine {
            let equation = self.new_object(Kind::SET_EQUATION, [space.word(), a, b]);
            self.woken.push(equation);
        }
        is_for_engine
    }

    /// Takes the equations of `space` from among what has been woken, oldest first.
    pub fn take_set_equations(&mut self, space: Space) -> Vec<[Word; 2]> {
        let mut taken = Vec::new();
        self.woken.retain(|&woken| {
            let own = SetEquation::of(woken).filter(|equation| equation.space() == space);
            taken.extend(own.map(SetEquation::sides));
            own.is_none()
        });
        taken
    }

    /// Keeps `a = b` unsolved among the bindings of `space`. Like any of those, it makes the space
    /// noisy and is told again by a commit or a copy, and also once one of `vars` is bound.
    ///
    /// It is three bindings that no variable holds. Two equate a new local variable with each side,
    /// and one equates the outermost of `vars` with itself, to show how far up the space depends.
    pub fn postpone(&mut self, space: Space, [a, b]: [Word; 2], vars: &[Word]) {
        let depth = |var: &&Word| var.home().map(Space::depth);
        let outermost = *vars.iter().min_by_key(depth).expect("a ground equation is decided");
        let link = self.new_var(space);
        for (var, value) in [(outermost, outermost), (link, a), (link, b)] {
            let binding = Binding::new(self, var, space, value).0;
            self.add(space.0, Space::OUTER, 1);
            self.push(space.0, Space::BINDINGS, binding);
            if !vars.iter().all(|&var| self.wait(space, var, binding)) {
                self.woken.push(binding);
            }
        }
    }

    /// Those that wait for `var` in `space`, above it and below it. Some may be spent.
    pub fn waiters(&mut self, space: Space, var: Word) -> Vec<Object> {
        let mut waiters = Vec::new();
        let Some(state) = State::of(var) else { return waiters };
        let Shared { home, waiting, watchers, .. } = Shared::of(self, state);
        waiting.append_to(&mut waiters);
        let mut append = |list| Waiting(list).append_to(&mut waiters);
        watchers.cut(self, space).taken.for_each(&mut append);
        let above = std::iter::successors(space.parent(), |space| space.parent());
        let between = above.take_while(|space| space.depth() > home.depth());
        between.filter_map(|space| watchers.get(space)).for_each(append);
        waiters
    }
}

impl Space {
    /// Equations that together say what has been [postponed](Mutator::postpone) here.
    pub fn postponed(self) -> impl Iterator<Item = [Word; 2]> {
        let links = self.bindings().filter(move |binding| binding.var().home() == Some(self));
        links.map(|binding| [binding.var(), binding.value()])
    }
}
