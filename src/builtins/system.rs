//! What the built-ins of one engine share, and the agents that concern the engine as a whole.

use std::sync::{Arc, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use crossbeam_utils::sync::ShardedLock;
use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Atom, Functor, Mutator, Word};

use super::Builtin;
use super::io::{self, Io};
use crate::atoms;
use crate::code::{ProcRef, Traits, Unit};
use crate::engine::{Abort, Call, Stop};

pub const ALL: &[Builtin] = &[
    Builtin::new("halt", 0, Traits::EFFECTS, |_| Err(Stop::Abort(Abort::Halted))),
    Builtin::new("garbage_collect", 0, Traits::EFFECTS, garbage_collect),
    Builtin::new("statistics", 0, Traits::EFFECTS, report),
    Builtin::new("statistics", 2, Traits::EFFECTS, statistics),
];

pub struct System {
    pub io: Io,
    /// The names of the latest program. Each worker reads them under a lock of its own.
    names: ShardedLock<Option<Arc<Unit>>>,
    library: OnceLock<Arc<Unit>>,
    started: Instant,
    /// The totals when they were last asked for.
    last: Mutex<Totals>,
}

#[derive(Default)]
struct Totals {
    milliseconds: i64,
    splits: i64,
}

impl Default for System {
    fn default() -> System {
        let (names, library, last) = Default::default();
        System { io: Io::default(), names, library, started: Instant::now(), last }
    }
}

impl System {
    /// Has `call/N` look in `unit` from now on.
    pub fn set_names(&self, unit: Arc<Unit>) {
        *self.names.write().unwrap_or_else(PoisonError::into_inner) = Some(unit);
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
        self.names.read().unwrap_or_else(PoisonError::into_inner).as_ref()?.require(m, functor)
    }
}

/// Makes a collection due, which happens before the next call.
fn garbage_collect(call: &mut Call<'_>) -> Result<(), Stop> {
    const STEP: usize = 1 << 20;
    while !call.m().heap().wants_collection() {
        call.m().charge(STEP);
    }
    call.m().drain_fuel();
    Ok(())
}

fn milliseconds(duration: Duration) -> i64 {
    duration.as_millis() as i64
}

fn figures(call: &mut Call<'_>, key: Atom) -> Option<Vec<i64>> {
    let engine = call.machine.engine;
    let (system, heap) = (&engine.system, engine.heap.stats());
    let since = |total, last: &mut i64| vec![total, total - std::mem::replace(last, total)];
    let last = &mut *system.last.lock();
    Some(match key {
        atoms::RUNTIME => since(milliseconds(system.started.elapsed()), &mut last.milliseconds),
        atoms::NONDET => since(call.counters().splits as i64, &mut last.splits),
        atoms::GCTIME | atoms::GARBAGE_COLLECTION => {
            vec![heap.collections as i64, heap.live_bytes as i64, milliseconds(heap.collecting)]
        }
        atoms::PROGRAM => vec![heap.used_bytes as i64, 0],
        // Copying is not timed apart from the rest.
        atoms::COPYTIME => vec![0, 0],
        _ => return None,
    })
}

fn statistics(call: &mut Call<'_>) -> Result<(), Stop> {
    let key = call.input(0)?.as_atom().ok_or(Stop::Fail)?;
    let figures = figures(call, key).ok_or(Stop::Fail)?;
    let list = call.m().list_of(figures.into_iter().map(Word::small), Word::NIL);
    call.output(1, list)
}

fn report(call: &mut Call<'_>) -> Result<(), Stop> {
    let (splits, engine) = (call.counters().splits, call.machine.engine);
    let heap = engine.heap.stats();
    let [time, collecting] = [engine.system.started.elapsed(), heap.collecting].map(milliseconds);
    let text = format!(
        "{time} ms, {splits} splits, {} collections in {collecting} ms, {} bytes in use\n",
        heap.collections, heap.used_bytes
    );
    io::put_message(call, &text)
}
