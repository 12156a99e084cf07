//! Execution: making the calls of a [`Worker`], and acting on what their tells decide.
//!
//! The [interpreter] runs instructions against the store. Where inline code cannot choose a clause,
//! the call is [decided](decide) by trials, or else its guards get spaces and the choice waits for
//! their [verdicts](verdict). An [`Observer`] is shown all this on request.

mod constraints;
mod decide;
mod interpreter;
mod observer;
mod sets;
mod steps;
mod verdict;

use deepguard_code::ProcRef;
use deepguard_propagation::Conflict;
use deepguard_spaces::raw::{Clash, Kind, Scratch, SetEquation, Space, Woken, Word, trace_fields};

pub use self::interpreter::Pause;
pub use self::observer::{Activity, Failure, Moment, Observer, Observers, Teller};
use crate::events::event;
use crate::natives::{Call, Stop};
use crate::objects::{Goal, Place, Progress, Situation, frames, is_confined, is_only_root, kinds};
use crate::scheduling::Worker;
use crate::trial::Trial;

/// Runs the calls of one thread.
pub struct Executor {
    pub worker: Worker,
    pub trial: Trial,
    pub(crate) observer: Box<dyn Observer>,
    /// The place of an alternative that has been removed since the last collection.
    released: Scratch<Option<Place>>,
}

trace_fields!(Executor { worker, trial, observer, released });

impl Executor {
    pub(crate) fn new(worker: Worker, observer: Box<dyn Observer>) -> Executor {
        Executor { worker, trial: Trial::default(), observer, released: Scratch::default() }
    }

    /// Runs `agent` as the call of `proc` whose arguments are in the registers.
    #[inline(always)]
    pub(crate) fn native(
        &mut self,
        proc: ProcRef,
        agent: impl FnOnce(&mut Call<'_>) -> Result<(), Stop>,
    ) {
        let mut call = Call::new(&mut self.worker, proc, None);
        // A space that has lost has no effect.
        if proc.traits.effects && !call.may_have_effect() {
            return;
        }
        let (result, proc) = (agent(&mut call), call.proc);
        if self.worker.m.has_woken() {
            self.wake_all();
        }
        if let Err(stop) = result {
            self.stop(proc, stop);
        }
    }

    /// Ends the call of `proc` whose arguments are in the registers.
    fn stop(&mut self, proc: ProcRef, stop: Stop) {
        let worker = &mut self.worker;
        match stop {
            Stop::Wait(var) => _ = worker.suspend(proc, Progress::default(), var),
            Stop::Fail => self.fail(Failure::Call(proc, None)),
            Stop::Refuse(reason) => self.fail(Failure::Call(proc, Some(&reason))),
            Stop::Clash(clash) => self.fail(Failure::Told(clash, Teller::BuiltIn(proc))),
            Stop::Conflict(conflict, source) => self.conflict(conflict, source),
            // An error counts only if the search would have come to it.
            Stop::Abort(_) if worker.has_failed() || worker.park_if_speculative(proc) => {}
            Stop::Abort(abort) if is_confined(worker.space(), &abort) => {
                self.fail(Failure::Discarded)
            }
            Stop::Abort(abort) => worker.abort(abort),
            Stop::NeedsSpace => unreachable!("the call is in a space"),
        }
    }

    /// Fails the current space, and drops its calls.
    #[inline(never)]
    pub(crate) fn fail(&mut self, failure: Failure<'_>) {
        if let Failure::Told(Clash(_, Clash::TOO_LARGE), _) = failure {
            return self.conflict(Conflict::TooLarge, Word::NONE);
        }
        let space = self.worker.space();
        event!(TRACE, "fail", space = space.id());
        if self.worker.shared.observed.search.is_on() || is_only_root(space) {
            self.observer.failed(&mut self.worker, &mut self.trial, failure);
        }
        self.fail_unobserved();
    }

    /// A subject that is searched in place is only noted to have failed, for its level to backtrack.
    #[inline]
    pub(crate) fn fail_unobserved(&mut self) {
        let (space, worker) = (self.worker.space(), &mut self.worker);
        worker.drop_calls();
        if space.word() == worker.subject {
            worker.has_lost = true;
            return worker.m.forget_woken();
        }
        worker.activation().has_failed |= worker.m.fail(space, |m, space| space.retire(m));
        self.wake_all();
    }

    /// Finishes a tell in the current space. False if that has failed.
    #[inline(always)]
    pub(crate) fn told(&mut self, result: Result<(), Clash>) -> bool {
        self.told_by(result, || Teller::Unknown)
    }

    /// As [`Executor::told`], where a failure is to name its place.
    #[inline(always)]
    fn told_by(&mut self, result: Result<(), Clash>, teller: impl FnOnce() -> Teller) -> bool {
        match result {
            Err(clash) => self.fail(Failure::Told(clash, teller())),
            Ok(()) if self.worker.m.has_woken() => {
                self.wake_all();
                if self.worker.activation().has_failed || self.worker.has_lost {
                    self.observer.blame(&mut self.worker, teller());
                    return false;
                }
            }
            Ok(()) => {}
        }
        result.is_ok()
    }

    /// Finishes a tell in the current space, and does on the spot what that leaves to do there. So a
    /// denial that the tell violates has failed the space when this returns.
    pub(crate) fn told_fully(&mut self, mut result: Result<(), Clash>) {
        let space = self.worker.space();
        while let Some(woken) = result.is_ok().then(|| self.worker.m.next_woken()).flatten() {
            match woken {
                Woken::Binding(binding) if binding.space() == space => {
                    result = self.worker.m.retell(binding)
                }
                woken => self.act_on(woken),
            }
        }
        self.told(result);
    }

    /// Acts on all that this thread's tells have woken. The registers are left alone.
    #[inline(never)]
    fn wake_all(&mut self) {
        while let Some(woken) = self.worker.m.next_woken() {
            self.act_on(woken);
        }
    }

    #[inline(always)]
    pub(crate) fn act_on(&mut self, woken: Woken) {
        match woken {
            Woken::Waiter(goal) if goal.kind() == kinds::GOAL => self.worker.wake(Goal(goal)),
            other => self.act_on_other(other),
        }
    }

    #[inline(never)]
    fn act_on_other(&mut self, woken: Woken) {
        match woken {
            Woken::Waiter(it) if matches!(it.kind(), Kind::PROPAGATOR | Kind::LISTENER) => {
                self.wake_propagator(it)
            }
            Woken::Waiter(waiter) => match SetEquation::of(waiter) {
                None => self.worker.stack.extend(frames::frame(&frames::REFUTE, waiter.word())),
                Some(equation) => self.meet_sets(equation),
            },
            Woken::Binding(binding) => self.worker.wake_binding(binding),
        }
    }

    /// Nothing in `space` can run or move.
    #[inline]
    pub(crate) fn observe_rest(&mut self, space: Space) {
        if self.worker.shared.observed.search.is_on() {
            self.observer.rests(&mut self.worker, &mut self.trial, space);
        }
    }
}
