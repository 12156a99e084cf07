//! A *site* is one stay of Rust code in the safepoint world, in one space.
//!
//! An agent acts and reads in its own space. Anyone else, an agent of another computation included,
//! acts and reads in the root, or in a [hypothesis](super::Hypothesis). Every handle is checked against
//! that space before its word is read.

use std::sync::Arc;

use deepguard_code::ProcRef;
use deepguard_spaces::raw::{Clash, Functor, Space, Word};

use super::cell::Listed;
use super::home::{Home, Rooted};
use super::owned_tasks::{OwnedTasks, next_place, owned_tasks};
use super::poll::{self, POLL, Polling};
use crate::events::event;
use crate::execution::Failure;
use crate::machine::Machine;
use crate::objects::{Situation, abort_with, is_only_root, kinds};
use crate::{Abort, Error, ErrorKind, Result, deferred};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Reading, in the caller's space.
    Read,
    /// As `Read`, for what waits for nothing. The host may also do that in a root that has failed.
    Inspect,
    /// Making terms, in the space of the handle.
    Make,
    /// Telling and starting agents, in the space of the handle.
    Act,
    /// As `Act`, but allowed when the heap is full, and in a sealed root until it comes to rest.
    Retract,
}

/// One stay in the world. Words must not outlive it.
pub struct Site<'a> {
    pub machine: &'a mut Machine,
    pub space: Space,
    pub home: &'a Arc<Home>,
}

impl Home {
    /// Runs `work`, which must call no user code.
    #[inline(always)]
    pub fn enter<R>(
        self: &Arc<Self>,
        access: Access,
        work: impl FnOnce(&mut Site<'_>) -> Result<R>,
    ) -> Result<R> {
        poll::with_current(
            #[inline(always)]
            |polling| match polling {
                Some(polling) if polling.is_within(self) => {
                    self.enter_as_agent(polling, access, work)
                }
                _ => self.enter_as_host(access, work),
            },
        )
    }

    #[inline(always)]
    fn enter_as_agent<R>(
        self: &Arc<Self>,
        polling: &Polling<'_>,
        access: Access,
        work: impl FnOnce(&mut Site<'_>) -> Result<R>,
    ) -> Result<R> {
        let home = polling.home;
        if polling.engine.pool.is_shut_down() {
            return Err(home.error());
        }
        polling.enter(
            #[inline(always)]
            |machine| {
                let space = machine.worker().space();
                if machine.worker().take_blame() && !space.is_failed() {
                    machine.worker().abort(Abort::HeapExhausted);
                }
                if space.is_failed() {
                    return Err(home.error());
                }
                let is_read = matches!(access, Access::Read | Access::Inspect);
                if !is_read && !Arc::ptr_eq(self, home) && self.space() != space {
                    return Err(Error::wrong_space());
                }
                work(&mut Site { machine, space, home })
            },
        )
    }

    #[inline(never)]
    fn enter_as_host<R>(
        self: &Arc<Self>,
        access: Access,
        work: impl FnOnce(&mut Site<'_>) -> Result<R>,
    ) -> Result<R> {
        let engine = self.engine()?;
        if matches!(access, Access::Make | Access::Act) && engine.is_exhausted() {
            return Err(engine.error(&Abort::HeapExhausted));
        }
        engine.with_machine(|machine| {
            let space = self.space();
            if space.depth() != 1 && !self.is_hypothesis {
                return Err(self.status.error().unwrap_or_else(Error::left_its_guard));
            }
            // A root that was split has no such error: its store is not the computation's.
            let has_failed =
                || self.status.error().is_some_and(|it| it.kind() == ErrorKind::Failed);
            if access == Access::Inspect && space.is_failed() && has_failed() {
                return work(&mut Site { machine, space, home: self });
            }
            let tasks = OwnedTasks::of(space).filter(|_| !space.is_failed());
            let home = &tasks.ok_or_else(|| self.error())?.home;
            match access {
                Access::Read | Access::Inspect | Access::Make => {
                    work(&mut Site { machine, space, home })
                }
                // Whoever inspects a sealed root has left it since the seal, or is disturbed by this.
                Access::Act if !self.status.is_sealed() => machine.visit(space, |machine| {
                    if self.status.is_sealed() {
                        return Err(Error::finished());
                    }
                    work(&mut Site { machine, space, home })
                }),
                Access::Retract if !self.status.is_at_rest() => {
                    Site { machine, space, home }.visit(work)
                }
                Access::Act | Access::Retract => Err(Error::finished()),
            }
        })
    }

    /// Whether this thread is polling an agent of the computation.
    #[inline]
    pub fn is_callers(self: &Arc<Self>) -> bool {
        poll::with_current(|polling| polling.is_some_and(|it| it.is_within(self)))
    }

    /// Gives an error its effect in the caller's space: a failure fails that space, and anything
    /// else ends the computation. In a space that has already failed it has none.
    pub fn raise(self: &Arc<Self>, error: &Error) {
        let _ = self.enter(Access::Read, |site| {
            if error.kind() == ErrorKind::Failed && !site.machine.worker().activations.is_empty() {
                if is_only_root(site.space) {
                    site.space.status().note_error(error);
                }
                site.note_reason(error);
                site.machine.executor.fail(Failure::Discarded);
            } else {
                abort_with(site.machine.m(), site.space, error);
            }
            Ok(())
        });
    }
}

impl Site<'_> {
    /// The word of a handle, if it is visible here.
    #[inline(always)]
    pub fn open(&self, handle: &Rooted) -> Result<Word> {
        if !Arc::ptr_eq(&handle.home, self.home) {
            self.check_visible(&handle.home)?;
        }
        Ok(handle.root.get())
    }

    /// Runs `work` in an activation of this space, even if that is a sealed root. There it must tell
    /// nothing, and leave no agent waiting.
    pub(super) fn visit<R>(&mut self, work: impl FnOnce(&mut Site<'_>) -> R) -> R {
        if !self.machine.worker().activations.is_empty() {
            return work(self);
        }
        let door = self.home.door.lock();
        self.machine.worker().go_to(self.space);
        drop(door);
        let result = work(self);
        self.machine.spill();
        result
    }

    fn note_reason(&self, error: &Error) {
        self.home.reason.get_or_init(|| error.clone());
        let outermost_guard = Some(self.space.ancestor_at(2)).filter(|it| it.depth() == 2);
        let within = outermost_guard.and_then(|guard| guard.choice().call()?.proc().span);
        self.home.status.with_reasons(|reasons| reasons.note(error, within));
    }

    fn check_visible(&self, home: &Home) -> Result<()> {
        if !Arc::ptr_eq(&home.status, &self.home.status) {
            return Err(Error::foreign_term(home.engine.ptr_eq(&self.home.engine)));
        }
        home.space().contains(self.space).then_some(()).ok_or_else(Error::left_its_guard)
    }

    #[inline]
    pub fn root(&mut self, word: Word) -> Rooted {
        Rooted { root: self.machine.m().root_for(self.home.account, word), home: self.home.clone() }
    }

    /// A handle whose word can be changed without making a new one.
    pub fn new_cursor(&mut self, word: Word) -> Rooted {
        let cell = self.machine.m().new_object(kinds::TUPLE, [word]);
        self.root(cell.word())
    }

    #[inline]
    pub fn cursor(&self, cursor: &Rooted) -> Result<Word> {
        Ok(self.open(cursor)?.object().get(0))
    }

    /// For a cursor that has just been read here. From then on it may mention this space, so the
    /// caller gives it the home that is returned, if one is.
    #[inline]
    #[must_use]
    pub fn move_cursor(&mut self, cursor: &Rooted, word: Word) -> Option<Arc<Home>> {
        self.machine.m().overwrite(cursor.root.get().object(), 0, word);
        (!Arc::ptr_eq(&cursor.home, self.home)).then(|| self.home.clone())
    }

    /// With [`Access::Act`]. A clash fails the space.
    #[inline(always)]
    pub fn tell(&mut self, a: Word, b: Word) -> Result<()> {
        let (machine, space) = (&mut *self.machine, self.space);
        event!(TRACE, "tell", space = space.id());
        let is_simple = !b.is_var() && !machine.m().has_finite_trees();
        if is_simple && machine.worker().bind_simply(space, a, b) {
            return Ok(());
        }
        self.tell_in_general(a, b)
    }

    fn tell_in_general(&mut self, a: Word, b: Word) -> Result<()> {
        let result = match b.is_var() {
            true => self.machine.m().tell(self.space, a, b),
            false => self.machine.m().tell_value(self.space, a, b),
        };
        self.told(result)
    }

    /// As [`Site::tell`], for a description.
    pub fn impose(&mut self, term: Word, description: Word) -> Result<()> {
        let result = self.machine.m().impose(self.space, term, description);
        self.told(result)
    }

    /// As [`Site::tell`], for a denial. `locals` are new variables that only `equations` mention.
    pub fn deny(&mut self, locals: &[Word], equations: &[(Word, Word)]) -> Result<()> {
        if 1 + locals.len() + 2 * equations.len() > Functor::MAX_ARITY {
            return Err(Error::new(
                ErrorKind::Limit,
                "the denial has too many variables and fields",
            ));
        }
        self.space.status().note_denial();
        let statement = self.machine.m().new_statement(locals, equations);
        let result = self.machine.m().deny(self.space, statement);
        self.told(result)
    }

    #[inline]
    fn told(&mut self, result: Result<(), Clash>) -> Result<()> {
        // Two sets fail the space only after the tell that met them.
        if self.machine.executor.told(result) && !self.space.is_failed() {
            return Ok(());
        }
        Err(if self.home.is_root { self.home.error() } else { Error::disentailed() })
    }

    /// With [`Access::Act`].
    #[inline]
    pub fn spawn(&mut self, agent: Listed) {
        let call = admit(self.machine, self.space, agent);
        call.into_iter().for_each(|call| self.machine.worker().stack.extend(call));
    }

    /// With [`Access::Act`]. `args` are as many as `proc` takes.
    pub fn call(&mut self, proc: ProcRef, args: impl Iterator<Item = Word>) {
        let place = proc.traits.searches.then(|| next_place(self.machine, self.space).0.word());
        self.machine.worker().stack.push_call(proc, args.chain(place));
    }

    /// With [`Access::Act`]. Calls the agent that the functor of `goal` names.
    pub fn call_term(&mut self, goal: Word) -> Result<()> {
        let functor: Functor = self.space.deref(goal).functor().ok_or_else(Error::not_callable)?;
        let Some(proc) = self.machine.worker().find(functor) else {
            let name = self.machine.engine.heap.atoms().name(functor.name());
            return Err(Error::undefined(&name, functor.arity(), None));
        };
        self.call(proc, self.space.deref(goal).args());
        Ok(())
    }
}

/// Adds an agent to the owned tasks of `space`, and returns the frame that starts it. In a space that
/// has failed it is cancelled.
#[inline]
pub(super) fn admit(machine: &mut Machine, space: Space, agent: Listed) -> Option<[Word; 2]> {
    machine.m().charge(agent.bytes());
    let Some(tasks) = owned_tasks(machine, space) else {
        let error = space.status().error();
        deferred::cancel(move || agent.cancel(&error.unwrap_or_else(Error::cancelled)));
        return None;
    };
    Some([tasks.admit(agent)?, ProcRef::of_static(&POLL).word()])
}
