//! Polling an agent: out of the world, and back in to suspend or finish it.
//!
//! The agent's activation stays on the worker's machine meanwhile. So its space is held and its
//! scope is active, and a collection sees the machine as it would between two reductions.
#![allow(unsafe_code)]

use std::cell::Cell;
use std::sync::{Arc, Weak};
use std::task::{Context, Poll, Waker};

use deepguard_scheduler::{Member, Running as Inside};
use deepguard_spaces::raw::{Collection, Word};

use super::budget::Streak;
use super::cell::{Address, Parked, Running};
use super::rescue::Seat;
use super::residents::Residents;
use super::{Home, Rooted, chores};
use crate::code::ProcRef;
use crate::engine::Machine;
use crate::engine::events::event;
use crate::engine::goal::{Goal, OUTSIDE, Progress};
use crate::engine::interpret::Exit;
use crate::engine::native::{Call, Stop, internal};
use crate::engine::scope::Situation;
use crate::engine::worker::Engine;

/// The reductions that a poll counts as.
const POLL_FUEL: i64 = 128;

internal!(POLL, 1, begin);

/// A machine's part in the poll that its worker is about to make, or is making.
#[derive(Default)]
pub struct PollState {
    due: Option<Running>,
    fuel: i64,
    /// The variables that the agent has found unbound in this poll.
    pub(super) waits: Vec<Word>,
    pub(super) seat: Seat,
}

impl PollState {
    #[inline]
    pub fn is_due(&self) -> bool {
        self.due.is_some()
    }

    pub fn roots(&mut self, collection: &mut Collection<'_>) {
        self.waits.iter_mut().for_each(|word| collection.root(word));
    }
}

/// Stops the interpreter, so that the worker leaves the world with the agent in hand.
fn begin(call: &mut Call<'_>) -> Result<(), Stop> {
    let word = call.raw_arg(0);
    call.machine.begin_poll(word);
    Ok(())
}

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
                machine.note_hostages();
                result
            },
        );
        self.engine.after_stay();
        result
    }
}

/// What a waker does.
pub(super) fn wake(goal: &Rooted) {
    let word = || Goal(goal.root.get().object());
    with_current(|polling| match polling {
        Some(polling) if std::ptr::eq(polling.engine, goal.home.engine.as_ptr()) => {
            polling.enter(|machine| machine.wake(word()));
        }
        _ => goal.home.engine().into_iter().for_each(|engine| {
            engine.with_machine(|machine| {
                machine.wake_elsewhere(word());
                machine.spill();
            });
        }),
    });
}

impl Home {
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
    /// lookout is on duty while there is one.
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
            let exit = if machine.poll.is_due() { Exit::Safepoint } else { machine.work() };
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
                drop(Residents::of(machine.space()).and_then(|all| all.remove(&agent)));
            } else {
                machine = current.leave(self.member);
                machine.suspend_agent(agent, home);
            }
            machine.poll.waits.clear();
            machine.poll_on();
        }
    }

    /// Takes the agent for which the machine has stopped, if it has.
    #[inline]
    fn take(&mut self, machine: &mut Machine) -> Option<Running> {
        let (agent, space) = (machine.poll.due.take()?, machine.space());
        if self.home.as_ref().is_none_or(|home| home.space.get() != space.word()) {
            let Some(Residents { home, .. }) = Residents::of(space) else {
                // The space has failed this very moment.
                let (lingering, error) = (space.status().linger(), space.status().error());
                chores::cancel(move || {
                    agent.abandon(error.unwrap_or_else(crate::Error::cancelled));
                    drop(lingering);
                });
                return None;
            };
            self.former = self.home.replace(home.clone());
            if self.former.is_none() {
                self.engine.lookout.begin_duty();
            }
        }
        machine.before_poll();
        Some(agent)
    }

    /// The worker has nothing to do.
    pub fn rest(&mut self) {
        if self.home.take().is_some() {
            self.engine.lookout.end_duty();
        }
    }
}

/// Clears [`CURRENT`] when it is dropped.
struct Current;

impl Current {
    #[inline]
    fn set(polling: &Polling<'_>) -> Current {
        CURRENT.with(|current| current.set(std::ptr::from_ref(polling).cast()));
        Current
    }

    /// Ends the poll, and goes back into the world.
    #[inline(always)]
    fn leave(self, member: &Member<Machine>) -> Inside<'_, Machine> {
        drop(self);
        chores::run();
        let mut machine = member.enter();
        machine.poll.seat.clear();
        machine.m.fuel = machine.poll.fuel;
        machine
    }
}

impl Drop for Current {
    #[inline]
    fn drop(&mut self) {
        CURRENT.with(|current| current.set(std::ptr::null()));
    }
}

impl Machine {
    #[inline(always)]
    fn begin_poll(&mut self, word: Word) {
        let space = self.space();
        if !space.is_failed() && Residents::of(space).is_some() {
            // SAFETY: the space still has its residents, as their module asks.
            let due = unsafe { Address::from_word(word) }.begin_poll();
            if due.is_some() {
                self.poll.fuel = std::mem::take(&mut self.m.fuel) - POLL_FUEL;
                self.poll.due = due;
            }
        }
    }

    /// Takes the next call without the interpreter, if it polls an agent and no tick is due.
    #[inline]
    fn poll_on(&mut self) {
        if let [.., word, marker] = self.stack[..]
            && marker == ProcRef::of_static(&POLL).word()
            && self.m.fuel > 0
        {
            let height = self.stack.len() - 2;
            self.stack.truncate(height);
            self.begin_poll(word);
        }
    }

    /// The goal is made before the agent is parked, for a waker to find. It waits for variables only
    /// afterwards, since whoever binds one may poll at once.
    fn suspend_agent(&mut self, agent: Running, home: &Arc<Home>) {
        let (space, wakers, word) = (self.space(), agent.wakers(), agent.address().word());
        self.poll.waits.extend(wakers.outside.then_some(OUTSIDE));
        let waits = Goal::waits_word(&mut self.m, &self.poll.waits);
        let proc = ProcRef::of_static(&POLL);
        let goal =
            Goal::new(&mut self.m, space, proc, Progress::default(), waits, [word].into_iter());
        let rooted =
            wakers.any.then(|| Rooted { root: self.m.root(goal.0.word()), home: home.clone() });
        self.leave_waiting(goal.0);
        self.counters.suspensions += 1;
        match agent.park(rooted) {
            Parked::Asleep => {
                event!(TRACE, "suspend", space = space.id());
                // A collection during the poll may have put a value in the place of a variable.
                let mut vars = goal.waits().filter(|&var| var != OUTSIDE);
                let is_waiting = waits.is_var() && self.m.wait_at_home(space, waits, goal.0);
                if !is_waiting && !vars.all(|var| var.is_var() && self.m.wait(space, var, goal.0)) {
                    self.wake(goal);
                }
            }
            // It may have woken itself to let others run, so it goes to the back of the queue.
            Parked::Notified if goal.0.claim() => {
                self.activation().agents -= 1;
                let task = self.sibling_task(self.activations.len() - 1, &[word, proc.word()]);
                self.publish(vec![task]);
            }
            Parked::Notified => {}
            Parked::Cancelled(agent) => {
                let (home, lingering) = (home.clone(), home.status.linger());
                chores::cancel(move || {
                    agent.abandon(home.error());
                    drop(lingering);
                });
                self.m.drain_fuel();
            }
        }
    }
}
