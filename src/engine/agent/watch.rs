//! Waiting for a variable from a future.
//!
//! If the future is polled with an agent's own waker, the variable is only noted, and the agent's
//! goal waits for it. Any other waker, the host's or a combinator's, gets a *watch*: a waiter that
//! counts as no agent, and that the thread which binds the variable turns into a call of the waker.

use std::sync::Arc;
use std::task::{Context, Poll};

use deepguard_spaces::raw::{Space, Word};

use super::residents::Residents;
use super::{Access, Home, Rooted, Site, poll};
use crate::Result;
use crate::code::ProcRef;
use crate::engine::goal::{Goal, Progress};
use crate::engine::native::internal;

/// An agent whose awaits are all ready lets others run after this many.
const LONGEST_STREAK: u32 = 128;

// It is never called. Its arguments are the watcher's space and the key of its waker there.
internal!(WATCH, 2, |_| Ok(()));

pub fn notify_watcher(watch: Goal) {
    let mut args = watch.args();
    if let (true, Some(space), Some(key)) = (watch.0.claim(), args.next(), args.next())
        && let Some(residents) = Residents::of(Space::from_word(space))
    {
        residents.home.watchers.lock().wake(key.int() as usize);
    }
}

pub enum Look<T> {
    Ready(T),
    /// Look again once this variable is bound.
    Wait(Word),
}

impl<T> Look<T> {
    pub fn ready(self) -> Option<T> {
        if let Look::Ready(value) = self { Some(value) } else { None }
    }
}

/// The state of one future that waits for variables.
#[derive(Default)]
pub struct Watch(Option<Box<Registration>>);

struct Registration {
    waiter: Rooted,
    key: usize,
}

impl Watch {
    /// Looks until `look` is ready or has to wait. `home` is any space of the computation.
    #[inline(always)]
    pub fn poll<T>(
        &mut self,
        home: &Arc<Home>,
        cx: &mut Context<'_>,
        mut look: impl FnMut(&mut Site<'_>) -> Result<Look<T>>,
    ) -> Poll<Result<T>> {
        if self.0.is_some() {
            self.0 = None;
        }
        let is_own = poll::with_current(|polling| {
            polling.is_some_and(|it| it.agent.is_woken_by(cx.waker()) && it.is_within(home))
        });
        // Only the error is passed out through the layers, since it fits in a register.
        let (mut ready, mut yields) = (None, false);
        home.enter(
            Access::Read,
            #[inline(always)]
            |site| {
                yields = is_own && site.is_turn_over();
                if !yields {
                    match look(site)? {
                        Look::Ready(value) => ready = Some(value),
                        Look::Wait(var) if is_own => site.machine.poll.waits.push(var),
                        Look::Wait(_) => {}
                    }
                }
                Ok(())
            },
        )?;
        match ready {
            Some(value) => return Poll::Ready(Ok(value)),
            None if !is_own => return self.register(home, cx, look),
            None if yields => cx.waker().wake_by_ref(),
            None => {}
        }
        Poll::Pending
    }

    #[inline(never)]
    fn register<T>(
        &mut self,
        home: &Arc<Home>,
        cx: &mut Context<'_>,
        mut look: impl FnMut(&mut Site<'_>) -> Result<Look<T>>,
    ) -> Poll<Result<T>> {
        let mut waker = Some(cx.waker().clone());
        let ready = home.enter(Access::Read, |site| {
            loop {
                let var = match look(site)? {
                    Look::Ready(value) => return Ok(Some(value)),
                    Look::Wait(var) => var,
                };
                if let Some(waker) = waker.take() {
                    let key = site.home.watchers.lock().insert(waker);
                    let waiter = site.watch(key);
                    self.0 =
                        Some(Box::new(Registration { waiter: site.root(waiter.0.word()), key }));
                }
                let waiter = self.0.as_ref().expect("it was set above").waiter.root.get().object();
                let is_waiting = site.machine.m.wait(site.space, var, waiter);
                // A space fails before its watchers are woken, under the lock that was just taken.
                if site.space.is_failed() {
                    return Err(site.home.error());
                } else if is_waiting {
                    return Ok(None);
                }
            }
        });
        let poll = ready.transpose().map_or(Poll::Pending, Poll::Ready);
        if poll.is_ready() {
            self.0 = None;
        }
        poll
    }
}

impl Site<'_> {
    #[inline]
    fn is_turn_over(&mut self) -> bool {
        self.machine.poll.streak += 1;
        self.machine.poll.streak.is_multiple_of(LONGEST_STREAK)
            && (self.machine.has_private_work() || self.machine.has_queued_work())
    }

    fn watch(&mut self, key: usize) -> Goal {
        let m = &mut self.machine.m;
        // No machine is ever in this space, so waking takes the slow path, which knows of watches.
        let nowhere = m.new_space(None, 0, &[]);
        let args = [self.space.word(), Word::small(key as i64)].into_iter();
        Goal::new(m, nowhere, ProcRef::of_static(&WATCH), Progress::default(), Word::NIL, args)
    }
}

impl Drop for Registration {
    fn drop(&mut self) {
        let Rooted { root, home } = &self.waiter;
        let waker = home.watchers.lock().remove(self.key);
        // If it was never woken, the variable has to be told that it can forget the waiter.
        if waker.is_some()
            && let Ok(engine) = home.engine()
        {
            engine.with_machine(|_| root.get().object().claim());
        }
    }
}
