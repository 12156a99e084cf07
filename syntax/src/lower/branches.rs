//! The named variables that the branches of a goal own, and that its answer would therefore lack.
//!
//! One that occurs in two branches is given to the goal, unless that would change what the goal
//! does. It would for an owner at or inside a *barrier*: an abstraction, whose variables are new at
//! each call, or a guard that has to be quiet, which may bind only its own. The rest get a warning.

use rustc_hash::FxHashSet;

use super::draft::{Draft, DraftId, Drafts, NestedKind, Slot};
use super::forms::variable;
use super::owners::owners;
use crate::Diagnostic;
use crate::ast::Tree;
use crate::kernel::{Callee, GuardOp, Term};

/// Moves slots to the goal from the other drafts that have `owned` them.
pub fn raise_to_goal(all: &Drafts, owned: &mut [Vec<Slot>]) {
    let count = all.slots.len();
    let (mut is_in_two, mut is_barred) = (vec![false; count], vec![false; count]);
    let (mut owner, mut latest) = (vec![DraftId(0); count], vec![None; count]);
    // The draft of the outermost barrier around each nested statement.
    let mut barriers: Vec<Option<DraftId>> = vec![None; all.nested.len()];
    let mut path: Vec<DraftId> = Vec::new();
    for (at, draft) in all.drafts.iter().enumerate() {
        let (id, nested) = (DraftId(at), draft.within.map(|nested| &all.nested[nested.0]));
        while path.pop_if(|open| Some(*open) != nested.map(|nested| nested.parent)).is_some() {}
        path.push(id);
        owned[at].iter().for_each(|slot| owner[slot.0 as usize] = id);
        let is_abstraction = nested.is_some_and(|nested| nested.kind == NestedKind::Abstraction);
        let in_body = draft.within.and_then(|it| barriers[it.0]).or(is_abstraction.then_some(id));
        let is_quiet = !matches!(draft.op, GuardOp::Wait | GuardOp::Cut);
        let in_guard = in_body.or(is_quiet.then_some(id));
        for (goals, barrier) in [(&draft.guard, in_guard), (&draft.body, in_body)] {
            for goal in goals {
                if let Callee::Local(inner) = goal.callee {
                    barriers[inner.0 as usize] = barrier;
                }
            }
        }
        let (guard, body) = draft.terms.split_at(guard_terms(draft));
        for (terms, barrier) in [(guard, in_guard), (body, in_body)] {
            for term in terms {
                match *term {
                    Term::Closure(inner, _) => barriers[inner.0 as usize] = barrier,
                    Term::Var(slot) => {
                        let slot = slot.0 as usize;
                        let previous = latest[slot].replace(id);
                        is_in_two[slot] |=
                            previous.is_some_and(|it| path.binary_search(&it).is_err());
                        is_barred[slot] |= barrier.is_some_and(|barrier| barrier <= owner[slot]);
                    }
                    _ => {}
                }
            }
        }
    }
    let rises = |slot: &mut Slot| {
        let slot = slot.0 as usize;
        all.slots[slot].is_original && is_in_two[slot] && !is_barred[slot]
    };
    let Some((goal, inner)) = owned.split_first_mut() else { return };
    inner.iter_mut().for_each(|slots| goal.extend(slots.extract_if(.., rises)));
}

/// The number of terms before the body's. A term comes after its parts.
fn guard_terms(draft: &Draft) -> usize {
    let args = draft.guard.iter().flat_map(|goal| &goal.args);
    args.map(|term| term.0 as usize + 1).max().unwrap_or(0)
}

/// A warning for each variable that a branch owns, unless it starts with `_` or lies in an
/// abstraction. `all` is what the goal `tree` has become.
pub fn warnings(tree: &Tree, all: &Drafts) -> Vec<Diagnostic> {
    let (mut is_in_abstraction, mut names) = (Vec::new(), FxHashSet::default());
    for (draft, owned) in all.drafts.iter().zip(owners(all)) {
        let nested = draft.within.map(|nested| &all.nested[nested.0]);
        let is_inside = nested
            .is_some_and(|it| it.kind == NestedKind::Abstraction || is_in_abstraction[it.parent.0]);
        is_in_abstraction.push(is_inside);
        if nested.is_some() && !is_inside {
            let slots = owned.iter().map(|slot| &all.slots[slot.0 as usize]);
            names.extend(slots.filter(|it| it.is_original).map(|it| &*it.name));
        }
    }
    let mut occurrences: Vec<_> = tree
        .ids()
        .filter_map(|id| Some((tree.span(id), tree.var_name(variable(tree, id)?))))
        .collect();
    occurrences.sort_by_key(|(span, _)| span.start);
    occurrences.retain(|(_, name)| !name.starts_with('_') && names.remove(name));
    let warning = |(span, name)| {
        let message = format!(
            "`{name}` is local to its branch, so it is not shown; mention it outside the choice, \
             or write `_{name}`"
        );
        Diagnostic::warning(span, message)
    };
    occurrences.into_iter().map(warning).collect()
}
