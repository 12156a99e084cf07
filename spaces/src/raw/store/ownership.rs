//! Taking and giving up the [ownership](crate::raw::Trail) of a space.
//!
//! A space can be owned only while nothing in it binds or waits for a variable from outside, for no
//! tell outside can then reach into it. If its owner comes to bind or wait for such a variable, that is
//! *withheld*: it is kept as work that has been woken, until the space is given up.

use crate::raw::heap::trail::Mark;
use crate::raw::{Binding, Mutator, Object, Space, Word};

impl Space {
    /// The state of an open space that has an owner. Whoever fails it leaves the rest to the owner.
    pub(crate) const OWNED: Word = Word::small(1);
}

impl Mutator {
    /// Starts to own a space that the caller alone is at work in. False if it has failed.
    pub fn own(&mut self, space: Space) -> bool {
        let is_open = self.replace_immediate(space.0, Space::STATE, Word::ZERO, Space::OWNED);
        if is_open {
            (self.trail.depth, self.trail.reach) = (space.depth(), i64::MAX);
            self.act_as_owner(true);
        }
        is_open
    }

    /// Gives up the owned `space` in its present state, and wakes what was withheld. If another thread
    /// has failed it meanwhile, that is completed as [`Mutator::fail`] would.
    pub fn disown(&mut self, space: Space, failed: impl FnMut(&mut Mutator, Space)) {
        self.act_as_owner(false);
        self.forget_before(Mark::END);
        self.woken.extend(self.trail.withheld.drain(..).rev());
        if !self.replace_immediate(space.0, Space::STATE, Space::OWNED, Word::ZERO) {
            self.complete_failure(space, failed);
        }
    }

    /// Starts to own every space, for a caller that has the heap to itself. Nothing is withheld then.
    #[inline(always)]
    pub(crate) fn own_all(&mut self) -> Mark {
        (self.trail.depth, self.is_owner) = (0, true);
        self.mark()
    }

    /// Ends [`Mutator::own_all`] in the present state.
    #[inline(always)]
    pub(crate) fn disown_all(&mut self) {
        self.is_owner = false;
        self.forget_all();
    }

    /// Whether the owner has work that needs the space to be given up. It uses up the fuel.
    #[inline]
    pub fn has_withheld(&self) -> bool {
        !self.trail.withheld.is_empty()
    }

    /// The least depth of a home whose variable the owner has bound or waited for from below.
    #[inline]
    pub fn reach(&self) -> i64 {
        self.trail.reach
    }

    #[inline]
    pub fn set_reach(&mut self, depth: i64) {
        self.trail.reach = depth;
    }

    /// Notes that a space is about to depend on a variable of `home`, which lies above it. True if
    /// that has to be withheld.
    #[inline(always)]
    pub(crate) fn reaches_outside(&mut self, home: Space) -> bool {
        self.is_owner && {
            self.trail.reach = self.trail.reach.min(home.depth());
            home.depth() < self.trail.depth
        }
    }

    #[cold]
    pub(crate) fn withhold(&mut self, work: Object) {
        self.trail.withheld.push(work);
        self.drain_fuel();
    }

    /// The binding is counted and listed as one that is waiting to be told again.
    #[cold]
    pub(crate) fn withhold_binding(&mut self, space: Space, var: Word, value: Word) {
        let binding = Binding::pending(self, var, space, value).0;
        self.add(space.0, Space::OUTER, 1);
        self.push(space.0, Space::BINDINGS, binding);
        self.withhold(binding);
    }
}
