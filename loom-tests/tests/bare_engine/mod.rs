//! Runs an engine under loom without the API, for races that the API cannot set up or cannot see.
#![allow(unsafe_code)]

use std::num::NonZeroUsize;
use std::sync::Arc;

use deepguard_engine::Workers;
use deepguard_engine::execution::{Activity, Failure, Moment, Observer, Observers, Teller};
use deepguard_engine::memory::MemoryBudget;
use deepguard_engine::objects::Candidate;
use deepguard_engine::scheduling::Worker;
use deepguard_engine::trial::Trial;
use deepguard_library::System;
use deepguard_spaces::raw::{Collection, Space, Trace};

/// An engine with this many workers, and no monitor.
pub fn start(workers: usize) -> Workers {
    let budget = MemoryBudget::of_process(NonZeroUsize::new(workers).unwrap(), Some(1 << 30));
    // SAFETY: no model allocates enough for a collection, so words last as long as the engine.
    unsafe { Workers::start(budget.unwrap().config(), System::start, Arc::new(Nobody)) }.unwrap()
}

struct Nobody;

impl Trace for Nobody {
    fn trace(&mut self, _: &mut Collection<'_>) {}
}

impl Observer for Nobody {
    fn record(&mut self, _: &mut Worker, _: Moment<'_>) {}
    fn failed(&mut self, _: &mut Worker, _: &mut Trial, _: Failure<'_>) {}
    fn blame(&mut self, _: &mut Worker, _: Teller) {}
    fn split(&mut self, _: &mut Worker, _: &mut Trial, _: Candidate, _: Option<Space>) {}
    fn rests(&mut self, _: &mut Worker, _: &mut Trial, _: Space) {}
}

impl Observers for Nobody {
    fn for_thread(self: Arc<Self>) -> Box<dyn Observer> {
        Box::new(Nobody)
    }

    fn before_collection(&self) {}
    fn after_tracing(&self, _: &mut Collection<'_>) {}
    fn turn_to(&self, _: usize, _: Activity) {}
    fn has_stolen(&self, _: usize, _: u64) {}
}
