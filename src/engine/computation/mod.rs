//! Top-level computations: starting one, learning its answers, and ending it.
//!
//! A computation is a *top* space with nothing in it but the choice among its answers. The goal runs
//! in the first alternative of that choice, the *root*, and a split of the root adds alternatives.

mod handle;
mod status;

use deepguard_scheduler::sync::{Arc, Ordering};
use deepguard_spaces::raw::{Clash, Space, Word};

pub use self::handle::Computation;
pub use self::status::{News, Status};
use crate::Error;
use crate::code::{ClauseIndex, ProcRef};
use crate::engine::choice::{Choice, Mode, prune};
use crate::engine::observe::Teller;
use crate::engine::scope::{Birth, Situation, top_space};
use crate::engine::{Machine, kinds};
use crate::syntax::Span;
use crate::syntax::ast::Name;

/// Why a computation has ended without an answer to its goal.
#[derive(Clone, Debug)]
pub enum Abort {
    Undefined {
        name: Name,
        arity: usize,
        span: Option<Span>,
    },
    /// Any other run-time error.
    Error(String),
    /// The program has called `halt`, or nobody reads its output any longer.
    Halted,
    HeapExhausted,
    IntegerTooLarge,
}

#[derive(Clone, Debug)]
pub enum Outcome {
    /// Every agent of the current root has finished.
    Solved,
    /// Agents remain in the current root, and none can ever run.
    Suspended,
    /// There are no further answers.
    Failed,
    Aborted(Abort),
}

/// Why a space fails.
#[derive(Clone, Copy)]
pub enum Failure {
    Clash(Clash),
    /// A clash, and who has told it.
    Told(Clash, Teller),
    /// The call whose arguments are in the registers.
    Call(ProcRef),
    /// Its answer has been seen.
    Discarded,
}

impl Machine {
    /// The root of a new computation. It holds a token, and has no environment yet.
    pub(in crate::engine) fn new_root(&mut self, status: Arc<Status>) -> Space {
        let m = &mut self.m;
        let foreign = m.new_foreign(kinds::STATUS, status);
        let top = top_space(m, foreign);
        let choice = Choice::new(m, top, Mode::Answers, Word::NONE, Word::NONE);
        top.0.init(Space::CHOICE, choice.0.word());
        let root = Birth { choice, clause: ClauseIndex::FIRST, is_scope: true }.space(m);
        choice.prepend(m, root);
        root
    }

    /// Ends the computation of the current space.
    pub(in crate::engine) fn abort(&mut self, abort: Abort) {
        let space = self.space();
        space.status().note_error(&Error::aborted(&abort, &self.engine));
        end(space, abort);
        self.drop_calls();
    }

    /// As [`Machine::note_failure`], for a reason that Rust code gives.
    pub(in crate::engine) fn note_cause(&mut self, space: Space, error: &Error) {
        if is_only_root(space) {
            space.status().note_error(error);
        }
    }

    /// Keeps the reason for the host, if `space` is the only root that there has been.
    pub(in crate::engine) fn note_failure(&mut self, space: Space, failure: Failure) {
        self.log_failure(space, failure);
        if is_only_root(space) {
            let cause = self.explain_failure(space, failure);
            let mut state = space.status().state.lock();
            state.cause = state.cause.take().or(cause);
        }
    }
}

fn is_only_root(space: Space) -> bool {
    space.depth() == 1 && !space.status().has_split.load(Ordering::Relaxed) && space.is_open()
}

/// Ends the computation of `space`, unless that space has lost already.
pub(in crate::engine) fn abort_with(space: Space, error: &Error) {
    if !space.is_failed() {
        space.status().note_error(error);
        end(space, Abort::Error(error.message().to_owned()));
    }
}

fn end(space: Space, abort: Abort) {
    space.status().report(Outcome::Aborted(abort));
    let top = std::iter::successors(Some(space.scope()), |scope| scope.outer()).last();
    top.into_iter().for_each(|top| prune(top.0));
}
