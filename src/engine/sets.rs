//! Equations between sets, from the tell that meets two of them to the choice among solutions.
//!
//! What takes no choice is told at once. In a scope, the rest becomes an agent that searches. Any
//! other space has only sets that were built outside it, so it keeps the equation as it would a
//! binding: it is solved but noisy, and a commit tells the equation in its parent.

use deepguard_spaces::raw::{Clash, Mutator, SetEquation, Space, Word};

use super::computation::Failure;
use super::goal::Progress;
use super::native::{Call, Stop, internal};
use super::scope::{Place, Scope, Situation};
use super::{Machine, kinds};
use crate::atoms;
use crate::code::{ProcRef, Reg};
use crate::sets::{Graph, Node, Snapshot, Solutions, Solver};

/// An equation with several solutions.
pub struct Open {
    /// Binding any of these may change them.
    pub vars: Vec<Word>,
    /// Equations, one of which holds.
    pub alternatives: Vec<[Word; 2]>,
}

/// Several equations as one between two lists.
fn conjunction(m: &mut Mutator, equations: &[[Word; 2]]) -> [Word; 2] {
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
fn settle(m: &mut Mutator, space: Space, sides: [Word; 2]) -> Result<Option<Open>, Clash> {
    while !space.is_failed() {
        let snapshot = Snapshot::for_equation(m.heap().atoms(), space, &sides);
        let [a, b] = [snapshot.root(0), snapshot.root(1)];
        if a == b {
            break;
        }
        let graph = Graph::from(snapshot);
        let terms = |nodes: [Node; 2]| nodes.map(|node| graph.term(node));
        let tell = |m: &mut Mutator, bindings: Vec<[Node; 2]>| {
            bindings.into_iter().map(terms).try_for_each(|[var, value]| m.tell(space, var, value))
        };
        let alternatives: Vec<Vec<[Word; 2]>> = match Solver::new(&graph).solve(a, b) {
            Solutions::None => return Err(Clash(sides[0], sides[1])),
            Solutions::One(bindings) => return tell(m, bindings).map(|()| None),
            Solutions::Narrowed(bindings) => {
                tell(m, bindings)?;
                continue;
            }
            Solutions::Several(all) => {
                all.into_iter().map(|bindings| bindings.into_iter().map(terms).collect()).collect()
            }
            Solutions::Cases { member, others } => {
                others.into_iter().map(|other| vec![terms([member, other]), sides]).collect()
            }
        };
        let alternatives = alternatives.iter().map(|it| conjunction(m, it)).collect();
        return Ok(Some(Open { vars: graph.var_terms(), alternatives }));
    }
    Ok(None)
}

/// For a space that has just been told the bindings of one with postponed equations.
pub(super) fn postpone_again(m: &mut Mutator, copy: Space) {
    let equations = m.take_set_equations(copy);
    if equations.is_empty() {
        return;
    }
    let sides = conjunction(m, &equations);
    let vars = Graph::new(m.heap().atoms(), copy, &sides).var_terms();
    // The original is idle, so they were all unbound in it, unless it is being pruned.
    match vars.is_empty() {
        true => super::choice::prune(copy),
        false => m.postpone(copy, sides, &vars),
    }
}

internal!(MEET, 1, |call| {
    let equation = SetEquation(call.raw_arg(0).object());
    call.machine.meet_sets(equation);
    Ok(())
});

/// Whether an equation has a solution, or else the variables that keep that from being known.
fn is_solvable(m: &Mutator, space: Space, sides: [Word; 2]) -> Result<bool, Vec<Word>> {
    let graph = Graph::new(m.heap().atoms(), space, &sides);
    Solver::new(&graph).is_solvable(graph.roots[0], graph.roots[1]).ok_or_else(|| graph.var_terms())
}

// Keeps a space from being solved while it is not known that its postponed equations can hold.
internal!(VERIFY, 2, |call| {
    let (space, sides) = (call.space(), [call.arg(0), call.arg(1)]);
    let result = is_solvable(call.m(), space, sides);
    result.map_err(|vars| Stop::Wait(call.any_of(&vars)))?.then_some(()).ok_or(Stop::Fail)
});

// Woken by its argument, or else by a variable that makes some alternatives stale.
internal!(WATCH, 1, |call| match call.arg(0).is_var() {
    true => call.output(0, Word::atom(atoms::YES)),
    false => Ok(()),
});

impl Machine {
    /// Acts on an equation, and on all others that are waiting to be taken with it.
    #[cold]
    pub(super) fn meet_sets(&mut self, equation: SetEquation) {
        let space = equation.space();
        if !space.is_open() {
            return;
        }
        if self.activations.last().is_none_or(|current| current.space != space) {
            let task = self.new_task(space, &[equation.0.word(), ProcRef::of_static(&MEET).word()]);
            return self.schedule(task);
        }
        let mut equations = self.m.take_set_equations(space);
        equations.push(equation.sides());
        let sides = conjunction(&mut self.m, &equations);
        match (settle(&mut self.m, space, sides), space.as_scope()) {
            (Err(clash), _) => self.fail(Failure::Clash(clash)),
            (Ok(None), _) => {}
            (Ok(Some(_)), Some(scope)) => {
                let (proc, place) = (self.library(atoms::EQUATE, 2), self.first_place(scope));
                self.stack.push_call(proc, sides.into_iter().chain([place.0.word()]));
            }
            (Ok(Some(open)), None) => {
                self.m.postpone(space, sides, &open.vars);
                let all: Vec<[Word; 2]> = space.postponed().collect();
                let all = conjunction(&mut self.m, &all);
                match is_solvable(&self.m, space, all) {
                    Ok(true) => {}
                    Ok(false) => self.fail(Failure::Clash(Clash(sides[0], sides[1]))),
                    Err(_) => self.stack.push_call(ProcRef::of_static(&VERIFY), all),
                }
            }
        }
    }

    /// A tell has no place in program order, so its choice goes before all others.
    pub(super) fn first_place(&mut self, scope: Scope) -> Place {
        loop {
            let agenda = scope.object().load(Scope::AGENDA);
            let place = Place::new(&mut self.m, Word::ZERO, agenda);
            if self.m.replace(scope.object(), Scope::AGENDA, agenda, place.0.word()) {
                return place;
            }
        }
    }
}

impl Call<'_> {
    /// What to [wait](Stop::Wait) for, to be woken by any of `vars`.
    pub fn any_of(&mut self, vars: &[Word]) -> Word {
        self.m().object_of(kinds::TUPLE, vars, &[]).word()
    }

    /// Tells an equation, for an agent that searches. Its solutions take that agent's place.
    pub fn equate(&mut self, sides: [Word; 2]) -> Result<(), Stop> {
        let space = self.space();
        match settle(self.m(), space, sides)? {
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
        let proc = self.machine.library(atoms::OFFER, 3);
        self.become_call(proc, [is_stale, alternatives, again].into_iter());
        let waits = self.m().object_of(kinds::TUPLE, &open.vars, &[is_stale]).word();
        self.machine.file.regs().set(Reg(0), is_stale);
        self.machine.suspend(ProcRef::of_static(&WATCH), Progress::default(), waits);
    }
}
