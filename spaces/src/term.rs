//! Handles to terms, and the check that a space can see one.

use std::fmt;

use crate::raw::{self, Mutator, Root, Word};
use crate::world::{World, WorldId};
use crate::{Error, Snapshot};

/// A handle that keeps a term alive. Its value depends on the space that it is
/// [seen from](crate::Space::snapshot).
///
/// A term belongs to the innermost home of the variables that it was built from, and can be used
/// there and below. Committing that space hands the term to the parent.
#[derive(Clone)]
pub struct Term {
    /// A list cell of the term and its scope, so that one root serves both.
    pair: Root,
    world: WorldId,
}

/// The outermost space in which a term can be used, or `None` for a term without variables.
#[derive(Clone, Copy, Default)]
pub(crate) struct Scope(pub(crate) Option<raw::Space>);

impl Scope {
    /// The scope of a term that has parts of both scopes.
    pub(crate) fn meet(self, other: Scope) -> Result<Scope, Error> {
        match (self.0, other.0) {
            (None, _) => Ok(other),
            (_, None) => Ok(self),
            (Some(this), Some(that)) if this.contains(that) => Ok(other),
            (Some(this), Some(that)) if that.contains(this) => Ok(self),
            _ => Err(Error::NotVisible),
        }
    }
}

impl Term {
    pub(crate) fn new(world: &World, m: &mut Mutator, word: Word, scope: Scope) -> Term {
        let pair = m.new_list(word, scope.0.map_or(Word::NONE, raw::Space::word));
        Term { pair: m.root(pair), world: world.id }
    }

    /// The caller is in a session of `world`.
    #[inline]
    pub(crate) fn open(&self, world: &World) -> Result<(Word, Scope), Error> {
        if self.world != world.id {
            return Err(Error::WrongStore);
        }
        let pair = self.pair.get();
        let scope = Some(pair.tail()).filter(|&scope| scope != Word::NONE);
        Ok((pair.head(), Scope(scope.map(|scope| raw::Space::from_word(scope).resolved()))))
    }

    /// As [`Term::open`], for use in `space`.
    #[inline(always)]
    pub(crate) fn open_in(&self, world: &World, space: raw::Space) -> Result<Word, Error> {
        if self.world == world.id && self.pair.get().tail() == space.word() {
            return Ok(self.pair.get().head());
        }
        self.open_from_above(world, space)
    }

    fn open_from_above(&self, world: &World, space: raw::Space) -> Result<Word, Error> {
        let (word, scope) = self.open(world)?;
        scope.0.is_none_or(|scope| scope.contains(space)).then_some(word).ok_or(Error::NotVisible)
    }

    /// A copy from the space that it belongs to, unless that or its store is gone.
    fn snapshot_at_home(&self) -> Option<Snapshot> {
        let world = self.world.world()?;
        let m = &mut *world.session();
        let (word, Scope(home)) = self.open(&world).ok()?;
        let home = home.unwrap_or_else(|| raw::Space::from_word(world.root.get()));
        home.is_open().then(|| Snapshot::take(&world, m, home, &[word]))
    }
}

/// The text of its [`Snapshot`] in the space that it belongs to, while that is open.
impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.snapshot_at_home() {
            Some(snapshot) => write!(f, "Term({snapshot})"),
            None => f.write_str("Term(..)"),
        }
    }
}
