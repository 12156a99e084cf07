//! Between the heap and Rust: handles that keep words alive, and objects that keep Rust values alive.
#![allow(unsafe_code)]

use std::any::Any;
use std::sync::Arc;

use crate::raw::{Account, Kind, Mutator, Object, Word};
use crate::sync::{AtomicU64, Counted, Ordering, fence};

/// The latest handles that are looked through for one to use again.
const RECENT_ROOTS: usize = 8;
/// Roughly the memory of a [`Root`], or of the bookkeeping for a foreign value.
pub(super) const HANDLE_BYTES: usize = 48;

/// A word that survives collection, for as long as a clone of this handle lives.
///
/// While it has an owner the word changes only with the world stopped, and stopping synchronises
/// with every reader.
#[derive(Clone, Debug)]
pub struct Root(pub(super) Counted<Slot>);

#[derive(Debug)]
pub(super) struct Slot {
    pub(super) word: AtomicU64,
    /// Only a collection reads it, so loom need not see it.
    account: std::sync::atomic::AtomicU64,
}

impl Root {
    #[inline]
    pub fn get(&self) -> Word {
        #[cfg(loom)]
        // SAFETY: loom only checks that no store races with this read, as the type's comment claims.
        return Word(unsafe { self.0.word.unsync_load() });
        #[cfg(not(loom))]
        return Word(self.0.word.load(Ordering::Relaxed));
    }

    pub(super) fn account(&self) -> Account {
        Account(self.0.account.load(Ordering::Relaxed))
    }

    /// Whether anyone but the heap holds it.
    #[inline]
    pub(super) fn has_owner(&self) -> bool {
        Counted::strong_count(&self.0) > 1
    }
}

/// A Rust value, and the object that keeps it alive.
pub(super) struct Foreign {
    pub(super) object: Word,
    pub(super) value: Arc<dyn Any + Send + Sync>,
}

impl Object {
    /// The value of an object that [`Mutator::new_foreign`] made from a `T`. Like a word, the
    /// reference is not to be kept over a collection.
    #[inline]
    pub fn foreign<'a, T>(self) -> &'a T {
        debug_assert!(self.kind().is_opaque());
        // SAFETY: by clause 3 of the contract the field is the address of a `T` in an `Arc`, which
        // the heap holds until a collection finds the object dead (clause 2).
        unsafe { &*std::ptr::with_exposed_provenance(self.get(0).0 as usize) }
    }
}

impl Mutator {
    /// An object of a [foreign kind](Kind::foreign) that keeps `value` alive.
    pub fn new_foreign<T: Any + Send + Sync>(&mut self, kind: Kind, value: Arc<T>) -> Object {
        debug_assert!(kind.is_opaque());
        let object = self.new_object(kind, [Word(Arc::as_ptr(&value).expose_provenance() as u64)]);
        self.foreign.push(Foreign { object: object.word(), value });
        self.charge(HANDLE_BYTES + size_of::<T>());
        object
    }

    #[inline]
    pub fn root(&mut self, word: Word) -> Root {
        self.root_for(Account::NOBODY, word)
    }

    /// A handle whose data is billed to `account`.
    pub fn root_for(&mut self, account: Account, word: Word) -> Root {
        // Most handles die at once. One that only the heap holds cannot be cloned again.
        let recent = &self.roots[self.roots.len().saturating_sub(RECENT_ROOTS)..];
        if let Some(root) = recent.iter().rfind(|root| !root.has_owner()) {
            // Its last owner may have read it on another thread.
            fence(Ordering::Acquire);
            root.0.word.store(word.0, Ordering::Relaxed);
            root.0.account.store(account.0, Ordering::Relaxed);
            return root.clone();
        }
        let root =
            Root(Counted::new(Slot { word: AtomicU64::new(word.0), account: account.0.into() }));
        self.roots.push(root.clone());
        self.charge(HANDLE_BYTES);
        root
    }
}
