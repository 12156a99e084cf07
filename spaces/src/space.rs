//! Handles to spaces, and the calls that change the tree.

use std::fmt;
use std::sync::Arc;

use crate::outcome::{PRUNED, REPORTED};
use crate::raw::{self, Root};
use crate::term::Scope;
use crate::world::World;
use crate::{Error, Outcome, Store, Term, Verdict};

/// A handle to a node in a store's tree of spaces. Clones share the space.
///
/// A space is open until it fails, is pruned or is committed. After that its calls return
/// [`Error::Failed`], [`Error::Pruned`] or [`Error::Committed`].
#[derive(Clone)]
pub struct Space(Arc<Owner>);

/// Prunes its space when dropped.
struct Owner {
    store: Store,
    space: Root,
    id: SpaceId,
    parent: Option<Arc<Owner>>,
}

/// Names a space within its store, without keeping it alive. It is never used again.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Debug)]
pub struct SpaceId(i64);

impl SpaceId {
    pub(crate) fn of(space: raw::Space) -> SpaceId {
        SpaceId(space.id())
    }
}

impl Space {
    pub(crate) fn root_of(store: &Store) -> Space {
        let space = store.0.root.clone();
        let id = {
            let _visit = store.0.visit();
            SpaceId::of(raw::Space::from_word(space.get()))
        };
        Space(Arc::new(Owner { store: store.clone(), space, id, parent: None }))
    }

    /// The name by which a [`Change`](crate::Change) refers to this space.
    pub fn id(&self) -> SpaceId {
        self.0.id
    }

    /// The store that this space is in.
    pub fn store(&self) -> &Store {
        &self.0.store
    }

    /// A new space below this one, with no equations of its own.
    pub fn child(&self) -> Result<Space, Error> {
        let m = &mut *self.world().growing()?;
        let child = m.new_space(Some(self.open()?), 0, &[Verdict::Entailed.word()]);
        Ok(Space(Arc::new(Owner {
            store: self.store().clone(),
            space: m.root(child.word()),
            id: SpaceId::of(child),
            parent: Some(self.0.clone()),
        })))
    }

    /// A new variable whose home is this space. It is visible here and below, and this space's
    /// verdict reads it as "for some value".
    pub fn var(&self) -> Result<Term, Error> {
        let m = &mut *self.world().growing()?;
        let home = self.open()?;
        let var = m.new_var(home);
        Ok(Term::new(self.world(), m, var, Scope(Some(home))))
    }

    /// Adds the equation `left = right`, and updates the verdicts of this space and those below.
    ///
    /// A contradiction is no error: it fails the space, and is reported as [`Outcome::clash`].
    pub fn tell(&self, left: &Term, right: &Term) -> Result<Outcome, Error> {
        let m = &mut *self.world().growing()?;
        let space = self.open()?;
        let (left, right) =
            (left.open_in(self.world(), space)?, right.open_in(self.world(), space)?);
        let (left, right) = (m.shorten(left), m.shorten(right));
        let told = m.equate(space, left, right);
        Ok(Outcome::settle(m, space, told))
    }

    /// The verdict, in constant time. A failed space still has one.
    pub fn verdict(&self) -> Result<Verdict, Error> {
        let _visit = self.world().visit();
        match self.open() {
            Err(Error::Failed) => Ok(Verdict::Disentailed),
            open => open.map(Verdict::of),
        }
    }

    /// Merges this space into its parent, which takes over its equations, variables and children.
    /// The space need not be entailed, and the parent cannot fail by it.
    ///
    /// This costs a tell for each [residual](Space::residual) binding, a step for each child, and
    /// a walk down to the spaces that have equated one of its variables with another variable.
    pub fn commit(&self) -> Result<Outcome, Error> {
        let m = &mut *self.world().alone();
        let space = self.open()?;
        let parent = space.parent().ok_or(Error::Root)?;
        // Running alone does the job of the holds that an engine would keep and close here.
        let told = m.commit(space).map(drop);
        Ok(Outcome::settle(m, parent, told))
    }

    /// Discards this space and all below it, even though handles to them remain.
    pub fn prune(&self) -> Result<(), Error> {
        let mut m = self.world().alone();
        let space = self.open()?;
        space.parent().ok_or(Error::Root)?;
        m.fail(space, |m, pruned| m.store_immediate(pruned.0, REPORTED, PRUNED));
        Ok(())
    }

    #[inline]
    pub(crate) fn world(&self) -> &World {
        &self.0.store.0
    }

    /// The caller is in a visit or a session.
    #[inline(always)]
    pub(crate) fn open(&self) -> Result<raw::Space, Error> {
        let space = raw::Space::from_word(self.0.space.get());
        if space.is_open() {
            Ok(space)
        } else if !space.is_failed() {
            Err(Error::Committed)
        } else if space.0.load(REPORTED) == PRUNED {
            Err(Error::Pruned)
        } else {
            Err(Error::Failed)
        }
    }
}

impl Drop for Owner {
    /// Unlinks each ancestor before it is dropped, so that a deep chain takes no stack.
    fn drop(&mut self) {
        let mut abandoned = self.abandon();
        while let Some(mut owner) = abandoned {
            abandoned = owner.abandon();
        }
    }
}

impl Owner {
    /// Returns the parent, if nothing else owns that.
    fn abandon(&mut self) -> Option<Owner> {
        let parent = self.parent.take()?;
        let mut m = self.store.0.session();
        m.fail(raw::Space::from_word(self.space.get()), |_, _| {});
        drop(m);
        Arc::into_inner(parent)
    }
}

impl fmt::Debug for Space {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Space").field("id", &self.id()).field("verdict", &self.verdict()).finish()
    }
}
