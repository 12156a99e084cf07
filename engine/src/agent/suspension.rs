//! What an explanation needs to know of Rust agents.
#![allow(unsafe_code)]

use std::panic::Location;
use std::sync::Arc;

use deepguard_code::ProcRef;
use deepguard_spaces::raw::Word;

use super::cell::Address;
use super::home::Home;
use super::poll::POLL;
use super::site::{Access, Site};
use crate::Result;
use crate::objects::{Choice, Goal, Status};

impl Home {
    pub fn status(&self) -> &Status {
        &self.status
    }

    /// Looks at this root with the world stopped.
    pub fn paused<R>(self: &Arc<Self>, look: impl FnOnce(&mut Site<'_>) -> R) -> Result<R> {
        self.enter(Access::Read, |_| Ok(()))?;
        self.engine()?.stop(|machines| {
            machines.iter_mut().for_each(|machine| machine.worker().hand_over_all());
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
    choice.call().is_some_and(Goal::is_rust_choice).then(|| choice.0.get(Choice::RESULT))
}

/// Where a Rust agent was spawned. Nothing may run in its computation meanwhile.
pub fn spawned_at(goal: Goal) -> Option<&'static Location<'static>> {
    let is_future = goal.proc() == ProcRef::of_static(&POLL);
    let is_waiting = goal.space().is_open() && !goal.0.is_spent();
    let word = goal.args().next().filter(|_| is_future && is_waiting)?;
    // SAFETY: an open space has its owned tasks, and the goal is not spent. Neither can change, since
    // every computation that holds a Rust agent is looked at with the world stopped.
    Some(unsafe { Address::from_word(word) }.origin())
}
