//! What the workers of one engine share.
#![allow(unsafe_code)]

use std::any::Any;
use std::ops::AddAssign;
use std::sync::OnceLock;

use deepguard_code::arith::MAX_INTEGER_BITS;
use deepguard_scheduler::Pool;
use deepguard_scheduler::sync::{Arc, AtomicBool, Mutex};
use deepguard_spaces::raw::{Collection, Heap, Trace, trace_fields};

use crate::objects::{Status, Task};
use crate::{Abort, Config, Error, ErrorKind, Program, Programs};

/// What the workers have done.
#[derive(Clone, Copy, Default, Debug)]
pub struct Counters {
    pub reductions: u64,
    pub suspensions: u64,
    pub spaces: u64,
    pub splits: u64,
}

trace_fields!(Counters { reductions, suspensions, spaces, splits });

impl AddAssign for Counters {
    fn add_assign(&mut self, other: Counters) {
        // A worker counts its fuel in advance, so a later batch may take some back.
        self.reductions = self.reductions.wrapping_add(other.reductions);
        self.suspensions += other.suspensions;
        self.spaces += other.spaces;
        self.splits += other.splits;
    }
}

/// The hook to the state of the built-ins, which lie above the engine.
pub trait Library: Any + Send + Sync {
    /// Writes out what a computation has left in buffers, and reports any error in that.
    fn settle(&self, status: &Status) -> std::io::Result<()>;
}

/// A kind of observation. It is turned on once, and stays on.
#[derive(Default)]
pub struct Switch(OnceLock<()>);

impl Switch {
    pub fn turn_on(&self) {
        self.0.get_or_init(|| ());
    }

    #[inline(always)]
    pub fn is_on(&self) -> bool {
        self.0.get().is_some()
    }
}

/// Which of its hooks an observer wants to be called.
#[derive(Default)]
pub struct Observed {
    /// Every call, instruction and tell.
    pub steps: Switch,
    /// Every split, and the end of every space.
    pub search: Switch,
    /// What each worker is doing.
    pub timeline: Switch,
}

pub struct Shared {
    pub config: Config,
    pub heap: std::sync::Arc<Heap>,
    pub programs: Programs,
    pub library: Box<dyn Library>,
    pub observed: Observed,
    pub(crate) pool: Arc<Pool<Task>>,
    pub(crate) counters: Mutex<Counters>,
    /// Whether the heap has room for speculation. A hint, set by collections.
    pub(crate) has_room: AtomicBool,
    /// What the last collection has kept. Also a hint.
    pub(crate) kept_bytes: std::sync::atomic::AtomicUsize,
}

impl Shared {
    /// The latest version of the program.
    pub fn program(&self) -> Arc<Program> {
        self.programs.latest()
    }

    /// Disturbs no worker, and is behind by up to a turn for each.
    pub fn reported(&self) -> Counters {
        *self.counters.lock()
    }

    /// What the Rust API reports for `abort`.
    pub fn error(&self, abort: &Abort) -> Error {
        match abort {
            Abort::Undefined { name, arity, span } => {
                let place = span.map(|span| self.program().sources.location(span).to_string());
                Error::undefined(name, *arity, place)
            }
            Abort::Error(message) => Error::new(ErrorKind::Other, message.clone()),
            Abort::Refused(error) => error.clone(),
            Abort::Halted => Error::new(ErrorKind::Cancelled, "the program has called halt"),
            Abort::HeapExhausted if self.heap.was_refused() => {
                Error::new(ErrorKind::Limit, "the system has no more memory for the heap")
            }
            Abort::HeapExhausted => {
                let limit = self.config.heap_limit;
                let message = format!("the live data exceeds the heap limit of {limit} bytes");
                Error::new(ErrorKind::Limit, message)
            }
            Abort::IntegerTooLarge => Error::new(
                ErrorKind::Limit,
                format!("an integer would exceed {} bits, or the heap limit", MAX_INTEGER_BITS),
            ),
        }
    }
}

/// How a thread's state reaches a part of the engine that owns it.
pub struct Owner<T>(*const T);

impl<T> Owner<T> {
    /// # Safety
    ///
    /// `owner` outlives every use of the result.
    pub(crate) unsafe fn new(owner: &T) -> Owner<T> {
        Owner(owner)
    }
}

impl<T> Clone for Owner<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Owner<T> {}

// SAFETY: it is a shared reference in all but lifetime.
unsafe impl<T: Sync> Send for Owner<T> {}

impl<T> std::ops::Deref for Owner<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: as `new` asks.
        unsafe { &*self.0 }
    }
}

/// The engine shows the collector its own words.
impl<T> Trace for Owner<T> {
    fn trace(&mut self, _: &mut Collection<'_>) {}
}
