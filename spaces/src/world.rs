//! The lock discipline by which the safe API keeps the contract of [`raw`].
//!
//! Words exist only within a [`Visit`], a [`Session`] or an [`Alone`], and no code of the user's runs
//! within one. Between them words are held by roots, which are checked against the store's [`WorldId`].
//!
//! One mutator is *resident*: it lies in a lock of its own, so a call that overlaps no other takes
//! just that lock. A call that finds it taken shares a second lock, and borrows a *spare* mutator. To
//! run alone is to hold both, the resident's first.
#![allow(unsafe_code)]

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};
use std::sync::{Arc, PoisonError, Weak};

use crate::raw::{self, Extent, Heap, HeapConfig, Mutator, Root, Trees};
use crate::sync::{Mutex, MutexGuard, RwLock, RwLockReadGuard, RwLockWriteGuard};
use crate::{Error, Verdict};

/// Differs between any two stores that the process ever makes.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct WorldId(u64);

/// A heap, its root space, and the locks around them.
pub(crate) struct World {
    pub(crate) id: WorldId,
    pub(crate) heap: Arc<Heap>,
    pub(crate) root: Root,
    resident: Mutex<Resident>,
    status: RwLock<Status>,
    /// The spares that no session has. While `status` is held for writing, that is all of them.
    #[expect(clippy::vec_box, reason = "a call moves one out and back")]
    spares: Mutex<Vec<Box<Mutator>>>,
}

pub(crate) struct Resident {
    mutator: Mutator,
    /// A copy of [`World::status`], for those who hold only this lock.
    status: Status,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Status {
    /// The last collection found the heap over its limit.
    exhausted: bool,
}

/// The right to read words, which keeps collections out.
pub(crate) type Visit<'w> = RwLockReadGuard<'w, Status>;

/// A mutator, and a lock that keeps collections out for as long as it is in use.
pub(crate) enum Session<'w> {
    Resident(MutexGuard<'w, Resident>),
    Spare(Loan<'w>),
}

pub(crate) struct Loan<'w> {
    world: &'w World,
    mutator: Option<Box<Mutator>>,
    visit: Visit<'w>,
}

/// A session that overlaps no other, and no visit.
pub(crate) struct Alone<'w> {
    status: RwLockWriteGuard<'w, Status>,
    resident: MutexGuard<'w, Resident>,
}

/// The worlds that live. A term finds its own here to show itself, which spares it a counted pointer.
fn worlds() -> std::sync::MutexGuard<'static, BTreeMap<WorldId, Weak<World>>> {
    static WORLDS: std::sync::Mutex<BTreeMap<WorldId, Weak<World>>> =
        std::sync::Mutex::new(BTreeMap::new());
    WORLDS.lock().unwrap_or_else(PoisonError::into_inner)
}

impl WorldId {
    pub(crate) fn world(self) -> Option<Arc<World>> {
        worlds().get(&self)?.upgrade()
    }
}

impl World {
    pub(crate) fn new(trees: Trees, config: HeapConfig) -> Arc<World> {
        // SAFETY: by the clauses of the contract,
        // 1. a handle's word is read only after its id is checked, by a holder of this world;
        // 2. a collection runs alone, and is shown the resident and `spares`, which drops no mutator;
        //    outside the locks, words are held only as roots;
        // 3. handles hold only terms and spaces, and the crate tests a term's tag before use;
        // 4. the one field that the crate adds to a space is accessed atomically;
        // 5. a handle crosses threads by safe means, which synchronise.
        let heap = unsafe { Heap::over(trees, config) };
        let mut mutator = heap.mutator();
        let root = mutator.new_space(None, 0, &[Verdict::Entailed.word()]);
        let world = Arc::new(World {
            id: WorldId(heap.id()),
            heap,
            root: mutator.root(root.word()),
            resident: Mutex::new(Resident { mutator, status: Status::default() }),
            status: RwLock::new(Status::default()),
            spares: Mutex::new(Vec::new()),
        });
        worlds().insert(world.id, Arc::downgrade(&world));
        world
    }

    pub(crate) fn visit(&self) -> Visit<'_> {
        self.status.read()
    }

    /// A session that is granted even over the heap's limit.
    #[inline(always)]
    pub(crate) fn session(&self) -> Session<'_> {
        if self.heap.wants_collection() {
            self.collect_if_due();
        }
        match self.resident.try_lock() {
            Some(resident) => Session::Resident(resident),
            None => Session::Spare(self.lend()),
        }
    }

    /// A session for a call that adds to the store.
    #[inline(always)]
    pub(crate) fn growing(&self) -> Result<Session<'_>, Error> {
        let session = self.session();
        if !session.status().exhausted {
            return Ok(session);
        }
        drop(session);
        self.after_making_room()
    }

    /// Handles may have been dropped since the heap was found exhausted.
    #[cold]
    fn after_making_room(&self) -> Result<Session<'_>, Error> {
        self.collect();
        Some(self.session()).filter(|session| !session.status().exhausted).ok_or(Error::HeapLimit)
    }

    #[inline(always)]
    pub(crate) fn alone(&self) -> Alone<'_> {
        let mut alone = self.exclude_others();
        if self.heap.wants_collection() {
            let extent = if alone.status.exhausted { Extent::Full } else { Extent::AsNeeded };
            self.run_collection(&mut alone, extent);
        }
        alone
    }

    /// As [`World::alone`], for a call that adds to the store.
    #[inline(always)]
    pub(crate) fn growing_alone(&self) -> Result<Alone<'_>, Error> {
        let mut alone = self.alone();
        if alone.status.exhausted {
            self.run_collection(&mut alone, Extent::Full);
        }
        if alone.status.exhausted { Err(Error::HeapLimit) } else { Ok(alone) }
    }

    #[inline(always)]
    fn exclude_others(&self) -> Alone<'_> {
        let resident = self.resident.lock();
        Alone { status: self.status.write(), resident }
    }

    #[inline(never)]
    fn lend(&self) -> Loan<'_> {
        let visit = self.visit();
        let mutator = self.spares.lock().pop().unwrap_or_else(|| Box::new(self.heap.mutator()));
        Loan { world: self, mutator: Some(mutator), visit }
    }

    pub(crate) fn collect(&self) {
        self.run_collection(&mut self.exclude_others(), Extent::Full);
    }

    #[cold]
    fn collect_if_due(&self) {
        drop(self.alone());
    }

    #[cold]
    fn run_collection(&self, alone: &mut Alone<'_>, extent: Extent) {
        let mut collection = self.heap.collect(extent);
        collection.mutator(alone);
        self.spares.lock().iter_mut().for_each(|mutator| collection.mutator(mutator));
        let status = Status { exhausted: collection.finish().exhausted };
        (*alone.status, alone.resident.status) = (status, status);
    }
}

impl Drop for World {
    fn drop(&mut self) {
        worlds().remove(&self.id);
    }
}

impl Session<'_> {
    #[inline(always)]
    fn status(&self) -> Status {
        match self {
            Session::Resident(resident) => resident.status,
            Session::Spare(loan) => *loan.visit,
        }
    }
}

impl Deref for Session<'_> {
    type Target = raw::Mutator;

    #[inline(always)]
    fn deref(&self) -> &Mutator {
        match self {
            Session::Resident(resident) => &resident.mutator,
            Session::Spare(loan) => loan.mutator.as_ref().expect("the loan ends only on drop"),
        }
    }
}

impl DerefMut for Session<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Mutator {
        match self {
            Session::Resident(resident) => &mut resident.mutator,
            Session::Spare(loan) => loan.mutator.as_mut().expect("the loan ends only on drop"),
        }
    }
}

impl Drop for Loan<'_> {
    /// Runs before the lock is dropped, so no collection misses the mutator.
    #[inline(never)]
    fn drop(&mut self) {
        self.world.spares.lock().extend(self.mutator.take());
    }
}

impl Deref for Alone<'_> {
    type Target = raw::Mutator;

    #[inline(always)]
    fn deref(&self) -> &Mutator {
        &self.resident.mutator
    }
}

impl DerefMut for Alone<'_> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Mutator {
        &mut self.resident.mutator
    }
}
