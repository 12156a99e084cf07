//! A *place* is a position in an ordered list. Places keep alternatives and agents in program order.

use deepguard_spaces::raw::{Kind, Link, Mutator, Object, Word};

/// A position in an ordered list: an alternative's in its choice, or an agent's in its scope. Only
/// its owner adds places after it, so the order does not depend on who runs first.
#[derive(Clone, Copy)]
pub struct Place(pub Object);

impl Place {
    /// Not zero if the [cursor](super::Scope::CURSOR) of its agenda may lie beyond it.
    const IS_PASSED: usize = 2;

    /// `occupant` is a space, a goal, a choice, or zero for an agent that has not waited yet.
    #[inline]
    pub fn new(m: &mut Mutator, occupant: Word, next: Word) -> Place {
        Place(m.new_object(Kind::PLACE, [occupant, next, Word::ZERO]))
    }

    #[inline]
    pub fn fork(self, m: &mut Mutator, occupant: Word) -> Place {
        let fields = [occupant, self.0.load(Link::NEXT), self.0.load(Place::IS_PASSED)];
        let place = Place(m.new_object(Kind::PLACE, fields));
        m.store(self.0, Link::NEXT, place.0.word());
        place
    }

    #[inline]
    pub fn occupy(self, m: &mut Mutator, occupant: Object) {
        m.store(self.0, Link::ITEM, occupant.word());
    }

    #[inline]
    pub fn is_passed(self) -> bool {
        self.0.load(Place::IS_PASSED) != Word::ZERO
    }

    #[inline]
    pub fn set_passed(self, m: &mut Mutator, is_passed: bool) {
        if self.is_passed() != is_passed {
            m.store_immediate(self.0, Place::IS_PASSED, Word::small(is_passed.into()));
        }
    }

    /// Takes the place out of its list. From the next collection on, a word that named it names
    /// what followed it.
    #[inline]
    pub fn release(self, m: &mut Mutator) {
        m.store_immediate(self.0, Link::ITEM, Word::SPENT);
    }

    /// The places from `list` on that have not been released, with their occupants.
    #[inline]
    pub fn walk(mut list: Word) -> impl Iterator<Item = (Place, Word)> {
        std::iter::from_fn(move || {
            while list != Word::NONE {
                let place = Place(list.object());
                let occupant = place.0.load(Link::ITEM);
                list = place.0.load(Link::NEXT);
                if occupant != Word::SPENT {
                    return Some((place, occupant));
                }
            }
            None
        })
    }
}
