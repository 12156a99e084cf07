//! Unification on a graph, with undo. Equating two sets leaves debts: each member of either has to
//! equal some member of the other.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::snapshot::Form;
use super::{Graph, Node};

/// `member` has yet to be equated with one of the members of `set`.
#[derive(Clone, Copy)]
pub struct Debt {
    pub member: Node,
    pub set: Node,
}

#[derive(Clone, Copy)]
struct Class {
    parent: Node,
    size: u32,
    /// The node that says most: a ground one if there is any, and a variable only if all are.
    value: Node,
}

/// A state to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    trail: usize,
    debts: usize,
}

/// The search has used up its steps.
pub struct Exhausted;

/// Nodes in one class are assumed equal. That holds once every debt is paid.
pub struct Unifier<'g> {
    pub graph: &'g Graph,
    pub debts: Vec<Debt>,
    /// The work that may still be done.
    pub steps: usize,
    classes: Vec<Class>,
    trail: Vec<(Node, Class)>,
    pending: Vec<(Node, Node)>,
}

impl<'g> Unifier<'g> {
    pub fn new(graph: &'g Graph, steps: usize) -> Unifier<'g> {
        let classes =
            graph.nodes().map(|node| Class { parent: node, size: 1, value: node }).collect();
        let (debts, trail, pending) = Default::default();
        Unifier { graph, debts, steps, classes, trail, pending }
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
        Mark { trail: self.trail.len(), debts: self.debts.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        self.debts.truncate(mark.debts);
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
        self.classes[parent.index()] = Class { parent, size: small.size + large.size, value };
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
                Form::Set => self.owe(graph.parts(a), b) && self.owe(graph.parts(b), a),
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
    fn owe(&mut self, members: &[Node], set: Node) -> bool {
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
                self.debts.push(Debt { member, set });
            }
        }
        true
    }

    /// Whether each set still has an open member for each ground one that it is owed. A search
    /// would take exponential time to find that it has not.
    pub fn has_room(&mut self) -> bool {
        let (mark, mut debts) = (self.mark(), self.debts.clone());
        debts.sort_unstable_by_key(|debt| debt.set);
        let has_room = debts.chunk_by(|a, b| a.set == b.set).all(|debts| {
            self.owe(&debts.iter().map(|debt| debt.member).collect::<Vec<_>>(), debts[0].set)
        });
        self.undo(mark);
        has_room
    }

    pub fn is_paid(&mut self, Debt { member, set }: Debt) -> bool {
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

    /// Calls `visit` in each state where all debts are paid, until it breaks. Returns whether it
    /// did. Either way the state is as it was.
    pub fn pay_debts(
        &mut self,
        mut visit: impl FnMut(&mut Self) -> ControlFlow<()>,
    ) -> Result<bool, Exhausted> {
        struct Branch {
            debt: usize,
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
            match next.map(|index| (index, self.debts.get(index).copied())) {
                Some((index, Some(debt))) if self.is_paid(debt) => {
                    next = Some(index + 1);
                    continue;
                }
                Some((debt, Some(_))) => {
                    branches.push(Branch { debt, member: 0, mark: self.mark() })
                }
                Some((_, None)) if visit(self).is_break() => break Ok(true),
                _ => {}
            }
            let Some(branch) = branches.last_mut() else { break Ok(false) };
            self.undo(branch.mark);
            let Debt { member, set } = self.debts[branch.debt];
            let other = self.graph.parts(set).get(branch.member);
            branch.member += 1;
            next = other.filter(|&&other| self.unify(member, other)).map(|_| branch.debt + 1);
            if other.is_none() {
                branches.pop();
            }
        };
        self.undo(start);
        result
    }
}
