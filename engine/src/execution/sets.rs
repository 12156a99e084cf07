//! Acts on the equations between sets that a tell has met. [`crate::natives`] has their agents.

use deepguard_code::{ProcRef, atoms};
use deepguard_spaces::raw::{Clash, SetEquation, Word};

use super::Executor;
use super::observer::{Failure, Teller};
use crate::natives::{VERIFY, conjunction, is_solvable, settle_sets};
use crate::objects::{Situation, frames};

impl Executor {
    /// Acts on an equation, and on all others that are waiting to be taken with it.
    #[cold]
    pub(super) fn meet_sets(&mut self, equation: SetEquation) {
        let space = equation.space();
        if !space.is_open() {
            return;
        }
        if self.worker.activations.last().is_none_or(|current| current.space != space) {
            let task =
                self.worker.new_task(space, &frames::frame(&frames::MEET_SETS, equation.0.word()));
            return self.worker.schedule(task);
        }
        let mut equations = self.worker.m.take_set_equations(space);
        equations.push(equation.sides());
        let sides = conjunction(&mut self.worker.m, &equations);
        match (settle_sets(&mut self.worker.m, space, sides), space.as_scope()) {
            (Err(clash), _) => self.fail(Failure::Told(clash, Teller::Unknown)),
            (Ok(None), _) => {}
            (Ok(Some(_)), Some(scope)) => {
                let (proc, place) =
                    (self.worker.library(atoms::EQUATE, 2), scope.first_place(&mut self.worker.m));
                self.worker.stack.push_call(proc, sides.into_iter().chain([place.0.word()]));
            }
            (Ok(Some(open)), None) => {
                self.worker.m.postpone(space, sides, &open.vars);
                let all: Vec<[Word; 2]> = space.postponed().collect();
                let all = conjunction(&mut self.worker.m, &all);
                match is_solvable(&self.worker.m, space, all) {
                    Ok(true) => {}
                    Ok(false) => {
                        self.fail(Failure::Told(Clash(sides[0], sides[1]), Teller::Unknown))
                    }
                    Err(_) => self.worker.stack.push_call(ProcRef::of_static(&VERIFY), all),
                }
            }
        }
    }
}
