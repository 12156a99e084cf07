//! What the engine keeps in a space, and how one is made.

use deepguard_code::ClauseIndex;
use deepguard_spaces::raw::{Link, Mutator, Object, Space, Word};

use super::choice::{Choice, prune};
use super::kinds;
use super::path::Path;
use super::rust_agents::evict;
use super::scope::Scope;
use super::status::Status;
use super::task::TOKEN;

/// The engine's fields of a space.
pub trait Situation: Copy {
    /// The choice of which the space is an alternative. In the top space of a computation, the
    /// choice among its answers.
    const CHOICE: usize = Space::CLIENT + 6;
    /// Its place in that choice.
    const PLACE: usize = Space::CLIENT + 1;
    const SCOPE: usize = Space::CLIENT + 2;
    const STATUS: usize = Space::CLIENT + 3;
    const CLAUSE: usize = Space::CLIENT + 4;
    /// The values that outlive the guard, in a tuple.
    const ENVIRONMENT: usize = Space::CLIENT + 5;
    /// Its goals and choices, newest first, apart from those that an activation has yet to hand over. Its
    /// propagators and their listeners are there too.
    const SUSPENDED: usize = deepguard_propagation::LIST;
    /// The list of its bindings that are to be told again. Unless it is empty, a task is on its way.
    const DISPLACED: usize = Space::CLIENT + 7;
    /// The record of its Rust agents, once it has had one.
    const RUST_AGENTS: usize = Space::CLIENT + 8;

    fn choice(self) -> Choice;
    fn scope(self) -> Scope;
    fn as_scope(self) -> Option<Scope>;
    fn status<'a>(self) -> &'a Status;
    fn clause(self) -> ClauseIndex;
    /// `None` once the space is retired.
    fn environment(self) -> Option<Object>;
    fn suspended(self) -> Word;
    /// The goals and choices among those.
    fn agents(self) -> impl Iterator<Item = Object>;
    /// No agent is left in it.
    fn is_solved(self) -> bool;
    /// Lets go of all that a failed or committed space holds. Variables may keep the space itself.
    fn retire(self, m: &mut Mutator);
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
    fn agents(self) -> impl Iterator<Item = Object> {
        Link::items(self.suspended()).filter(|it| matches!(it.kind(), kinds::GOAL | kinds::CHOICE))
    }

    #[inline]
    fn is_solved(self) -> bool {
        self.holds() == 0
    }

    #[inline]
    fn retire(self, m: &mut Mutator) {
        m.store_immediate(self.0, Space::ENVIRONMENT, Word::NONE);
        m.store_immediate(self.0, Space::SUSPENDED, Word::SPENT);
        if self.0.load(Space::DISPLACED) != Word::NIL {
            m.store_immediate(self.0, Space::DISPLACED, Word::NIL);
        }
        if self.as_scope().is_some() {
            for field in Scope::LISTS {
                m.store_immediate(self.0, field, Word::NONE);
            }
        }
        if self.0.load(Space::RUST_AGENTS) != Word::NONE {
            evict(m, self);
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
        let space = self.orphan(m);
        adopt(m, space);
        space
    }

    /// As [`Birth::space`], but the parent does not know of it until [`adopt`].
    #[inline]
    pub fn orphan(&self, m: &mut Mutator) -> Space {
        let parent = self.choice.space();
        let (status, clause) = (parent.0.get(Space::STATUS), Word::small(self.clause.0.into()));
        new_space(m, Some(parent), [self.choice.0.word(), status, clause], self.is_scope)
    }
}

/// Adds an [orphan](Birth::orphan) to its parent's children, or fails it if the parent has failed.
#[inline]
pub fn adopt(m: &mut Mutator, orphan: Space) {
    if !m.adopt(orphan) {
        prune(m, orphan);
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
    let fields = [none, none, scope, status, clause, none, choice, Word::NIL, none];
    if !is_scope {
        return m.new_orphan(parent, TOKEN, &fields);
    }
    let mut all = [none; Path::FIELD + 1 - Space::CLIENT];
    all[..fields.len()].copy_from_slice(&fields);
    all[fields.len()..][..Scope::NEW.len()].copy_from_slice(&Scope::NEW);
    let space = match parent.is_some_and(|parent| parent.depth() == 0) {
        true => m.new_orphan(parent, TOKEN, &all),
        false => m.new_orphan(parent, TOKEN, &all[..Scope::END - Space::CLIENT]),
    };
    space.0.init(Space::SCOPE, space.word());
    space
}
