//! Top-level computations: how one begins and ends.
//!
//! A computation is a *top* space with nothing in it but the choice among its answers. The goal runs
//! in the first alternative of that choice, the *root*, and a split of the root adds alternatives.

use deepguard_code::ClauseIndex;
use deepguard_scheduler::sync::{Arc, Ordering};
use deepguard_spaces::raw::{Mutator, Space, Word};

use super::choice::{Choice, ChoiceMode, prune};
use super::space::{Birth, Situation, top_space};
use super::status::Status;
use crate::objects::kinds;
use crate::{Abort, Error};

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

/// Whether `space` is a root that has never been split, so that its failure is the computation's.
pub fn is_only_root(space: Space) -> bool {
    space.depth() == 1 && !space.status().has_split.load(Ordering::Relaxed) && space.is_open()
}

/// Ends the computation of `space`, unless that space has lost already.
pub fn abort_with(m: &mut Mutator, space: Space, error: &Error) {
    if !space.is_failed() {
        space.status().note_error(error);
        end_computation(m, space, Abort::Error(error.message().to_owned()));
    }
}

pub fn end_computation(m: &mut Mutator, space: Space, abort: Abort) {
    space.status().report(Outcome::Aborted(abort));
    let top = std::iter::successors(Some(space.scope()), |scope| scope.outer()).last();
    // The top lies outside any space that the thread owns.
    let was_owner = m.act_as_owner(false);
    top.into_iter().for_each(|top| prune(m, top.0));
    m.act_as_owner(was_owner);
}

/// The root of a new computation. It holds a token, and has no environment yet.
pub fn new_root(m: &mut Mutator, status: Arc<Status>) -> Space {
    let foreign = m.new_foreign(kinds::STATUS, status.clone());
    let top = top_space(m, foreign);
    let handle = m.root_for(status.account, top.word());
    status.state.lock().top = Some(handle);
    let choice = Choice::new(m, top, ChoiceMode::Answers, Word::NONE, Word::NONE);
    top.0.init(Space::CHOICE, choice.0.word());
    let root = Birth { choice, clause: ClauseIndex::FIRST, is_scope: true }.space(m);
    choice.prepend(m, root);
    root
}
