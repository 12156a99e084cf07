//! A `tracing` subscriber is user code, and may do whatever other user code does.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use deepguard::{Result, Runtime, Term, pattern, term};
use tracing::{Event, Metadata, Subscriber, span};

use super::Patiently;

/// Stops the world for each event, which from inside the world would never return.
struct Stopper {
    runtime: Arc<Runtime>,
    events: Arc<AtomicUsize>,
}

impl Subscriber for Stopper {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "deepguard::engine"
    }

    fn event(&self, _: &Event<'_>) {
        self.events.fetch_add(1, SeqCst);
        let other = self.runtime.computation().unwrap();
        other.suspended().unwrap();
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

#[test]
fn a_subscriber_runs_outside_the_world() -> Result<()> {
    let runtime = Arc::new(Runtime::builder().workers(2).stressed(true).build()?);
    let (root, events) = (runtime.computation()?, Arc::new(AtomicUsize::new(0)));
    let stopper = Stopper { runtime: runtime.clone(), events: events.clone() };
    tracing::subscriber::with_default(stopper, || {
        let x = root.var()?;
        let ask = root.ask(&x, pattern!(f(_)));
        root.tell(&x, term!(f({ Term::list(0..100) })))?;
        ask.get().map(|answer| assert!(answer.is_some()))
    })?;
    assert!(events.load(SeqCst) > 0);
    Ok(())
}
