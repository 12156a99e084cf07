//! The Rust API, as safe handles over the engine's [agents](crate::engine::agent).

mod agent;
mod akl;
mod ask;
mod build;
mod choice;
mod computation;
#[cfg(feature = "serde")]
mod convert;
mod error;
mod function;
mod list;
pub mod macros;
mod pattern;
mod read;
mod record;
mod runtime;
mod search;
mod snapshot;
mod space;
mod suspension;
mod term;
mod wait;

pub use agent::Agent;
pub use ask::{Ask, Verdict};
pub use choice::{Choice, Choosing};
pub use computation::Computation;
pub use error::{Error, ErrorKind, Result};
pub use list::{Items, Writer};
pub use pattern::{Bindings, Pattern};
pub use record::{Feature, Record};
pub use runtime::{Builder, Runtime};
pub use search::{Solution, Solutions, Status, Step, Subspace};
pub use snapshot::{NodeId, Snapshot, Value};
pub use space::Space;
pub use suspension::Suspension;
pub use term::Term;
pub use wait::Wait;
