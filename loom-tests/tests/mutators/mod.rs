//! Races between mutators of one heap.

use std::sync::Arc;

use deepguard_spaces::raw::{Mutator, Word};
use loom::sync::atomic::{AtomicU8, Ordering::Relaxed};
use loom::thread;

pub fn spawn<T: Send + 'static>(
    m: &Mutator,
    work: impl FnOnce(&mut Mutator) -> T + Send + 'static,
) -> thread::JoinHandle<T> {
    let mut other = m.heap().mutator();
    // Taking a block now keeps the heap's lock from ordering the threads later.
    other.new_list(Word::NIL, Word::NIL);
    thread::spawn(move || work(&mut other))
}

/// Runs `here` and `there` at once.
///
/// loom remembers only the latest access to an atomic. So if both threads load a cell and then swap
/// it, it never tries `there` before the first load of `here`. Both therefore start by bumping a
/// counter, which orders nothing.
pub fn race<A, B: Send + 'static>(
    m: &mut Mutator,
    here: impl FnOnce(&mut Mutator) -> A,
    there: impl FnOnce(&mut Mutator) -> B + Send + 'static,
) -> (A, B) {
    let starts = Arc::new(AtomicU8::new(0));
    let start = move || starts.fetch_add(1, Relaxed);
    let start_there = start.clone();
    let there = spawn(m, move |m| {
        start_there();
        there(m)
    });
    start();
    (here(m), there.join().unwrap())
}
