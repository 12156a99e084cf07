//! Solves an equation between partly known values.
//!
//! The solutions that matter are the most general ones. There can be exponentially many, so where
//! a member has to equal one of several that exclude each other, only that choice is returned, and
//! each alternative is solved when its turn comes. Otherwise all solutions are listed, and those
//! that are instances of others are dropped.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::unifier::{Exhausted, Obligation, Unifier};
use super::{Node, Quotient};

/// The work that one attempt may do, besides [`STEPS_PER_EDGE`]. No worker can collect meanwhile.
const STEPS: usize = 1 << 25;
const STEPS_PER_EDGE: usize = 64;
/// The most open members that are tested for excluding each other.
const MOST_RIVALS: usize = 32;

/// Variables and their values.
pub type Substitution = Vec<[Node; 2]>;

pub enum Unifiers {
    None,
    /// The equation says just this.
    One(Substitution),
    /// It says this and more. The rest is to be solved once this has been told.
    Narrowed(Substitution),
    /// It says one of these, none of which implies another.
    Several(Vec<Substitution>),
    /// It is to be solved again with each of `others` equal to `member`. The cases exclude each
    /// other and two have a solution, unless the solver has run out of steps.
    Cases {
        member: Node,
        others: Vec<Node>,
    },
}

pub struct Solver<'g>(Unifier<'g>);

/// One solution, and which nodes are equal under it.
struct Solution {
    bindings: Substitution,
    classes: Vec<Node>,
}

impl Solution {
    fn implies(&self, other: &Solution) -> bool {
        other.bindings.iter().all(|[a, b]| self.classes[a.index()] == self.classes[b.index()])
    }
}

impl<'g> Solver<'g> {
    pub fn new(graph: &'g Quotient) -> Solver<'g> {
        Solver(Unifier::new(graph, STEPS + STEPS_PER_EDGE * graph.size()))
    }

    /// Whether `a = b` has a solution. `None` if the solver has run out of steps.
    pub fn is_solvable(&mut self, a: Node, b: Node) -> Option<bool> {
        let mark = self.0.mark();
        let is_solvable = match self.0.unify(a, b) && self.0.has_room() {
            true => self.0.discharge_all(|_| ControlFlow::Break(())).ok(),
            false => Some(false),
        };
        self.0.undo(mark);
        is_solvable
    }

    pub fn solve(mut self, a: Node, b: Node) -> Unifiers {
        let mut forced = [a, b];
        loop {
            if !(self.0.unify(forced[0], forced[1]) && self.propagate()) {
                return Unifiers::None;
            }
            let bindings = self.0.bindings();
            if self.0.obligations.is_empty() {
                return Unifiers::One(bindings);
            } else if !bindings.is_empty() {
                return Unifiers::Narrowed(bindings);
            }
            let Some((member, others)) = self.exclusive_cases() else { return self.list() };
            match self.without_dead_ends(member, others)[..] {
                [] => return Unifiers::None,
                [only] => forced = [member, only],
                ref others => return Unifiers::Cases { member, others: others.to_vec() },
            }
        }
    }

    /// The members that could discharge an obligation.
    fn candidates(&mut self, Obligation { member, set }: Obligation) -> Vec<Node> {
        let members = self.0.graph.parts(set).iter().copied();
        members.filter(|&other| self.0.fits(member, other)).collect()
    }

    /// Discharges the obligations that can be discharged in only one way, and keeps the others, those of ground
    /// members first: they leave the fewest ways to go wrong. False if one cannot be discharged.
    fn propagate(&mut self) -> bool {
        let (mut kept, mut has_changed) = (Vec::new(), true);
        while std::mem::take(&mut has_changed) {
            self.0.obligations.extend(kept.drain(..).rev());
            while let Some(obligation) = self.0.obligations.pop() {
                if self.0.steps == 0 {
                    kept.push(obligation);
                } else if !self.0.is_discharged(obligation) {
                    match self.candidates(obligation)[..] {
                        [] => return false,
                        [only] => has_changed |= self.0.unify(obligation.member, only),
                        _ => kept.push(obligation),
                    }
                }
            }
        }
        kept.sort_by_key(|obligation| {
            (!self.0.graph.is_ground(obligation.member), obligation.member)
        });
        self.0.obligations = kept;
        true
    }

    /// A member, and all that it may equal, of which no two can be equal.
    fn exclusive_cases(&mut self) -> Option<(Node, Vec<Node>)> {
        let graph = self.0.graph;
        for obligation in self.0.obligations.clone() {
            if self.0.steps == 0 {
                break;
            }
            let others = self.candidates(obligation);
            let open: Vec<Node> =
                others.iter().copied().filter(|&it| !graph.is_ground(it)).collect();
            let mut is_apart = |a: Node| others.iter().all(|&b| a == b || !self.0.fits(a, b));
            if open.len() <= MOST_RIVALS && open.into_iter().all(&mut is_apart) {
                return Some((obligation.member, others));
            }
        }
        None
    }

    /// Drops cases without a solution, until two are known to have one.
    fn without_dead_ends(&mut self, member: Node, mut others: Vec<Node>) -> Vec<Node> {
        let mut kept = 0;
        others.retain(|&other| {
            let keeps = kept == 2 || self.is_solvable(member, other) != Some(false);
            kept = 2.min(kept + usize::from(keeps));
            keeps
        });
        others
    }

    fn list(mut self) -> Unifiers {
        let mut general: Vec<Solution> = Vec::new();
        let mut met = FxHashSet::default();
        let searched = self.0.discharge_all(|unifier| {
            let bindings = unifier.bindings();
            unifier.spend(unifier.graph.nodes().len());
            if !met.insert(bindings.clone()) {
                return ControlFlow::Continue(());
            }
            let classes = unifier.graph.classes_under(|var| unifier.value(var));
            let new = Solution { bindings, classes };
            unifier.spend(16 * unifier.graph.size() + general.len() / 4);
            if !general.iter().any(|old| new.implies(old)) {
                general.retain(|old| !old.implies(&new));
                general.push(new);
            }
            ControlFlow::Continue(())
        });
        if let Err(Exhausted) = searched {
            return self.any_cases();
        }
        let mut all: Vec<Substitution> = general.into_iter().map(|it| it.bindings).collect();
        match all.len() {
            0 => Unifiers::None,
            1 => Unifiers::One(all.remove(0)),
            _ => Unifiers::Several(all),
        }
    }

    /// Cases that cover all solutions, but may share some.
    fn any_cases(mut self) -> Unifiers {
        match self
            .0
            .obligations
            .clone()
            .into_iter()
            .find(|&obligation| !self.0.is_discharged(obligation))
        {
            None => Unifiers::One(Vec::new()),
            Some(obligation) => match self.candidates(obligation) {
                others if others.is_empty() => Unifiers::None,
                others => Unifiers::Cases { member: obligation.member, others },
            },
        }
    }
}
