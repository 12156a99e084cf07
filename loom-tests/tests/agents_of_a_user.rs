//! The model that docs/loom.md shows. It fails if the writer tells before it stores.
#![cfg(loom)]

use std::sync::Arc;

use deepguard::{Result, Runtime, Wait};
use loom::sync::atomic::{AtomicU32, Ordering::Relaxed};

fn publish_through_a_variable() -> Result<()> {
    let runtime = Runtime::builder().workers(1).heap_limit(1 << 30).build()?;
    let root = runtime.computation()?;
    let (ready, data) = (root.var()?, Arc::new(AtomicU32::new(0)));
    let (told, written) = (ready.clone(), data.clone());

    loom::explore();
    root.spawn(async move |space| {
        written.store(42, Relaxed);
        space.tell(&told, true)
    });
    ready.value().wait()?;
    assert_eq!(data.load(Relaxed), 42);
    loom::skip_branch();
    Ok(())
}

#[test]
fn a_tell_publishes_what_came_before_it() {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(2);
    model.max_branches = 100_000;
    model.expect_explicit_explore = true;
    model.check(|| {
        let host = loom::thread::Builder::new().stack_size(1 << 16);
        host.spawn(publish_through_a_variable).unwrap().join().unwrap().unwrap();
    });
}
