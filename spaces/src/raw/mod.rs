//! The store as an engine sees it: bare words, with no rooting and no checks.
//!
//! This layer is exempt from the crate's compatibility promise. The only way in is the unsafe
//! [`Heap::new`] or [`Heap::over`]; whoever calls it takes on the contract below for every word of that heap.
//!
//! # The contract
//!
//! 1. A word is used only with the heap that made it, while that heap lives.
//! 2. During a [`Collection`] no other thread touches the heap, and every [`Mutator`] is shown to
//!    it, which includes any that was used since the last one: a mutator is dropped only straight
//!    after a collection or with its heap. The collection is finished, not dropped. A word that it
//!    was not given as a root is not used afterwards.
//! 3. An accessor is applied only to a word of its tag and kind, and within its length. Debug
//!    builds check this.
//! 4. A field that is written after its object is shared is accessed only through
//!    [`Object::load`] and the other atomic operations.
//! 5. A word reaches another thread only through something that synchronises, such as a binding.

#![allow(missing_docs)]

mod atoms;
mod cell;
mod change;
mod chunk;
mod collect;
mod constrain;
mod denial;
mod excuse;
mod features;
mod finite;
mod handles;
mod heap;
mod hierarchy;
mod index;
mod link;
mod mutator;
mod number;
mod object;
mod pages;
mod pairs;
mod profile;
mod record;
mod region;
mod sets;
mod simplify;
mod sorts;
mod space;
mod variable;
mod word;

pub use atoms::{Atom, Atoms};
pub use collect::{Collected, Collection, Extent};
pub use denial::Denial;
pub use handles::Root;
pub use heap::{Heap, HeapConfig, HeapStats, Trees};
pub use hierarchy::SortError;
pub use link::{Items, Link};
pub use mutator::{Mutator, Newer};
pub use object::{Kind, Object};
pub use pairs::Pairs;
pub use profile::Partial;
pub use record::{Description, Feature, Field, Repeated};
pub use sets::SetEquation;
pub use simplify::{Clash, Woken};
pub use sorts::{Sort, Sorts};
pub use space::Space;
pub use variable::Binding;
pub use word::{Functor, Tag, Word};
