//! The Rust API, as safe handles over the engine's [agents](deepguard_engine::agent).

mod agent;
mod ask;
mod build;
mod call;
mod choice;
mod computation;
#[cfg(feature = "serde")]
mod convert;
mod define;
mod display;
mod error;
mod list;
mod load;
pub mod macros;
mod once;
mod parse;
mod pattern;
mod pending;
mod read;
mod record;
mod runtime;
mod search;
mod snapshot;
mod space;
mod suspension;
mod term;
mod value;
mod wait;

pub use agent::Agent;
pub use ask::{Ask, Verdict};
pub use choice::{Choice, Choosing};
pub use computation::Computation;
pub use error::{Error, ErrorKind, Result};
pub use list::{Items, Writer};
pub use load::Warning;
pub use pattern::{Bindings, Pattern};
pub use record::{Feature, Record};
pub use runtime::{Builder, Runtime};
pub use search::{Solution, Solutions, Status, Step, Subspace};
pub use snapshot::{NodeId, Snapshot};
pub use space::Space;
use space::enter;
pub use suspension::Suspension;
pub use term::Term;
pub use value::Value;
pub use wait::Wait;
