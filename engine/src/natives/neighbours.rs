//! *Neighbours* are waiting calls of one agent that find each other through the variables that they
//! wait for.

use deepguard_scheduler::sync::{Ordering, fence};
use deepguard_spaces::raw::Word;
use rustc_hash::FxHashSet;

use super::Call;
use crate::objects::{Goal, Progress, kinds};

/// Other waiting calls of one agent that are linked to a call through their variables.
#[derive(Default)]
pub struct Neighbours {
    /// The arguments of those in the same space.
    pub beside: Vec<[Word; 2]>,
    /// The arguments of those in spaces above.
    pub above: Vec<[Word; 2]>,
    below: Vec<Goal>,
}

/// A call that has been left waiting, and whose agent is still running.
pub struct WaitingCall(Goal);

impl Call<'_> {
    /// Has this call, of two arguments, made again once one of `vars` is bound. Of two calls that
    /// do this at once, at least one finds the other among its neighbours.
    pub fn wait_among_neighbours(&mut self, vars: &[Word]) -> (WaitingCall, Neighbours) {
        let (space, proc, waits) = (self.space(), self.proc, self.any_of(vars));
        let worker = &mut *self.worker;
        let args = worker.regs().args(proc.frame);
        let own = Goal::new(&mut worker.m, space, proc, Progress::default(), waits, args);
        worker.counters.suspensions += 1;
        worker.leave_waiting(own.0);
        if !vars.iter().all(|&var| worker.m.wait(space, var, own.0)) {
            worker.wake(own);
        }
        // Two calls that only a third links have swapped no cell in common.
        fence(Ordering::SeqCst);

        let (mut neighbours, mut vars) = (Neighbours::default(), vars.to_vec());
        let mut met: FxHashSet<Word> = vars.iter().copied().chain([own.0.word()]).collect();
        while let Some(var) = vars.pop() {
            let waiters = worker.m.waiters(space, var).into_iter();
            let goals = waiters.filter(|it| it.kind() == kinds::GOAL && !it.is_spent()).map(Goal);
            for goal in goals.filter(|goal| goal.proc() == proc) {
                if !met.insert(goal.0.word()) {
                    continue;
                }
                let list = match goal.space().depth().cmp(&space.depth()) {
                    std::cmp::Ordering::Less => &mut neighbours.above,
                    std::cmp::Ordering::Equal => &mut neighbours.beside,
                    std::cmp::Ordering::Greater => {
                        neighbours.below.push(goal);
                        continue;
                    }
                };
                let mut args = goal.args();
                list.extend(args.next().zip(args.next()).map(<[Word; 2]>::from));
                vars.extend(goal.waits().filter(|&var| var.is_var() && met.insert(var)));
            }
        }
        (WaitingCall(own), neighbours)
    }

    /// Ends the call after all, unless it has been woken.
    pub fn withdraw(&mut self, call: WaitingCall) {
        if self.worker.m.claim(call.0.0) {
            self.worker.activation().agents -= 1;
        }
    }

    /// Has the calls in guards below look again, now that they have one more neighbour above.
    pub fn wake_below(&mut self, neighbours: Neighbours) {
        neighbours.below.into_iter().for_each(|goal| self.worker.wake(goal));
    }
}
