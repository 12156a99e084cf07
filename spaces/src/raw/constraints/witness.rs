//! Whether a denial keeps its *owner*, the space that was told it, from being entailed.
//!
//! A denial that is still open is not implied by the context, so it *counts* among the owner's situated
//! bindings. The exception is one that involves an unbound variable of the owner without a domain: that has
//! infinitely many values whatever the outer variables are, and some avoid all its denials. Such a variable is a
//! *witness* that the denial can be met, until the owner tells something about it. The tell that does
//! so counts the denial again before it ends, so the owner never seems entailed in between.
//!
//! Tells in one denial can overlap, and each hides bindings while it runs. So the last of them to end
//! looks for a witness.

use rustc_hash::FxHashSet;

use super::attributes::Attributes;
use crate::raw::store::variable::{Shared, State};
use crate::raw::{Binding, Denial, Description, Link, Mutator, Space, Word};

/// Whether a denial counts against its owner, and why.
#[derive(Clone, Copy)]
pub(crate) enum Standing {
    /// It never counts: it is inherited, belongs to a root, or has been discarded.
    Exempt,
    /// It does not count while its witness stays as it is.
    Witnessed,
    /// It counts, and a witness is to be sought once no tell in it is under way.
    Unchecked,
    /// It counts until it is discarded, being a constraint on outer variables and on those with domains.
    Counted,
}

impl Standing {
    pub(crate) const fn word(self) -> Word {
        Word::small(self as i64)
    }
}

/// [`Denial::TELLS`] is this times the number of tells that have ever begun, plus the number under
/// way. One read thus shows both that none is running and that none has run since an earlier read.
pub(super) const BEGUN: i64 = 1 << 20;

enum Finding {
    Witness(Word, State),
    /// A binding is about to be told again.
    Unsettled,
    Nothing,
}

impl Denial {
    /// Counts a new denial, if it has to be.
    pub(crate) fn first_standing(m: &mut Mutator, owner: Space, is_inherited: bool) -> Word {
        if is_inherited || owner.depth() == 0 {
            return Standing::Exempt.word();
        }
        m.count_constraints(owner, 1);
        Standing::Unchecked.word()
    }

    fn transition(self, m: &mut Mutator, from: Standing, to: Standing) -> bool {
        m.replace_immediate(self.0.0, Denial::STANDING, from.word(), to.word())
    }

    fn count(self, m: &mut Mutator, change: i64) {
        m.count_constraints(self.owner(), change);
    }

    /// Notes that a tell in the denial is under way, until [`Mutator::end_tell`].
    pub(crate) fn begin_tell(self, m: &mut Mutator) {
        m.add(self.0.0, Denial::TELLS, BEGUN + 1);
    }

    /// Ends a denial that can no longer be violated.
    pub(crate) fn discard(self, m: &mut Mutator) {
        m.fail(self.0, |_, _| {});
        let standing = m.swap_immediate(self.0.0, Denial::STANDING, Standing::Exempt.word());
        if standing == Standing::Unchecked.word() || standing == Standing::Counted.word() {
            self.count(m, -1);
        }
    }

    /// Looks for a variable of the owner that is constrained here, or lies inside an outer one.
    fn find_witness(self) -> Finding {
        let (view, owner) = (self.0, self.owner());
        let (mut finding, mut met, mut terms) =
            (Finding::Nothing, FxHashSet::default(), Vec::new());
        let is_free = |state: State| state.home() == owner && state.domain(owner).is_none();
        for binding in view.bindings() {
            let var = binding.var();
            match var.is_var().then(|| State::of(var)).flatten() {
                Some(state) if !is_free(state) => terms.push(binding.value()),
                Some(state) if is_in_place(binding, state) => return Finding::Witness(var, state),
                _ => finding = Finding::Unsettled,
            }
        }
        while let Some(term) = terms.pop().map(|term| view.deref(term)) {
            if term.is_constant() || !met.insert(term) {
                continue;
            }
            if !term.is_var() {
                terms.extend(term.subterms());
                continue;
            }
            match State::of(term) {
                Some(state) if is_free(state) => return Finding::Witness(term, state),
                Some(state) if state.home() == view => terms.extend(view.descriptions(term)),
                Some(_) => {}
                None => terms.push(term),
            }
        }
        finding
    }
}

fn is_in_place(binding: Binding, state: State) -> bool {
    let index = match Description::of(binding.value()) {
        Some(description) => Attributes::of(state).facts(description).below,
        None if state.is_constrained() => Shared::read(state.0).bindings,
        None => return false,
    };
    index.get(binding.site()) == Some(binding.0)
}

impl Mutator {
    /// Notes that a tell in the denial has ended. If no other is under way and the denial is
    /// `Unchecked`, looks for a witness, and makes it `Witnessed` or `Counted`.
    pub(crate) fn end_tell(&mut self, denial: Denial) {
        let object = denial.0.0;
        let mut tells = self.add(object, Denial::TELLS, -1);
        while tells % BEGUN == 0 && object.load(Denial::STANDING) == Standing::Unchecked.word() {
            self.skip_spent_bindings(denial.0);
            match denial.find_witness() {
                Finding::Witness(var, state) if !self.adopt_witness(denial, var, state) => {}
                // A tell that began meanwhile may have hidden something. It looks for itself.
                Finding::Nothing if self.add(object, Denial::TELLS, 0) == tells => {
                    denial.transition(self, Standing::Unchecked, Standing::Counted);
                    return;
                }
                _ => return,
            }
            tells = self.add(object, Denial::TELLS, 0);
        }
    }

    /// Keeps one search from passing the same spent bindings as the last.
    fn skip_spent_bindings(&mut self, space: Space) {
        let list = space.0.load(Space::BINDINGS);
        let link = Link::unspent_part(list);
        if link != list {
            self.replace(space.0, Space::BINDINGS, list, link);
        }
    }

    /// Makes `var` the witness. False if the denial is still `Unchecked`, because `var` is no longer in `state`.
    fn adopt_witness(&mut self, denial: Denial, var: Word, state: State) -> bool {
        if !denial.transition(self, Standing::Unchecked, Standing::Witnessed) {
            return true;
        }
        let woken = self.woken.len();
        let (mut shared, mut attributes) = (Shared::of(self, state), Attributes::of(state));
        if !state.is_constrained() {
            shared.wake_everyone(self);
        }
        attributes.witnessed = self.new_link(denial.0.0, attributes.witnessed).0.word();
        let next = attributes.write(self, shared, false);
        if !self.advance(var, state, next.content()) {
            self.woken.truncate(woken);
            if denial.transition(self, Standing::Witnessed, Standing::Unchecked) {
                return false;
            }
        }
        denial.count(self, -1);
        true
    }

    /// Counts the denial in `passive` again, because its witness has changed.
    pub(crate) fn revoke_witness(&mut self, passive: Space) {
        let denial = Denial(passive);
        denial.count(self, 1);
        if denial.transition(self, Standing::Witnessed, Standing::Unchecked) {
            // An empty tell, whose end looks for another witness.
            let job = Binding::job(self, passive, Word::NIL);
            self.wake_job(job);
        } else {
            denial.count(self, -1);
        }
    }
}
