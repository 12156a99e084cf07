//! What every program of deepguard has: the [built-ins](builtins), the [parts] of the library that are
//! written in AKL, and the [`Loader`] that adds a program's own definitions to them.
//!
//! This crate is internal to `deepguard`, and any release may change it.
#![allow(missing_docs, missing_debug_implementations, unnameable_types)]
#![allow(rustdoc::private_intra_doc_links)]

mod builtins;
mod domains;
mod load;
mod parts;

pub use self::builtins::{Feed, Permissions, Sink, System};
pub use self::domains::{solver, stated};
pub use self::load::{Loader, Query, Undefined};
