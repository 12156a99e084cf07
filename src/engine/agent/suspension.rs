//! Who waits in a root, and for what.
#![allow(unsafe_code)]

use std::panic::Location;
use std::sync::Arc;

use deepguard_spaces::raw::{Link, Object, Space, Word};
use rustc_hash::FxHashMap;

use super::cell::Address;
use super::poll::POLL;
use super::{Access, Home, Rooted, Site, is_rust_choice};
use crate::Result;
use crate::code::ProcRef;
use crate::engine::choice::Choice;
use crate::engine::goal::{Goal, OUTSIDE};
use crate::engine::scope::Situation;
use crate::engine::{BRIEF, View, Waiter, kinds};
use crate::syntax::write::{Options, Writer};

#[derive(Clone, Debug)]
pub enum Who {
    /// A Rust agent, and where it was spawned.
    Agent(&'static Location<'static>),
    /// An ask or a choice made in Rust, which no suspended agent awaits.
    Choice,
    /// An AKL call, as text.
    Call(String),
}

pub struct Suspended {
    pub who: Who,
    pub vars: Vec<Rooted>,
    pub awaits_foreign: bool,
}

impl Home {
    /// The agents of this root, in the order in which they began to wait.
    pub fn suspended(self: &Arc<Self>) -> Result<Vec<Suspended>> {
        self.enter(Access::Read, |_| Ok(()))?;
        self.engine()?.stop(|machines| {
            machines.iter_mut().for_each(|machine| machine.hand_over_all());
            let space = self.space();
            match space.is_failed() {
                true => Err(self.error()),
                false => Ok(list(&mut Site { machine: machines[0], space, home: self })),
            }
        })
    }
}

/// The variable that a choice made in Rust binds.
fn decision(agent: Object) -> Option<Word> {
    let is_ours = agent.kind() == kinds::CHOICE && Choice(agent).call().is_some_and(is_rust_choice);
    is_ours.then(|| agent.get(Choice::RESULT))
}

/// The world is stopped, and the space is open.
fn list(site: &mut Site<'_>) -> Vec<Suspended> {
    let space: Space = site.space;
    let mut agents: Vec<Object> = Link::items(space.suspended()).collect();
    agents.reverse();
    let waiters = Waiter::all(space);
    // An agent that awaits a choice is shown with the variables that would decide it.
    let mut choices: FxHashMap<Word, &[Word]> = (agents.iter().zip(&waiters))
        .filter_map(|(&agent, waiter)| Some((decision(agent)?, &waiter.vars[..])))
        .collect();
    let is_future = |agent: Object| {
        agent.kind() == kinds::GOAL && Goal(agent).proc() == ProcRef::of_static(&POLL)
    };
    let mut vars: Vec<Vec<Word>> = waiters.iter().map(|waiter| waiter.vars.clone()).collect();
    for (_, vars) in agents.iter().zip(&mut vars).filter(|(agent, _)| is_future(**agent)) {
        let expand = |var: &Word| choices.remove(var).map_or(vec![*var], <[Word]>::to_vec);
        *vars = vars.iter().flat_map(expand).collect();
    }

    let (program, heap) = (site.machine.engine.program(), site.machine.engine.heap.clone());
    let view = View::new(&heap, space);
    let mut writer = Writer::new(&view, Options::quoted(&program.operators).with_limit(BRIEF));
    let mut all = Vec::new();
    for ((&agent, waiter), vars) in agents.iter().zip(&waiters).zip(vars) {
        let who = match (decision(agent), is_future(agent).then(|| Goal(agent).args().next())) {
            (Some(var), _) if choices.contains_key(&var) => Who::Choice,
            (Some(_), _) => continue,
            // SAFETY: an open space has its residents, and the goal is not spent.
            (_, Some(Some(word))) => Who::Agent(unsafe { Address::from_word(word) }.origin()),
            _ => {
                let place = waiter.span().map(|it| format!(" ({})", program.sources.location(it)));
                let call = waiter.text(&view, &mut writer, &program.sources);
                Who::Call(call + &place.unwrap_or_default())
            }
        };
        let awaits_foreign = vars.contains(&OUTSIDE);
        let vars = vars.into_iter().filter(|var| var.is_var()).map(|var| site.root(var)).collect();
        all.push(Suspended { who, vars, awaits_foreign });
    }
    all
}
