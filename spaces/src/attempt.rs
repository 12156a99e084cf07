//! Telling equations that may turn out to clash.
//!
//! An *attempt* runs alone, so it owns the whole tree of spaces: its writes are plain ones, and go
//! on the [trail](raw::Trail), by which it can take them back before anyone has seen them.

use smallvec::SmallVec;

use crate::raw::{self, Mutator, Word};
use crate::{Clash, Error, Outcome, Space, Term};

/// The equations of an attempt that need no allocation.
const INLINE: usize = 16;

/// What becomes of an attempt that meets no clash.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Keep,
    Undo,
}

impl Space {
    /// As [`Space::tell`], but a clash leaves this space and all others as they were.
    ///
    /// Like a commit it runs alone. A hypothesis that has to be read, or to last, goes in a
    /// [child](Space::child).
    ///
    /// ```
    /// # use deepguard_spaces::Store;
    /// let store = Store::new();
    /// let root = store.root();
    /// let (x, a, b) = (root.var()?, store.atom("a")?, store.atom("b")?);
    /// let twins = store.list([&x, &x])?;
    ///
    /// assert!(root.try_tell(&twins, &store.list([&a, &b])?)?.clash.is_some());
    /// assert_eq!(root.display(&twins)?, "[_0, _0]");
    /// assert!(root.try_tell(&twins, &store.list([&b, &b])?)?.clash.is_none());
    /// assert_eq!(root.display(&x)?, "b");
    /// # Ok::<(), deepguard_spaces::Error>(())
    /// ```
    pub fn try_tell(&self, left: &Term, right: &Term) -> Result<Outcome, Error> {
        self.attempt(&[(left, right)], Ending::Keep)
    }

    /// As [`Space::try_tell`], for all of the equations or none. This is the fastest way to tell many.
    pub fn try_tell_all<'t>(
        &self,
        equations: impl IntoIterator<Item = (&'t Term, &'t Term)>,
    ) -> Result<Outcome, Error> {
        self.attempt_all(equations, Ending::Keep)
    }

    /// The clash that telling all of the equations would meet, if any. It changes nothing.
    pub fn would_clash<'t>(
        &self,
        equations: impl IntoIterator<Item = (&'t Term, &'t Term)>,
    ) -> Result<Option<Clash>, Error> {
        self.attempt_all(equations, Ending::Undo).map(|outcome| outcome.clash)
    }

    #[inline(always)]
    fn attempt_all<'t>(
        &self,
        equations: impl IntoIterator<Item = (&'t Term, &'t Term)>,
        ending: Ending,
    ) -> Result<Outcome, Error> {
        // The iterator may call the store, so it runs before the session starts. Collecting it would
        // copy the whole buffer once more.
        let mut all = SmallVec::<[_; INLINE]>::new();
        equations.into_iter().for_each(|equation| all.push(equation));
        self.attempt(&all, ending)
    }

    fn attempt(&self, equations: &[(&Term, &Term)], ending: Ending) -> Result<Outcome, Error> {
        let world = self.world();
        let m = &mut *world.growing_alone()?;
        let space = self.open()?;
        // Opening all first lets their cache misses overlap, and keeps shortened chains off the trail.
        let mut words = SmallVec::<[_; INLINE]>::new();
        for (left, right) in equations {
            let (left, right) = (left.open_in(world, space)?, right.open_in(world, space)?);
            words.push((m.shorten(left), m.shorten(right)));
        }
        let start = m.own_all();
        let mut outcome = tell_all(m, space, &words);
        if outcome.clash.is_some() || ending == Ending::Undo {
            m.undo(start);
            outcome.changes.clear();
        }
        m.disown_all();
        Ok(outcome)
    }
}

#[inline(always)]
fn tell_all(m: &mut Mutator, space: raw::Space, equations: &[(Word, Word)]) -> Outcome {
    match equations.iter().try_for_each(|&(left, right)| m.equate(space, left, right)) {
        Ok(()) => Outcome::settle(m, space, Ok(())),
        Err(clash) => Outcome { clash: Some(Clash::of(clash, m.heap())), changes: Vec::new() },
    }
}
