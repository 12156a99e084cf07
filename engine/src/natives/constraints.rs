//! How a native agent posts constraints, and takes part in search.

use deepguard_code::{ProcRef, Reg};
use deepguard_propagation::Context;
use deepguard_spaces::raw::{Domain, Word};

use super::{Call, Stop};
use crate::objects::{ChoiceMode, Progress, Situation};
use crate::{Abort, internal};

// An error counts only once the search has come to it, so it is a call of its own, which can be parked.
internal!(TOO_LARGE, 1, |_| {
    let message =
        format!("a constraint needs an integer beyond ±{}, the limit of domains", Domain::LIMIT);
    Err(Stop::Abort(Abort::Error(message)))
});

impl Call<'_> {
    /// Lets `post` add constraints that stand for `source`, and then propagates.
    #[inline]
    pub fn constrain<T>(
        &mut self,
        source: Word,
        post: impl FnOnce(&mut Context<'_>) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let mut cx = self.worker.context(source);
        let posted = post(&mut cx);
        if let Err(Stop::Conflict(conflict, _)) = posted {
            cx.abandon();
            return Err(Stop::Conflict(conflict, cx.source));
        }
        self.worker.propagate().map_err(|(conflict, source)| Stop::Conflict(conflict, source))?;
        posted
    }

    /// Ends an agent that searches in a call of the native `proc`, which waits as a candidate. Search
    /// makes that call with a [branch](Call::branch) once it is the leftmost of a stable space: with each
    /// in turn if `proc` [has rivals](deepguard_code::Proc::has_rivals). A binding of `waits` makes it without one.
    #[inline]
    pub fn stand<const N: usize>(&mut self, proc: ProcRef, args: [Word; N], waits: Word) {
        debug_assert!(proc.traits.searches && proc.arity() == N);
        let (place, regs) = (self.raw_arg(self.proc.arity()), self.worker.regs());
        regs.fill(Reg(0), args.into_iter());
        regs.set(Reg(N as u32), place);
        self.worker.suspend(proc, Progress { is_candidate: true, ..Progress::default() }, waits);
    }

    /// Whether search is known to be done with every alternative before the current one.
    pub fn is_first_alternative(&self) -> bool {
        let (space, choice) = (self.space(), self.space().choice());
        let mut earlier = choice.alternatives().take_while(|&other| other != space);
        choice.mode() != ChoiceMode::FirstClass && earlier.all(|it| !it.is_open() || it.is_solved())
    }
}
