//! The engine's own steps, which wait and move as calls do.

use deepguard_code::{ClauseIndex, Internal, Pc, ProcRef, Reg, atoms};
use deepguard_spaces::raw::{Binding, SetEquation, Space};

use super::Executor;
use crate::natives::Stop;
use crate::objects::{Choice, Goal, Stream};
use crate::trial::Finding;

impl Executor {
    /// Takes the step whose argument is in the first register. Returns where the interpreter goes
    /// on, if not with the next frame.
    #[inline(never)]
    pub(super) fn step(&mut self, step: Internal, proc: ProcRef) -> Option<Pc> {
        let (regs, space) = (self.worker.regs(), self.worker.space());
        let argument = regs.get(Reg(0));
        match step {
            Internal::Resume => {
                let goal = Goal(argument.object());
                regs.load(goal);
                return match goal.progress().from {
                    ClauseIndex::FIRST => Some(goal.proc().entry()),
                    from => self.decide(goal.proc(), from, from),
                };
            }
            Internal::TakeFlat => return self.take_flat(Goal(argument.object()), proc),
            Internal::TakeDeep => self.take(Space::from_word(argument)),
            Internal::Review => self.review(Choice(argument.object()), 0),
            Internal::Retell => {
                // An equation between sets is counted only when it is taken from what was woken.
                let result = space.noisy_during(|| {
                    let result = self.worker.m.retell(Binding(argument.object()));
                    result.map(|()| self.wake_all())
                });
                self.told(result);
            }
            Internal::Refute => {
                let refute = self.worker.library(atoms::REFUTE, 1);
                self.worker.stack.push_call(refute, [argument]);
            }
            Internal::MeetSets => {
                self.meet_sets(SetEquation(argument.object()));
                self.wake_all();
            }
            Internal::CloseStream => {
                let result = Stream(argument.object()).close(&mut self.worker.m, space);
                self.told(result);
            }
        }
        None
    }

    /// Takes the first clause that is left to a goal, whose guard is flat and has been found solved.
    fn take_flat(&mut self, goal: Goal, step: ProcRef) -> Option<Pc> {
        let (proc, clause) = (goal.proc(), goal.progress().from);
        self.worker.regs().load(goal);
        match self.trial.try_clause(&mut self.worker, proc, clause) {
            Finding::Entailed | Finding::Noisy => return self.take_tried(proc, clause),
            Finding::Disentailed => self.stop(step, Stop::Fail),
            // Another space has constrained an outer variable of the guard meanwhile.
            Finding::Unsolved | Finding::NeedsSpace | Finding::TooLarge => {
                self.worker.descend(proc, &[clause])
            }
        }
        None
    }
}
