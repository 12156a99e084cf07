//! Memory: how terms are laid out, allocated and collected.
//!
//! A *cell* is 8 bytes of the heap, and a *word* is what a cell holds. A *mutator* is one thread's
//! means of allocating and writing. A *root* is a word outside the heap that a collection must keep
//! alive and update. An *immediate* is a word that points to nothing.

pub(super) mod atoms;
pub(super) mod cell;
pub(super) mod chunk;
pub(super) mod collect;
pub(super) mod handles;
pub(super) mod kind;
pub(super) mod link;
pub(super) mod memory;
pub(super) mod mutator;
pub(super) mod number;
pub(super) mod object;
mod pages;
mod region;
pub(super) mod rooting;
pub(super) mod trail;
pub(super) mod word;
mod write;
