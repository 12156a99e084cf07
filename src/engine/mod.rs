//! The engine: agents, choices and search, on the store of `spaces` and the workers of `scheduler`.
//!
//! Each worker has a [`Machine`], which [interprets](interpret) calls from a private [stack], depth
//! first. The calls of one space form an [activation]. A call that has to wait becomes a [goal]. A
//! choice is made [inline](decide) where it can be, and otherwise by giving each guard [a
//! space](choice). Work [moves](share) to other workers only when they ask. [Scopes](scope) notice
//! that they have gone idle, which is when [search] moves. An [agent] can also be a Rust future.
//!
//! This module and those that it calls uphold the contract of [`deepguard_spaces::raw`]. Words are
//! touched only through a `Machine`, which is reached only inside the safepoint world, and every
//! word that a machine holds between two calls is shown to the collector by [`Machine::roots`].

mod activation;
pub mod agent;
mod call;
mod choice;
mod computation;
mod decide;
mod describe;
mod errand;
pub mod events;
mod goal;
mod interpret;
mod kinds;
mod machine;
mod memory;
mod native;
mod neighbours;
mod observe;
mod operands;
mod order;
mod port;
mod residue;
mod scope;
mod search;
mod sets;
mod share;
mod stack;
mod stats;
mod trial;
mod worker;

pub use choice::Aggregate;
pub use computation::{Abort, Computation, Outcome, Status};
pub use describe::{BRIEF, View, named_fields};
pub use kinds::{CHANNEL, Closure, TUPLE, key};
pub use machine::{Counters, Machine};
pub use memory::Budget;
pub(crate) use native::internal;
pub use native::{Call, NativeFn, Stop, application, undefined};
pub use port::Port;
pub use residue::Residue;
pub use scope::Situation;
pub use sets::Open;
pub use worker::{Config, Engine, MOST_WORKERS, Threads, Workers};
