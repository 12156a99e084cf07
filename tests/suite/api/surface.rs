//! What users may rely on and no signature shows: the auto traits of public types.

use std::fmt::Debug;

use deepguard::*;

fn data<T: Send + Sync + Unpin + Clone + Debug + 'static>() {}
fn handle<T: Send + Sync + Unpin + Debug>() {}
fn error<T: std::error::Error + Send + Sync + 'static>() {}
fn unwind_safe<T: std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
fn sent(_: impl Future + Send) {}

macro_rules! all {
    ($check:ident: $($type:ty),*) => { $(const _: fn() = $check::<$type>;)* };
}

all!(data: Term, Pattern, Bindings, Value, Record, Feature, Snapshot, NodeId, Verdict);
all!(data: Builder, Space, Suspension, Warning, Solution, Status, Step, Error, ErrorKind);
all!(data: explain::Spaces, explain::Failure, explain::Detail);
all!(handle: Runtime, Computation, Ask, Items, Writer, Subspace, Solutions<'static>);
all!(data: Hypothesis, problem::Scenario<()>);
all!(handle: Agent<()>, Choice<()>, Choosing<()>);
all!(data: Runtime, Limits, Sender);
all!(error: Error);
all!(unwind_safe: Builder);

// The futures of `async fn`s are `Send` only by what their bodies hold.
const _: fn(&Space, &Subspace) = |space, subspace| {
    sent(space.new_space(Term::NIL));
    sent(subspace.ask());
    sent(subspace.try_clone());
    sent(subspace.commit(1));
    sent(subspace.inject(Term::NIL));
    sent(subspace.merge());
    sent(subspace.kill());
};
const _: fn(&Computation, Hypothesis, problem::Scenario<()>, problem::Int) =
    |root, hypothesis, scenario, var| {
        sent(root.try_tell(&Term::NIL, 1));
        sent(hypothesis.is_consistent());
        sent(hypothesis.snapshot(&Term::NIL));
        sent(hypothesis.verdict(&Term::NIL, 1));
        sent(hypothesis.refuted());
        sent(hypothesis.conflict::<u8>());
        sent(hypothesis.keep());
        sent(scenario.domain(var));
        sent(scenario.keep());
    };
