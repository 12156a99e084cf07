//! One source clause after expansion, before it is known which clause owns which variable.

use std::rc::Rc;

use super::limits::{ArgumentQuota, Bounded};
use crate::Span;
use crate::ast::Name;
use crate::kernel::{Callee, GuardOp, Subgoal, Term, TermId, Var};

/// A variable once hiding and accumulators are resolved. Slots are numbered in textual order.
pub type Slot = Var;

/// A position in [`Drafts::drafts`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct DraftId(pub usize);

/// A position in [`Drafts::nested`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NestedId(pub usize);

#[derive(Default)]
pub struct Drafts {
    /// In preorder: a draft comes just before those inside it.
    pub drafts: Vec<Draft>,
    pub nested: Vec<Nested>,
    pub slots: Vec<SlotInfo>,
    /// Whether the source is a goal, whose variables are its arguments.
    pub is_goal: bool,
}

pub struct SlotInfo {
    pub name: Name,
    /// Whether it is a named variable of the source, neither hidden nor a later version.
    pub is_original: bool,
    /// Whether a term mentions it.
    pub is_used: bool,
}

/// A clause whose variables are slots. Its calls of nested definitions and its closures lack
/// their shared variables, and refer to those definitions by [`NestedId`].
pub struct Draft {
    /// The definition that it is a clause of, or `None` at the top.
    pub within: Option<NestedId>,
    pub op: GuardOp,
    pub terms: Vec<Term>,
    pub head: Vec<TermId>,
    pub guard: Vec<Subgoal>,
    pub body: Vec<Subgoal>,
    /// The slots that its hidings introduce.
    pub hidden: Vec<Slot>,
    /// The first slot made after the guard, once the guard is complete.
    pub body_start: Option<Slot>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NestedKind {
    Choice,
    Negation,
    Abstraction,
}

/// A statement or abstraction that becomes a definition.
pub struct Nested {
    pub kind: NestedKind,
    pub op: GuardOp,
    pub parent: DraftId,
    pub clauses: Vec<DraftId>,
    pub span: Span,
}

/// The place where the versions of one accumulator meet: after a choice, or in a head's output.
pub struct Join {
    pub input: Slot,
    pub output: Slot,
    pub branches: Rc<[DraftId]>,
    /// The last version in each branch that threads the accumulator, in the order of `branches`.
    pub lasts: Vec<(DraftId, Slot)>,
}

impl Draft {
    pub fn new(within: Option<NestedId>, op: GuardOp, span: Span) -> Self {
        let (terms, head, guard, body, hidden) = Default::default();
        Draft { within, op, terms, head, guard, body, hidden, body_start: None, span }
    }

    pub fn add(&mut self, term: Term) -> TermId {
        self.terms.push(term);
        TermId(self.terms.len() as u32 - 1)
    }

    /// The slots in its own terms, with repeats.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.terms.iter().filter_map(|term| match term {
            Term::Var(slot) => Some(*slot),
            _ => None,
        })
    }

    /// Whether the goal that makes `version` may bind the caller's output itself. A guard that has
    /// to be quiet would wait for ever.
    fn may_bind(&self, version: Slot) -> bool {
        matches!(self.op, GuardOp::Wait | GuardOp::Cut)
            || self.body_start.is_some_and(|start| version >= start)
    }
}

impl Drafts {
    pub fn next_slot(&self) -> Slot {
        Var(self.slots.len() as u32)
    }

    pub fn slot(&mut self, name: Name, is_original: bool) -> Slot {
        let slot = self.next_slot();
        self.slots.push(SlotInfo { name, is_original, is_used: false });
        slot
    }

    pub fn mention(&mut self, draft: DraftId, slot: Slot) -> TermId {
        self.slots[slot.0 as usize].is_used = true;
        self.drafts[draft.0].add(Term::Var(slot))
    }

    /// Makes each branch deliver the outputs that are used: by renaming its last version where it
    /// can, and otherwise by an equation at the start of its body.
    ///
    /// A join's output is read only by later joins, so going backwards settles each in one visit.
    pub fn connect(&mut self, joins: Vec<Join>, budget: &mut ArgumentQuota) -> Bounded<()> {
        if joins.is_empty() {
            return Ok(());
        }
        let mut renamed: Vec<Slot> = (0..self.next_slot().0).map(Var).collect();
        let mut equations = vec![Vec::new(); self.drafts.len()];
        for Join { input, output, branches, lasts } in joins.into_iter().rev() {
            if !self.slots[output.0 as usize].is_used {
                continue;
            }
            budget.spend(branches.len())?;
            let mut lasts = lasts.into_iter().peekable();
            for &id in branches.iter() {
                let last = lasts.next_if(|&(owner, _)| owner == id).map_or(input, |(_, last)| last);
                let at = last.0 as usize;
                if last != input && renamed[at] == last && self.drafts[id.0].may_bind(last) {
                    renamed[at] = renamed[output.0 as usize];
                    self.slots[at].is_used = true;
                } else {
                    let args = [self.mention(id, output), self.mention(id, last)].into();
                    let span = self.drafts[id.0].span;
                    equations[id.0].push(Subgoal { callee: Callee::Equal, args, span });
                }
            }
        }
        for (draft, equations) in self.drafts.iter_mut().zip(equations) {
            draft.body.splice(..0, equations.into_iter().rev());
            for term in &mut draft.terms {
                if let Term::Var(slot) = term {
                    *slot = renamed[slot.0 as usize];
                }
            }
        }
        Ok(())
    }
}
