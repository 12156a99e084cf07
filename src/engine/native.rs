//! Agents written as Rust functions on bare words: the built-ins, and the engine's own steps.

use deepguard_spaces::raw::{Clash, Functor, Mutator, Space, Word};

use super::computation::{Abort, Failure};
use super::goal::Progress;
use super::observe::Teller;
use super::scope::Place;
use super::{Closure, Machine};
use crate::arith::Fault;
use crate::code::{Pc, Proc, ProcRef, Reg, Role, Traits};
use crate::syntax::Span;
use crate::syntax::ast::Name;

/// Runs to its end without a collection, so it may keep words in local variables.
pub type NativeFn = fn(&mut Call<'_>) -> Result<(), Stop>;

/// Why a native agent did not simply succeed.
pub enum Stop {
    /// Call it again from the start once this variable is bound. With `NIL` it waits for ever.
    Wait(Word),
    Fail,
    Clash(Clash),
    /// End the whole computation.
    Abort(Abort),
}

impl Stop {
    /// For a call [in a trial](Call::is_in_trial): the guard needs a space.
    pub const BEYOND_TRIALS: Stop = Stop::Wait(Word::NIL);
}

impl From<Clash> for Stop {
    fn from(clash: Clash) -> Stop {
        Stop::Clash(clash)
    }
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Stop {
        match fault {
            Fault::Wait(var) => Stop::Wait(var),
            Fault::NoValue => Stop::Fail,
            Fault::TooLarge => Stop::Abort(Abort::IntegerTooLarge),
        }
    }
}

/// Declares a static procedure that runs a [`NativeFn`].
macro_rules! internal {
    ($name:ident, $arity:expr, $function:expr) => {
        pub static $name: $crate::code::Proc = {
            static CODE: $crate::code::Instr =
                $crate::code::Instr::Native { proc: $crate::code::ProcRef::of_static(&$name) };
            $crate::code::Proc::internal($arity, &CODE, Some($function))
        };
    };
}
pub(crate) use internal;

/// One call of a native agent.
pub struct Call<'m> {
    pub machine: &'m mut Machine,
    pub proc: ProcRef,
    next: Option<Pc>,
}

impl<'m> Call<'m> {
    #[inline]
    pub(super) fn new(machine: &'m mut Machine, proc: ProcRef) -> Call<'m> {
        Call { machine, proc, next: None }
    }

    #[inline]
    pub fn space(&self) -> Space {
        self.machine.space()
    }

    #[inline]
    pub fn m(&mut self) -> &mut Mutator {
        &mut self.machine.m
    }

    #[inline]
    pub(super) fn raw_arg(&mut self, index: usize) -> Word {
        assert!(index < self.proc.frame);
        self.machine.file.regs().get(Reg(index as u32))
    }

    /// An argument, counted from 0, as the space sees it now.
    #[inline]
    pub fn arg(&mut self, index: usize) -> Word {
        self.space().deref(self.raw_arg(index))
    }

    /// An argument, once it is no variable.
    #[inline]
    pub fn input(&mut self, index: usize) -> Result<Word, Stop> {
        let arg = self.raw_arg(index);
        self.value(arg)
    }

    /// `term`, once it is no variable.
    #[inline]
    pub fn value(&self, term: Word) -> Result<Word, Stop> {
        let value = self.space().deref(term);
        if value.is_var() { Err(Stop::Wait(value)) } else { Ok(value) }
    }

    #[inline]
    pub fn tell(&mut self, a: Word, b: Word) -> Result<(), Stop> {
        if self.is_in_trial() {
            return self.machine.tell_in_trial(a, b);
        }
        let space = self.space();
        Ok(self.m().tell(space, a, b)?)
    }

    /// Tells that an argument equals `term`.
    #[inline]
    pub fn output(&mut self, index: usize, term: Word) -> Result<(), Stop> {
        let arg = self.raw_arg(index);
        self.tell(arg, term)
    }

    /// Goes on with a call of `proc`, which inherits this agent's place in program order. A native
    /// agent that searches ends in this, unless it fails or waits.
    pub fn become_call(&mut self, proc: ProcRef, args: impl Iterator<Item = Word>) {
        let place = self.proc.traits.searches.then(|| self.raw_arg(self.proc.arity()));
        assert!(place.is_some() || !proc.traits.searches, "an agent that searches needs a place");
        if let Some(place) = place.filter(|_| !proc.traits.searches) {
            Place(place.object()).release();
        }
        self.machine.stack.push_call(proc, args.chain(place));
    }

    /// Ends a native agent that searches and has no call to become.
    pub fn release_place(&mut self) {
        Place(self.raw_arg(self.proc.arity()).object()).release();
    }

    /// Where the interpreter goes on, if not with the next frame.
    pub(super) fn continue_at(&mut self, next: Option<Pc>) {
        self.next = next;
    }
}

impl Machine {
    /// Runs the native agent whose arguments are in the registers.
    #[inline(never)]
    pub(super) fn native(&mut self, proc: ProcRef) -> Option<Pc> {
        // A space that has lost has no effect.
        if proc.traits.effects && (self.space().is_failed() || self.park_if_speculative(proc)) {
            return None;
        }
        self.run_native(proc, proc.native.expect("the procedure is native"))
    }

    /// Runs `agent` as the call of `proc` whose arguments are in the registers.
    #[inline(always)]
    pub(super) fn run_native(
        &mut self,
        proc: ProcRef,
        agent: impl FnOnce(&mut Call<'_>) -> Result<(), Stop>,
    ) -> Option<Pc> {
        let mut call = Call::new(self, proc);
        let result = agent(&mut call);
        let next = call.next;
        if self.m.has_woken() {
            self.wake_all();
        }
        match result {
            Ok(()) => return next,
            Err(stop) => self.stop(proc, stop),
        }
        None
    }

    /// Ends the call of `proc` whose arguments are in the registers.
    pub(super) fn stop(&mut self, proc: ProcRef, stop: Stop) {
        match stop {
            Stop::Wait(var) => _ = self.suspend(proc, Progress::default(), var),
            Stop::Fail => self.fail(Failure::Call(proc)),
            Stop::Clash(clash) => self.fail(Failure::Told(clash, Teller::BuiltIn(proc))),
            // An error counts only if the search would have come to it.
            Stop::Abort(_) if self.space().is_failed() || self.park_if_speculative(proc) => {}
            Stop::Abort(abort) => self.abort(abort),
        }
    }
}

/// `F(A, ...)`, where `arity` counts `F`.
pub fn application(arity: usize) -> Proc {
    let mut proc = Proc::new(Role::Named("apply".into()), arity, Traits::SEARCHES, None);
    proc.is_triable = true;
    proc.native = Some(|call| {
        let arity = call.proc.arity();
        let closure =
            Closure::of(call.input(0)?).filter(|it| it.arity() == arity - 1).ok_or(Stop::Fail)?;
        let args = call.machine.file.regs().args(arity).skip(1);
        call.become_call(closure.proc(), args.chain(closure.captured()));
        Ok(())
    });
    proc
}

/// Stands for an agent that the call at `span` names and nobody has defined yet. It may turn out to
/// be any kind of agent.
pub fn undefined(name: Name, arity: usize, span: Span) -> Proc {
    let traits = Traits::SEARCHES.union(Traits::EFFECTS);
    let mut proc = Proc::new(Role::Named(name), arity, traits, Some(span));
    proc.native = Some(|call| {
        let (proc, engine) = (call.proc, call.machine.engine);
        let Role::Named(name) = &proc.role else { unreachable!("it was named above") };
        let functor = Functor::new(engine.heap.atoms().pin(name), proc.arity());
        let Some(found) = engine.system.find(call.m(), functor) else {
            let (name, arity, span) = (name.clone(), proc.arity(), proc.span);
            return Err(Stop::Abort(Abort::Undefined { name, arity, span }));
        };
        let args = call.machine.file.regs().args(proc.arity());
        call.become_call(found, args);
        Ok(())
    });
    proc
}
