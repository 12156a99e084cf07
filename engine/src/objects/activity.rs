//! The count of activity that finds a scope idle.
//!
//! A scope counts the activations and tasks in it and in the plain spaces below it, and each scope
//! below that is active. Plain spaces count nothing, so waking a determinate guard costs the same at
//! any depth.
//!
//! The count also guards a scope that one worker [owns](crate::search::InPlace). It was stable, so a
//! wake-up that still reaches it is *stale*: another thread has dealt with its cause. Such a thread
//! [tries](Scope::try_enter) to enter before it writes anything there, and meets a flag.

use deepguard_spaces::raw::{Mutator, Word};
use smallvec::{SmallVec, smallvec};

use super::scope::Scope;

/// Set by every entry, and cleared by whoever is about to inspect the scope. If it is still clear
/// afterwards, nothing ran meanwhile.
const DISTURBED: i64 = 1 << 40;
/// The scope has an owner, which counts as one, whatever it runs there.
const OWNED: i64 = 1 << 41;
/// The scope is active, and lies below one that is owned.
const INSIDE: i64 = 1 << 42;
const PRIVATE: i64 = OWNED | INSIDE;
const COUNT: i64 = DISTURBED - 1;

/// A scope on the way in is owned.
pub struct Barred {
    /// The innermost of those around it that the thread has entered, and has to leave again.
    pub entered: Option<Scope>,
}

impl Scope {
    #[inline(always)]
    fn activity(self) -> i64 {
        self.object().load(Scope::ACTIVE).int()
    }

    #[inline(always)]
    fn change(self, m: &mut Mutator, old: i64, new: i64) -> bool {
        m.replace_immediate(self.object(), Scope::ACTIVE, Word::small(old), Word::small(new))
    }

    /// Counts one more, unless the scope is idle and `from_idle` is false. Returns whether it was
    /// active, or `None` if it has a flag of `forbidden`.
    #[inline]
    fn count_up(self, m: &mut Mutator, from_idle: bool, forbidden: i64) -> Option<bool> {
        loop {
            let old = self.activity();
            if old & forbidden != 0 {
                // A swap, so that the owner sees what this thread has done when it gives the scope up.
                if self.change(m, old, old) {
                    return None;
                }
            } else if old & COUNT == 0 && !from_idle || self.change(m, old, (old + 1) | DISTURBED) {
                return Some(old & COUNT != 0);
            }
        }
    }

    /// Counts one more activation or task, for a caller that keeps the scope from being stable.
    #[inline]
    pub fn enter(self, m: &mut Mutator) {
        _ = self.enter_unless(m, 0);
    }

    /// As [`Scope::enter`], for a wake-up that may be stale.
    #[inline]
    pub fn try_enter(self, m: &mut Mutator) -> Result<(), Barred> {
        self.enter_unless(m, PRIVATE)
    }

    #[inline]
    fn enter_unless(self, m: &mut Mutator, forbidden: i64) -> Result<(), Barred> {
        if m.is_owner() {
            self.enter_as_owner(m);
            return Ok(());
        }
        match self.count_up(m, false, forbidden) {
            Some(true) => Ok(()),
            Some(false) => self.enter_idle(m, forbidden),
            None => Err(Barred { entered: None }),
        }
    }

    /// Idle scopes are entered from the outside in, so an active scope is always counted in the next.
    fn enter_idle(self, m: &mut Mutator, forbidden: i64) -> Result<(), Barred> {
        let mut idle: SmallVec<[Scope; 4]> = smallvec![self];
        let mut outer = self.outer();
        while let Some(scope) = outer
            && !scope.count_up(m, false, forbidden).ok_or(Barred { entered: None })?
        {
            idle.push(scope);
            outer = scope.outer();
        }
        while let Some(scope) = idle.pop() {
            let was_active = scope.count_up(m, true, forbidden).ok_or(Barred { entered: outer })?;
            if let Some(outer) = outer.filter(|_| was_active) {
                // Another thread has entered meanwhile, and the scope is counted once already.
                outer.leave_to_others(m);
            }
            outer = Some(scope);
        }
        Ok(())
    }

    fn enter_as_owner(mut self, m: &mut Mutator) {
        while let old = self.activity()
            && old & OWNED == 0
            && self.change(m, old, (old + 1) | DISTURBED | INSIDE)
            && old & COUNT == 0
            && let Some(outer) = self.outer()
        {
            self = outer;
        }
    }

    #[inline(always)]
    fn is_anchor_of(self, m: &Mutator) -> bool {
        m.is_owner() && self.is_owned()
    }

    /// Counts one more for the thread that is inspecting the scope, without disturbing it.
    pub fn stay(self, m: &mut Mutator) {
        m.add(self.object(), Scope::ACTIVE, 1);
    }

    /// Counts one less, for a caller that is still counted otherwise.
    #[inline]
    pub fn leave_to_others(self, m: &mut Mutator) {
        if !self.is_anchor_of(m) {
            m.add(self.object(), Scope::ACTIVE, -1);
        }
    }

    /// Counts one less, unless the caller is the last. That one inspects the scope while it is still
    /// counted, so that the scopes outside wait for what it finds, and then [goes idle](Scope::go_idle).
    #[inline]
    pub fn leave_unless_last(self, m: &mut Mutator) -> bool {
        while !self.is_anchor_of(m) {
            let old = self.activity();
            if old & COUNT > 1 {
                if self.change(m, old, old - 1) {
                    break;
                }
            } else if old & DISTURBED == 0 || self.change(m, old, old & !DISTURBED) {
                return false;
            }
        }
        true
    }

    /// For the last to leave: whether nobody has entered since it began to look.
    #[inline]
    pub fn is_undisturbed(self, m: &mut Mutator) -> bool {
        // A swap reads the latest value, where a load need not.
        m.is_owner() || self.change(m, 1, 1)
    }

    /// For the last to leave. False if the scope has been entered meanwhile.
    #[inline]
    pub fn go_idle(self, m: &mut Mutator) -> bool {
        // A scope whose search lies on the shelf stays owned.
        let flags = self.activity() & PRIVATE;
        self.change(m, flags | 1, flags & OWNED)
    }

    pub fn is_idle(self) -> bool {
        self.activity() == 0
    }

    #[inline]
    pub fn is_owned(self) -> bool {
        self.activity() & OWNED != 0
    }

    /// Takes the scope for a thread that has [stayed](Scope::stay) in it, unless another has entered.
    pub fn own(self, m: &mut Mutator) -> bool {
        self.change(m, 1, OWNED | 1)
    }

    /// As [`Scope::own`], below a scope that is owned already.
    pub fn is_alone(self) -> bool {
        self.activity() == INSIDE | 1
    }

    /// For an owner that has dropped all its work in the scope but one activation.
    pub fn forget_others(self, m: &mut Mutator) {
        if !self.is_owned() {
            m.store_immediate(self.object(), Scope::ACTIVE, Word::small(INSIDE | DISTURBED | 1));
        }
    }

    /// Ends [`Scope::own`]. `scopes` has the scope of each task that the owner leaves in it.
    pub fn disown(self, m: &mut Mutator, scopes: impl Iterator<Item = Scope>) {
        let mut count = 0;
        for mut scope in scopes {
            while scope.activity() & INSIDE != 0
                && let Some(outer) = scope.outer()
            {
                m.add(scope.object(), Scope::ACTIVE, -INSIDE);
                scope = outer;
            }
            count += i64::from(scope == self);
        }
        m.add(self.object(), Scope::ACTIVE, count - OWNED);
    }
}
