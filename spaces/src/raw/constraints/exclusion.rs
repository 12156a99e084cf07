//! Denials that come down to one variable with a domain.
//!
//! If all that is left of a denial is that such a variable has some value, or lies in some domain, its
//! owner can *exclude* those values and do without the denial.

use super::change::Seen;
use super::witness::BEGUN;
use crate::raw::store::variable::State;
use crate::raw::{Binding, Clash, Denial, Description, Domain, Mutator, Space, Word};

/// The value of a job that has a denial look at itself again. It is counted only once it runs.
pub(super) const REMINDER: Word = Word::NONE;

impl Mutator {
    /// For a thread that has ended a tell in `denial`. The clash is for its owner.
    #[inline]
    pub(super) fn exclude_if_unary(&mut self, denial: Denial) -> Result<(), Clash> {
        let (object, owner) = (denial.0.0, denial.owner());
        let tells = object.load(Denial::TELLS).int();
        let is_unary = tells % BEGUN == 0 && object.load(Space::OUTER) == Word::small(1);
        let has_domain =
            |var: Word| var.is_var() && State::of(var).is_some_and(|it| it.domain(owner).is_some());
        match is_unary.then(|| denial.0.bindings().next()).flatten() {
            // A tell that has begun meanwhile may have hidden something. It looks for itself.
            Some(only) if has_domain(only.var()) && self.add(object, Denial::TELLS, 0) == tells => {
                self.exclude(denial, only)
            }
            _ => Ok(()),
        }
    }

    #[inline(never)]
    fn exclude(&mut self, denial: Denial, only: Binding) -> Result<(), Clash> {
        let owner = denial.owner();
        let excluded = match (owner.deref(only.value()), Description::of(only.value())) {
            _ if owner.is_passive() => None,
            (_, Some(Description::Domain(domain))) => Some(domain),
            (other, _) if other.is_var() => {
                // Nothing else tells a denial of a variable that it has bound another to. It does not
                // wait for one from further out, since only bindings show what can wake a space.
                if other.home().is_some_and(|home| only.var().home() != Some(home)) {
                    return Ok(());
                }
                let reminder = Binding::job(self, denial.0, REMINDER);
                let old = self.swap(denial.0.0, Denial::REMINDER, reminder.0.word());
                if old != Word::NONE {
                    self.claim(old.object());
                }
                if !self.wait(denial.0, other, reminder.0) {
                    self.woken.push(reminder.0);
                }
                None
            }
            (value, _) => value.as_int().filter(|it| it.abs() <= Domain::LIMIT).map(Domain::single),
        };
        let Some(allowed) = excluded.and_then(|excluded| excluded.complement(self)) else {
            return Ok(());
        };
        let allowed = self.new_domain(allowed);
        let denied = |_| Clash(denial.statement(), Clash::DENIED);
        self.simplify(owner, (only.var(), allowed), &Seen::NOTHING).map_err(denied)?;
        denial.discard(self);
        Ok(())
    }
}
