//! Decides which clauses each variable is local to.
//!
//! A draft *claims* a slot that it mentions or hides itself, or that occurs in two of the choices
//! and abstractions directly inside it. It *owns* the slot unless a draft around it has a claim.
//! So branches of one choice that alone mention a slot each own theirs.
//!
//! A goal's variables are its answer, so a goal also claims the named variables that occur in two
//! branches of its choices, or in its negations. It [takes over](super::branches) those in two
//! branches that lie deeper.

use super::branches;
use super::draft::{DraftId, Drafts, NestedKind, Slot};

/// The slots that each draft owns.
pub fn owners(all: &Drafts) -> Vec<Vec<Slot>> {
    let mut owned = claims(all);
    let mut is_owned = vec![false; all.slots.len()];
    let mut path: Vec<DraftId> = Vec::new();
    for (at, draft) in all.drafts.iter().enumerate() {
        let parent = draft.within.map(|nested| all.nested[nested.0].parent);
        while let Some(left) = path.pop_if(|open| Some(*open) != parent) {
            for slot in &owned[left.0] {
                is_owned[slot.0 as usize] = false;
            }
        }
        owned[at].retain(|slot| !std::mem::replace(&mut is_owned[slot.0 as usize], true));
        path.push(DraftId(at));
    }
    if all.is_goal {
        branches::raise_to_goal(all, &mut owned);
    }
    owned
}

/// The slots that each draft claims, with repeats. In preorder, every draft where occurrences meet
/// is the nearest common ancestor of two consecutive ones.
fn claims(all: &Drafts) -> Vec<Vec<Slot>> {
    let mut claims: Vec<Vec<Slot>> = Vec::with_capacity(all.drafts.len());
    let mut latest: Vec<Option<DraftId>> = vec![None; all.slots.len()];
    let mut path: Vec<DraftId> = Vec::new();
    // Whether only negations lie between each draft and the top.
    let mut is_exposed: Vec<bool> = Vec::with_capacity(all.drafts.len());
    for (at, draft) in all.drafts.iter().enumerate() {
        let (id, nested) = (DraftId(at), draft.within.map(|nested| &all.nested[nested.0]));
        while path.pop_if(|open| Some(*open) != nested.map(|nested| nested.parent)).is_some() {}
        path.push(id);
        is_exposed
            .push(nested.is_none_or(|n| n.kind == NestedKind::Negation && is_exposed[n.parent.0]));
        claims.push(draft.hidden.clone());
        for slot in draft.slots() {
            let previous = latest[slot.0 as usize].replace(id);
            if previous == Some(id) {
                continue;
            }
            claims[at].push(slot);
            let is_answer = all.is_goal && all.slots[slot.0 as usize].is_original;
            if is_answer && is_exposed[at] {
                claims[0].push(slot);
            }
            let Some(previous) = previous else { continue };
            let depth = path.partition_point(|&open| open <= previous);
            let Some(inner) = all.drafts[path[depth].0].within else { continue };
            let inner = &all.nested[inner.0];
            let same_choice = inner.clauses[0] <= previous;
            if !same_choice || is_answer && depth == 1 {
                claims[inner.parent.0].push(slot);
            }
        }
    }
    claims
}
