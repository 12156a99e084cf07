//! What the engine keeps in a space, and the count of activity that finds spaces idle.
//!
//! A *scope* is a space in which search can happen, or a root. It counts the activations and tasks
//! in it and in the plain spaces below it, and each scope below that is active. Plain spaces count
//! nothing, so waking a determinate guard costs the same at any depth.

use deepguard_spaces::raw::{Kind, Link, Mutator, Object, Space, Word};

use super::Machine;
use super::activation::TOKEN;
use super::choice::Choice;
use super::computation::Status;
use crate::code::ClauseIndex;

/// The engine's fields of a space.
pub trait Situation: Copy {
    /// The choice of which the space is an alternative. In the top space of a computation, the
    /// choice among its answers.
    const CHOICE: usize = Space::CLIENT;
    /// Its place in that choice.
    const PLACE: usize = Space::CLIENT + 1;
    const SCOPE: usize = Space::CLIENT + 2;
    const STATUS: usize = Space::CLIENT + 3;
    const CLAUSE: usize = Space::CLIENT + 4;
    /// The values that outlive the guard, in a tuple.
    const ENVIRONMENT: usize = Space::CLIENT + 5;
    /// Its goals and choices, newest first, apart from those that an activation has yet to hand over.
    const SUSPENDED: usize = Space::CLIENT + 6;
    /// The record of its Rust [agents](super::agent), once it has had one.
    const RESIDENTS: usize = Space::CLIENT + 7;

    fn choice(self) -> Choice;
    fn scope(self) -> Scope;
    fn as_scope(self) -> Option<Scope>;
    fn status<'a>(self) -> &'a Status;
    fn clause(self) -> ClauseIndex;
    /// `None` once the space is retired.
    fn environment(self) -> Option<Object>;
    fn suspended(self) -> Word;
    /// No agent is left in it.
    fn is_solved(self) -> bool;
    /// Lets go of all that a failed or committed space holds. Variables may keep the space itself.
    fn retire(self);
}

impl Situation for Space {
    #[inline]
    fn choice(self) -> Choice {
        Choice(self.0.object_at(Space::CHOICE))
    }

    #[inline]
    fn scope(self) -> Scope {
        Scope(self.0.space_at(Space::SCOPE))
    }

    #[inline]
    fn as_scope(self) -> Option<Scope> {
        Some(self.scope()).filter(|scope| scope.0 == self)
    }

    #[inline]
    fn status<'a>(self) -> &'a Status {
        self.0.object_at(Space::STATUS).foreign()
    }

    #[inline]
    fn clause(self) -> ClauseIndex {
        ClauseIndex(self.0.get(Space::CLAUSE).int() as u32)
    }

    #[inline]
    fn environment(self) -> Option<Object> {
        Some(self.0.load(Space::ENVIRONMENT)).filter(|&word| word != Word::NONE).map(Word::object)
    }

    #[inline]
    fn suspended(self) -> Word {
        self.0.load(Space::SUSPENDED)
    }

    #[inline]
    fn is_solved(self) -> bool {
        self.holds() == 0
    }

    #[inline]
    fn retire(self) {
        self.0.store_immediate(Space::ENVIRONMENT, Word::NONE);
        self.0.store_immediate(Space::SUSPENDED, Word::SPENT);
        // A space can be pruned while its maker is still filling it in.
        if self.0.load(Space::SCOPE) == self.word() {
            for field in [Scope::AGENDA, Scope::VERIFIED, Scope::WITNESS, Scope::STREAMS] {
                self.0.store_immediate(field, Word::NONE);
            }
        }
        if self.0.load(Space::RESIDENTS) != Word::NONE {
            super::agent::evict(self);
        }
    }
}

/// How a space is to be made.
pub struct Birth {
    pub choice: Choice,
    pub clause: ClauseIndex,
    pub is_scope: bool,
}

impl Birth {
    /// The space holds one [`TOKEN`], and is not yet in the list of its choice. The caller fills in
    /// its environment and then its place. Its parent can prune it from now on, so a field that
    /// [`Situation::retire`] touches needs an atomic store.
    #[inline]
    pub fn space(&self, m: &mut Mutator) -> Space {
        let parent = self.choice.space();
        let (status, clause) = (parent.0.get(Space::STATUS), Word::small(self.clause.0.into()));
        new_space(m, Some(parent), [self.choice.0.word(), status, clause], self.is_scope)
    }
}

/// The top space of a computation. The caller fills in its choice.
pub fn top_space(m: &mut Mutator, status: Object) -> Space {
    new_space(m, None, [Word::NONE, status.word(), Word::ZERO], true)
}

#[inline]
fn new_space(
    m: &mut Mutator,
    parent: Option<Space>,
    [choice, status, clause]: [Word; 3],
    is_scope: bool,
) -> Space {
    let scope = parent.map_or(Word::NONE, |parent| parent.scope().0.word());
    let none = Word::NONE;
    let fields = [
        choice,
        none,
        scope,
        status,
        clause,
        none,
        none,
        none,
        IDLE,
        none,
        Word::SPENT,
        none,
        none,
        none,
    ];
    let length = if is_scope { fields.len() } else { Scope::ACTIVE - Space::CLIENT };
    let space = m.new_space(parent, TOKEN, &fields[..length]);
    if is_scope {
        m.store(space.0, Space::SCOPE, space.word());
    }
    space
}

/// A position in an ordered list: an alternative's in its choice, or an agent's in its scope. Only
/// its owner adds places after it, so the order does not depend on who runs first.
#[derive(Clone, Copy)]
pub struct Place(pub Object);

impl Place {
    /// `occupant` is a space, a goal, a choice, or zero for an agent that has not waited yet.
    #[inline]
    pub fn new(m: &mut Mutator, occupant: Word, next: Word) -> Place {
        Place(m.new_object(Kind::PLACE, [occupant, next]))
    }

    #[inline]
    pub fn fork(self, m: &mut Mutator, occupant: Word) -> Place {
        let place = Place::new(m, occupant, self.0.load(Link::NEXT));
        m.store(self.0, Link::NEXT, place.0.word());
        place
    }

    #[inline]
    pub fn occupy(self, m: &mut Mutator, occupant: Object) {
        m.store(self.0, Link::ITEM, occupant.word());
    }

    /// Takes the place out of its list. From the next collection on, a word that named it names
    /// what followed it.
    #[inline]
    pub fn release(self) {
        self.0.store_immediate(Link::ITEM, Word::SPENT);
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Scope(pub Space);

/// Set in the count by every entry, and cleared by whoever is about to inspect the scope. If it is
/// still clear afterwards, nothing ran meanwhile.
const DISTURBED: i64 = 1 << 40;
const IDLE: Word = Word::ZERO;
const ALONE: Word = Word::small(1);

impl Scope {
    const ACTIVE: usize = Space::RESIDENTS + 1;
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

    /// For the thread in [`Machine::leave`]: whether nobody has entered since it began to look.
    pub fn is_undisturbed(self) -> bool {
        // A swap reads the latest value, where a load need not.
        self.object().replace_immediate(Scope::ACTIVE, ALONE, ALONE)
    }

    pub fn is_idle(self) -> bool {
        self.object().load(Scope::ACTIVE) == IDLE
    }
}

impl Machine {
    /// Counts one activation or task less. The last to leave inspects the scope first, while it is
    /// still counted, so that the scopes outside wait for what it finds.
    pub(super) fn leave(&mut self, mut scope: Scope) {
        let mut witness = None;
        loop {
            let (object, old) = (scope.object(), scope.object().load(Scope::ACTIVE));
            if old.int() & !DISTURBED > 1 {
                if object.replace_immediate(Scope::ACTIVE, old, Word::small(old.int() - 1)) {
                    return;
                }
            } else if old == ALONE || object.replace_immediate(Scope::ACTIVE, old, ALONE) {
                self.inspect(scope, &mut witness);
                if object.replace_immediate(Scope::ACTIVE, ALONE, IDLE) {
                    let Some(outer) = scope.outer() else { return scope.0.status().went_idle() };
                    scope = outer;
                }
            }
        }
    }
}
