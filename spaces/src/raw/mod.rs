//! The store as an engine sees it: bare words, with no rooting and few checks.
//!
//! This layer is exempt from the crate's compatibility promise. Whoever calls the unsafe
//! [`Heap::new`] or [`Heap::over`] takes on the contract below for all that comes from that heap.
//!
//! Without such a call no use of this module is undefined. Every [`Object`], [`Space`], [`Mutator`]
//! and pointer descends from a heap, and the crate's safe API gives none of its own away. That
//! leaves immediate [`Word`]s, which cannot be made into pointers and are never read as such.
//!
//! # The contract
//!
//! 1. A word is used only with the heap that made it, while that heap lives.
//! 2. During a [`Collection`] no other thread touches the heap, and every [`Mutator`] is shown to
//!    it, which includes any that was used since the last one: a mutator is dropped only straight
//!    after a collection or with its heap. The collection is finished, not dropped. A word that it
//!    was not given as a root is not used afterwards. [`Trace`] helps to give it all of them.
//! 3. An accessor is applied only to a word of its tag and kind, and within its length. Debug
//!    builds check this.
//! 4. A field that is written after its object is shared is accessed only through
//!    [`Object::load`] and the other atomic operations.
//! 5. A word reaches another thread only through something that synchronises, such as a binding.

#![allow(missing_docs)]

mod constraints;
mod heap;
mod store;

pub use crate::trace_fields;
pub use constraints::attributes::Partial;
pub use constraints::denial::Denial;
pub use constraints::domain::{Domain, Run, Runs, Values};
pub use constraints::hierarchy::SortError;
pub use constraints::integer::PlainInteger;
pub use constraints::record::{Description, Feature, Field, Repeated};
pub use constraints::sets::SetEquation;
pub use constraints::sorts::{Sort, Sorts};
pub use constraints::subscribers::{Event, Subscribers, propagator};
pub use heap::atoms::{Atom, Atoms};
pub use heap::collect::{Account, Bills, Collected, Collection, Extent};
pub use heap::handles::Root;
pub use heap::kind::{Kind, KindView};
pub use heap::link::{Items, Link};
pub use heap::memory::{Heap, HeapConfig, HeapStats, Trees};
pub use heap::mutator::{Mutator, Newer};
pub use heap::object::Object;
pub use heap::rooting::{Scratch, Trace};
pub use heap::trail::{Mark, Trail};
pub use heap::word::{Functor, Tag, Word};
pub use store::pairs::Pairs;
pub use store::simplify::{Clash, Woken};
pub use store::space::Space;
pub use store::variable::Binding;
