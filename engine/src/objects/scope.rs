//! A *scope* is a space in which search can happen, or a root. It knows when it has nothing to
//! [run](super::activity), and keeps what search needs to know of it.

use deepguard_spaces::raw::{Link, Mutator, Object, Space, Word};

use super::place::Place;
use super::port::Stream;
use super::space::Situation;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Scope(pub Space);

impl Scope {
    pub(super) const ACTIVE: usize = Space::RUST_AGENTS + 1;
    /// The places of the agents that search, in program order.
    pub const AGENDA: usize = Scope::ACTIVE + 1;
    /// The tasks that wait for the alternative's turn, and `SPENT` once that has come.
    pub const PARKED: usize = Scope::ACTIVE + 2;
    /// The link of the suspended list from which on nothing depends on the outside.
    pub const VERIFIED: usize = Scope::ACTIVE + 3;
    /// The link at which a dependency was last found.
    pub const WITNESS: usize = Scope::ACTIVE + 4;
    /// The open [streams](super::port::Stream) whose home it is.
    pub const STREAMS: usize = Scope::ACTIVE + 5;
    /// A place of the agenda before which there is no candidate, or `NONE`.
    pub const CURSOR: usize = Scope::ACTIVE + 6;
    const DEEP_CHOICES: usize = Scope::ACTIVE + 7;
    pub(super) const END: usize = Scope::ACTIVE + 8;

    /// Those fields in a new scope.
    pub(super) const NEW: [Word; Scope::END - Scope::ACTIVE] = {
        let (zero, none) = (Word::ZERO, Word::NONE);
        [zero, none, Word::SPENT, none, none, none, none, zero]
    };
    /// The ones that a retired scope lets go of.
    pub(super) const LISTS: [usize; 5] =
        [Scope::AGENDA, Scope::VERIFIED, Scope::WITNESS, Scope::STREAMS, Scope::CURSOR];

    #[inline]
    pub fn object(self) -> Object {
        self.0.0
    }

    #[inline]
    pub fn outer(self) -> Option<Scope> {
        (self.0.depth() > 0).then(|| self.0.choice().space().scope())
    }

    #[inline]
    pub fn has_its_turn(self) -> bool {
        self.object().load(Scope::PARKED) == Word::SPENT
    }

    /// This scope and those around it, up to the root.
    pub fn enclosing(self) -> impl Iterator<Item = Scope> {
        std::iter::successors(Some(self), |scope| scope.outer())
            .take_while(|scope| scope.0.depth() > 0)
    }

    /// Whether it runs early for a choice that may not need it.
    pub fn is_speculative(self) -> bool {
        self.enclosing().any(|it| it.0.choice().mode().wants_first() && !it.has_its_turn())
    }

    /// The alternatives after this one.
    pub fn successors(self) -> impl Iterator<Item = Scope> {
        let places = Place::walk(self.object().get(Space::PLACE));
        places.map(|(_, space)| Scope(Space::from_word(space))).filter(move |&other| other != self)
    }

    /// Takes the parked tasks of an alternative whose turn has not come.
    pub fn take_early(self, m: &mut Mutator) -> Word {
        let parked = self.object().load(Scope::PARKED);
        let is_ours = parked.is_pointer()
            && m.replace_immediate(self.object(), Scope::PARKED, parked, Word::NONE);
        if is_ours { parked } else { Word::NONE }
    }

    pub fn streams(self) -> impl Iterator<Item = Stream> {
        Link::items(self.object().load(Scope::STREAMS)).map(Stream)
    }

    /// False only if none of its don't-know choices has guards in spaces that could be searched early.
    #[inline]
    pub fn may_have_deep_choices(self) -> bool {
        self.object().load(Scope::DEEP_CHOICES) != Word::ZERO
    }

    pub fn set_deep_choices(self, m: &mut Mutator, may_have: bool) {
        if self.may_have_deep_choices() != may_have {
            m.store_immediate(self.object(), Scope::DEEP_CHOICES, Word::small(may_have.into()));
        }
    }

    /// `place`, which is in its agenda, has just been taken by a candidate or a choice.
    #[inline]
    pub fn note_candidate(self, m: &mut Mutator, place: Place) {
        if place.is_passed() {
            m.store_immediate(self.object(), Scope::CURSOR, Word::NONE);
        }
    }

    /// A tell has no place in program order, so its choice goes before all others.
    pub fn first_place(self, m: &mut Mutator) -> Place {
        loop {
            let agenda = self.object().load(Scope::AGENDA);
            let place = Place::new(m, Word::ZERO, agenda);
            place.set_passed(m, true);
            if m.replace(self.object(), Scope::AGENDA, agenda, place.0.word()) {
                return place;
            }
        }
    }
}
