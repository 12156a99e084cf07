//! The loaded program: source texts, operators, and the code that they have become.

use std::sync::{Arc, OnceLock, PoisonError};

use crossbeam_utils::sync::ShardedLock;
use deepguard_code::{ProcRef, Unit};
use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Functor, Mutator};
use deepguard_syntax::kernel::Functions;
use deepguard_syntax::{Operators, Sources};

/// One version of it. Loading makes a new one, which sees all that the old one defines.
#[derive(Clone)]
pub struct Program {
    pub sources: Sources,
    pub operators: Operators,
    pub unit: Arc<Unit>,
    /// The functions that rules define.
    pub rules: Arc<Functions>,
}

/// All the code that an engine has been given.
pub struct Programs {
    /// Taken inside the world, so nothing else is done under it.
    latest: Mutex<Arc<Program>>,
    /// The names of the latest program. Each worker reads them under a lock of its own.
    names: ShardedLock<Arc<Unit>>,
    library: OnceLock<Arc<Unit>>,
    /// Agents may still run any of them. It is the last field, so that it is dropped last.
    units: Mutex<Units>,
}

/// Oldest first.
struct Units(Vec<Arc<Unit>>);

/// Newest first, so that no unit's drop recurses into those beneath it.
impl Drop for Units {
    fn drop(&mut self) {
        self.0.drain(..).rev().for_each(drop);
    }
}

impl Programs {
    pub(crate) fn new(empty: Unit) -> Programs {
        let (unit, (sources, operators, rules)) = (Arc::new(empty), Default::default());
        Programs {
            names: ShardedLock::new(unit.clone()),
            latest: Mutex::new(Arc::new(Program { sources, operators, unit, rules })),
            library: OnceLock::new(),
            units: Mutex::new(Units(Vec::new())),
        }
    }

    pub fn latest(&self) -> Arc<Program> {
        self.latest.lock().clone()
    }

    /// Keeps `unit` for as long as the engine, and makes `program` the latest.
    pub fn install(&self, unit: Arc<Unit>, program: Program) {
        self.units.lock().0.push(unit);
        *self.names.write().unwrap_or_else(PoisonError::into_inner) = program.unit.clone();
        *self.latest.lock() = Arc::new(program);
    }

    /// The first library stands.
    pub fn set_library(&self, unit: Arc<Unit>) {
        self.library.get_or_init(|| unit);
    }

    pub fn find_in_library(&self, m: &mut Mutator, functor: Functor) -> ProcRef {
        let found = self.library.get().and_then(|library| library.require(m, functor));
        found.expect("the library is loaded before any agent runs, and defines it")
    }

    pub fn find(&self, m: &mut Mutator, functor: Functor) -> Option<ProcRef> {
        self.names.read().unwrap_or_else(PoisonError::into_inner).require(m, functor)
    }
}
