//! Choices whose guards run in spaces, and aggregates, which collect where a choice commits.

use deepguard_spaces::raw::{Link, Mutator, Object, Space, Word};
use deepguard_syntax::kernel::GuardOp;

use super::goal::Goal;
use super::place::Place;
use super::space::Situation;
use crate::objects::{frames, kinds};

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Aggregate {
    /// The list of the solutions, in program order.
    Ordered,
    /// The list of the solutions, as they are found.
    Unordered,
    Count,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum ChoiceMode {
    Clauses(GuardOp),
    Aggregate(Aggregate),
    /// The alternatives are the root of a computation and its copies.
    Answers,
    /// The one alternative is a first-class space.
    FirstClass,
    /// The one alternative is a [hypothesis](crate::agent::Hypothesis).
    Hypothesis,
}

impl ChoiceMode {
    const ALL: [ChoiceMode; 11] = [
        ChoiceMode::Clauses(GuardOp::Conditional),
        ChoiceMode::Clauses(GuardOp::Commit),
        ChoiceMode::Clauses(GuardOp::Wait),
        ChoiceMode::Clauses(GuardOp::QuietWait),
        ChoiceMode::Clauses(GuardOp::Cut),
        ChoiceMode::Aggregate(Aggregate::Ordered),
        ChoiceMode::Aggregate(Aggregate::Unordered),
        ChoiceMode::Aggregate(Aggregate::Count),
        ChoiceMode::Answers,
        ChoiceMode::FirstClass,
        ChoiceMode::Hypothesis,
    ];

    fn word(self) -> Word {
        Word::small(ChoiceMode::ALL.iter().take_while(|&&mode| mode != self).count() as i64)
    }

    #[inline]
    pub fn is_dont_know(self) -> bool {
        matches!(self, ChoiceMode::Clauses(GuardOp::Wait | GuardOp::QuietWait))
    }

    /// Whether an alternative matters only once those before it are gone.
    pub fn wants_first(self) -> bool {
        matches!(
            self,
            ChoiceMode::Answers | ChoiceMode::Clauses(GuardOp::Conditional | GuardOp::Cut)
        )
    }

    /// Whether the copy from a split waits for its turn. That keeps a search depth-first.
    pub fn is_lazy(self) -> bool {
        self.wants_first() || matches!(self, ChoiceMode::Aggregate(_))
    }
}

/// It is spent once it has committed or run out of alternatives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Choice(pub Object);

impl Choice {
    const SPACE: usize = 1;
    const MODE: usize = 2;
    /// The call that it stands for, as a goal that goes on with the clauses that have no space yet.
    pub const CALL: usize = 3;
    /// The places of the alternatives, in order.
    pub const FIRST: usize = 4;
    pub const ALTERNATIVES: usize = 5;
    /// What an aggregate has collected: the open end of its list, or its count.
    pub const RESULT: usize = 6;

    pub fn new(
        m: &mut Mutator,
        space: Space,
        mode: ChoiceMode,
        call: Word,
        result: Word,
    ) -> Choice {
        if mode.is_dont_know() {
            space.scope().set_deep_choices(m, true);
        }
        let fields = [Word::ZERO, space.word(), mode.word(), call, Word::NONE, Word::ZERO, result];
        Choice(m.new_object(kinds::CHOICE, fields))
    }

    #[inline]
    pub fn space(self) -> Space {
        self.0.space_at(Choice::SPACE)
    }

    #[inline]
    pub fn mode(self) -> ChoiceMode {
        ChoiceMode::ALL[self.0.get(Choice::MODE).int() as usize]
    }

    /// `None` once the choice is spent.
    pub fn call(self) -> Option<Goal> {
        Some(self.0.load(Choice::CALL))
            .filter(|&call| call != Word::NONE)
            .map(|call| Goal(call.object()))
    }

    /// Changes the number of alternatives and returns it, ordering this thread among all that do.
    #[inline]
    pub fn count(self, m: &mut Mutator, change: i64) -> i64 {
        m.add(self.0, Choice::ALTERNATIVES, change)
    }

    pub fn alternatives(self) -> impl Iterator<Item = Space> {
        Place::walk(self.0.load(Choice::FIRST)).map(|(_, space)| Space::from_word(space))
    }

    /// The first alternative. The list is shortened to start there.
    pub fn first(self, m: &mut Mutator) -> Option<Space> {
        let list = self.0.load(Choice::FIRST);
        let (place, space) = Place::walk(list).next()?;
        if place.0.word() != list {
            m.store(self.0, Choice::FIRST, place.0.word());
        }
        Some(Space::from_word(space))
    }

    /// Puts a new space before the other alternatives of a choice that is not yet shared.
    pub fn prepend(self, m: &mut Mutator, space: Space) {
        let place = Place::new(m, space.word(), self.0.get(Choice::FIRST)).0.word();
        space.0.init(Space::PLACE, place);
        self.0.init(Choice::FIRST, place);
        self.0.init(Choice::ALTERNATIVES, Word::small(self.0.get(Choice::ALTERNATIVES).int() + 1));
    }

    /// Puts a `new` space just before an alternative in which the caller is at work. The list is linked
    /// one way, so it takes over the place of that one. Another thread may see that one twice.
    pub fn insert_before(self, m: &mut Mutator, alternative: Space, new: Space) {
        let old = Place(alternative.0.get(Space::PLACE).object());
        new.0.init(Space::PLACE, old.0.word());
        self.count(m, 1);
        let next = Place::new(m, alternative.word(), old.0.load(Link::NEXT)).0.word();
        m.store(alternative.0, Space::PLACE, next);
        m.store(old.0, Link::NEXT, next);
        old.occupy(m, new.0);
    }

    /// The frame that makes a worker look at the choice again.
    pub fn review(self) -> [Word; 2] {
        frames::frame(&frames::REVIEW, self.0.word())
    }
}

/// Fails a space without telling its choice.
pub fn prune(m: &mut Mutator, space: Space) {
    m.fail(space, |m, space| space.retire(m));
}
