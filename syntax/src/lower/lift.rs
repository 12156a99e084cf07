//! Lambda lifting: drafts become clauses, and nested statements become definitions.

use std::mem;

use super::Unit;
use super::draft::{Draft, Drafts, NestedId, NestedKind, Slot, SlotInfo};
use super::limits::{ArgumentQuota, Bounded, Excess, MAX_ARITY};
use super::owners::owners;
use crate::ast::Name;
use crate::kernel::{Callee, Clause, Definition, DefinitionId, Origin, Subgoal, Term, TermId, Var};

/// Adds the nested definitions to the module under `name`, and gives the clauses at the top. For
/// a goal, that clause's first variables are its arguments.
pub fn lift(all: Drafts, name: &Name, unit: &mut Unit) -> Bounded<Vec<Clause>> {
    let shared = shared(&all, &mut unit.budget)?;
    let answers = if all.is_goal { answers(&all, &shared)? } else { Vec::new() };
    let Drafts { drafts, nested, slots, .. } = all;
    let definitions = &mut unit.module.definitions;
    let base = definitions.len();
    definitions.extend(nested.iter().zip(&shared).map(|(nested, shared)| Definition {
        name: name.clone(),
        arity: drafts[nested.clauses[0].0].head.len() + shared.len(),
        origin: match nested.kind {
            NestedKind::Choice | NestedKind::Negation => Origin::Statement,
            NestedKind::Abstraction => Origin::Abstraction,
        },
        op: nested.op,
        clauses: Vec::with_capacity(nested.clauses.len()),
        span: nested.span,
    }));
    let vars = vec![None; slots.len()];
    let mut lifter = Lifter { slots: &slots, shared: &shared, base, vars };
    let mut top = Vec::new();
    for draft in drafts {
        match draft.within {
            Some(NestedId(at)) => {
                definitions[base + at].clauses.push(lifter.clause(draft, &shared[at]))
            }
            None => top.push(lifter.clause(draft, &answers)),
        }
    }
    Ok(top)
}

/// The slots that a draft mentions or passes on, with repeats.
fn needs<'a>(draft: &'a Draft, shared: &'a [Vec<Slot>]) -> impl Iterator<Item = Slot> {
    let closures = draft.terms.iter().filter_map(|term| match term {
        Term::Closure(id, _) => Some(*id),
        _ => None,
    });
    let calls = draft.guard.iter().chain(&draft.body).filter_map(|goal| match goal.callee {
        Callee::Local(id) => Some(id),
        _ => None,
    });
    draft.slots().chain(closures.chain(calls).flat_map(|id| shared[id.0 as usize].iter().copied()))
}

/// The slots that each nested definition shares with the draft around it, in textual order.
fn shared(all: &Drafts, budget: &mut ArgumentQuota) -> Bounded<Vec<Vec<Slot>>> {
    if all.nested.is_empty() {
        return Ok(Vec::new());
    }
    let owned = owners(all);
    let mut shared = vec![Vec::new(); all.nested.len()];
    let mut owner = vec![None; all.slots.len()];
    // A definition is numbered before those inside it.
    for (at, nested) in all.nested.iter().enumerate().rev() {
        let mut free = Vec::new();
        for &id in &nested.clauses {
            for slot in &owned[id.0] {
                owner[slot.0 as usize] = Some(id);
            }
            let needs = needs(&all.drafts[id.0], &shared);
            free.extend(needs.filter(|slot| owner[slot.0 as usize] != Some(id)));
        }
        free.sort_unstable();
        free.dedup();
        check_shared(all.drafts[nested.clauses[0].0].head.len() + free.len())?;
        budget.spend(free.len().saturating_mul(nested.clauses.len()))?;
        shared[at] = free;
    }
    Ok(shared)
}

/// The named variables that a goal owns.
fn answers(all: &Drafts, shared: &[Vec<Slot>]) -> Bounded<Vec<Slot>> {
    let is_original = |slot: &Slot| all.slots[slot.0 as usize].is_original;
    let mut answers: Vec<_> = needs(&all.drafts[0], shared).filter(is_original).collect();
    answers.sort_unstable();
    answers.dedup();
    check_shared(answers.len())?;
    Ok(answers)
}

fn check_shared(arity: usize) -> Bounded<()> {
    if arity > MAX_ARITY { Err(Excess::Shared(arity)) } else { Ok(()) }
}

struct Lifter<'a> {
    slots: &'a [SlotInfo],
    shared: &'a [Vec<Slot>],
    /// The position in the module of the first nested definition.
    base: usize,
    /// The variable for each slot of the clause being built, and `None` for all others.
    vars: Vec<Option<Var>>,
}

impl Lifter<'_> {
    /// The clause's first terms are its variables, one each, so that any term can refer to them.
    fn clause(&mut self, mut draft: Draft, extra_arguments: &[Slot]) -> Clause {
        let mut own = Vec::new();
        for slot in extra_arguments.iter().copied().chain(needs(&draft, self.shared)) {
            self.vars[slot.0 as usize].get_or_insert_with(|| {
                own.push(slot);
                Var(own.len() as u32 - 1)
            });
        }
        let mut terms: Vec<_> = (0..own.len() as u32).map(|at| Term::Var(Var(at))).collect();
        let mut moved: Vec<TermId> = Vec::with_capacity(draft.terms.len());
        for mut term in mem::take(&mut draft.terms) {
            match &mut term {
                Term::Var(slot) => {
                    moved.push(self.leaf(*slot));
                    continue;
                }
                Term::Compound(_, children) => relocate(children, &moved),
                Term::Closure(id, captured) => *captured = self.link(id),
                _ => {}
            }
            moved.push(TermId(terms.len() as u32));
            terms.push(term);
        }
        let Draft { mut head, mut guard, mut body, span, .. } = draft;
        relocate(&mut head, &moved);
        head.extend(extra_arguments.iter().map(|&slot| self.leaf(slot)));
        for Subgoal { callee, args, .. } in guard.iter_mut().chain(&mut body) {
            match callee {
                Callee::Local(id) => *args = self.link(id),
                _ => relocate(args, &moved),
            }
        }
        let vars = own.iter().map(|slot| self.slots[slot.0 as usize].name.clone()).collect();
        for slot in own {
            self.vars[slot.0 as usize] = None;
        }
        Clause { terms, vars, head, guard, body, span }
    }

    fn leaf(&self, slot: Slot) -> TermId {
        TermId(self.vars[slot.0 as usize].expect("every slot that a draft needs has a variable").0)
    }

    /// Points `id` into the module, and gives the variables to pass to that definition.
    fn link(&self, id: &mut DefinitionId) -> Box<[TermId]> {
        let shared = &self.shared[id.0 as usize];
        id.0 += self.base as u32;
        shared.iter().map(|&slot| self.leaf(slot)).collect()
    }
}

fn relocate(ids: &mut [TermId], moved: &[TermId]) {
    for id in ids {
        *id = moved[id.0 as usize];
    }
}
