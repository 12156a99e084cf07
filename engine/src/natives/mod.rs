//! Native agents: Rust functions on bare words, such as the built-ins.
//!
//! One runs to its end without a collection, so it may keep words in local variables. It gets a
//! [`Call`], which gives it its arguments and lets it tell, and says by a [`Stop`] why it did not simply
//! succeed.
#![allow(unsafe_code)]

mod aggregate;
mod callable;
mod constraints;
mod errand;
mod linked;
mod neighbours;
mod sets;

use deepguard_code::arith::Fault;
use deepguard_code::{Native, ProcRef, Reg};
use deepguard_propagation::Conflict;
use deepguard_spaces::raw::{Clash, Mutator, Space, Word};

pub use self::callable::{LAMBDA, is_callable, is_statement};
pub(crate) use self::constraints::TOO_LARGE;
pub use self::linked::LINKED;
pub use self::sets::{Open, VERIFY, conjunction, is_solvable, postpone_again, settle_sets};
use crate::Abort;
use crate::objects::{Branch, Closure, Place, Situation, kinds};
use crate::scheduling::{Counters, Worker};

pub type NativeFn = fn(&mut Call<'_>) -> Result<(), Stop>;

/// `agent` as a procedure keeps it, for [`Native`](deepguard_code::Instr::Native).
pub const fn native(agent: NativeFn) -> Native {
    Native(agent as *const ())
}

/// The function of a procedure whose code is [`Native`](deepguard_code::Instr::Native).
#[inline(always)]
pub(crate) fn function_of(proc: ProcRef) -> NativeFn {
    let Native(address) = proc.native.expect("the procedure is native");
    // SAFETY: that instruction is given only to procedures whose function went through `native`.
    unsafe { std::mem::transmute::<*const (), NativeFn>(address) }
}

/// Declares a static procedure that runs a [`NativeFn`]. One that `searches` has a place, and one that
/// `branches` has [rivals](deepguard_code::Proc::has_rivals) too.
#[macro_export]
macro_rules! internal {
    ($name:ident, searches $arity:expr, $function:expr) => {
        $crate::internal!(@ $name, $arity + 1, SEARCHES, false, $function);
    };
    ($name:ident, branches $arity:expr, $function:expr) => {
        $crate::internal!(@ $name, $arity + 1, SEARCHES, true, $function);
    };
    ($name:ident, $arity:expr, $function:expr) => {
        $crate::internal!(@ $name, $arity, PURE, false, $function);
    };
    (@ $name:ident, $frame:expr, $traits:ident, $has_rivals:expr, $function:expr) => {
        pub static $name: deepguard_code::Proc = {
            use deepguard_code::{Instr, Proc, ProcRef, Traits};
            static CODE: Instr = Instr::Native { proc: ProcRef::of_static(&$name) };
            let proc = Proc::internal($frame, &CODE).with_traits(Traits::$traits);
            proc.with_rivals($has_rivals).with_native($crate::natives::native($function))
        };
    };
}

/// Why a native agent did not simply succeed.
pub enum Stop {
    /// Call it again from the start once this variable is bound. With `NIL` it waits for ever.
    Wait(Word),
    Fail,
    /// As `Fail`, with a reason for the host.
    Refuse(String),
    Clash(Clash),
    /// Propagation has stopped at the constraint with this source.
    Conflict(Conflict, Word),
    /// End the whole computation.
    Abort(Abort),
    /// Only for a call [in a trial](Call::is_in_trial): the guard needs a space.
    NeedsSpace,
}

impl From<Clash> for Stop {
    fn from(clash: Clash) -> Stop {
        Stop::Clash(clash)
    }
}

impl From<Conflict> for Stop {
    fn from(conflict: Conflict) -> Stop {
        Stop::Conflict(conflict, Word::NONE)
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

/// The hook by which a trial takes the tells of a native agent.
pub trait TrialStore {
    fn tell(&mut self, m: &mut Mutator, space: Space, a: Word, b: Word) -> Result<(), Stop>;
}

/// One call of a native agent, whose arguments are in the registers.
pub struct Call<'w> {
    pub worker: &'w mut Worker,
    pub proc: ProcRef,
    /// The way that search has moved it, if it has [stood](Call::stand) as a candidate.
    pub branch: Option<Branch>,
    trial: Option<&'w mut dyn TrialStore>,
}

impl<'w> Call<'w> {
    #[inline]
    pub fn new(
        worker: &'w mut Worker,
        proc: ProcRef,
        trial: Option<&'w mut dyn TrialStore>,
    ) -> Call<'w> {
        Call { worker, proc, branch: None, trial }
    }

    #[inline]
    pub fn space(&self) -> Space {
        self.worker.space()
    }

    #[inline]
    pub fn m(&mut self) -> &mut Mutator {
        &mut self.worker.m
    }

    #[inline]
    pub fn raw_arg(&mut self, index: usize) -> Word {
        assert!(index < self.proc.frame);
        self.worker.regs().get(Reg(index as u32))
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

    #[inline(always)]
    pub fn tell(&mut self, a: Word, b: Word) -> Result<(), Stop> {
        let (space, is_simple) = (self.space(), !b.is_var() && !self.m().has_finite_trees());
        if is_simple && !self.is_in_trial() && self.m().bind_plain(space, a, b) {
            return Ok(());
        }
        self.tell_in_general(a, b)
    }

    fn tell_in_general(&mut self, a: Word, b: Word) -> Result<(), Stop> {
        let (space, m) = (self.space(), &mut self.worker.m);
        match &mut self.trial {
            Some(trial) => trial.tell(m, space, a, b),
            None if b.is_var() => Ok(m.tell(space, a, b)?),
            None => Ok(m.tell_value(space, a, b)?),
        }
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
            Place(place.object()).release(self.m());
        }
        self.worker.stack.push_call(proc, args.chain(place));
    }

    /// Ends a native agent that searches and has no call to become.
    pub fn release_place(&mut self) {
        Place(self.raw_arg(self.proc.arity()).object()).release(self.m());
    }

    /// This call as an abstraction without parameters.
    pub fn closure(&mut self) -> Closure {
        let args = self.worker.regs().args(self.proc.arity());
        Closure::new(&mut self.worker.m, self.proc, args)
    }

    /// Whether the call is part of a trial, which keeps nothing that waits.
    #[inline]
    pub fn is_in_trial(&self) -> bool {
        self.trial.is_some()
    }

    /// What to [wait](Stop::Wait) for, to be woken by any of `vars`.
    pub fn any_of(&mut self, vars: &[Word]) -> Word {
        self.m().object_of(kinds::TUPLE, vars, &[]).word()
    }

    /// For an agent whose traits do not say that it has effects. If false, the call has been
    /// dropped or put off until its turn, and must return at once.
    pub fn may_have_effect(&mut self) -> bool {
        !self.worker.has_failed() && !self.worker.park_if_speculative(self.proc)
    }

    /// Makes the call again after the worker has looked up from its work.
    pub fn retry(&mut self) {
        self.worker.push_current(self.proc);
        self.worker.m.drain_fuel();
    }

    /// Refuses to build `count` items of `cells` words each if they alone would exceed the heap.
    pub fn check_room(&self, count: usize, cells: usize) -> Result<(), Stop> {
        let (bytes, shared) =
            (count.saturating_mul(cells * size_of::<Word>()), &self.worker.shared);
        if let Some(limit) = self.space().status().limits.heap.filter(|&limit| bytes > limit) {
            return Err(Stop::Abort(Abort::Refused(crate::Error::over_own_heap_limit(limit))));
        }
        let fits = shared.heap.has_room_for(bytes, shared.config.workers.get() - 1);
        if fits { Ok(()) } else { Err(Stop::Abort(Abort::HeapExhausted)) }
    }

    /// What all workers have done, as far as they have reported it.
    pub fn counters(&mut self) -> Counters {
        self.worker.flush_counters();
        self.worker.shared.reported()
    }
}
