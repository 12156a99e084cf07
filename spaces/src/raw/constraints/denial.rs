//! Negative constraints.
//!
//! A denial is a *passive* space below its owner that holds the equations and runs no agents. If it
//! becomes entailed its owner fails, and if it fails it is gone. Negative constraints are independent
//! (Theorem 8 of the FT paper), so nothing else has to be checked.
//!
//! A guard below the owner can entail the equations only by constraining the variables that they
//! bind. So those are marked, and such a guard *inherits* the denial: it gets a passive space of its
//! own with the same equations. A denial inherits too, from the spaces above its owner, and so
//! fails where the context already denies as much. Inheritance goes no deeper than that.

use super::change::Seen;
use super::exclusion::REMINDER;
use crate::raw::store::index::Index;
use crate::raw::store::variable::{Shared, State};
use crate::raw::{Binding, Clash, Kind, Mutator, Object, Space, Word};

/// A negative constraint, as one space has simplified it.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Denial(pub(crate) Space);

/// What a denial has in common with the copies that its *heirs*, the spaces that inherit it, hold.
#[derive(Clone, Copy)]
pub(crate) struct Lineage(Object);

impl Lineage {
    const STATEMENT: usize = 0;
    /// An index of the spaces that have inherited it.
    pub(crate) const HEIRS: usize = 1;

    fn heirs(self) -> Index {
        Index(self.0.load(Lineage::HEIRS))
    }
}

impl Denial {
    const LINEAGE: usize = Space::CLIENT;
    pub(crate) const IS_INHERITED: usize = Space::CLIENT + 1;
    /// A [`Standing`](super::witness::Standing).
    pub(crate) const STANDING: usize = Space::CLIENT + 2;
    /// See [`Denial::begin_tell`].
    pub(crate) const TELLS: usize = Space::CLIENT + 3;
    /// Its latest [`REMINDER`], or `NONE`.
    pub(crate) const REMINDER: usize = Space::CLIENT + 4;

    /// The passive space. Its [bindings](Space::bindings) are what must not all become true, its
    /// own variables are the local ones, and terms in them are to be looked at from there.
    pub fn view(self) -> Space {
        self.0
    }

    /// What was given to [`Mutator::deny`].
    pub fn statement(self) -> Word {
        self.lineage().0.get(Lineage::STATEMENT)
    }

    fn lineage(self) -> Lineage {
        Lineage(self.0.0.object_at(Denial::LINEAGE))
    }

    fn is_inherited(self) -> bool {
        self.0.0.get(Denial::IS_INHERITED) != Word::ZERO
    }

    /// Ends a denial whose owner is being committed. Returns what the parent has to deny.
    pub(crate) fn hand_over(self, m: &mut Mutator) -> Option<Word> {
        (m.fail(self.0, |_, _| {}) && !self.is_inherited()).then(|| self.statement())
    }

    pub(crate) fn owner(self) -> Space {
        self.0.owner().expect("a denial is a passive space")
    }
}

impl Space {
    fn passives(self) -> impl Iterator<Item = Denial> {
        self.all_children().filter(|child| child.is_passive()).map(Denial)
    }

    /// The denials that were told in this space and still say something, newest first.
    pub fn denials(self) -> impl Iterator<Item = Denial> {
        self.passives().filter(|denial| !denial.is_inherited())
    }

    /// The denials of this space and its ancestors that still say something here, oldest first
    /// within each space.
    pub fn visible_denials(self) -> Vec<Denial> {
        let is_innermost = |denial: &Denial| {
            let heir = denial.lineage().heirs().innermost(self).map(|heir| Binding(heir).site());
            heir.is_none_or(|heir| !heir.is_open() || heir.depth() <= denial.owner().depth())
        };
        let spaces = std::iter::successors(Some(self), |space| space.parent());
        let mut denials: Vec<_> = spaces.flat_map(Space::passives).filter(is_innermost).collect();
        denials.reverse();
        denials
    }

    /// The situated bindings of this space's denials, inherited ones included. With
    /// [`Space::bindings`], these are all the ways in which the store can wake the space.
    pub fn denied_bindings(self) -> impl Iterator<Item = Binding> {
        let with_inherited = |denial: Denial| denial.0.passives().chain([denial]);
        self.passives().flat_map(with_inherited).flat_map(|denial| denial.0.bindings())
    }

    /// The innermost space whose denials this one inherits. Two denials of one space must not
    /// inherit each other, or each could be discarded in favour of the other.
    pub(crate) fn inherits_from(self) -> Option<Space> {
        match self.owner() {
            None => self.parent(),
            Some(_) if Denial(self).is_inherited() => None,
            Some(owner) => owner.parent(),
        }
    }
}

impl Word {
    /// The equations of a [statement](Mutator::new_statement), or `None` for any other word.
    pub fn denied_equations(self) -> Option<impl ExactSizeIterator<Item = [Word; 2]>> {
        let statement = self.as_object(Kind::STATEMENT)?;
        let sides = 1 + statement.get(0).int() as usize..statement.length();
        Some(sides.step_by(2).map(move |at| [statement.get(at), statement.get(at + 1)]))
    }
}

impl Mutator {
    /// The statement that no values of `locals` satisfy all of `equations`, each of which is as for
    /// [`Mutator::impose`]. The locals are new variables that are used nowhere else.
    ///
    /// It is an immutable [`Kind::STATEMENT`]: the number of locals, the locals, then the sides.
    pub fn new_statement(&mut self, locals: &[Word], equations: &[(Word, Word)]) -> Word {
        let sides = equations.iter().flat_map(|&(term, value)| [term, value]);
        let parts: Vec<Word> = locals.iter().copied().chain(sides).collect();
        self.object_of(Kind::STATEMENT, &[Word::small(locals.len() as i64)], &parts).word()
    }

    /// Tells a [statement](Mutator::new_statement). Otherwise as [`Mutator::tell`].
    pub fn deny(&mut self, space: Space, statement: Word) -> Result<(), Clash> {
        let lineage = Lineage(self.new_object(Kind::LINEAGE, [statement, Index::EMPTY.0]));
        self.instantiate(space, lineage, false)
    }

    fn instantiate(
        &mut self,
        owner: Space,
        lineage: Lineage,
        is_inherited: bool,
    ) -> Result<(), Clash> {
        let standing = Denial::first_standing(self, owner, is_inherited);
        let fields =
            [lineage.0.word(), Word::small(is_inherited.into()), standing, Word::ZERO, Word::NONE];
        let denial = Denial(self.new_passive(owner, &fields));
        // This count stands for the equations that are yet to be told.
        self.add(denial.0.0, Space::OUTER, 1);
        denial.begin_tell(self);
        let statement = denial.statement().object();
        let first = 1 + statement.get(0).int() as usize;
        (1..first).for_each(|local| self.rename(denial.0, statement.get(local)));
        let told = (first..statement.length()).step_by(2).try_for_each(|at| {
            self.simplify(denial.0, (statement.get(at), statement.get(at + 1)), &Seen::NOTHING)
        });
        self.conclude(denial, told)
    }

    /// Makes `local` stand for a new variable of `space`, so that all heirs can share one statement.
    /// The binding is born spent: it is not counted, and never told again.
    fn rename(&mut self, space: Space, local: Word) {
        let own = self.new_var(space);
        let binding = Binding::new(self, local, space, own);
        self.claim(binding.0);
        while let Some(state) = local.is_var().then(|| State::of(local)).flatten() {
            let shared = Shared::of(self, state);
            let Some(bindings) = shared.bindings.with_unrelated(self, binding.0) else { return };
            let next = Shared { bindings, ..shared }.write(self);
            if self.advance(local, state, next.content()) {
                return;
            }
        }
    }

    /// Wakes a job that has `heir` inherit the denial in `passive`, unless it has had one.
    pub(crate) fn inherit(&mut self, heir: Space, passive: Space) {
        let lineage = Denial(passive).lineage();
        loop {
            let heirs = lineage.heirs();
            if !passive.is_open() || heirs.get(heir).is_some() {
                return;
            }
            let job = Binding::job(self, heir, lineage.0.word());
            let more = heirs.with(self, job.0);
            if self.replace(lineage.0, Lineage::HEIRS, heirs.0, more.0) {
                return self.wake_job(job);
            }
        }
    }

    pub(crate) fn wake_job(&mut self, job: Binding) {
        self.add(job.site().0, Space::OUTER, 1);
        self.woken.push(job.0);
    }

    /// [`Mutator::retell`] for a binding that has a stamp.
    #[inline(never)]
    pub(crate) fn retell_stamped(&mut self, binding: Binding, stamp: i64) -> Result<(), Clash> {
        let site = binding.site();
        let denial = site.is_passive().then_some(Denial(site));
        if !site.is_open() {
            return Ok(());
        }
        denial.into_iter().for_each(|denial| denial.begin_tell(self));
        if !self.claim(binding.0) {
            return denial.map_or(Ok(()), |denial| self.review(denial));
        }
        let told = match binding.value().as_object(Kind::LINEAGE) {
            Some(lineage) => self.instantiate(site, Lineage(lineage), true),
            None if binding.value() == REMINDER => {
                self.add(site.0, Space::OUTER, 1);
                Ok(())
            }
            None => {
                let seen = Seen { serial: binding.serial(), stamp };
                self.simplify(site, (binding.var(), binding.value()), &seen)
            }
        };
        match denial {
            Some(denial) => self.conclude(denial, told),
            None => told.map(|()| _ = self.add(site.0, Space::OUTER, -1)),
        }
    }

    /// Ends a tell that has not decided the denial. Even one that did nothing has kept others from looking.
    fn review(&mut self, denial: Denial) -> Result<(), Clash> {
        self.end_tell(denial);
        self.exclude_if_unary(denial)
    }

    /// Acts on the result of a tell in a denial: a clash discards it, and entailment violates it.
    /// The clash that is returned is for the nearest space that is not passive.
    fn conclude(&mut self, denial: Denial, told: Result<(), Clash>) -> Result<(), Clash> {
        if let Err(Clash(a, b)) = told {
            // Sets are the engine's to compare, so it gets the statement as a waiter of the owner.
            let is_about_sets = [a, b].iter().all(|side| side.as_object(Kind::SET).is_some());
            if is_about_sets && !denial.is_inherited() && denial.0.is_open() {
                self.woken.push(denial.statement().object());
            }
            denial.discard(self);
        } else if self.add(denial.0.0, Space::OUTER, -1) > 0 || !denial.0.is_open() {
            return self.review(denial);
        } else if denial.owner().is_passive() {
            Denial(denial.owner()).discard(self);
        } else {
            return Err(Clash(denial.statement(), Clash::DENIED));
        }
        Ok(())
    }
}
