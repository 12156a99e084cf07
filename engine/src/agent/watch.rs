//! Waiting for a variable from a future.
//!
//! If the future is polled with an agent's own waker, the variable is only noted, and the agent's
//! goal waits for it. Any other waker, the host's or a combinator's, gets a *watch*: a waiter that
//! counts as no agent, and that the thread which binds the variable turns into a call of the waker.
//! A root that comes to rest wakes its watches too, since what they wait for will never be told.

use std::sync::Arc;
use std::task::{Context, Poll};

use deepguard_code::ProcRef;
use deepguard_spaces::raw::{Object, Word};
use rustc_hash::FxHashSet;

use super::home::{Home, Rooted};
use super::poll;
use super::site::{Access, Site};
use crate::agent::awaited;
use crate::objects::{Goal, Progress, frames};
use crate::{Error, Result};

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

/// As [`Look`], for a question that depends on several variables.
pub enum Probe<T> {
    Ready(T),
    /// Look again once anything is told of one of these.
    WaitAny(Vec<Word>),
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
        let mut ready = None;
        home.enter(
            Access::Read,
            #[inline(always)]
            |site| {
                match look(site)? {
                    Look::Ready(value) => ready = Some(value),
                    Look::Wait(var) if is_own => site.machine.poll.waits.push(var),
                    Look::Wait(_) => {}
                }
                Ok(())
            },
        )?;
        match ready {
            Some(value) => Poll::Ready(Ok(value)),
            None if is_own => Poll::Pending,
            None => self.register(home, cx, look),
        }
    }

    #[inline(never)]
    fn register<T>(
        &mut self,
        home: &Arc<Home>,
        cx: &mut Context<'_>,
        mut look: impl FnMut(&mut Site<'_>) -> Result<Look<T>>,
    ) -> Poll<Result<T>> {
        self.with_waiter(home, cx, |site, waiter| {
            loop {
                match look(site)? {
                    Look::Ready(value) => return Ok(Some(value)),
                    Look::Wait(var) if site.machine.m().wait(site.space, var, waiter) => {
                        return Ok(None);
                    }
                    Look::Wait(_) if site.space.is_failed() => return Ok(None),
                    Look::Wait(_) => {}
                }
            }
        })
    }

    /// As [`Watch::poll`]. It rests only on a probe whose variables were all watched beforehand.
    pub fn poll_probe<T>(
        &mut self,
        home: &Arc<Home>,
        cx: &mut Context<'_>,
        mut probe: impl FnMut(&mut Site<'_>) -> Result<Probe<T>>,
    ) -> Poll<Result<T>> {
        self.0 = None;
        self.with_waiter(home, cx, |site, waiter| {
            let mut watched = FxHashSet::default();
            loop {
                let mut vars = match probe(site)? {
                    Probe::Ready(value) => return Ok(Some(value)),
                    Probe::WaitAny(vars) => vars,
                };
                vars.retain(|&var| watched.insert(var));
                if vars.is_empty() {
                    return Ok(None);
                }
                vars.into_iter().for_each(|var| _ = site.machine.m().wait(site.space, var, waiter));
            }
        })
    }

    /// Runs `look` with a new watch. It gives `None` if it has left the watch waiting.
    fn with_waiter<T>(
        &mut self,
        home: &Arc<Home>,
        cx: &mut Context<'_>,
        look: impl FnOnce(&mut Site<'_>, Object) -> Result<Option<T>>,
    ) -> Poll<Result<T>> {
        let mut waker = Some(cx.waker().clone());
        let ready = home.enter(Access::Read, |site| {
            let key = site.home.watchers.lock().insert(waker.take().expect("it is taken once"));
            let waiter = site.watch(key).0;
            self.0 = Some(Box::new(Registration { waiter: site.root(waiter.word()), key }));
            // A space rests or fails before its watchers are woken, under the lock that was just taken.
            let is_final = site.machine.worker().activations.is_empty() && site.home.is_at_rest();
            match look(site, waiter)? {
                None if site.space.is_failed() => Err(site.home.error()),
                None if is_final => Err(Error::never_told()),
                None => {
                    awaited::note(site.home);
                    Ok(None)
                }
                ready => Ok(ready),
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
    fn watch(&mut self, key: usize) -> Goal {
        let m = self.machine.m();
        // No worker is ever in this space, so waking takes the slow path, which knows of watches.
        let nowhere = m.new_space(None, 0, &[]);
        let args = [self.space.word(), Word::small(key as i64)].into_iter();
        Goal::new(
            m,
            nowhere,
            ProcRef::of_static(&frames::WATCH),
            Progress::default(),
            Word::NIL,
            args,
        )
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
            engine.with_machine(|machine| machine.m().claim(root.get().object()));
        }
    }
}
