//! The threads of a runtime, and its clones.

use std::cell::Cell;
use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use deepguard::{ErrorKind, Result, Runtime};

use super::{Patiently, assert_error, runtime};

#[test]
fn every_worker_has_run_the_hook_when_the_runtime_is_built() -> Result<()> {
    thread_local!(static IS_READY: Cell<bool> = const { Cell::new(false) });
    let calls = Arc::new(AtomicUsize::new(0));
    let counted = calls.clone();
    let hook = move || {
        IS_READY.set(true);
        counted.fetch_add(1, SeqCst);
    };
    let runtime = Runtime::builder().workers(3).on_thread_start(hook).build()?;
    assert_eq!(calls.load(SeqCst), 3);
    assert!(runtime.computation()?.spawn(async |_| Ok(IS_READY.get())).get()?);
    Ok(())
}

#[test]
fn a_hook_that_panics_or_a_stack_that_cannot_be_had_is_an_error() {
    let builder = Runtime::builder().workers(2);
    assert_error(
        builder.clone().on_thread_start(|| panic!("a bug")).build(),
        ErrorKind::Stopped,
        "hook",
    );
    let error = builder.thread_stack_size(usize::MAX).build().unwrap_err();
    assert!(error.to_string().contains("cannot start"), "{error}");
}

#[test]
fn an_agent_has_the_stack_that_was_asked_for_and_the_engine_always_has_enough() -> Result<()> {
    let runtime = Runtime::builder().workers(1).thread_stack_size(32 << 20).build()?;
    let root = runtime.computation()?;
    assert_eq!(root.spawn(async |_| Ok(black_box(&[black_box(1u8); 8 << 20])[7])).get()?, 1);

    let runtime = Runtime::builder().workers(1).thread_stack_size(0).build()?;
    assert_eq!(runtime.solutions("member(X, [1, 2]), garbage_collect", [])?.count(), 2);
    Ok(())
}

#[test]
fn a_runtime_lasts_as_long_as_any_clone() -> Result<()> {
    let original = runtime(1);
    let (clone, root) = (original.clone(), original.computation()?);
    drop(original);
    root.spawn(async |_| Ok(())).get()?;
    drop(clone);
    assert_error(root.var(), ErrorKind::Stopped, "dropped");
    Ok(())
}
