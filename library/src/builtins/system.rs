//! What the built-ins of one engine share, and the agents that concern the engine as a whole.

use std::any::Any;
use std::sync::Weak;
use std::time::{Duration, Instant};

use deepguard_code::{Traits, atoms};
use deepguard_engine::Abort;
use deepguard_engine::machine::Engine;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::Status;
use deepguard_engine::scheduling::{Library, Shared};
use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Atom, Word};

use super::io::{self, Io};
use super::{Builtin, Permissions};
use crate::load::Loading;

pub const ALL: &[Builtin] = &[
    Builtin::new("halt", 0, Traits::EFFECTS, |_| Err(Stop::Abort(Abort::Halted))),
    Builtin::new("garbage_collect", 0, Traits::EFFECTS, garbage_collect),
    Builtin::new("statistics", 0, Traits::EFFECTS, report),
    Builtin::new("statistics", 2, Traits::EFFECTS, statistics),
];

pub struct System {
    pub io: Io,
    pub(super) permissions: Permissions,
    /// For work that is kept in the heap, and so must not keep the engine.
    pub(crate) engine: Weak<Engine>,
    /// Held by whoever loads.
    pub(crate) loading: Mutex<Loading>,
    started: Instant,
    /// The totals when they were last asked for.
    last: Mutex<Totals>,
}

#[derive(Default)]
struct Totals {
    milliseconds: i64,
    splits: i64,
}

impl System {
    /// The state for a new engine.
    pub fn start(engine: Weak<Engine>) -> Box<dyn Library> {
        System::start_with(engine, Permissions::default())
    }

    pub fn start_with(engine: Weak<Engine>, permissions: Permissions) -> Box<dyn Library> {
        let (io, (loading, last)) = (Io::new(&permissions), Default::default());
        Box::new(System { io, permissions, engine, loading, started: Instant::now(), last })
    }

    pub fn of(shared: &Shared) -> &System {
        let library: &dyn Any = &*shared.library;
        library.downcast_ref().expect("the engine was started with this library")
    }
}

impl Library for System {
    fn settle(&self, status: &Status) -> std::io::Result<()> {
        self.io.settle(status)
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
    let engine = call.worker.shared;
    let (system, heap) = (System::of(&engine), engine.heap.stats());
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
    let (splits, engine) = (call.counters().splits, call.worker.shared);
    let heap = engine.heap.stats();
    let [time, collecting] =
        [System::of(&engine).started.elapsed(), heap.collecting].map(milliseconds);
    let text = format!(
        "{time} ms, {splits} splits, {} collections in {collecting} ms, {} bytes in use\n",
        heap.collections, heap.used_bytes
    );
    io::put_message(call, &text)
}
