//! Every synchronisation primitive in use, so that `--cfg loom` can swap them all for models.
//!
//! Public for the sake of the `deepguard` crate, and exempt from semantic versioning.

#[cfg_attr(loom, path = "model.rs")]
#[cfg_attr(not(loom), path = "native.rs")]
mod imp;

pub use imp::*;
// Nothing is ordered by a reference count, so modelling it would only multiply the schedules.
pub use std::sync::Arc;

pub use self::atomic::{AtomicBool, AtomicU8, AtomicU32, AtomicU64, AtomicUsize, Ordering, fence};
