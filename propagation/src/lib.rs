//! Propagation over the integer domains of `deepguard-spaces`.
//!
//! A *propagator* stands for a constraint, and narrows the domains of its variables as far as it can see
//! to. To *post* a constraint is to add its propagators to a space. They then run by *priority*, each time
//! that one of their variables changes, until none has anything left to do: a *fixed point*. One is
//! *entailed* once all the values that are left satisfy it, and until then its space is not quiet.
//!
//! | Module | Job |
//! |---|---|
//! | [`propagator`] | The trait, and the list of those that implement it |
//! | [`instance`] | A posted propagator, in the heap |
//! | [`context`] | Reading and narrowing domains |
//! | [`queue`] | Running to a fixed point |
//! | [`constraints`] | The propagators, each with the method of [`Context`] that posts it |
//! | [`branching`] | Which variable and value a search tries next |
//!
//! It knows nothing of agents or threads. Its caller upholds the contract of [`deepguard_spaces::raw`].
//!
//! This crate is internal to `deepguard`, and any release may change it.
#![allow(missing_docs, missing_debug_implementations, unnameable_types)]
#![allow(rustdoc::private_intra_doc_links)]

pub mod branching;
mod constraints;
mod context;
mod instance;
mod propagator;
mod queue;
pub mod wide;

pub use self::constraints::*;
pub use self::context::{Conflict, Context, Literal, Step};
pub use self::instance::{Instance, LIST, Listener};
pub use self::queue::Queue;
