//! FlatZinc models, as problems for the solver of `deepguard-library`.
//!
//! FlatZinc is what MiniZinc compiles to: a list of *statements* that declare variables, call *built-in*
//! constraints on them, and end in one `solve`. A [`Model`] is such a file, checked. A [`Search`] is a
//! model with an order for its variables, and is what the solver runs.
//!
//! | Module | Job |
//! |---|---|
//! | `statements` | Splitting a file, and spelling each statement as the parser wants it |
//! | `reader`, `scope` | From statements to a model, and from names to values |
//! | `builtins`, `globals`, `call` | The signature of each constraint, and how it is posted |
//! | `annotations`, `layout` | The search that a model asks for, and the one that it gets |
//! | `search`, `output` | The solver's view of a model, and the text of a solution |
//! | `mznlib` | The files that tell MiniZinc which constraints are built in |
//!
//! This crate is internal to `deepguard`, and any release may change it.
#![allow(missing_docs, missing_debug_implementations)]

mod annotations;
mod builtins;
mod call;
mod globals;
mod layout;
mod model;
pub mod mznlib;
mod output;
mod reader;
mod scope;
mod search;
mod statements;

pub use self::layout::Options;
pub use self::model::{Error, Model};
pub use self::search::{Search, Solution};
