//! The interpreter: the [`Mode`] in which instructions act on the store itself.

use deepguard_code::arith::Fault;
use deepguard_code::{ClauseIndex, Internal, Pc, ProcRef, Reg};
use deepguard_spaces::raw::{Mutator, Space, Word};

use super::Executor;
use super::observer::{Moment, Teller};
use crate::events::{self, event};
use crate::instructions::{self, Mode, Transfer};
use crate::natives::function_of;
use crate::scheduling::Regs;

/// Why the interpreter has returned.
#[derive(Clone, Copy)]
pub enum Pause {
    /// Every call is on the stack, and the fuel may have run out.
    BetweenCalls,
    /// The current activation has no calls left.
    Finished,
    /// The call in the registers needs more than an [`Executor`].
    Service(ProcRef),
    /// The current space is to be searched in place.
    Search,
}

/// If `OBSERVED`, it shows every call, instruction and tell to the observer, and takes no short path
/// around the occurs check.
struct Direct<'e, const OBSERVED: bool> {
    executor: &'e mut Executor,
    space: Space,
    regs: Regs,
}

impl Executor {
    /// Runs calls from the stack. There is an activation, and fuel.
    #[inline]
    pub(crate) fn interpret(&mut self) -> Pause {
        let is_observed = self.worker.shared.observed.steps.is_on()
            || self.worker.m.has_finite_trees()
            || events::is_wanted(tracing::Level::TRACE);
        if is_observed { self.interpret_as::<true>() } else { self.interpret_as::<false>() }
    }

    #[inline(never)]
    fn interpret_as<const OBSERVED: bool>(&mut self) -> Pause {
        let (space, regs) = (self.worker.space(), self.worker.regs());
        let proc = self.worker.stack.pop_call(regs);
        let mut mode = Direct::<OBSERVED> { executor: self, space, regs };
        let pc = mode.enter(proc);
        instructions::run(&mut mode, pc)
    }

    #[inline]
    pub(crate) fn record(&mut self, moment: Moment<'_>) {
        if self.worker.shared.observed.steps.is_on() {
            self.observer.record(&mut self.worker, moment);
        }
    }

    #[inline(never)]
    fn run_native(&mut self, proc: ProcRef) {
        self.native(proc, function_of(proc));
    }

    /// False if the space has failed.
    #[inline(never)]
    fn tell(&mut self, space: Space, a: Word, b: Word, pc: Pc) -> bool {
        let result = self.worker.m.tell(space, a, b);
        self.told_by(result, || Teller::Instr(pc, [a, b]))
    }

    #[inline(never)]
    fn tell_value(&mut self, space: Space, term: Word, value: Word, pc: Pc) -> bool {
        let result = self.worker.m.tell_value(space, term, value);
        self.told_by(result, || Teller::Instr(pc, [term, value]))
    }
}

impl<const OBSERVED: bool> Direct<'_, OBSERVED> {
    #[inline(always)]
    fn record(&mut self, moment: Moment<'_>) {
        if OBSERVED {
            if let Moment::Tell(..) = moment {
                event!(TRACE, "tell", space = self.space.id());
            }
            self.executor.record(moment);
        }
    }

    #[inline(always)]
    fn enter(&mut self, proc: ProcRef) -> Pc {
        self.executor.worker.m.fuel -= 1;
        self.record(Moment::Entry(proc));
        proc.entry()
    }

    #[inline(always)]
    fn proceed(&mut self) -> Result<Pc, Pause> {
        let worker = &mut self.executor.worker;
        if worker.m.fuel <= 0 {
            return Err(Pause::BetweenCalls);
        }
        let proc = worker.stack.pop_call(self.regs);
        Ok(self.enter(proc))
    }
}

impl<const OBSERVED: bool> Mode for Direct<'_, OBSERVED> {
    type Halt = Pause;

    const CHAINS: bool = !OBSERVED;

    #[inline(always)]
    fn m(&mut self) -> &mut Mutator {
        &mut self.executor.worker.m
    }

    #[inline(always)]
    fn space(&self) -> Space {
        self.space
    }

    #[inline(always)]
    fn regs(&self) -> Regs {
        self.regs
    }

    #[inline(always)]
    fn read(&self, reg: Reg) -> Word {
        let mut word = self.regs.get(reg);
        if word.is_var() {
            word = self.space.deref(word);
            self.regs.set(reg, word);
        }
        word
    }

    #[inline(always)]
    fn before(&mut self, pc: Pc) -> Result<(), Pause> {
        self.record(Moment::Before(pc));
        Ok(())
    }

    #[inline(always)]
    fn disentailed(&mut self) -> Result<(), Pause> {
        if OBSERVED {
            event!(TRACE, "mismatch", space = self.space.id());
        }
        Ok(())
    }

    #[inline(always)]
    fn passes_over(&mut self, _: Fault) -> Result<bool, Pause> {
        if self.m().has_withheld() {
            self.executor.worker.note_stall();
        }
        Ok(false)
    }

    #[inline(always)]
    fn tell(&mut self, pc: Pc, a: Word, b: Word) -> Result<(), Pause> {
        let (a, b, space) = (a.follow(), b.follow(), self.space);
        match (a.is_var(), b.is_var()) {
            (true, false) => self.tell_value(pc, a, b),
            (false, true) => self.tell_value(pc, b, a),
            _ if a == b || !OBSERVED && self.m().alias_plain(space, a, b) => Ok(()),
            _ => {
                self.record(Moment::Tell(pc, a, b));
                self.executor.tell(space, a, b, pc).then_some(()).ok_or(Pause::BetweenCalls)
            }
        }
    }

    #[inline(always)]
    fn tell_value(&mut self, pc: Pc, term: Word, value: Word) -> Result<(), Pause> {
        self.record(Moment::Tell(pc, term, value));
        let (space, worker) = (self.space, &mut self.executor.worker);
        let is_told = (!OBSERVED || !worker.m.has_finite_trees())
            && worker.bind_simply(space, term, value)
            || self.executor.tell_value(space, term, value, pc);
        is_told.then_some(()).ok_or(Pause::BetweenCalls)
    }

    #[inline(always)]
    fn push(&mut self, proc: ProcRef, args: &[Reg]) {
        let worker = &mut self.executor.worker;
        if !worker.stack.has_room(args.len() + 1) {
            worker.before_stack_grows();
        }
        worker.stack.push_registers(proc, self.regs, args);
    }

    #[inline(always)]
    fn transfer(&mut self, pc: Pc, transfer: Transfer) -> Result<Pc, Pause> {
        let executor = &mut *self.executor;
        let next = match transfer {
            Transfer::Call(proc) => {
                self.record(Moment::LastCall(pc, proc));
                if self.m().fuel <= 0 {
                    self.executor.worker.push_current(proc);
                    return Err(Pause::BetweenCalls);
                }
                return Ok(self.enter(proc));
            }
            Transfer::Proceed => return self.proceed(),
            Transfer::Choose { proc, blocked, .. }
                if blocked != Word::NONE && executor.worker.suspend_on(proc, blocked) =>
            {
                return self.proceed();
            }
            Transfer::Choose { proc, from, .. } => executor.decide(proc, from, ClauseIndex::FIRST),
            Transfer::Descend { proc, clause } => executor.decide_deep(proc, clause),
            Transfer::Native(proc) => {
                executor.run_native(proc);
                None
            }
            Transfer::Internal(Internal::Search, _) => return Err(Pause::Search),
            Transfer::Internal(Internal::TakeFlat, proc) => executor.take_flat(proc),
            Transfer::Internal(Internal::RetryFlat, _) => executor.retry_flat(),
            Transfer::Internal(step, _) => executor.step(step),
            Transfer::Service(proc) => return Err(Pause::Service(proc)),
            Transfer::Finish => return Err(Pause::Finished),
        };
        self.record(Moment::Return);
        // The activation may have changed.
        self.space = self.executor.worker.space();
        match next {
            Some(next) => Ok(next),
            None => self.proceed(),
        }
    }
}
