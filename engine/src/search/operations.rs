//! The operations on [first-class spaces](FirstClass).
//!
//! Each takes the space and gives it back, in its last two arguments, so that an accumulator pair
//! orders them. One that is misused gives back `error(Reason)` instead, which the others pass on.

use deepguard_code::atoms;
use deepguard_spaces::raw::{Atom, Functor, Space, Word};

use super::agenda::leftmost_candidate;
use super::copy::Copier;
use super::settle::pend;
use super::split::{adopt_copy, pick};
use crate::natives::{Call, Stop, is_callable};
use crate::objects::{
    Closure, FirstClass, Place, Port, Scope, Situation, TOKEN, Task, kinds, prune,
};

/// Why an operation has not been made.
enum Refusal {
    Misuse(Atom),
    /// The space is being worked on at this moment.
    Busy,
    Stop(Stop),
}

impl From<Stop> for Refusal {
    fn from(stop: Stop) -> Refusal {
        Refusal::Stop(stop)
    }
}

type Attempt<T = ()> = Result<T, Refusal>;

const FAILED: Word = Word::atom(atoms::FAILED);
const MERGED: Word = Word::atom(atoms::MERGED);

/// `new_space(Script, Space)`
pub fn new_space(call: &mut Call<'_>) -> Result<(), Stop> {
    let script = match script_in(call, 0) {
        Ok(script) => script,
        Err(refusal) => return refuse(call, refusal, &[1]),
    };
    let (parent, m) = (call.space(), call.m());
    let status = m.new_var(parent);
    let (handle, birth) = FirstClass::new(m, parent, status);
    let space = birth.space(m);
    let root = m.new_var(space);
    let environment = m.new_object(kinds::TUPLE, [root]);
    m.store(space.0, Space::ENVIRONMENT, environment.word());
    handle.adopt(m, space);
    let place =
        script.proc().traits.searches.then(|| Place::new(m, Word::ZERO, Word::NONE).0.word());
    m.store(space.0, Scope::AGENDA, place.unwrap_or(Word::NONE));
    let frame =
        [root].into_iter().chain(script.captured()).chain(place).chain([script.proc().word()]);
    let task = Task::new(m, space, &frame.collect::<Vec<_>>());
    call.worker.counters.spaces += 1;
    call.worker.schedule(task);
    pend(call.worker, call.proc, handle);
    let port = port_for(call, handle);
    call.output(1, port)
}

/// `ask_space(Status, S0, S)`
pub fn ask_space(call: &mut Call<'_>) -> Result<(), Stop> {
    operate(call, true, |call, handle| {
        let status = call.value(handle.0.load(FirstClass::STATUS))?;
        Ok(call.output(0, status)?)
    })
}

/// `clone_space(Clone, S0, S)`
pub fn clone_space(call: &mut Call<'_>, copier: &mut Copier) -> Result<(), Stop> {
    operate(call, true, |call, handle| {
        let (status, parent) = (stable(call, handle)?, call.space());
        let worker = &mut *call.worker;
        let (clone, birth) = FirstClass::new(&mut worker.m, parent, status);
        if let Some(space) = handle.space() {
            let copy = copier.clone_space(&mut worker.m, space, birth);
            adopt_copy(worker, copier);
            clone.adopt(&mut worker.m, copy);
            worker.m.release(copy, TOKEN);
        }
        let port = port_for(call, clone);
        Ok(call.output(0, port)?)
    })
}

/// `commit_space(Alternative, S0, S)`
pub fn commit_space(call: &mut Call<'_>) -> Result<(), Stop> {
    operate(call, false, |call, handle| {
        let (alternative, _) = (call.input(0)?, stable(call, handle)?);
        let Some(space) = handle.space() else { return Ok(()) };
        let candidate = leftmost_candidate(space).ok_or(Refusal::Misuse(atoms::NO_ALTERNATIVES))?;
        let range = 1..=candidate.alternatives_in(space).unwrap_or(0);
        let alternative = alternative.as_int().filter(|alternative| range.contains(alternative));
        pick(call.worker, candidate, alternative.ok_or(Refusal::Misuse(atoms::OUT_OF_RANGE))?);
        restart(call, handle);
        Ok(())
    })
}

/// `inject_space(Script, S0, S)`
pub fn inject_space(call: &mut Call<'_>) -> Result<(), Stop> {
    operate(call, false, |call, handle| {
        let script = script_in(call, 0)?;
        interrupt(call, handle)?;
        let Some((space, environment)) =
            handle.space().and_then(|space| Some((space, space.environment()?)))
        else {
            return conclude(call, handle, FAILED);
        };
        let mut frame: Vec<Word> =
            [environment.get(0)].into_iter().chain(script.captured()).collect();
        if script.proc().traits.searches {
            // Only the head of the agenda can be changed by one who owns no place in it.
            frame.push(Scope(space).first_place(call.m()).0.word());
        }
        frame.push(script.proc().word());
        let task = call.worker.new_task(space, &frame);
        call.worker.schedule(task);
        restart(call, handle);
        Ok(())
    })
}

/// `kill_space(S0, S)`
pub fn kill_space(call: &mut Call<'_>) -> Result<(), Stop> {
    operate(call, false, |call, handle| {
        interrupt(call, handle)?;
        handle.space().into_iter().for_each(|space| prune(call.m(), space));
        conclude(call, handle, FAILED)
    })
}

/// `merge_space(Root, S0, S)`
pub fn merge_space(call: &mut Call<'_>) -> Result<(), Stop> {
    operate(call, true, |call, handle| {
        interrupt(call, handle)?;
        conclude(call, handle, MERGED)?;
        let space = handle.space().ok_or(Stop::Fail)?;
        let task = call.worker.new_task(space, &[]);
        call.worker.schedule(task);
        pend(call.worker, call.proc, handle);
        Ok(())
    })
}

/// Runs `operation` under the handle's lock, and gives the space back. If it is refused and
/// `has_result`, the first argument gets the error too.
fn operate(
    call: &mut Call<'_>,
    has_result: bool,
    operation: impl FnOnce(&mut Call<'_>, FirstClass) -> Attempt,
) -> Result<(), Stop> {
    let last = call.proc.arity() - 1;
    let outputs = &[last, 0][..1 + usize::from(has_result)];
    let given = call.input(last - 1)?;
    if given.functor() == Some(Functor::new(atoms::ERROR, 1)) {
        return give_error(call, given, outputs);
    }
    let port =
        Port::of(given).and_then(|port| Some((port, FirstClass::of(port.content().word())?)));
    let attempt = match port {
        None => Err(Refusal::Misuse(atoms::NOT_A_SPACE)),
        Some((port, _)) if port.home() != call.space() => Err(Refusal::Misuse(atoms::NOT_PARENT)),
        Some((_, handle)) if !handle.try_lock(call.m()) => Err(Refusal::Busy),
        Some((_, handle)) => {
            let attempt = operation(call, handle);
            handle.unlock(call.m());
            attempt
        }
    };
    match attempt {
        Ok(()) => call.output(last, given),
        Err(refusal) => refuse(call, refusal, outputs),
    }
}

fn refuse(call: &mut Call<'_>, refusal: Refusal, outputs: &[usize]) -> Result<(), Stop> {
    match refusal {
        Refusal::Stop(stop) => Err(stop),
        Refusal::Busy => {
            call.retry();
            Ok(())
        }
        Refusal::Misuse(reason) => {
            let error = call.m().new_term(atoms::ERROR, &[Word::atom(reason)]);
            give_error(call, error, outputs)
        }
    }
}

fn give_error(call: &mut Call<'_>, error: Word, outputs: &[usize]) -> Result<(), Stop> {
    if call.proc.traits.searches {
        call.release_place();
    }
    outputs.iter().try_for_each(|&index| call.output(index, error))
}

/// An abstraction of one parameter, which is made here for a goal that lacks its last argument.
fn script_in(call: &mut Call<'_>, index: usize) -> Attempt<Closure> {
    let script = call.input(index)?;
    if !is_callable(call, script, 1)? {
        return Err(Refusal::Misuse(atoms::NOT_A_SCRIPT));
    }
    Ok(Closure::of(script).unwrap_or_else(|| {
        let caller = call.worker.library(atoms::INTERPRET_SCRIPT, 2);
        Closure::new(call.m(), caller, [script].into_iter())
    }))
}

fn port_for(call: &mut Call<'_>, handle: FirstClass) -> Word {
    let parent = call.space();
    let port = Port::new(call.m(), parent, handle.0).0.word();
    call.worker.watch_port(port);
    port
}

fn status_of(call: &Call<'_>, handle: FirstClass) -> Attempt<Word> {
    let status = call.space().deref(handle.0.load(FirstClass::STATUS));
    if status == MERGED { Err(Refusal::Misuse(atoms::MERGED)) } else { Ok(status) }
}

/// The status, once there is one.
fn stable(call: &Call<'_>, handle: FirstClass) -> Attempt<Word> {
    Ok(call.value(status_of(call, handle)?)?)
}

/// Keeps a space that is not yet stable from getting a status.
fn interrupt(call: &mut Call<'_>, handle: FirstClass) -> Attempt {
    if status_of(call, handle)?.is_var() {
        handle.pending().filter(|pending| call.m().claim(pending.0)).ok_or(Refusal::Busy)?;
        call.worker.activation().agents -= 1;
    }
    Ok(())
}

/// Gives an [interrupted](interrupt) space a status, for those who wait and those to come.
fn conclude(call: &mut Call<'_>, handle: FirstClass, status: Word) -> Attempt {
    let old = call.space().deref(call.m().swap_immediate(handle.0, FirstClass::STATUS, status));
    Ok(if old.is_var() { call.tell(old, status) } else { Ok(()) }?)
}

/// A task has been scheduled in a space that is stable or [interrupted](interrupt).
fn restart(call: &mut Call<'_>, handle: FirstClass) {
    let parent = call.space();
    if !parent.deref(handle.0.load(FirstClass::STATUS)).is_var() {
        let status = call.m().new_var(parent);
        call.m().store(handle.0, FirstClass::STATUS, status);
    }
    pend(call.worker, call.proc, handle);
}
