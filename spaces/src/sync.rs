//! Everything that threads synchronise through, so that loom can replace it.

pub(crate) use std::sync::atomic::Ordering;

#[cfg(not(loom))]
pub(crate) use {
    parking_lot::{Mutex, RwLock, RwLockReadGuard, RwLockWriteGuard},
    std::sync::Arc as Counted,
    std::sync::atomic::{AtomicU64, fence},
};

#[cfg(loom)]
pub(crate) use loom::sync::{
    RwLockReadGuard, RwLockWriteGuard,
    atomic::{AtomicU64, fence},
};

#[cfg(loom)]
pub(crate) struct Mutex<T>(loom::sync::Mutex<T>);

#[cfg(loom)]
pub(crate) type MutexGuard<'a, T> = loom::sync::MutexGuard<'a, T>;
#[cfg(not(loom))]
pub(crate) type MutexGuard<'a, T> = parking_lot::MutexGuard<'a, T>;

#[cfg(loom)]
impl<T> Mutex<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(loom::sync::Mutex::new(value))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    pub(crate) fn try_lock(&self) -> Option<MutexGuard<'_, T>> {
        self.0.try_lock().ok()
    }
}

#[cfg(loom)]
pub(crate) struct RwLock<T>(loom::sync::RwLock<T>);

#[cfg(loom)]
impl<T> RwLock<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(loom::sync::RwLock::new(value))
    }

    pub(crate) fn read(&self) -> RwLockReadGuard<'_, T> {
        self.0.read().unwrap_or_else(|poisoned| poisoned.into_inner())
    }

    pub(crate) fn write(&self) -> RwLockWriteGuard<'_, T> {
        self.0.write().unwrap_or_else(|poisoned| poisoned.into_inner())
    }
}

/// An `Arc` whose count is read for more than freeing. It has the orderings of the standard one,
/// whereas reading the count of loom's own synchronises, and would hide a missing fence.
#[cfg(loom)]
#[derive(Debug)]
pub(crate) struct Counted<T>(std::sync::Arc<(AtomicU64, T)>);

#[cfg(loom)]
impl<T> Counted<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(std::sync::Arc::new((AtomicU64::new(1), value)))
    }

    pub(crate) fn strong_count(this: &Self) -> u64 {
        this.0.0.load(Ordering::Relaxed)
    }
}

#[cfg(loom)]
impl<T> Clone for Counted<T> {
    fn clone(&self) -> Self {
        self.0.0.fetch_add(1, Ordering::Relaxed);
        Self(self.0.clone())
    }
}

#[cfg(loom)]
impl<T> Drop for Counted<T> {
    fn drop(&mut self) {
        // A model that has failed can take no more steps.
        if !std::thread::panicking() {
            self.0.0.fetch_sub(1, Ordering::Release);
        }
    }
}

#[cfg(loom)]
impl<T> std::ops::Deref for Counted<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.1
    }
}
