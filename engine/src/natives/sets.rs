//! Equations between sets, from the tell that meets two of them to the choice among solutions.
//!
//! What takes no choice is told at once. In a scope, the rest becomes an agent that searches. Any
//! other space has only sets that were built outside it, so it keeps the equation as it would a
//! binding: it is solved but noisy, and a commit tells the equation in its parent.

use deepguard_code::{ProcRef, Reg, atoms};
use deepguard_spaces::raw::{Clash, Mutator, Space, Word};

use super::{Call, Stop};
use crate::internal;
use crate::objects::{Progress, kinds, prune};
use crate::terms::sets::{Bisimulation, Node, Quotient, Solver, Unifiers};

/// An equation with several solutions.
pub struct Open {
    /// Binding any of these may change them.
    pub vars: Vec<Word>,
    /// Equations, one of which holds.
    pub alternatives: Vec<[Word; 2]>,
}

/// Several equations as one between two lists.
pub fn conjunction(m: &mut Mutator, equations: &[[Word; 2]]) -> [Word; 2] {
    match equations {
        [only] => *only,
        _ => [0, 1].map(|side| m.list_of(equations.iter().map(|it| it[side]), Word::NIL)),
    }
}

/// A balanced tree of `;`, so that a split copies few of the alternatives on average.
fn disjunction(m: &mut Mutator, equations: &[[Word; 2]]) -> Word {
    let mut level: Vec<Word> = equations.iter().map(|it| m.new_term(atoms::EQUAL, it)).collect();
    while level.len() > 1 {
        let join = |pair: &[Word]| match pair {
            [last] => *last,
            _ => m.new_term(atoms::SEMICOLON, pair),
        };
        level = level.chunks(2).map(join).collect();
    }
    level[0]
}

/// Tells all of an equation that takes no choice, and returns what is left.
pub fn settle_sets(m: &mut Mutator, space: Space, sides: [Word; 2]) -> Result<Option<Open>, Clash> {
    while !space.is_failed() {
        let snapshot = Bisimulation::for_equation(m.heap().atoms(), space, &sides);
        let [a, b] = [snapshot.root(0), snapshot.root(1)];
        if a == b {
            break;
        }
        let graph = Quotient::from(snapshot);
        let terms = |nodes: [Node; 2]| nodes.map(|node| graph.term(node));
        let tell = |m: &mut Mutator, bindings: Vec<[Node; 2]>| {
            bindings.into_iter().map(terms).try_for_each(|[var, value]| m.tell(space, var, value))
        };
        let alternatives: Vec<Vec<[Word; 2]>> = match Solver::new(&graph).solve(a, b) {
            Unifiers::None => return Err(Clash(sides[0], sides[1])),
            Unifiers::One(bindings) => return tell(m, bindings).map(|()| None),
            Unifiers::Narrowed(bindings) => {
                tell(m, bindings)?;
                continue;
            }
            Unifiers::Several(all) => {
                all.into_iter().map(|bindings| bindings.into_iter().map(terms).collect()).collect()
            }
            Unifiers::Cases { member, others } => {
                others.into_iter().map(|other| vec![terms([member, other]), sides]).collect()
            }
        };
        let alternatives = alternatives.iter().map(|it| conjunction(m, it)).collect();
        return Ok(Some(Open { vars: graph.var_terms(), alternatives }));
    }
    Ok(None)
}

/// For a space that has just been told the bindings of one with postponed equations.
pub fn postpone_again(m: &mut Mutator, copy: Space) {
    let equations = m.take_set_equations(copy);
    if equations.is_empty() {
        return;
    }
    let sides = conjunction(m, &equations);
    let vars = Quotient::new(m.heap().atoms(), copy, &sides).var_terms();
    // The original is idle, so they were all unbound in it, unless it is being pruned.
    match vars.is_empty() {
        true => prune(m, copy),
        false => m.postpone(copy, sides, &vars),
    }
}

/// Whether an equation has a solution, or else the variables that keep that from being known.
pub fn is_solvable(m: &Mutator, space: Space, sides: [Word; 2]) -> Result<bool, Vec<Word>> {
    let graph = Quotient::new(m.heap().atoms(), space, &sides);
    Solver::new(&graph).is_solvable(graph.roots[0], graph.roots[1]).ok_or_else(|| graph.var_terms())
}

// Keeps a space from being solved while it is not known that its postponed equations can hold.
internal!(VERIFY, 2, |call| {
    let (space, sides) = (call.space(), [call.arg(0), call.arg(1)]);
    let result = is_solvable(call.m(), space, sides);
    result.map_err(|vars| Stop::Wait(call.any_of(&vars)))?.then_some(()).ok_or(Stop::Fail)
});

// Woken by its argument, or else by a variable that makes some alternatives stale.
internal!(WATCH_STALE, 1, |call| match call.arg(0).is_var() {
    true => call.output(0, Word::atom(atoms::YES)),
    false => Ok(()),
});

impl Call<'_> {
    /// Tells an equation, for an agent that searches. Its solutions take that agent's place.
    pub fn equate(&mut self, sides: [Word; 2]) -> Result<(), Stop> {
        let space = self.space();
        match settle_sets(self.m(), space, sides)? {
            None => self.release_place(),
            Some(open) => {
                let again = self.m().new_term(atoms::EQUATE, &sides);
                self.offer(&open, again);
            }
        }
        Ok(())
    }

    /// Becomes a don't-know choice, or the goal `again` if that goes stale before it is made.
    pub fn offer(&mut self, open: &Open, again: Word) {
        let (space, m) = (self.space(), self.m());
        let is_stale = m.new_var(space);
        let alternatives = disjunction(m, &open.alternatives);
        let proc = self.worker.library(atoms::OFFER, 3);
        self.become_call(proc, [is_stale, alternatives, again].into_iter());
        let waits = self.m().object_of(kinds::TUPLE, &open.vars, &[is_stale]).word();
        self.worker.regs().set(Reg(0), is_stale);
        self.worker.suspend(ProcRef::of_static(&WATCH_STALE), Progress::default(), waits);
    }
}
