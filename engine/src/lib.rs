//! The engine of deepguard: agents, choices and search, on the store of `deepguard-spaces` and the
//! workers of `deepguard-scheduler`.
//!
//! Each module uses only those above it in this table, and reaches the others through hooks.
//!
//! | Module | Job | State of a thread |
//! |---|---|---|
//! | [`objects`] | Goals, tasks, choices and scopes, in the heap | |
//! | [`terms`] | Showing and ordering terms, and sets | |
//! | [`scheduling`] | The calls that are yet to be made | [`Worker`](scheduling::Worker) |
//! | [`natives`] | Agents that are Rust functions on bare words | |
//! | [`instructions`] | The one meaning of each instruction | |
//! | [`trial`] | Small guards, decided without a space | [`Trial`](trial::Trial) |
//! | [`execution`] | The interpreter, and the verdicts of guards | [`Executor`](execution::Executor) |
//! | [`search`] | What moves when a space is stable | `Copier` |
//! | [`machine`] | The loop that drives all these, and collection | [`Machine`](machine::Machine) |
//! | [`agent`] | Agents that are Rust futures | |
//!
//! The only way in is the unsafe [`Workers::start`]. The engine upholds the contract of
//! [`deepguard_spaces::raw`]: words are touched only through a machine, which is reached only inside the
//! safepoint world, and a machine cannot have a field that a collection does not
//! [trace](deepguard_spaces::raw::Trace). It keeps every unit of code for as long as it has machines.
//!
//! This crate is internal to `deepguard`, and any release may change it.
#![allow(missing_docs, missing_debug_implementations, unnameable_types)]
#![allow(rustdoc::private_intra_doc_links)]

pub mod agent;
mod config;
pub mod deferred;
mod error;
pub mod events;
pub mod execution;
pub mod instructions;
pub mod machine;
pub mod memory;
pub mod natives;
pub mod objects;
mod program;
pub mod scheduling;
pub mod search;
pub mod terms;
mod threads;
pub mod trial;

pub use self::config::{Config, MOST_WORKERS, ThreadConfig};
pub use self::error::{Abort, Error, ErrorKind, Result};
pub use self::program::{Program, Programs};
pub use self::threads::{Threads, Workers};
