//! Situated simplification: Figure 2 of Podelski and Smolka, made concurrent.
//!
//! Line numbers refer to that figure. Three things differ from it.
//!
//! - The set E is split. Equations of the telling space are solved at once. A binding taken out of
//!   a space below is handed to the caller, who has it [told again](Mutator::retell) in its own
//!   space, on any thread. Until then that space sees less than it was told, which is sound, and
//!   its count of bindings keeps it from seeming entailed.
//! - Variables are bound in one total [order](Rank), so the cycles of lines 12-13 cannot form.
//! - A variable is bound only if it has no value in sight. The secondary bindings of lines 14-15,
//!   which remember the pairs met in a cycle, last for one tell and live in [`Pairs`](crate::raw::Pairs).
//!
//! Anything beyond equations between rational trees is left to [`constrain`](crate::raw::constraints::constrain).

use std::cmp::Reverse;

use super::index::Index;
use super::rank::{Rank, Seniority};
use super::variable::{SPACE, Shared, State, Waiting};
use crate::raw::constraints::change::Seen;
use crate::raw::{Binding, Description, Kind, Mutator, Object, Space, Tag, Word};

/// Two subterms that a tell equated and that have different constructors. Either may also be a
/// [`Description`], and the second may be one of the markers below.
#[derive(Clone, Copy, Debug)]
pub struct Clash(pub Word, pub Word);

impl Clash {
    /// The first word is a [statement](Mutator::new_statement) whose equations have come to hold.
    pub const DENIED: Word = Word::marker(2);
    /// The first word is a variable that would lie inside itself.
    pub const CYCLE: Word = Word::marker(3);
    /// The first word is an integer beyond the [limit](crate::raw::Domain::LIMIT), for a variable whose
    /// domain is open on that side. That is an error rather than a contradiction.
    pub const TOO_LARGE: Word = Word::marker(5);
}

/// What a binding has set in motion.
#[derive(Clone, Copy, Debug)]
pub enum Woken {
    /// An object given to [`Mutator::wait`], once for each variable. It may be spent. Or else a
    /// [`SetEquation`](crate::raw::SetEquation), if the caller has made sets.
    Waiter(Object),
    /// Work to give to [`Mutator::retell`], while holding [`Binding::space`].
    Binding(Binding),
}

impl Mutator {
    /// Tells `a = b` in an open space that the caller holds. On a clash the caller fails the space
    /// (lines 18-20). Either way it then drains [`Mutator::next_woken`].
    #[inline]
    pub fn tell(&mut self, space: Space, a: Word, b: Word) -> Result<(), Clash> {
        self.simplify(space, (a, b), &Seen::NOTHING)
    }

    /// As [`Mutator::tell`], and faster where both sides are plain variables of `space`.
    #[inline(always)]
    pub(crate) fn equate(&mut self, space: Space, a: Word, b: Word) -> Result<(), Clash> {
        let (a, b) = (a.follow(), b.follow());
        if a == b || self.alias_plain(space, a, b) { Ok(()) } else { self.tell(space, a, b) }
    }

    /// The loop of Figure 2. The right side of an equation may be a [`Description`]. `seen` applies
    /// to the first equation only.
    #[inline(never)]
    pub(crate) fn simplify(
        &mut self,
        space: Space,
        mut equation: (Word, Word),
        mut seen: &Seen,
    ) -> Result<(), Clash> {
        self.equations.clear();
        self.pairs.clear();
        loop {
            let (a, b) = (space.deref(equation.0), space.deref(equation.1));
            if a == b {
                // The equation holds already.
            } else if a.is_var() || b.is_var() {
                // Wherever another thread has got to the variable first, the equation is read again.
                let Some((var, state, value)) = self.orient(space, a, b) else { continue };
                let is_plain = !self.has_finite_trees() && Description::of(value).is_none();
                let is_bound = is_plain && self.bind(space, var, state, value);
                if !is_bound && !self.constrain(space, var, state, value, *seen)? {
                    continue;
                }
            } else {
                self.decompose(space, a, b)?;
            }
            let Some(next) = self.equations.pop() else { return Ok(()) };
            (equation, seen) = (next, &Seen::NOTHING);
        }
    }

    /// The common case of a tell: binds `var`, if it is a plain variable of `space`, to a `value`
    /// that is no variable. Nothing is woken. There is no occurs check, so with finite trees the
    /// caller uses [`Mutator::tell_value`] for a value that may hold a variable.
    #[inline(always)]
    pub fn bind_plain(&mut self, space: Space, var: Word, value: Word) -> bool {
        debug_assert!(!value.is_var());
        debug_assert!(!self.has_finite_trees() || value.is_constant() || value.is_number());
        // Looking first is cheaper than a swap that fails.
        var.is_var()
            && var.cell_as(Tag::Var).load() == space.unbound()
            && self.advance(var, State(space.0), value)
    }

    /// The next most common: as [`Mutator::bind_plain`], for a variable of `space` that has just one
    /// waiter, which is there and of the given kind. That is returned rather than woken.
    #[inline(always)]
    pub fn bind_awaited(
        &mut self,
        space: Space,
        var: Word,
        value: Word,
        kind: Kind,
    ) -> Option<Object> {
        let state = var.is_var().then(|| State::of(var))??;
        let is_only = state.0.header() == Waiting::LAST && state.0.get(SPACE) == space.word();
        let waiter = is_only.then(|| state.0.object_at(Waiting::WAITER))?;
        (waiter.kind() == kind && self.advance(var, state, value)).then_some(waiter)
    }

    /// The common case of a tell between two distinct variables: both are plain ones of `space`.
    #[inline(always)]
    pub fn alias_plain(&mut self, space: Space, a: Word, b: Word) -> bool {
        let is_plain = |var: Word| var.is_var() && var.cell_as(Tag::Var).load() == space.unbound();
        is_plain(a) && is_plain(b) && {
            let (var, value) = if Seniority::at(a) < Seniority::at(b) { (a, b) } else { (b, a) };
            self.advance(var, State(space.0), value)
        }
    }

    /// As [`Mutator::tell`], and faster where `value` is no variable and `term` is one of `space`.
    #[inline]
    pub fn tell_value(&mut self, space: Space, term: Word, value: Word) -> Result<(), Clash> {
        let term = term.follow();
        if term.is_var()
            && !self.has_finite_trees()
            && State::of(term).is_some_and(|state| self.bind(space, term, state, value))
        {
            return Ok(());
        }
        self.tell(space, term, value)
    }

    /// Lines 18 and 21-22.
    #[inline]
    fn decompose(&mut self, space: Space, a: Word, b: Word) -> Result<(), Clash> {
        match a.functor() {
            Some(functor) if b.functor() == Some(functor) => {
                if self.pairs.enter(a, b, functor.arity()) {
                    self.equations.extend(a.args().zip(b.args()).rev());
                }
                Ok(())
            }
            _ => self.decompose_others(space, a, b),
        }
    }

    /// Lines 8-15: the variable to bind, its state, and its value. `None` to look again.
    #[inline(always)]
    fn orient(&mut self, space: Space, a: Word, b: Word) -> Option<(Word, State, Word)> {
        if !b.is_var() {
            return Some((a, State::of(a)?, b));
        } else if !a.is_var() {
            return Some((b, State::of(b)?, a));
        }
        let (a_state, b_state) = (State::of(a)?, State::of(b)?);
        let (a_rank, b_rank) = (Rank::of(a, a_state), Rank::of(b, b_state));
        if a_rank.depth == b_rank.depth
            && a_rank.depth != Reverse(space.depth())
            && !self.reaches_outside(a_state.home())
        {
            for (var, state) in [(a, a_state), (b, b_state)] {
                if state.0.kind() != Kind::SHARED {
                    let shared = Shared::of(self, state).write(self);
                    self.advance(var, state, shared.content());
                    return None;
                }
            }
        }
        Some(if a_rank < b_rank { (a, a_state, b) } else { (b, b_state, a) })
    }

    /// Lines 10-11 and 23-26. False if `var` is no longer in `state`, has a value in sight, or
    /// needs more than these rules. It makes no occurs check.
    #[inline(always)]
    pub(crate) fn bind(&mut self, space: Space, var: Word, state: State, value: Word) -> bool {
        if state.home() != space {
            return self.bind_situated(space, var, state, value);
        }
        if state.0.kind() == Kind::SHARED {
            return self.bind_shared(var, state, value);
        }
        if !self.advance(var, state, value) {
            return false;
        }
        Waiting(state.0).append_to(&mut self.woken);
        true
    }

    #[inline(always)]
    fn bind_shared(&mut self, var: Word, state: State, value: Word) -> bool {
        if state.is_constrained() || !self.advance(var, state, value) {
            return false;
        }
        let shared = Shared::read(state.0);
        self.wake_below(shared.bindings, shared.watchers);
        shared.waiting.append_to(&mut self.woken);
        true
    }

    fn bind_situated(&mut self, space: Space, var: Word, state: State, value: Word) -> bool {
        if state.is_constrained() || space.is_passive() {
            return false;
        }
        debug_assert!(state.home().contains(space), "the variable is not visible in this space");
        if self.reaches_outside(state.home()) {
            self.withhold_binding(space, var, value);
            return true;
        }
        let shared = Shared::of(self, state);
        let binding = Binding::new(self, var, space, value);
        let (bindings, displaced) = match shared.bindings.with_unrelated(self, binding.0) {
            Some(bindings) => (bindings, Index::EMPTY),
            // In a failed space `deref` may stop short of the value, so trying again might not end.
            None if state.situated(space).is_some() => return space.is_failed(),
            None => {
                let cut = shared.bindings.cut(self, space);
                (cut.kept.with(self, binding.0), cut.taken)
            }
        };
        let watchers = shared.watchers.cut(self, space);
        let next = Shared { bindings, watchers: watchers.kept, ..shared };
        let next = next.write(self);
        if !self.publish(var, state, next.content(), binding) {
            return false;
        }
        self.wake_below(displaced, watchers.taken);
        true
    }

    /// As [`Mutator::advance`], to a `content` that holds a new `binding`.
    #[inline(always)]
    pub(crate) fn publish(
        &mut self,
        var: Word,
        state: State,
        content: Word,
        binding: Binding,
    ) -> bool {
        let space = binding.site();
        // Counted first: once it is published, another thread may tell it again and discount it.
        self.add(space.0, Space::OUTER, 1);
        if binding.value().is_var() {
            state.home().note_alias_in(self, space);
        }
        if !self.advance(var, state, content) {
            self.add(space.0, Space::OUTER, -1);
            return false;
        }
        self.push(space.0, Space::BINDINGS, binding.0);
        true
    }

    pub(crate) fn wake_below(&mut self, bindings: Index, watchers: Index) {
        watchers.for_each(&mut |waiting| Waiting(waiting).append_to(&mut self.woken));
        bindings.for_each(&mut |binding| self.woken.push(binding));
    }

    /// The one step by which a variable changes.
    #[inline(always)]
    pub(crate) fn advance(&mut self, var: Word, from: State, content: Word) -> bool {
        let cell = var.cell_as(Tag::Var);
        let swapped = self.exchange_if(var, cell, from.content(), content);
        if swapped {
            self.wrote(cell, cell, content);
        }
        swapped
    }

    /// Tells a woken binding again in its own space, which the caller holds. Only then is it
    /// discounted, so the count passes through zero only if the space is entailed.
    #[inline]
    pub fn retell(&mut self, binding: Binding) -> Result<(), Clash> {
        if let Some(stamp @ 1..) = binding.0.load(0).as_int() {
            return self.retell_stamped(binding, stamp);
        }
        if self.claim(binding.0) {
            let space = binding.site();
            if binding.var().follow() != binding.value() {
                self.tell(space, binding.var(), binding.value())?;
            }
            self.add(space.0, Space::OUTER, -1);
        }
        Ok(())
    }

    /// Takes a binding out of its variable's index, if it is still there, and wakes it.
    pub(crate) fn withdraw(&mut self, binding: Binding) {
        let (var, space) = (binding.var(), binding.site());
        while let Some(state) = var.is_var().then(|| State::of(var)).flatten() {
            let shared = Shared::of(self, state);
            if shared.bindings.get(space) != Some(binding.0) {
                return;
            }
            let next =
                Shared { bindings: shared.bindings.cut(self, space).kept, ..shared }.write(self);
            if self.advance(var, state, next.content()) {
                return self.woken.push(binding.0);
            }
        }
    }

    /// Has `waiter` woken when `var` is bound in `space` or above it. False if it already is.
    /// In a failed space the answer may be true regardless, and nothing is woken. It is also
    /// woken when `var` becomes [constrained](Word::is_constrained) and, below its home, when it is narrowed.
    ///
    /// The first field of `waiter` is an integer for as long as it wants that.
    #[inline(always)]
    pub fn wait(&mut self, space: Space, var: Word, waiter: Object) -> bool {
        self.wait_at_home(space, var, waiter) || self.wait_anywhere(space, var, waiter)
    }

    #[inline(never)]
    fn wait_anywhere(&mut self, space: Space, var: Word, waiter: Object) -> bool {
        while let Some(state) = State::of(var) {
            let next = if state.0.kind() != Kind::SHARED && state.home() == space {
                State(Waiting(state.0).with(self, space, waiter).0)
            } else if state.situated(space).is_some() {
                return space.is_failed();
            } else if state.home() != space && self.reaches_outside(state.home()) {
                self.withhold(waiter);
                return true;
            } else {
                self.shared_with_waiter(space, state, waiter)
            };
            if self.advance(var, state, next.content()) {
                return true;
            }
        }
        false
    }

    /// The common case of [`Mutator::wait`]: `var` is of `space`, and no space below has touched it.
    /// Nothing is known of it then.
    #[inline(always)]
    fn wait_at_home(&mut self, space: Space, var: Word, waiter: Object) -> bool {
        let Some(state) = State::of(var) else { return false };
        let is_simple = state.0 == space.0
            || state.0.kind() == Kind::WAITING && state.0.get(SPACE) == space.word();
        is_simple && {
            let next = State(Waiting(state.0).with(self, space, waiter).0);
            self.advance(var, state, next.content())
        }
    }

    /// As [`Mutator::wait`], for a waiter that has seen `var` unconstrained and relies on that.
    /// False if that no longer holds, in which case the waiter may be woken all the same.
    #[inline(always)]
    pub fn wait_unconstrained(&mut self, space: Space, var: Word, waiter: Object) -> bool {
        self.wait_at_home(space, var, waiter)
            || self.wait_anywhere(space, var, waiter) && !var.is_constrained()
    }

    fn shared_with_waiter(&mut self, space: Space, state: State, waiter: Object) -> State {
        let mut shared = Shared::of(self, state);
        if state.home() == space {
            shared.waiting = shared.waiting.with(self, space, waiter);
        } else {
            let waiting =
                Waiting(shared.watchers.get(space).unwrap_or(space.0)).with(self, space, waiter);
            shared.watchers = shared.watchers.with(self, waiting.0);
        }
        shared.write(self)
    }

    /// Takes one of the things that this mutator's bindings have woken. Those of one variable come
    /// in the order in which they began to wait.
    #[inline]
    pub fn next_woken(&mut self) -> Option<Woken> {
        let object = self.woken.pop()?;
        Some(if object.kind() == Kind::BINDING {
            Woken::Binding(Binding(object))
        } else {
            Woken::Waiter(object)
        })
    }

    /// Offers `takes` what has been woken since there were `known` things, and returns how many are left.
    #[inline]
    pub fn sift_woken(
        &mut self,
        known: usize,
        mut takes: impl FnMut(&mut Mutator, Object) -> bool,
    ) -> usize {
        let mut kept = known;
        for index in known..self.woken.len() {
            let object = self.woken[index];
            if !takes(self, object) {
                self.woken[kept] = object;
                kept += 1;
            }
        }
        self.woken.truncate(kept);
        kept
    }

    #[inline(always)]
    pub fn woken_count(&self) -> usize {
        self.woken.len()
    }

    /// Adds to what has been woken.
    #[inline]
    pub fn wake(&mut self, waiter: Object) {
        self.woken.push(waiter);
    }

    /// For an owner that is about to undo what has woken them.
    #[inline]
    pub fn forget_woken(&mut self) {
        self.woken.clear();
    }

    #[inline(always)]
    pub fn has_woken(&self) -> bool {
        !self.woken.is_empty()
    }
}
