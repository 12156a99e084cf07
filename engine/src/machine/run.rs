//! A machine's loop: it takes tasks, runs their calls, and acts on what the end of each decides.

use deepguard_spaces::raw::Space;

use super::Machine;
use crate::events::event;
use crate::execution::Pause;
use crate::objects::Situation;
use crate::scheduling::{Activation, Outing};
use crate::{Abort, deferred};

/// Why [`Machine::work`] has returned.
#[derive(PartialEq, Eq)]
pub enum Exit {
    /// The machine has no work left.
    Idle,
    /// It has to leave the world for a moment.
    Safepoint,
}

impl Machine {
    /// Runs tasks until there are none, or the thread has to leave the world.
    pub(crate) fn work(&mut self) -> Exit {
        loop {
            if self.worker().activations.is_empty() && !self.find_task() {
                self.worker().flush_counters();
                return Exit::Idle;
            }
            if self.run() == Exit::Safepoint {
                return Exit::Safepoint;
            }
        }
    }

    fn find_task(&mut self) -> bool {
        let worker = &mut self.executor.worker;
        worker.stop_meter();
        let Some(queue) = &worker.queue.0 else { return false };
        let steals = queue.steals();
        let Some(task) = queue.find() else { return false };
        if queue.steals() != steals {
            event!(TRACE, "steal", worker = queue.index());
            if worker.shared.observed.timeline.is_on() {
                self.engine.observers.has_stolen(queue.index(), queue.steals());
            }
        }
        worker.pace.begin_turn();
        worker.start_meter(task.space());
        worker.start(task);
        true
    }

    /// Runs the calls on the stack. There is an activation.
    fn run(&mut self) -> Exit {
        loop {
            if self.worker().has_lost {
                self.go_on_searching();
            }
            if self.m().fuel <= 0
                && let Some(exit) = self.tick()
            {
                return exit;
            }
            match self.executor.interpret() {
                Pause::BetweenCalls => {}
                Pause::Service(proc) => self.serve(proc),
                Pause::Search => self.begin_search(),
                Pause::Finished if self.worker().has_lost || self.finish_and_continue() => {}
                Pause::Finished => return Exit::Idle,
            }
        }
    }

    /// Looks up between two reductions, with every call on the stack.
    #[cold]
    fn tick(&mut self) -> Option<Exit> {
        if self.poll.due.is_some()
            || deferred::are_due()
            || self.engine.world.stop_requested()
            || self.engine.heap.wants_collection()
            || !self.engine.is_running()
        {
            return Some(Exit::Safepoint);
        }
        let worker = self.worker();
        worker.raise_stalled();
        let outing = worker.pace.outing.take();
        let Outing { fuel, gives_way } = outing.unwrap_or(Outing { fuel: 0, gives_way: false });
        if fuel <= 0 {
            worker.refuel();
        } else {
            worker.m.fuel = fuel;
            if !gives_way {
                return None;
            }
        }
        let (is_turn_over, is_offer_due) = (worker.pace.is_turn_over(), worker.is_offer_due());
        if worker.m.is_owner() && !self.leave_search(is_turn_over || gives_way, is_offer_due) {
            return None;
        }

        let worker = self.worker();
        let is_early = std::mem::take(&mut worker.is_early);
        if worker.space().is_failed() {
            worker.drop_calls();
        } else if (is_early || worker.must_park(worker.space().scope())) && worker.park() {
        } else if worker.take_blame() {
            worker.abort(Abort::HeapExhausted);
        }
        if is_turn_over {
            worker.pace.begin_turn();
            worker.flush_counters();
            worker.charge_turn();
        }
        if (is_turn_over || gives_way) && worker.has_rivals() {
            let words = worker.pace.stack_words;
            self.spill();
            self.worker().stack.shrink_to(words);
            return Some(Exit::Idle);
        }
        if is_offer_due {
            worker.offer();
        }
        None
    }

    /// Finishes the current activation, and turns to what is next. False if there is nothing.
    #[inline]
    fn finish_and_continue(&mut self) -> bool {
        if self.worker().end_borrowed() {
            self.go_on_searching();
            return true;
        } else if self.worker().take_in_next_task() {
            return true;
        }
        self.finish();
        let worker = self.worker();
        if let Some(task) = worker.ready.pop_back() {
            worker.start(task);
        } else if worker.activations.is_empty() {
            if !worker.m.is_owner() {
                return false;
            }
            self.go_on_searching();
        } else if worker.space().is_failed() {
            worker.drop_calls();
        }
        true
    }

    /// Ends the current activation, which has no calls left, and acts on what that decides. This
    /// can begin others.
    fn finish(&mut self) {
        let executor = &mut self.executor;
        let Activation { space, group, token, agents, has_failed, is_active, .. } =
            executor.worker.pop_activation();
        if has_failed {
            // Its token stays, so that the space never counts as solved.
            executor.guard_failed(space);
        } else if token != agents && executor.worker.m.release(space, token - agents) {
            executor.guard_solved(space);
        }
        if is_active {
            self.search().leave(space.scope());
        }
        self.worker().return_from_group(group);
    }

    /// Ends the current activation, and makes a ready task of any calls that are left in it.
    pub(crate) fn finish_early(&mut self) {
        self.worker().set_calls_aside();
        self.finish();
    }

    /// Ends every activation, and queues all the machine's work in the order it would have run.
    pub(crate) fn spill(&mut self) {
        self.worker().fence_effects();
        let mut tasks = Vec::new();
        while !self.worker().activations.is_empty() {
            self.worker().pack_calls(&mut tasks);
            self.finish();
            tasks.extend(self.worker().ready.drain(..).rev());
        }
        tasks.extend(self.worker().ready.drain(..).rev());
        self.worker().publish(tasks);
    }

    /// Does `work` in `space` on behalf of a thread that runs no agents, and queues what follows.
    pub(crate) fn visit<R>(&mut self, space: Space, work: impl FnOnce(&mut Machine) -> R) -> R {
        debug_assert!(self.worker().activations.is_empty());
        self.worker().go_to(space);
        let result = work(self);
        self.spill();
        result
    }
}
