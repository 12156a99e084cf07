//! Scopes, and the count of activity that finds them idle.
//!
//! A *scope* is a space in which search can happen, or a root. It counts the activations and tasks
//! in it and in the plain spaces below it, and each scope below that is active. Plain spaces count
//! nothing, so waking a determinate guard costs the same at any depth.

use deepguard_spaces::raw::{Link, Mutator, Object, Space, Word};

use super::place::Place;
use super::port::Stream;
use super::space::Situation;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Scope(pub Space);

/// Set in the count by every entry, and cleared by whoever is about to inspect the scope. If it is
/// still clear afterwards, nothing ran meanwhile.
const DISTURBED: i64 = 1 << 40;

pub(super) const IDLE: Word = Word::ZERO;

const ALONE: Word = Word::small(1);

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

    #[inline]
    pub fn object(self) -> Object {
        self.0.0
    }

    #[inline]
    pub fn outer(self) -> Option<Scope> {
        (self.0.depth() > 0).then(|| self.0.choice().space().scope())
    }

    /// Counts one more, unless the count is zero and `from_idle` is false. Returns the old count.
    #[inline]
    fn count_up(self, from_idle: bool) -> i64 {
        loop {
            let old = self.object().load(Scope::ACTIVE);
            let new = Word::small((old.int() + 1) | DISTURBED);
            if old == IDLE && !from_idle || self.object().replace_immediate(Scope::ACTIVE, old, new)
            {
                return old.int() & !DISTURBED;
            }
        }
    }

    /// Counts one more activation or task. Idle scopes are entered from the outside in, so an active
    /// scope is always counted in the next.
    #[inline]
    pub fn enter(self) {
        if self.count_up(false) == 0 {
            self.enter_idle();
        }
    }

    fn enter_idle(self) {
        let mut idle: smallvec::SmallVec<[Scope; 4]> = smallvec::smallvec![self];
        let mut outer = self.outer();
        while let Some(scope) = outer.filter(|scope| scope.count_up(false) == 0) {
            idle.push(scope);
            outer = scope.outer();
        }
        while let Some(scope) = idle.pop() {
            if let (1.., Some(outer)) = (scope.count_up(true), outer) {
                // Another thread has entered meanwhile, and the scope is counted once already.
                outer.leave_to_others();
            }
            outer = Some(scope);
        }
    }

    /// Counts one less, for a caller that is still counted otherwise.
    #[inline]
    pub fn leave_to_others(self) {
        self.object().add(Scope::ACTIVE, -1);
    }

    /// For the thread in [`Scope::leave`]: whether nobody has entered since it began to look.
    pub fn is_undisturbed(self) -> bool {
        // A swap reads the latest value, where a load need not.
        self.object().replace_immediate(Scope::ACTIVE, ALONE, ALONE)
    }

    /// Counts one activation or task less. The last to leave calls `inspect` first, while it is still
    /// counted, so that the scopes outside wait for what it finds.
    #[inline]
    pub fn leave(mut self, mut inspect: impl FnMut(Scope)) {
        loop {
            let (object, old) = (self.object(), self.object().load(Scope::ACTIVE));
            if old.int() & !DISTURBED > 1 {
                if object.replace_immediate(Scope::ACTIVE, old, Word::small(old.int() - 1)) {
                    return;
                }
            } else if old == ALONE || object.replace_immediate(Scope::ACTIVE, old, ALONE) {
                inspect(self);
                if object.replace_immediate(Scope::ACTIVE, ALONE, IDLE) {
                    let Some(outer) = self.outer() else { return self.0.status().notify() };
                    self = outer;
                }
            }
        }
    }

    pub fn is_idle(self) -> bool {
        self.object().load(Scope::ACTIVE) == IDLE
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

    /// The alternatives after this one.
    pub fn successors(self) -> impl Iterator<Item = Scope> {
        let places = Place::walk(self.object().get(Space::PLACE));
        places.map(|(_, space)| Scope(Space::from_word(space))).filter(move |&other| other != self)
    }

    /// Takes the parked tasks of an alternative whose turn has not come.
    pub fn take_early(self) -> Word {
        let parked = self.object().load(Scope::PARKED);
        let is_ours = parked.is_pointer()
            && self.object().replace_immediate(Scope::PARKED, parked, Word::NONE);
        if is_ours { parked } else { Word::NONE }
    }

    pub fn streams(self) -> impl Iterator<Item = Stream> {
        Link::items(self.object().load(Scope::STREAMS)).map(Stream)
    }

    /// A tell has no place in program order, so its choice goes before all others.
    pub fn first_place(self, m: &mut Mutator) -> Place {
        loop {
            let agenda = self.object().load(Scope::AGENDA);
            let place = Place::new(m, Word::ZERO, agenda);
            if m.replace(self.object(), Scope::AGENDA, agenda, place.0.word()) {
                return place;
            }
        }
    }
}
