//! First-class spaces, as in Oz: what one is made of.
//!
//! Such a space hangs from a choice that is spent from birth, and is reached through a port. Until
//! it is stable it is also an agent of its parent, in the form of a second, *pending* choice. So a
//! guard is solved only when all the spaces that it made are stable, and can commit with them.

use deepguard_code::ClauseIndex;
use deepguard_spaces::raw::{Mutator, Object, Space, Word};

use super::choice::{Choice, ChoiceMode, prune};
use super::place::Place;
use super::space::{Birth, Situation};
use crate::objects::kinds;

/// The content of the port that stands for a first-class space.
#[derive(Clone, Copy)]
pub struct FirstClass(pub Object);

impl FirstClass {
    /// One while an agent operates on the space.
    const LOCK: usize = 0;
    /// `NONE` once the space is merged, and in a copy of one that has failed.
    pub const SPACE: usize = 1;
    /// The answer to `ask_space`: a variable of the parent until the space is stable.
    pub const STATUS: usize = 2;
    /// The last pending choice, or `NONE`.
    pub const PENDING: usize = 3;
    const PARENT: usize = 4;

    pub fn of(content: Word) -> Option<FirstClass> {
        content.as_object(kinds::FIRST_CLASS).map(FirstClass)
    }

    /// A handle in `parent`, and the way to make its space.
    pub fn new(m: &mut Mutator, parent: Space, status: Word) -> (FirstClass, Birth) {
        let handle = FirstClass(m.new_object(
            kinds::FIRST_CLASS,
            [Word::ZERO, Word::NONE, status, Word::NONE, parent.word()],
        ));
        let choice = Choice::new(m, parent, ChoiceMode::FirstClass, Word::NONE, handle.0.word());
        m.claim(choice.0);
        (handle, Birth { choice, clause: ClauseIndex::FIRST, is_scope: true })
    }

    /// Completes a new handle with the space born to it.
    pub fn adopt(self, m: &mut Mutator, space: Space) {
        space.choice().prepend(m, space);
        self.0.init(FirstClass::SPACE, space.word());
    }

    /// The handle of a first-class space's own choice or pending one.
    pub fn behind(choice: Choice) -> FirstClass {
        FirstClass(choice.0.get(Choice::RESULT).object())
    }

    /// The answer to `ask_space`, or a variable of the parent.
    pub fn status(self) -> Word {
        self.0.load(FirstClass::STATUS)
    }

    pub fn parent(self) -> Space {
        Space::from_word(self.0.get(FirstClass::PARENT)).resolved()
    }

    /// Completes a new pending choice, and publishes it.
    pub fn set_pending(self, m: &mut Mutator, pending: Choice) {
        let space = self.0.load(FirstClass::SPACE);
        if space != Word::NONE {
            pending.0.init(Choice::FIRST, Place::new(m, space, Word::NONE).0.word());
        }
        m.store(self.0, FirstClass::PENDING, pending.0.word());
    }

    /// `None` unless the space is open.
    pub fn space(self) -> Option<Space> {
        let word = self.0.load(FirstClass::SPACE);
        (word != Word::NONE).then(|| Space::from_word(word)).filter(|space| space.is_open())
    }

    /// `None` unless the space is an agent of its parent.
    pub fn pending(self) -> Option<Choice> {
        let word = self.0.load(FirstClass::PENDING);
        (word != Word::NONE).then(|| Choice(word.object())).filter(|choice| !choice.0.is_spent())
    }

    pub fn try_lock(self, m: &mut Mutator) -> bool {
        m.replace_immediate(self.0, FirstClass::LOCK, Word::ZERO, Word::small(1))
    }

    pub fn unlock(self, m: &mut Mutator) {
        m.store_immediate(self.0, FirstClass::LOCK, Word::ZERO);
    }

    /// Nobody can reach the port. A space that is not stable stays, as any waiting agent does.
    pub fn abandon(self, m: &mut Mutator) {
        if let Some(space) = self.space().filter(|_| self.pending().is_none()) {
            prune(m, space);
        }
    }
}

/// Whether a pending choice waits to merge its space. Of the operations only that one has a place.
pub fn is_merging(pending: Choice) -> bool {
    pending.call().is_some_and(|call| call.proc().traits.searches)
}
