//! Unification on a graph, with undo. Equating two sets leaves *obligations*: each member of either
//! has to equal some member of the other. One that holds is *discharged*.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::snapshot::Form;
use super::{Node, Quotient};

/// `member` has yet to be equated with one of the members of `set`.
#[derive(Clone, Copy)]
pub struct Obligation {
    pub member: Node,
    pub set: Node,
}

#[derive(Clone, Copy)]
struct Equivalence {
    parent: Node,
    size: u32,
    /// The node that says most: a ground one if there is any, and a variable only if all are.
    value: Node,
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    trail: usize,
    obligations: usize,
}

/// The search has used up its steps.
pub struct Exhausted;

/// Nodes in one class are assumed equal. That holds once every obligation is discharged.
pub struct Unifier<'g> {
    pub graph: &'g Quotient,
    pub obligations: Vec<Obligation>,
    /// The work that may still be done.
    pub steps: usize,
    classes: Vec<Equivalence>,
    trail: Vec<(Node, Equivalence)>,
    pending: Vec<(Node, Node)>,
}

impl<'g> Unifier<'g> {
    pub fn new(graph: &'g Quotient, steps: usize) -> Unifier<'g> {
        let classes =
            graph.nodes().map(|node| Equivalence { parent: node, size: 1, value: node }).collect();
        let (obligations, trail, pending) = Default::default();
        Unifier { graph, obligations, steps, classes, trail, pending }
    }

    pub fn spend(&mut self, steps: usize) {
        self.steps = self.steps.saturating_sub(steps);
    }

    fn find(&self, mut node: Node) -> Node {
        while self.classes[node.index()].parent != node {
            node = self.classes[node.index()].parent;
        }
        node
    }

    /// The same for all nodes of a class.
    pub fn value(&self, node: Node) -> Node {
        self.classes[self.find(node).index()].value
    }

    /// The variables that have a value, with it.
    pub fn bindings(&self) -> Vec<[Node; 2]> {
        let all = self.graph.vars().map(|var| [var, self.value(var)]);
        all.filter(|[var, value]| var != value).collect()
    }

    pub fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), obligations: self.obligations.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.obligations.truncate(mark.obligations);
        for (node, class) in self.trail.drain(mark.trail..).rev() {
            self.classes[node.index()] = class;
        }
    }

    fn join(&mut self, a: Node, b: Node, value: Node) {
        let mut roots = [a, b].map(|node| self.find(node)).map(|it| (it, self.classes[it.index()]));
        roots.sort_by_key(|(_, class)| class.size);
        let [(child, small), (parent, large)] = roots;
        self.trail.extend(roots);
        self.classes[child.index()].parent = parent;
        self.classes[parent.index()] = Equivalence { parent, size: small.size + large.size, value };
    }

    /// Does all that takes no choice. After a false result the caller undoes it.
    pub fn unify(&mut self, a: Node, b: Node) -> bool {
        let graph = self.graph;
        self.pending.clear();
        self.pending.push((a, b));
        while let Some((a, b)) = self.pending.pop() {
            self.spend(1);
            let mut values = [self.value(a), self.value(b)];
            values.sort_by_key(|&node| (!graph.is_ground(node), graph.is_var(node), node));
            let [a, b] = values;
            if a == b {
                continue;
            }
            let fits = match graph.form(b) {
                Form::Var => true,
                // The graph is minimal, so two ground nodes differ.
                _ if graph.is_ground(b) || !graph.have_one_head(a, b) => false,
                Form::Set => self.require(graph.parts(a), b) && self.require(graph.parts(b), a),
                Form::Tree => {
                    let parts = |node| graph.parts(node).iter().copied();
                    self.pending.extend(parts(a).zip(parts(b)));
                    true
                }
            };
            if !fits {
                return false;
            }
            self.join(a, b, a);
        }
        true
    }

    /// Notes that `members` must be in `set`. False if it has too few that are open.
    fn require(&mut self, members: &[Node], set: Node) -> bool {
        let graph = self.graph;
        self.spend(members.len() + graph.parts(set).len());
        let mut met: FxHashSet<Node> = graph.parts(set).iter().map(|&it| self.value(it)).collect();
        let mut room = met.iter().filter(|&&value| !graph.is_ground(value)).count();
        for &member in members {
            let member = self.value(member);
            if met.insert(member) {
                let Some(left) = room.checked_sub(graph.is_ground(member).into()) else {
                    return false;
                };
                room = left;
                self.obligations.push(Obligation { member, set });
            }
        }
        true
    }

    /// Whether each set still has an open member for each ground one that it has to hold. A search
    /// would take exponential time to find that it has not.
    pub fn has_room(&mut self) -> bool {
        let (mark, mut obligations) = (self.mark(), self.obligations.clone());
        obligations.sort_unstable_by_key(|obligation| obligation.set);
        let has_room = obligations.chunk_by(|a, b| a.set == b.set).all(|obligations| {
            self.require(
                &obligations.iter().map(|obligation| obligation.member).collect::<Vec<_>>(),
                obligations[0].set,
            )
        });
        self.undo(mark);
        has_room
    }

    pub fn is_discharged(&mut self, Obligation { member, set }: Obligation) -> bool {
        let (member, members) = (self.value(member), self.graph.parts(set));
        self.spend(members.len());
        members.iter().any(|&other| self.value(other) == member)
    }

    /// Whether [`Unifier::unify`] would succeed.
    pub fn fits(&mut self, a: Node, b: Node) -> bool {
        let mark = self.mark();
        let fits = self.unify(a, b);
        self.undo(mark);
        fits
    }

    /// Calls `visit` in each state where all obligations are discharged, until it breaks. Returns whether it
    /// did. Either way the state is as it was.
    pub fn discharge_all(
        &mut self,
        mut visit: impl FnMut(&mut Self) -> ControlFlow<()>,
    ) -> Result<bool, Exhausted> {
        struct Tried {
            obligation: usize,
            /// The next member to try.
            member: usize,
            mark: Mark,
        }
        let (start, mut branches) = (self.mark(), Vec::new());
        let mut next = Some(0);
        let result = loop {
            if self.steps == 0 {
                break Err(Exhausted);
            }
            match next.map(|index| (index, self.obligations.get(index).copied())) {
                Some((index, Some(obligation))) if self.is_discharged(obligation) => {
                    next = Some(index + 1);
                    continue;
                }
                Some((obligation, Some(_))) => {
                    branches.push(Tried { obligation, member: 0, mark: self.mark() })
                }
                Some((_, None)) if visit(self).is_break() => break Ok(true),
                _ => {}
            }
            let Some(branch) = branches.last_mut() else { break Ok(false) };
            self.undo(branch.mark);
            let Obligation { member, set } = self.obligations[branch.obligation];
            let other = self.graph.parts(set).get(branch.member);
            branch.member += 1;
            next = other.filter(|&&other| self.unify(member, other)).map(|_| branch.obligation + 1);
            if other.is_none() {
                branches.pop();
            }
        };
        self.undo(start);
        result
    }
}
