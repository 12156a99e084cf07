//! Lets a blocking wait learn which computation its future waits for, through any combinator.

use std::cell::Cell;
use std::sync::{Arc, Weak};

use super::home::Home;

std::thread_local! {
    /// `Some` during [`observe`].
    static AWAITED: Cell<Option<Weak<Home>>> = const { Cell::new(None) };
}

/// Runs `polls`, and gives the space in which a future was last left pending by them.
pub fn observe<R>(polls: impl FnOnce() -> R) -> (R, Option<Arc<Home>>) {
    let replace = |value| AWAITED.try_with(|awaited| awaited.replace(value)).ok().flatten();
    let outer = replace(Some(Weak::new()));
    let result = polls();
    (result, replace(outer).and_then(|home| home.upgrade()))
}

/// A future is about to wait for something in `home`.
pub fn note(home: &Arc<Home>) {
    let _ = AWAITED.try_with(|awaited| awaited.set(awaited.take().map(|_| Arc::downgrade(home))));
}
