//! The agent that stands for a propagator of the user's.
//!
//! Whenever its sentry reports a change, it holds a *consultation*: it copies the domains, leaves the
//! safepoint world to run the closure on the copies, and comes back to tell what is left of them. Its
//! space is not stable meanwhile, so the search waits for it.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};

use deepguard_code::ProcRef;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::{deferred, internal};
use deepguard_spaces::raw::{Kind, Word};

use super::agents::Frame;
use super::job::Job;
use super::program::Content;
use super::{Domain, Wipeout};
use crate::{Error, ErrorKind};

pub type Closure = dyn Fn(&mut [Domain]) -> Result<(), Wipeout> + Send + Sync;

/// The reductions that a consultation counts as, besides one for each variable.
const FUEL: i64 = 16;

enum Finding {
    /// If it `is_final`, all the variables had values.
    Narrowed {
        domains: Vec<Domain>,
        is_final: bool,
    },
    Failed,
    Aborted(Error),
}

thread_local! {
    static IS_CONSULTING: Cell<bool> = const { Cell::new(false) };
}

/// Whether this thread is a worker that runs a user's propagator.
pub fn is_consulting() -> bool {
    IS_CONSULTING.get()
}

// A block, the position of the propagator there, and the stream of changes.
internal!(CONSULT, 4, consult);
// The same, and the place for the finding.
internal!(OBEY, 5, obey);

/// The index of the closure, and its variables.
fn propagator<'a>(call: &mut Call<'_>) -> (usize, &'a [usize]) {
    let [block, position] = [1, 2].map(|index| call.arg(index).int() as usize);
    match &Frame::of(call).job().program.blocks[block].parts[position].content {
        Content::Propagator(closure, vars) => (*closure, vars),
        _ => unreachable!("only a propagator is consulted"),
    }
}

fn consult(call: &mut Call<'_>) -> Result<(), Stop> {
    let (space, frame, mut changes) = (call.space(), Frame::of(call), call.input(3)?);
    // The domains are read after this, so any later change adds an item.
    while !changes.is_var() {
        changes = space.deref(changes.tail());
    }
    let (closure, vars) = propagator(call);
    let domains = Vec::from_iter(vars.iter().map(|&var| Domain::read(space, frame.var(var))));
    let (job, finding) = (frame.job().clone(), Arc::new(OnceLock::<Finding>::new()));
    call.m().charge(size_of_val(&domains[..]));
    call.m().fuel -= FUEL + vars.len() as i64;
    let place = call.m().new_foreign(Kind::DATA, finding.clone()).word();
    let args = [frame.0, call.arg(1), call.arg(2), changes, place];
    call.become_call(ProcRef::of_static(&OBEY), args.into_iter());
    call.step_out_for(move || _ = finding.set(run(&job, closure, domains)));
    Ok(())
}

/// Runs outside the world.
fn run(job: &Job, closure: usize, mut domains: Vec<Domain>) -> Finding {
    let Some(closure) = job.closure(closure) else {
        return Finding::Aborted(Error::new(ErrorKind::Cancelled, "the search has been stopped"));
    };
    let is_final = domains.iter().all(|domain| domain.value().is_some());
    let was_consulting = IS_CONSULTING.replace(true);
    // The closure is dropped in here if its problem has gone meanwhile.
    let result = catch_unwind(AssertUnwindSafe(|| { closure }(&mut domains)));
    IS_CONSULTING.set(was_consulting);
    match result {
        Ok(Ok(())) if !domains.iter().any(Domain::is_wiped_out) => {
            Finding::Narrowed { domains, is_final }
        }
        Ok(_) => Finding::Failed,
        Err(panic) => {
            let error = panicked(&*panic);
            deferred::shielded(|| drop(panic));
            Finding::Aborted(error)
        }
    }
}

fn panicked(panic: &(dyn Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("(no message)");
    Error::new(ErrorKind::Panicked, format!("a propagator panicked: {text}"))
}

fn obey(call: &mut Call<'_>) -> Result<(), Stop> {
    let (frame, (_, vars)) = (Frame::of(call), propagator(call));
    match call.arg(4).object().foreign::<OnceLock<Finding>>().get() {
        None => call.retry(),
        Some(Finding::Failed) => return Err(Stop::Fail),
        Some(Finding::Aborted(error)) => return frame.job().abort(call, error.clone()),
        Some(Finding::Narrowed { is_final: true, .. }) => {}
        Some(Finding::Narrowed { domains, .. }) => {
            let args = [0, 1, 2, 3].map(|index| call.arg(index));
            call.become_call(ProcRef::of_static(&CONSULT), args.into_iter());
            call.constrain(Word::NIL, |cx| {
                let mut all = domains.iter().zip(vars);
                Ok(all.try_for_each(|(domain, &var)| domain.tell(cx, frame.var(var)))?)
            })?;
        }
    }
    Ok(())
}
