//! What a definition from Rust costs, in bytes. This has a process to itself, to count its allocations.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use deepguard::{Result, Runtime, Step};

struct Counting;

static ALLOCATED: AtomicUsize = AtomicUsize::new(0);
static FREED: AtomicUsize = AtomicUsize::new(0);

// SAFETY: it passes each call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller's promise is the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        FREED.fetch_add(layout.size(), Relaxed);
        // SAFETY: likewise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const ROUND: usize = 512;

type Define = fn(&Runtime, &str) -> Result<()>;

/// The bytes that each definition of one round allocates, and those that it keeps.
fn round(runtime: &Runtime, define: Define, number: usize) -> Result<(usize, usize)> {
    let before = [&ALLOCATED, &FREED].map(|it| it.load(Relaxed));
    (0..ROUND).try_for_each(|index| define(runtime, &format!("d{number}_{index}")))?;
    let (allocated, freed) = (ALLOCATED.load(Relaxed) - before[0], FREED.load(Relaxed) - before[1]);
    Ok((allocated / ROUND, allocated.saturating_sub(freed) / ROUND))
}

#[test]
fn a_late_definition_costs_what_an_early_one_does_and_keeps_little() -> Result<()> {
    let kinds: [(Define, usize); 3] = [
        (|runtime, name| runtime.define_step(name, |_, [_, _]| Ok(Step::Done)), 8 << 10),
        (|runtime, name| runtime.define(name, async |_, [_, _]| Ok(())), 2 << 10),
        (|runtime, name| runtime.define_function(name, async |_, [x]| Ok(x)), 2 << 10),
    ];
    for (define, most_kept) in kinds {
        let runtime = Runtime::builder().workers(1).build()?;
        define(&runtime, "first")?;
        let rounds = (0..8).map(|it| round(&runtime, define, it)).collect::<Result<Vec<_>>>()?;
        let ((early, _), (late, kept)) = (rounds[0], rounds[7]);
        println!("{rounds:?}");
        assert!(2 * late < 3 * early && kept < most_kept, "{rounds:?}");
    }
    Ok(())
}
