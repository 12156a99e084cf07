//! The loaded program: source texts, operators, and the code that they have become.

mod calls;
mod loader;

use std::sync::Arc;

use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::Word;
use rustc_hash::FxHashMap;

pub use self::calls::Undefined;
pub use self::loader::Loader;
use crate::code::{Layer, ProcRef, Unit};
use crate::engine::agent::Function;
use crate::kernel::Functions;
use crate::syntax::ast::Name;
use crate::syntax::{Operators, Sources};

/// One version of it. Loading makes a new one, which sees all that the old one defines.
#[derive(Clone)]
pub struct Program {
    pub sources: Sources,
    pub operators: Operators,
    pub unit: Arc<Unit>,
    /// The Rust functions, by the markers of their procedures.
    pub functions: FxHashMap<Word, Function>,
    /// The functions that rules define.
    pub rules: Arc<Functions>,
}

impl Program {
    pub fn empty() -> Program {
        let unit = Arc::new(Unit::new(Layer::System, None));
        let (sources, operators, functions, rules) = Default::default();
        Program { sources, operators, unit, functions, rules }
    }
}

/// All the code that an engine has been given.
pub struct Programs {
    /// Taken inside the world, so nothing else is done under it.
    latest: Mutex<Arc<Program>>,
    /// Oldest first. Agents may still run any of them.
    units: Mutex<Vec<Arc<Unit>>>,
    /// Held by whoever loads through [`Loader::with`].
    loading: Mutex<Loading>,
}

#[derive(Default)]
struct Loading {
    has_library: bool,
    /// The goals that have been compiled against the latest definitions, by their text and their
    /// given variables.
    queries: FxHashMap<(String, Vec<String>), Arc<Query>>,
}

impl Default for Programs {
    fn default() -> Programs {
        let (latest, units) = (Mutex::new(Arc::new(Program::empty())), Mutex::new(Vec::new()));
        Programs { latest, units, loading: Mutex::new(Loading::default()) }
    }
}

impl Programs {
    pub fn latest(&self) -> Arc<Program> {
        self.latest.lock().clone()
    }
}

/// Newest first, so that no unit's drop recurses into those beneath it.
impl Drop for Programs {
    fn drop(&mut self) {
        *self.latest.get_mut() = Arc::new(Program::empty());
        self.units.get_mut().drain(..).rev().for_each(drop);
    }
}

/// A compiled goal, whose arguments are its variables.
pub struct Query {
    pub proc: ProcRef,
    pub vars: Vec<Name>,
}
