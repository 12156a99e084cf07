//! Events for `tracing`. A subscriber is user code, so an event that happens inside the world is
//! only noted there, and sent once the thread has left.

use std::cell::Cell;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use tracing::Level;
use tracing::level_filters::LevelFilter;

pub const TARGET: &str = "deepguard::engine";

static NOTED: AtomicU64 = AtomicU64::new(0);
static SENT: AtomicU64 = AtomicU64::new(0);

std::thread_local! {
    /// What this thread's subscriber wanted when the thread last [asked](ask_subscriber).
    static WANTED: Cell<LevelFilter> = const { Cell::new(LevelFilter::OFF) };
}

/// For a thread that is about to enter the world.
#[inline]
pub fn ask_subscriber() {
    let is_on = Level::DEBUG <= LevelFilter::current();
    WANTED.set(match is_on && tracing::enabled!(target: TARGET, Level::DEBUG) {
        true if tracing::enabled!(target: TARGET, Level::TRACE) => LevelFilter::TRACE,
        true => LevelFilter::DEBUG,
        false => LevelFilter::OFF,
    });
}

/// Calls no subscriber.
#[inline(always)]
pub fn is_wanted(level: Level) -> bool {
    level <= WANTED.get()
}

#[cold]
pub fn note(send: impl FnOnce() + 'static) {
    NOTED.fetch_add(1, SeqCst);
    crate::deferred::log(move || {
        send();
        SENT.fetch_add(1, SeqCst);
    });
}

/// For a process that is about to end without stopping its workers: gives them up to a second to
/// send what they have noted.
pub fn await_sent() {
    let (noted, started) = (NOTED.load(SeqCst), Instant::now());
    while SENT.load(SeqCst) < noted && started.elapsed() < Duration::from_secs(1) {
        std::thread::yield_now();
    }
}

/// Notes an event with a level, a message, and fields that own their values.
macro_rules! event {
    ($level:ident, $message:literal $(, $field:ident = $value:expr)*) => {
        if $crate::events::is_wanted(tracing::Level::$level) {
            let ($($field,)*) = ($($value,)*);
            $crate::events::note(move || {
                use $crate::events::TARGET;
                tracing::event!(target: TARGET, tracing::Level::$level, $(%$field,)* $message)
            });
        }
    };
}
pub(crate) use event;
