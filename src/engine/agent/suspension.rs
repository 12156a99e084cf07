//! Who waits in a root, and for what.
#![allow(unsafe_code)]

use std::panic::Location;
use std::sync::Arc;

use deepguard_spaces::raw::Word;

use super::cell::Address;
use super::poll::POLL;
use super::{Access, Home, Rooted, Site, is_rust_choice};
use crate::Result;
use crate::code::ProcRef;
use crate::engine::choice::Choice;
use crate::engine::goal::Goal;
use crate::engine::observe::Waiter;
use crate::explain::{self, Detail, Spaces};

pub struct Suspended {
    /// Without its guards.
    pub agent: explain::Agent,
    pub origin: Option<&'static Location<'static>>,
    pub vars: Vec<Rooted>,
}

impl Home {
    /// The agents of this root, in the order in which they began to wait.
    pub fn suspended(self: &Arc<Self>) -> Result<Vec<Suspended>> {
        self.paused(|site| {
            let all = site.machine.roll_call(site.space);
            let each = |(waiter, agent): (Waiter, _)| {
                let vars = waiter.awaited().vars.into_iter().map(|var| site.root(var)).collect();
                Suspended { agent, origin: waiter.origin, vars }
            };
            all.into_iter().map(each).collect()
        })
    }

    pub fn survey(self: &Arc<Self>, detail: Detail) -> Result<Spaces> {
        self.paused(|site| site.machine.survey(site.space, &[], detail))
    }

    pub fn failure(&self) -> Option<explain::Failure> {
        self.status.failure()
    }

    fn paused<R>(self: &Arc<Self>, look: impl FnOnce(&mut Site<'_>) -> R) -> Result<R> {
        self.enter(Access::Read, |_| Ok(()))?;
        self.engine()?.stop(|machines| {
            machines.iter_mut().for_each(|machine| machine.hand_over_all());
            let space = self.space();
            match space.is_failed() {
                true => Err(self.error()),
                false => Ok(look(&mut Site { machine: machines[0], space, home: self })),
            }
        })
    }
}

/// The variable that a choice binds, if it was made in Rust.
pub fn decision(choice: Choice) -> Option<Word> {
    choice.call().is_some_and(is_rust_choice).then(|| choice.0.get(Choice::RESULT))
}

/// Where a Rust agent was spawned. Nothing may run in its computation meanwhile.
pub fn spawned_at(goal: Goal) -> Option<&'static Location<'static>> {
    let is_future = goal.proc() == ProcRef::of_static(&POLL);
    let is_waiting = goal.space().is_open() && !goal.0.is_spent();
    let word = goal.args().next().filter(|_| is_future && is_waiting)?;
    // SAFETY: an open space has its residents, and the goal is not spent. Neither can change, since
    // every computation that holds a Rust agent is looked at with the world stopped.
    Some(unsafe { Address::from_word(word) }.origin())
}
