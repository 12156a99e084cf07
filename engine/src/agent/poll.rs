//! Polling an agent: out of the world, and back in to suspend or finish it.
//!
//! The agent's activation stays on the worker's stack meanwhile. So its space is held and its
//! scope is active, and a collection sees the machine as it would between two reductions.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};
use std::task::{Context, Poll, Waker};

use deepguard_code::{Instr, Proc, ProcRef, Reg};
use deepguard_scheduler::{Member, Running as Inside};
use deepguard_spaces::raw::{Mutator, Word};

use super::budget::Streak;
use super::cell::{Address, Parked, Running};
use super::home::{Home, Rooted};
use super::owned_tasks::OwnedTasks;
use crate::deferred::{self, per_thread};
use crate::events::event;
use crate::machine::{Engine, Exit, Machine, service};
use crate::objects::{Goal, OUTSIDE, Progress};

/// The reductions that a poll counts as.
const POLL_FUEL: i64 = 128;

/// Stops the interpreter, so that the worker leaves the world with the agent in hand.
pub static POLL: Proc = {
    static CODE: Instr = Instr::Service { proc: ProcRef::of_static(&POLL) };
    Proc::internal(1, &CODE).with_native(service(|machine, _| {
        let agent = machine.worker().regs().get(Reg(0));
        stop_for(machine, agent);
    }))
};

/// The poll that a thread is making.
pub(super) struct Polling<'a> {
    pub engine: &'a Engine,
    pub member: &'a Member<Machine>,
    pub home: &'a Arc<Home>,
    pub agent: Address,
    pub streak: Streak,
}

per_thread! {
    static CURRENT: Cell<*const Polling<'static>> = Cell::new(std::ptr::null());
}

#[inline(always)]
pub(super) fn with_current<R>(work: impl FnOnce(Option<&Polling<'_>>) -> R) -> R {
    // SAFETY: `Poller::poll` keeps it set only while the value lives further up this thread's stack.
    work(unsafe { CURRENT.with(Cell::get).as_ref() })
}

/// Whether this thread is polling an agent.
pub fn is_in_agent() -> bool {
    with_current(|polling| polling.is_some())
}

impl Polling<'_> {
    /// Whether the agent belongs to the computation of `home`.
    #[inline]
    pub fn is_within(&self, home: &Arc<Home>) -> bool {
        Arc::ptr_eq(self.home, home) || Arc::ptr_eq(&self.home.status, &home.status)
    }

    /// Comes back into the world, in the agent's activation.
    #[inline(always)]
    pub fn enter<R>(&self, work: impl FnOnce(&mut Machine) -> R) -> R {
        let result = self.engine.guarded(
            #[inline(always)]
            || {
                let machine = &mut *self.member.enter();
                let result = work(machine);
                machine.note_waiting_work();
                result
            },
        );
        self.engine.after_stay();
        result
    }
}

/// What a waker does. A machine serves one computation at a time, so that what it uses can be billed.
pub(super) fn wake(goal: &Rooted) {
    let word = || Goal(goal.root.get().object());
    with_current(|polling| match polling {
        Some(polling) if polling.is_within(&goal.home) => {
            polling.enter(|machine| machine.worker().wake(word()));
        }
        _ => goal.home.engine().into_iter().for_each(|engine| {
            engine.with_machine(|machine| {
                machine.worker().wake_elsewhere(word());
                machine.spill();
            });
        }),
    });
}

impl Home {
    pub(super) fn root_goal(self: &Arc<Self>, m: &mut Mutator, goal: Goal) -> Rooted {
        Rooted { root: m.root_for(self.account, goal.0.word()), home: self.clone() }
    }

    /// A clone of `waker`, for an agent of the space `home` to wake when it ends. Waiting for an
    /// agent of one's own space is no dependency on the outside.
    pub fn waker_to_join(home: &Weak<Home>, waker: &Waker) -> Waker {
        with_current(|polling| match polling {
            Some(it) if Arc::as_ptr(it.home) == home.as_ptr() && it.agent.is_woken_by(waker) => {
                it.agent.inner_waker()
            }
            _ => waker.clone(),
        })
    }
}

/// What a worker keeps outside the world.
pub struct Poller<'a> {
    engine: &'a Engine,
    member: &'a Member<Machine>,
    /// That of the latest agent, so that a run of polls in one space counts no references. The
    /// monitor is on duty while there is one.
    home: Option<Arc<Home>>,
    /// The one before, until the worker has left the world.
    former: Option<Arc<Home>>,
}

impl<'a> Poller<'a> {
    pub fn new(engine: &'a Engine, member: &'a Member<Machine>) -> Poller<'a> {
        Poller { engine, member, home: None, former: None }
    }

    /// Runs AKL and polls agents, until the machine has to leave the world for some other reason.
    pub fn work(&mut self, on_leaving: impl Fn()) -> Exit {
        let mut machine = self.member.enter();
        loop {
            let exit = if machine.poll.due.is_some() { Exit::Safepoint } else { machine.work() };
            let agent = self.take(&mut machine);
            drop(machine);
            self.former = None;
            on_leaving();
            let (Some(mut agent), Some(home)) = (agent, &self.home) else { return exit };

            let polling = Polling {
                engine: self.engine,
                member: self.member,
                home,
                agent: agent.address(),
                streak: Streak::default(),
            };
            let current = Current::set(&polling);
            let poll =
                polling.agent.with_waker(|it| agent.poll(home, &mut Context::from_waker(it)));
            if let Poll::Ready(result) = poll {
                // Before the result is handed over, so that whoever joins finds the space failed.
                result.err().into_iter().for_each(|error| home.raise(&error));
                let agent = agent.complete();
                machine = current.leave(self.member);
                drop(OwnedTasks::of(machine.worker().space()).and_then(|all| all.remove(&agent)));
            } else {
                machine = current.leave(self.member);
                suspend_agent(&mut machine, agent, home);
            }
            machine.poll.waits.clear();
            poll_on(&mut machine);
        }
    }

    /// Takes the agent for which the machine has stopped, if it has.
    #[inline]
    fn take(&mut self, machine: &mut Machine) -> Option<Running> {
        let (word, space) = (machine.poll.due.take()?, machine.worker().space());
        let tasks = OwnedTasks::of(space).filter(|_| !space.is_failed());
        // SAFETY: the space still has its owned tasks, as their module asks.
        let agent = tasks.and_then(|_| unsafe { Address::from_word(word) }.begin_poll());
        let Some((agent, OwnedTasks { home, .. })) = agent.zip(tasks) else {
            machine.m().fuel = machine.poll.fuel + POLL_FUEL;
            return None;
        };
        if self.home.as_ref().is_none_or(|latest| !Arc::ptr_eq(latest, home)) {
            self.former = self.home.replace(home.clone());
            if self.former.is_none() {
                self.engine.monitor.begin_duty();
            }
        }
        machine.before_poll();
        Some(agent)
    }

    /// The worker has nothing to do.
    pub fn rest(&mut self) {
        if self.home.take().is_some() {
            self.engine.monitor.end_duty();
        }
    }
}

/// Clears [`CURRENT`] when it is dropped.
struct Current;

impl Current {
    #[inline]
    fn set(polling: &Polling<'_>) -> Current {
        CURRENT.with(|current| current.set(std::ptr::from_ref(polling).cast()));
        deferred::set_polling(true);
        Current
    }

    /// Ends the poll, and goes back into the world.
    #[inline(always)]
    fn leave(self, member: &Member<Machine>) -> Inside<'_, Machine> {
        drop(self);
        deferred::run();
        let mut machine = member.enter();
        machine.poll.seat.clear();
        machine.m().fuel = machine.poll.fuel;
        machine
    }
}

impl Drop for Current {
    #[inline]
    fn drop(&mut self) {
        CURRENT.with(|current| current.set(std::ptr::null()));
        deferred::set_polling(false);
    }
}

#[inline(always)]
fn stop_for(machine: &mut Machine, agent: Word) {
    machine.poll.fuel = std::mem::take(&mut machine.m().fuel) - POLL_FUEL;
    machine.poll.due = Some(agent);
}

/// Takes the next call without the interpreter, if it polls an agent and no tick is due.
#[inline]
fn poll_on(machine: &mut Machine) {
    if let [.., word, marker] = machine.worker().stack[..]
        && marker == ProcRef::of_static(&POLL).word()
        && machine.m().fuel > 0
    {
        let height = machine.worker().stack.len() - 2;
        machine.worker().stack.truncate(height);
        stop_for(machine, word);
    }
}

/// The goal is made before the agent is parked, for a waker to find. It waits for variables only
/// afterwards, since whoever binds one may poll at once.
fn suspend_agent(machine: &mut Machine, agent: Running, home: &Arc<Home>) {
    let (space, wakers, word) = (machine.worker().space(), agent.wakers(), agent.address().word());
    machine.poll.waits.extend(wakers.outside.then_some(OUTSIDE));
    let waits = Goal::waits_word(&mut machine.executor.worker.m, &machine.poll.waits);
    let proc = ProcRef::of_static(&POLL);
    let goal = Goal::new(machine.m(), space, proc, Progress::default(), waits, [word].into_iter());
    let is_kept = wakers.any || home.keeps_goals.load(Relaxed);
    let rooted = is_kept.then(|| home.root_goal(machine.m(), goal));
    machine.worker().leave_waiting(goal.0);
    machine.worker().counters.suspensions += 1;
    match agent.park(rooted) {
        Parked::Asleep => {
            event!(TRACE, "suspend", space = space.id());
            // A collection during the poll may have put a value in the place of a variable.
            let mut vars = goal.waits().filter(|&var| var != OUTSIDE);
            if !vars.all(|var| var.is_var() && machine.m().wait(space, var, goal.0)) {
                machine.worker().wake(goal);
            }
        }
        // It may have woken itself to let others run, so it goes to the back of the queue.
        Parked::Notified if machine.m().claim(goal.0) => {
            machine.worker().activation().agents -= 1;
            let task = {
                let level = machine.worker().activations.len() - 1;
                machine.worker().sibling_task(level, &[word, proc.word()])
            };
            machine.worker().publish(vec![task]);
        }
        Parked::Notified => {}
        Parked::Cancelled(agent) => {
            let (home, lingering) = (home.clone(), home.status.linger());
            deferred::cancel(move || {
                agent.abandon(home.error());
                drop(lingering);
            });
            machine.m().drain_fuel();
        }
    }
}
