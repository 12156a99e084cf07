//! A computation whose goal comes from Rust, and whose answers Rust takes one by one.

use std::sync::Arc;

use deepguard_code::ProcRef;
use deepguard_spaces::raw::{Space, Word};

use super::home::Home;
use super::owned_tasks::owned_tasks;
use super::poll::is_in_agent;
use super::site::Site;
use crate::machine::{Computation, Engine};
use crate::natives::{Call, Stop};
use crate::objects::{Outcome, Situation, TOKEN, kinds};
use crate::{Error, ErrorKind, Result, internal};

internal!(GATE, 2, gate);

/// The first agent of the root. Until the host has put the goal in and bound the first argument, it
/// holds a token, so the root is neither solved nor stable. The second argument says that it does.
fn gate(call: &mut Call<'_>) -> Result<(), Stop> {
    let (opened, is_holding) = (call.arg(0), !call.arg(1).is_var());
    let space = call.space();
    if opened.is_var() {
        if !is_holding {
            call.m().hold(space, TOKEN);
            call.output(1, Word::NIL)?;
        }
        return Err(Stop::Wait(opened));
    }
    if is_holding {
        call.m().hold(space, -TOKEN);
    }
    Ok(())
}

/// Dropping it ends the search.
pub struct Answers {
    computation: Computation,
    /// That of the first root. It outlives that root, to say what has ended the computation.
    home: Arc<Home>,
    has_answered: bool,
}

impl Answers {
    /// Calls `goal` with the arguments that `args` makes. Each answer shows their values.
    pub fn start(
        engine: &Arc<Engine>,
        goal: ProcRef,
        args: impl FnOnce(&mut Site<'_>) -> Result<Vec<Word>>,
    ) -> Result<Answers> {
        if is_in_agent() {
            return Err(Error::blocking_in_agent());
        }
        let computation = Computation::start(engine, ProcRef::of_static(&GATE));
        let home = computation.with_root(|machine, space, gate| {
            let home = &owned_tasks(machine, space)?.home;
            let begun = machine.visit(space, |machine| {
                let site = &mut Site { machine, space, home };
                let args = args(site)?;
                let environment = site.machine.m().object_of(kinds::TUPLE, &args, &[]);
                site.machine.m().store(space.0, Space::ENVIRONMENT, environment.word());
                site.call(goal, args.into_iter());
                site.tell(gate[0], Word::NIL)
            });
            Some(begun.map(|()| home.clone()))
        });
        // Only a full heap or a broken engine can end a root that has nothing but the gate.
        let home = home.flatten().ok_or_else(|| match computation.wait(None) {
            Some(Outcome::Aborted(abort)) => engine.error(&abort),
            _ => Error::breakdown(),
        })??;
        Ok(Answers { computation, home, has_answered: false })
    }

    /// The latest [reasons](crate::objects::Reasons) of the search.
    pub fn reasons(&self) -> Vec<Error> {
        self.home.status.with_reasons(|reasons| reasons.all())
    }

    /// Blocks until the next answer is there, and reads it. Only an error of the kind `Suspended`
    /// may be followed by more.
    pub fn next<R>(&mut self, read: impl FnOnce(&Site<'_>, &[Word]) -> R) -> Result<Option<R>> {
        if is_in_agent() {
            return Err(Error::blocking_in_agent());
        }
        if std::mem::replace(&mut self.has_answered, true) {
            self.computation.advance();
        }
        let (outcome, home) = (self.computation.wait(None), &self.home);
        // What AKL has written comes before whatever the host writes next.
        home.settle(&*home.engine()?).map_err(Error::other)?;
        match outcome {
            Some(Outcome::Solved) => self
                .computation
                .with_root(|machine, space, values| read(&Site { machine, space, home }, values))
                .map(Some)
                .ok_or_else(|| home.error()),
            Some(Outcome::Suspended) => Err(Error::new(
                ErrorKind::Suspended,
                "an alternative has agents left that can never run",
            )),
            Some(Outcome::Aborted(_)) => Err(home.error()),
            Some(Outcome::Failed) | None => Ok(None),
        }
    }
}
