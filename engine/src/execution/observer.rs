//! The hooks through which explanations, which lie above the engine, watch it run.

use std::any::Any;

use deepguard_code::{Clause, Pc, ProcRef};
use deepguard_spaces::raw::{Clash, Collection, Space, Trace, Word};
use deepguard_syntax::Span;

use crate::objects::{Candidate, Goal};
use crate::scheduling::Worker;
use crate::trial::Trial;

/// Why a space fails.
#[derive(Clone, Copy)]
pub enum Failure<'a> {
    Told(Clash, Teller),
    /// The call whose arguments are in the registers, and the reason that a built-in gives.
    Call(ProcRef, Option<&'a str>),
    /// The constraint with this source has emptied a domain.
    Constraint(Word),
    /// Its answer has been seen, or Rust code has given a reason of its own.
    Discarded,
}

/// Who has made a tell.
#[derive(Clone, Copy)]
pub enum Teller {
    /// An instruction, with the two sides of its equation.
    Instr(Pc, [Word; 2]),
    /// The head and guard of a clause that has been chosen.
    Clause(Span),
    /// The built-in whose arguments are in the registers.
    BuiltIn(ProcRef),
    /// An aggregate, of its result.
    Aggregate(Option<Goal>),
    Unknown,
}

/// One step of the interpreter.
#[derive(Clone, Copy)]
pub enum Moment<'a> {
    /// A call begins. Its arguments are in the registers.
    Entry(ProcRef),
    /// The instruction is about to run.
    Before(Pc),
    /// The instruction has put the arguments of a last call in place.
    LastCall(Pc, ProcRef),
    /// The interpreter is back from a built-in or a choice.
    Return,
    /// The instruction is about to tell this equation.
    Tell(Pc, Word, Word),
    /// The bindings of a trial of the clause are about to be told.
    Commit(&'a Clause, &'a [(Word, Word)]),
}

/// What a worker thread is doing.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Activity {
    Running,
    /// Looking for work, or asleep.
    Asleep,
    /// Collecting, or waiting for the worker that does.
    Collecting,
}

/// One thread's observer. It runs inside the world, and may use the registers and run trials.
pub trait Observer: Trace + Send {
    /// Only while [`steps`](crate::scheduling::Observed::steps) is on. The registers are live.
    fn record(&mut self, worker: &mut Worker, moment: Moment<'_>);

    /// The current space is about to fail. Unless [`search`](crate::scheduling::Observed::search) is on, it is
    /// [the only root](crate::objects::is_only_root).
    fn failed(&mut self, worker: &mut Worker, trial: &mut Trial, failure: Failure<'_>);

    /// A tell has failed the current space only after it returned, as an equation between sets does.
    fn blame(&mut self, worker: &mut Worker, teller: Teller);

    /// Only while [`search`](crate::scheduling::Observed::search) is on. The candidate is about to move, and its rivals go to
    /// `copy`. Without one it is dropped.
    fn split(&mut self, worker: &mut Worker, trial: &mut Trial, of: Candidate, copy: Option<Space>);

    /// Only while [`search`](crate::scheduling::Observed::search) is on. Nothing in `space` can run or move.
    fn rests(&mut self, worker: &mut Worker, trial: &mut Trial, space: Space);
}

/// What the observers of one engine share.
pub trait Observers: Any + Send + Sync {
    fn for_thread(self: std::sync::Arc<Self>) -> Box<dyn Observer>;

    /// With the world stopped.
    fn before_collection(&self);

    /// Once every root has been shown to `collection`.
    fn after_tracing(&self, collection: &mut Collection<'_>);

    /// Only while [`timeline`](crate::scheduling::Observed::timeline) is on. Outside the world.
    fn turn_to(&self, worker: usize, activity: Activity);

    /// Only while [`timeline`](crate::scheduling::Observed::timeline) is on. The worker has stolen this often so far.
    fn has_stolen(&self, worker: usize, steals: u64);
}
