//! The lock discipline by which the safe API keeps the contract of [`raw`].
//!
//! Words exist only within a [`Visit`] or a [`Session`], and no code of the user's runs within one.
//! Between them words are held by roots, which are checked against the store's [`WorldId`].
#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::raw::{self, Extent, Heap, HeapConfig, Mutator, Root, Trees};
use crate::sync::{Mutex, RwLock, RwLockReadGuard, RwLockWriteGuard};
use crate::{Error, Verdict};

/// Differs between any two stores that the process ever makes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct WorldId(u64);

/// A heap, its root space, and the locks around them.
pub(crate) struct World {
    pub(crate) id: WorldId,
    pub(crate) heap: Arc<Heap>,
    pub(crate) root: Root,
    status: RwLock<Status>,
    /// The mutators that no session has. While `status` is held for writing, that is all of them.
    #[expect(clippy::vec_box, reason = "every call moves one out and back")]
    idle: Mutex<Vec<Box<Mutator>>>,
}

pub(crate) struct Status {
    /// The last collection found the heap over its limit.
    exhausted: bool,
}

/// The right to read words, which keeps collections out.
pub(crate) type Visit<'w> = RwLockReadGuard<'w, Status>;

/// A mutator, and a lock that keeps collections out for as long as it is on loan.
pub(crate) struct Session<'w, Lock> {
    world: &'w World,
    mutator: Option<Box<Mutator>>,
    lock: Lock,
}

impl World {
    pub(crate) fn new(trees: Trees, config: HeapConfig) -> World {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        // SAFETY: by the clauses of the contract,
        // 1. a handle's word is read only after its id is checked, by a holder of this world;
        // 2. a collection holds `status` for writing and is shown `idle`, which drops no mutator;
        //    outside the lock, words are held only as roots;
        // 3. handles hold only terms and spaces, and the crate tests a term's tag before use;
        // 4. the one field that the crate adds to a space is accessed atomically;
        // 5. a handle crosses threads by safe means, which synchronise.
        let heap = unsafe { Heap::over(trees, config) };
        let mut mutator = Box::new(heap.mutator());
        let root = mutator.new_space(None, 0, &[Verdict::Entailed.word()]);
        World {
            id: WorldId(NEXT_ID.fetch_add(1, Ordering::Relaxed)),
            heap,
            root: mutator.root(root.word()),
            status: RwLock::new(Status { exhausted: false }),
            idle: Mutex::new(vec![mutator]),
        }
    }

    pub(crate) fn visit(&self) -> Visit<'_> {
        self.status.read()
    }

    /// A session that is granted even over the heap's limit.
    pub(crate) fn session(&self) -> Session<'_, Visit<'_>> {
        if self.heap.wants_collection() {
            self.collect_if_due(&mut self.status.write());
        }
        self.lend(self.visit())
    }

    /// A session for a call that adds to the store.
    pub(crate) fn growing(&self) -> Result<Session<'_, Visit<'_>>, Error> {
        let session = self.session();
        if !session.lock.exhausted {
            return Ok(session);
        }
        drop(session);
        // Handles may have been dropped since.
        self.collect();
        Some(self.session()).filter(|session| !session.lock.exhausted).ok_or(Error::HeapLimit)
    }

    /// A session that overlaps no other.
    pub(crate) fn alone(&self) -> Session<'_, RwLockWriteGuard<'_, Status>> {
        let mut status = self.status.write();
        self.collect_if_due(&mut status);
        self.lend(status)
    }

    fn lend<Lock>(&self, lock: Lock) -> Session<'_, Lock> {
        let mutator = self.idle.lock().pop().unwrap_or_else(|| Box::new(self.heap.mutator()));
        Session { world: self, mutator: Some(mutator), lock }
    }

    pub(crate) fn collect(&self) {
        self.run_collection(&mut self.status.write(), Extent::Full);
    }

    fn collect_if_due(&self, status: &mut Status) {
        if self.heap.wants_collection() {
            let extent = if status.exhausted { Extent::Full } else { Extent::AsNeeded };
            self.run_collection(status, extent);
        }
    }

    fn run_collection(&self, status: &mut Status, extent: Extent) {
        let mut collection = self.heap.collect(extent);
        self.idle.lock().iter_mut().for_each(|mutator| collection.mutator(mutator));
        status.exhausted = collection.finish().exhausted;
    }
}

impl<Lock> Deref for Session<'_, Lock> {
    type Target = raw::Mutator;

    fn deref(&self) -> &Mutator {
        self.mutator.as_ref().expect("the loan ends only on drop")
    }
}

impl<Lock> DerefMut for Session<'_, Lock> {
    fn deref_mut(&mut self) -> &mut Mutator {
        self.mutator.as_mut().expect("the loan ends only on drop")
    }
}

impl<Lock> Drop for Session<'_, Lock> {
    /// Runs before the lock is dropped, so no collection misses the mutator.
    fn drop(&mut self) {
        self.world.idle.lock().extend(self.mutator.take());
    }
}
