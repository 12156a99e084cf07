//! Whether a denial counts against the quietness of its owner.
//!
//! A denial that has not vanished is not implied by the context, and counts. The exception is one
//! that involves an unbound variable of the owner: that has infinitely many values whatever the
//! outer variables are, and some avoid all its denials. Such a variable *excuses* the denial until
//! the owner tells something about it. The tell that does so counts the denial again before it ends,
//! so the owner never seems entailed in between.

use rustc_hash::FxHashSet;

use super::attributes::Profile;
use crate::raw::store::variable::{Shared, State};
use crate::raw::{Binding, Denial, Description, Link, Mutator, Space, Tag, Word};

#[derive(Clone, Copy)]
pub(crate) enum Standing {
    /// It is inherited, or a root's, or gone.
    Exempt,
    Excused,
    /// It counts, and is to be looked at when no tell in it is under way.
    Doubtful,
    /// It counts until it vanishes, being a constraint on outer variables alone.
    Counted,
}

impl Standing {
    pub(crate) const fn word(self) -> Word {
        Word::small(self as i64)
    }
}

/// [`Denial::TELLS`] counts the tells under way below this, and all that have begun above it.
const BEGUN: i64 = 1 << 20;

enum Finding {
    Excuse(Word, State),
    /// A binding is about to be told again.
    Unsettled,
    Nothing,
}

impl Denial {
    /// Counts a new denial, if it has to be.
    pub(crate) fn first_standing(owner: Space, is_inherited: bool) -> Word {
        if is_inherited || owner.depth() == 0 {
            return Standing::Exempt.word();
        }
        owner.0.add(Space::OUTER, 1);
        Standing::Doubtful.word()
    }

    fn turn(self, from: Standing, to: Standing) -> bool {
        self.0.0.replace_immediate(Denial::STANDING, from.word(), to.word())
    }

    fn count(self, change: i64) {
        self.owner().0.add(Space::OUTER, change);
    }

    /// Begins a tell in the denial.
    pub(crate) fn enter(self) {
        self.0.0.add(Denial::TELLS, BEGUN + 1);
    }

    pub(crate) fn vanish(self) {
        self.0.fail(|_| {});
        let standing = self.0.0.swap_immediate(Denial::STANDING, Standing::Exempt.word());
        if standing == Standing::Doubtful.word() || standing == Standing::Counted.word() {
            self.count(-1);
        }
    }

    /// Looks for a variable of the owner that is constrained here, or lies inside an outer one.
    fn find_excuse(self) -> Finding {
        let (view, owner) = (self.0, self.owner());
        let (mut finding, mut met, mut terms) =
            (Finding::Nothing, FxHashSet::default(), Vec::new());
        for binding in view.bindings() {
            let var = binding.var();
            match var.is_var().then(|| State::of(var)).flatten() {
                Some(state) if state.home() != owner => terms.push(binding.value()),
                Some(state) if is_in_place(binding, state) => return Finding::Excuse(var, state),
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
                Some(state) if state.home() == owner => return Finding::Excuse(term, state),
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
        Some(description) => Profile::of(state).facts(description).below,
        None if state.profile().is_some() => Shared::read(state.0).bindings,
        None => return false,
    };
    index.get(binding.site()) == Some(binding.0)
}

impl Mutator {
    /// Ends a tell in the denial. The last one to end settles a doubt.
    pub(crate) fn leave(&mut self, denial: Denial) {
        let object = denial.0.0;
        let mut tells = object.add(Denial::TELLS, -1);
        while tells % BEGUN == 0 && object.load(Denial::STANDING) == Standing::Doubtful.word() {
            self.skip_spent_bindings(denial.0);
            match denial.find_excuse() {
                Finding::Excuse(var, state) if !self.excuse(denial, var, state) => {}
                // A tell that began meanwhile may have hidden something. It looks for itself.
                Finding::Nothing if object.add(Denial::TELLS, 0) == tells => {
                    denial.turn(Standing::Doubtful, Standing::Counted);
                    return;
                }
                _ => return,
            }
            tells = object.add(Denial::TELLS, 0);
        }
    }

    /// Keeps one search from passing the same spent bindings as the last.
    fn skip_spent_bindings(&mut self, space: Space) {
        let list = space.0.load(Space::BINDINGS);
        let mut link = list;
        while link.is(Tag::Object) && link.object().get(Link::ITEM).object().is_spent() {
            link = link.object().load(Link::NEXT);
        }
        if link != list {
            self.replace(space.0, Space::BINDINGS, list, link);
        }
    }

    /// False if the denial is still in doubt, because `var` is no longer in `state`.
    fn excuse(&mut self, denial: Denial, var: Word, state: State) -> bool {
        if !denial.turn(Standing::Doubtful, Standing::Excused) {
            return true;
        }
        let woken = self.woken.len();
        let (mut shared, mut profile) = (Shared::of(self, state), Profile::of(state));
        if state.profile().is_none() {
            shared.wake_everyone(self);
        }
        profile.excused = self.new_link(denial.0.0, profile.excused).0.word();
        let next = Shared { profile: profile.write(self), ..shared }.write(self);
        if !self.advance(var, state, next.content()) {
            self.woken.truncate(woken);
            if denial.turn(Standing::Excused, Standing::Doubtful) {
                return false;
            }
        }
        denial.count(-1);
        true
    }

    /// The variable that excused the denial in `passive` has changed.
    pub(crate) fn recall(&mut self, passive: Space) {
        let denial = Denial(passive);
        denial.count(1);
        if denial.turn(Standing::Excused, Standing::Doubtful) {
            // A tell of nothing, which ends as any other does.
            let errand = Binding::errand(self, passive, Word::NIL);
            self.wake_errand(errand);
        } else {
            denial.count(-1);
        }
    }
}
