//! Loading: from source text to the program of an engine.

mod calls;
mod loader;

use std::sync::Arc;

use deepguard_code::ProcRef;
use deepguard_syntax::ast::Name;
use rustc_hash::FxHashMap;

pub use self::calls::Undefined;
pub use self::loader::Loader;

#[derive(Default)]
pub(crate) struct Loading {
    has_library: bool,
    /// The goals that have been compiled against the latest definitions, by their text and their
    /// given variables.
    queries: FxHashMap<(String, Vec<String>), Arc<Query>>,
}

/// A compiled goal, whose arguments are its variables.
pub struct Query {
    pub proc: ProcRef,
    pub vars: Vec<Name>,
}
