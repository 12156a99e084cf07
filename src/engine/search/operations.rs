//! The operations on [first-class spaces](super::handle).
//!
//! Each takes the space and gives it back, in its last two arguments, so that an accumulator pair
//! orders them. One that is misused gives back `error(Reason)` instead, which the others pass on.

use deepguard_spaces::raw::{Atom, Functor, Link, Space, Word};

use super::handle::Handle;
use super::split;
use crate::atoms;
use crate::engine::activation::{TOKEN, Task};
use crate::engine::choice::prune;
use crate::engine::scope::{Place, Scope, Situation};
use crate::engine::{Call, Closure, Port, Stop, kinds};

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

impl Call<'_> {
    /// `new_space(Script, Space)`
    pub fn new_space(&mut self) -> Result<(), Stop> {
        let script = match self.script(0) {
            Ok(script) => script,
            Err(refusal) => return self.refuse(refusal, &[1]),
        };
        let (parent, m) = (self.space(), self.m());
        let status = m.new_var(parent);
        let (handle, birth) = Handle::new(m, parent, status);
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
        self.machine.counters.spaces += 1;
        self.machine.schedule(task);
        self.machine.pend(self.proc, handle);
        let port = self.port_for(handle);
        self.output(1, port)
    }

    /// `ask_space(Status, S0, S)`
    pub fn ask_space(&mut self) -> Result<(), Stop> {
        self.operate(true, |call, handle| {
            let status = call.value(handle.0.load(Handle::STATUS))?;
            Ok(call.output(0, status)?)
        })
    }

    /// `clone_space(Clone, S0, S)`
    pub fn clone_space(&mut self) -> Result<(), Stop> {
        self.operate(true, |call, handle| {
            let (status, parent) = (call.stable(handle)?, call.space());
            let machine = &mut *call.machine;
            let (clone, birth) = Handle::new(&mut machine.m, parent, status);
            if let Some(space) = handle.space() {
                let copy = machine.copier.clone_space(&mut machine.m, space, birth);
                machine.adopt_copy();
                clone.adopt(&mut machine.m, copy);
                copy.release(TOKEN);
            }
            let port = call.port_for(clone);
            Ok(call.output(0, port)?)
        })
    }

    /// `commit_space(Alternative, S0, S)`
    pub fn commit_space(&mut self) -> Result<(), Stop> {
        self.operate(false, |call, handle| {
            let (alternative, _) = (call.input(0)?, call.stable(handle)?);
            let Some(space) = handle.space() else { return Ok(()) };
            let candidate =
                split::leftmost_candidate(space).ok_or(Refusal::Misuse(atoms::NO_ALTERNATIVES))?;
            let range = 1..=candidate.alternatives_in(space).unwrap_or(0);
            let alternative =
                alternative.as_int().filter(|alternative| range.contains(alternative));
            call.machine.pick(candidate, alternative.ok_or(Refusal::Misuse(atoms::OUT_OF_RANGE))?);
            call.restart(handle);
            Ok(())
        })
    }

    /// `inject_space(Script, S0, S)`
    pub fn inject_space(&mut self) -> Result<(), Stop> {
        self.operate(false, |call, handle| {
            let script = call.script(0)?;
            call.interrupt(handle)?;
            let Some((space, environment)) =
                handle.space().and_then(|space| Some((space, space.environment()?)))
            else {
                return call.conclude(handle, FAILED);
            };
            let mut frame: Vec<Word> =
                [environment.get(0)].into_iter().chain(script.captured()).collect();
            if script.proc().traits.searches {
                // Only the head of the agenda can be changed by one who owns no place in it.
                let place = Link(Place::new(call.m(), Word::ZERO, Word::NONE).0);
                call.m().splice(space.0, Scope::AGENDA, place, place);
                frame.push(place.0.word());
            }
            frame.push(script.proc().word());
            let task = call.machine.new_task(space, &frame);
            call.machine.schedule(task);
            call.restart(handle);
            Ok(())
        })
    }

    /// `kill_space(S0, S)`
    pub fn kill_space(&mut self) -> Result<(), Stop> {
        self.operate(false, |call, handle| {
            call.interrupt(handle)?;
            handle.space().into_iter().for_each(prune);
            call.conclude(handle, FAILED)
        })
    }

    /// `merge_space(Root, S0, S)`
    pub fn merge_space(&mut self) -> Result<(), Stop> {
        self.operate(true, |call, handle| {
            call.interrupt(handle)?;
            call.conclude(handle, MERGED)?;
            let space = handle.space().ok_or(Stop::Fail)?;
            let task = call.machine.new_task(space, &[]);
            call.machine.schedule(task);
            call.machine.pend(call.proc, handle);
            Ok(())
        })
    }

    /// Runs `operation` under the handle's lock, and gives the space back. If it is refused and
    /// `has_result`, the first argument gets the error too.
    fn operate(
        &mut self,
        has_result: bool,
        operation: impl FnOnce(&mut Self, Handle) -> Attempt,
    ) -> Result<(), Stop> {
        let last = self.proc.arity() - 1;
        let outputs = &[last, 0][..1 + usize::from(has_result)];
        let given = self.input(last - 1)?;
        if given.functor() == Some(Functor::new(atoms::ERROR, 1)) {
            return self.give_error(given, outputs);
        }
        let port =
            Port::of(given).and_then(|port| Some((port, Handle::of(port.content().word())?)));
        let attempt = match port {
            None => Err(Refusal::Misuse(atoms::NOT_A_SPACE)),
            Some((port, _)) if port.home() != self.space() => {
                Err(Refusal::Misuse(atoms::NOT_PARENT))
            }
            Some((_, handle)) if !handle.try_lock() => Err(Refusal::Busy),
            Some((_, handle)) => {
                let attempt = operation(self, handle);
                handle.unlock();
                attempt
            }
        };
        match attempt {
            Ok(()) => self.output(last, given),
            Err(refusal) => self.refuse(refusal, outputs),
        }
    }

    fn refuse(&mut self, refusal: Refusal, outputs: &[usize]) -> Result<(), Stop> {
        match refusal {
            Refusal::Stop(stop) => Err(stop),
            Refusal::Busy => {
                self.retry();
                Ok(())
            }
            Refusal::Misuse(reason) => {
                let error = self.m().new_term(atoms::ERROR, &[Word::atom(reason)]);
                self.give_error(error, outputs)
            }
        }
    }

    fn give_error(&mut self, error: Word, outputs: &[usize]) -> Result<(), Stop> {
        if self.proc.traits.searches {
            self.release_place();
        }
        outputs.iter().try_for_each(|&index| self.output(index, error))
    }

    /// An abstraction of one parameter, which is made here for a goal that lacks its last argument.
    fn script(&mut self, index: usize) -> Attempt<Closure> {
        let script = self.input(index)?;
        if !crate::builtins::is_callable(self, script, 1)? {
            return Err(Refusal::Misuse(atoms::NOT_A_SCRIPT));
        }
        Ok(Closure::of(script).unwrap_or_else(|| {
            let caller = self.machine.library(atoms::INTERPRET_SCRIPT, 2);
            Closure::new(self.m(), caller, [script].into_iter())
        }))
    }

    fn port_for(&mut self, handle: Handle) -> Word {
        let parent = self.space();
        let port = Port::new(self.m(), parent, handle.0).0.word();
        self.machine.ports.young.push(port);
        port
    }

    fn status(&self, handle: Handle) -> Attempt<Word> {
        let status = self.space().deref(handle.0.load(Handle::STATUS));
        if status == MERGED { Err(Refusal::Misuse(atoms::MERGED)) } else { Ok(status) }
    }

    /// The status, once there is one.
    fn stable(&self, handle: Handle) -> Attempt<Word> {
        Ok(self.value(self.status(handle)?)?)
    }

    /// Keeps a space that is not yet stable from getting a status.
    fn interrupt(&mut self, handle: Handle) -> Attempt {
        if self.status(handle)?.is_var() {
            handle.pending().filter(|pending| pending.0.claim()).ok_or(Refusal::Busy)?;
            self.machine.activation().agents -= 1;
        }
        Ok(())
    }

    /// Gives an [interrupted](Call::interrupt) space a status, for those who wait and those to come.
    fn conclude(&mut self, handle: Handle, status: Word) -> Attempt {
        let old = self.space().deref(handle.0.swap_immediate(Handle::STATUS, status));
        Ok(if old.is_var() { self.tell(old, status) } else { Ok(()) }?)
    }

    /// A task has been scheduled in a space that is stable or [interrupted](Call::interrupt).
    fn restart(&mut self, handle: Handle) {
        let parent = self.space();
        if !parent.deref(handle.0.load(Handle::STATUS)).is_var() {
            let status = self.m().new_var(parent);
            self.m().store(handle.0, Handle::STATUS, status);
        }
        self.machine.pend(self.proc, handle);
    }
}
