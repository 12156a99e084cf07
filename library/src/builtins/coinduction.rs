//! The step that a call of a coinductive definition takes before its clauses.

use deepguard_code::{Traits, atoms};
use deepguard_engine::natives::Open;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::terms::sets::node::Head;
use deepguard_engine::terms::sets::{Quotient, Solver, node};
use deepguard_spaces::raw::{Space, Word};
use rustc_hash::FxHashSet;

use super::Builtin;
use super::wait::Cells;

pub const ALL: &[Builtin] = &[Builtin::new("$recur", 3, Traits::SEARCHES, recur)];

/// The pairs of subterms that [`compare_briefly`] looks at.
const MOST_PAIRS: usize = 64;

/// Whether two terms are equal, if their first few levels settle that for good.
fn compare_briefly(space: Space, a: Word, b: Word, pairs: &mut Vec<(Word, Word)>) -> Option<bool> {
    pairs.clear();
    pairs.push((a, b));
    let (mut next, mut is_sure) = (0, true);
    while let Some(&(a, b)) = pairs.get(next) {
        let (a, b) = (space.deref(a), space.deref(b));
        next += 1;
        if a == b {
            continue;
        } else if a.is_var() || b.is_var() {
            is_sure = false;
        } else if Head::of(a) != Head::of(b) {
            return Some(false);
        } else if node::is_set(a) || pairs.len() + node::parts(a).len() > MOST_PAIRS {
            is_sure = false;
        } else {
            pairs.extend(node::parts(a).zip(node::parts(b)));
        }
    }
    is_sure.then_some(true)
}

/// `'$recur'(Call, Ancestors, Verdict)`: the verdict is `yes` if the call equals an ancestor, and
/// `no` if it cannot. Otherwise it is a choice: `yes` with each ancestor in turn, and last `no`.
fn recur(call: &mut Call<'_>) -> Result<(), Stop> {
    let (space, own, verdict) = (call.space(), call.arg(0), call.arg(2));
    let [yes, no] = [atoms::YES, atoms::NO].map(Word::atom);
    let conclude = |call: &mut Call<'_>, value| {
        call.release_place();
        call.tell(verdict, value)
    };
    let (mut roots, mut scratch) = (vec![own], Vec::new());
    for ancestor in Cells::new(space, call.arg(1)).map(Word::head) {
        match compare_briefly(space, own, ancestor, &mut scratch) {
            Some(true) => return conclude(call, yes),
            Some(false) => {}
            None => roots.push(ancestor),
        }
    }
    if roots.len() == 1 {
        return conclude(call, no);
    }

    let m = call.m();
    let graph = Quotient::new(m.heap().atoms(), space, &roots);
    let (node, ancestors) = (graph.roots[0], &graph.roots[1..]);
    if ancestors.contains(&node) {
        return conclude(call, yes);
    }
    let (mut solver, mut met) = (Solver::new(&graph), FxHashSet::default());
    let rivals = ancestors.iter().filter(|&&it| met.insert(it));
    let rivals = rivals.filter(|&&it| solver.is_solvable(node, it) != Some(false));
    let rivals: Vec<Word> = rivals.map(|&it| graph.term(it)).collect();
    if rivals.is_empty() {
        return conclude(call, no);
    }
    let asked = m.new_list(own, verdict);
    let assumptions = rivals.iter().map(|&rival| [asked, m.new_list(rival, yes)]);
    let alternatives = assumptions.chain([[verdict, no]]).collect();
    let rivals = m.list_of(rivals.into_iter(), Word::NIL);
    let again = m.new_term(atoms::RECUR, &[own, rivals, verdict]);
    call.offer(&Open { vars: graph.var_terms(), alternatives }, again);
    Ok(())
}
