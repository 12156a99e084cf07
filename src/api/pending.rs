//! What an ask and a choice share: waiting for the store to decide among guards.

use std::task::{Context, Poll, ready};

use deepguard_engine::agent::{Access, Look, RustChoice, Site, Watch};

use super::{Result, enter};

/// How a choice has ended.
#[derive(Clone, Copy)]
pub(super) enum Decision {
    /// The guard at this position is taken.
    Won(usize),
    AllFailed,
}

impl Decision {
    fn of(winner: Option<usize>) -> Decision {
        winner.map_or(Decision::AllFailed, Decision::Won)
    }
}

/// A choice in the store. Dropping it while it is open withdraws it.
pub(super) enum Pending {
    Open(RustChoice, Watch),
    Decided(Decision),
}

impl Pending {
    pub fn new(site: &Site<'_>, mut choice: RustChoice) -> Pending {
        match choice.winner_at_birth(site) {
            Look::Ready(winner) => Pending::Decided(Decision::of(winner)),
            Look::Wait(_) => Pending::Open(choice, Watch::default()),
        }
    }

    /// `None` while it is open.
    pub fn decision(&self) -> Result<Option<Decision>> {
        match self {
            Pending::Open(choice, _) => enter(choice.home(), Access::Read, |site| {
                Ok(choice.winner(site)?.ready().map(Decision::of))
            }),
            Pending::Decided(decision) => Ok(Some(*decision)),
        }
    }

    pub fn poll(&mut self, cx: &mut Context<'_>) -> Poll<Result<Decision>> {
        let decision = match self {
            Pending::Open(choice, watch) => {
                let winner = ready!(watch.poll(choice.home(), cx, |site| choice.winner(site)))?;
                choice.note_decided();
                Decision::of(winner)
            }
            Pending::Decided(decision) => *decision,
        };
        *self = Pending::Decided(decision);
        Poll::Ready(Ok(decision))
    }
}
