//! The engine's own steps, which wait and move as calls do.

use deepguard_code::{ClauseIndex, Internal, Pc, ProcRef, Reg, atoms};
use deepguard_spaces::raw::{Binding, SetEquation, Space, Word};

use super::Executor;
use crate::events::event;
use crate::natives::Stop;
use crate::objects::{Branch, Choice, Goal, Situation, Stream, frames};
use crate::trial::Finding;

impl Executor {
    /// Takes the step whose argument is in the first register. Returns where the interpreter goes
    /// on, if not with the next frame.
    #[inline(never)]
    pub(super) fn step(&mut self, step: Internal) -> Option<Pc> {
        let (regs, space) = (self.worker.regs(), self.worker.space());
        let argument = regs.get(Reg(0));
        match step {
            Internal::Reconsider => return self.reconsider(Goal(argument.object())),
            Internal::Resume => {
                let goal = Goal(argument.object());
                regs.load(goal);
                return match goal.progress().from {
                    ClauseIndex::FIRST => Some(goal.proc().entry()),
                    from => self.go_on_from(goal.proc(), from),
                };
            }
            Internal::TakeFlat | Internal::RetryFlat | Internal::Search => {
                unreachable!("the interpreter takes these steps itself")
            }
            Internal::TakeDeep => self.take(Space::from_word(argument)),
            Internal::Review => self.review(Choice(argument.object()), 0),
            Internal::Retell => self.retell(space, argument),
            Internal::Refute => {
                let refute = self.worker.library(atoms::REFUTE, 1);
                self.worker.stack.push_call(refute, [argument]);
            }
            Internal::MeetSets => {
                self.meet_sets(SetEquation(argument.object()));
                self.wake_all();
            }
            Internal::Propagate => self.resume_propagation(argument),
            Internal::CloseStream => {
                let result = Stream(argument.object()).close(&mut self.worker.m, space);
                self.told(result);
            }
        }
        None
    }

    /// Tells the bindings in `list` again or, if it is empty, those that `space` has had displaced.
    fn retell(&mut self, space: Space, mut list: Word) {
        let m = &mut self.worker.m;
        if list == Word::NIL {
            list = m.swap_immediate(space.0, Space::DISPLACED, Word::NIL);
        }
        // An equation between sets is counted only when it is taken from what was woken.
        m.count_noise(space, 1);
        let mut result = Ok(());
        while list != Word::NIL && result.is_ok() {
            result = m.retell(Binding(list.head().object()));
            (list, m.fuel) = (list.tail(), m.fuel - 1);
            if list != Word::NIL && m.fuel <= 0 {
                self.worker.stack.extend(frames::frame(&frames::RETELL, list));
                break;
            }
        }
        if result.is_ok() {
            self.wake_all();
        }
        self.worker.m.count_noise(space, -1);
        self.told(result);
        if list == Word::NIL && space.depth() == 1 {
            space.status().end_retell();
        }
    }

    /// Replaces the goal in the first register by its arguments.
    #[inline(always)]
    fn load_goal(&mut self) -> (ProcRef, ClauseIndex) {
        let regs = self.worker.regs();
        let goal = Goal(regs.get(Reg(0)).object());
        regs.load(goal);
        (goal.proc(), goal.progress().from)
    }

    #[inline(never)]
    pub(super) fn retry_flat(&mut self) -> Option<Pc> {
        let (proc, taken) = self.load_goal();
        self.go_on_from(proc, taken.next())
    }

    /// Goes on with the clauses from `from` on, or with the second branch of a native agent.
    #[inline(always)]
    fn go_on_from(&mut self, proc: ProcRef, from: ClauseIndex) -> Option<Pc> {
        if proc.has_rivals {
            self.run_branch(proc, Branch::Drop);
            return None;
        }
        self.decide(proc, from, from)
    }

    /// Takes the first clause that is left to a goal, whose guard is flat and has been found solved.
    #[inline(never)]
    pub(super) fn take_flat(&mut self, step: ProcRef) -> Option<Pc> {
        let (proc, clause) = self.load_goal();
        let Some(clauses) = proc.clauses.get() else {
            self.run_branch(proc, Branch::Take);
            return None;
        };
        // Nothing can have changed in a space that is owned.
        if let Some(told) = clauses.get(clause).told.filter(|_| self.worker.m.is_owner()) {
            event!(TRACE, "commit", space = self.worker.space().id(), agent = format!("{proc:?}"));
            return Some(told);
        }
        self.try_and_take(proc, clause, step)
    }

    #[inline(never)]
    fn try_and_take(&mut self, proc: ProcRef, clause: ClauseIndex, step: ProcRef) -> Option<Pc> {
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
