//! Ending one agent, with no effect on its space.
//!
//! To *abort* an agent is to mark its cell and wake it. But one that waits only for variables sleeps
//! without a handle to its goal, which would cost every suspension. So the first abort in a space
//! stops the world and makes those handles, and from then on the agents of that space keep them.
#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use deepguard_code::ProcRef;
use deepguard_spaces::raw::Mutator;

use super::cell::{Address, JoinHandle};
use super::home::Home;
use super::owned_tasks::OwnedTasks;
use super::poll::POLL;
use super::site::Access;
use crate::Result;
use crate::objects::{Goal, Situation, kinds};

impl<T> JoinHandle<T> {
    /// `home` is the agent's. It counts as an act there, since nothing else may disturb a stable space.
    pub fn abort(&self, home: &Arc<Home>) -> Result<()> {
        if !home.keeps_goals.load(Relaxed) {
            home.engine()?.stop(|machines| home.keep_goals(machines[0].m()));
        }
        home.enter(Access::Retract, |site| {
            if let Some(goal) = self.address().abort() {
                site.machine.worker().wake(Goal(goal.root.get().object()));
            }
            Ok(())
        })
    }
}

impl Home {
    /// With the world stopped, when every agent that sleeps is in the list of its space.
    fn keep_goals(self: &Arc<Self>, m: &mut Mutator) {
        self.keeps_goals.store(true, Relaxed);
        let space = self.space();
        if space.is_failed() || OwnedTasks::of(space).is_none() {
            return;
        }
        let goals = space.agents().filter(|it| it.kind() == kinds::GOAL && !it.is_spent());
        for goal in goals.map(Goal).filter(|goal| goal.proc() == ProcRef::of_static(&POLL)) {
            // SAFETY: the space still has its owned tasks, as their module asks.
            unsafe { Address::from_word(goal.arg(0)) }.keep_goal(|| self.root_goal(m, goal));
        }
    }
}
