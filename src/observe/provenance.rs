//! The *provenance* of a value is the goals that have made and told it. A *chain* is a call, its
//! caller, and so on. Both are of bounded length.

use std::sync::Arc;

use deepguard_code::{Pc, ProcRef};
use deepguard_syntax::Span;

/// The most calls in a chain, which also bounds the recursion of dropping one.
const LONGEST_CHAIN: usize = 32;
const MOST_EVENTS: usize = 8;

/// A call, and the calls that led to it.
pub struct Caller {
    pub proc: ProcRef,
    /// The instruction that made the call, unless a built-in or the host did.
    pub site: Option<Pc>,
    /// How often a recursion has come round to this site.
    pub turns: u64,
    pub parent: Option<Arc<Caller>>,
    /// The calls above this one have been forgotten.
    pub is_cut: bool,
    length: usize,
}

impl Caller {
    /// A recursion is folded: if the chain has been at this site before, it goes on from there.
    pub fn new(proc: ProcRef, site: Option<Pc>, parent: Option<&Arc<Caller>>) -> Arc<Caller> {
        let mut chain = parent.into_iter().flat_map(|parent| parent.chain());
        if let Some(earlier) = chain.find(|it| site.is_some() && it.site == site) {
            let parent = earlier.parent.clone();
            return Arc::new(Caller { turns: earlier.turns + 1, parent, ..*earlier });
        }
        let parent = parent.and_then(|parent| match parent.length {
            LONGEST_CHAIN => parent.latest(LONGEST_CHAIN / 2),
            _ => Some(parent.clone()),
        });
        let length = parent.as_ref().map_or(1, |parent| parent.length + 1);
        Arc::new(Caller { proc, site, turns: 1, parent, is_cut: false, length })
    }

    /// This call first.
    pub fn chain(&self) -> impl Iterator<Item = &Caller> {
        std::iter::successors(Some(self), |caller| caller.parent.as_deref())
    }

    fn latest(&self, count: usize) -> Option<Arc<Caller>> {
        let kept: Vec<&Caller> = self.chain().take(count).collect();
        (1..).zip(kept.into_iter().rev()).fold(None, |parent, (length, caller)| {
            Some(Arc::new(Caller { is_cut: parent.is_none(), parent, length, ..*caller }))
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ProgramPoint {
    Instr(Pc),
    /// The head and guard of a clause.
    Clause(Span),
}

/// A goal that has made a value or told it.
#[derive(Clone)]
pub struct Event {
    pub site: ProgramPoint,
    /// The call in whose clause the goal is.
    pub caller: Option<Arc<Caller>>,
}

/// The events that brought a value to a place, from its making on. Each site counts once.
#[derive(Clone, Default)]
pub struct Provenance(Option<Arc<[Event]>>);

impl Provenance {
    pub fn of(event: Event) -> Provenance {
        Provenance(Some(Arc::new([event])))
    }

    pub fn events(&self) -> &[Event] {
        self.0.as_deref().unwrap_or_default()
    }

    pub fn then(&self, later: &Provenance) -> Provenance {
        let own = self.events();
        let is_new = |event: &&Event| own.iter().all(|other| other.site != event.site);
        let mut new = later.events().iter().filter(is_new).take(MOST_EVENTS - own.len()).peekable();
        match new.peek() {
            None => self.clone(),
            Some(_) if own.is_empty() => later.clone(),
            Some(_) => Provenance(Some(own.iter().chain(new).cloned().collect())),
        }
    }
}
