//! Terms, and the abstractions among them.

use super::clause::Plan;
use super::{Expander, Task, Threads};
use crate::kernel::{Callee, GuardOp, Term};
use crate::lower::draft::{Kind, Slot};
use crate::lower::forms::{arguments, commas};
use crate::lower::limits::{Bounded, MAX_ARITY};
use crate::syntax::Span;
use crate::syntax::ast::{Name, Node, NodeId};

impl Expander<'_, '_> {
    pub(super) fn term(&mut self, node: NodeId) -> Bounded<()> {
        if let Some([left, right]) = arguments(self.tree, node, r"\") {
            return self.abstraction(left, right, self.tree.span(node));
        }
        match self.tree.node(node) {
            Node::Var(var) => self.tasks.push(Task::Current((*var).into())),
            Node::Atom(name) => self.push(Term::Atom(name.clone())),
            Node::Int(value) => self.push(Term::Int(*value)),
            Node::Big(value) => self.push(Term::Big(value.clone())),
            Node::Float(value) => self.push(Term::Float(*value)),
            Node::Compound(name, children) => {
                let build = Task::Compound(name.clone(), children.len());
                self.schedule(children.iter().copied().map(Task::Term).chain([build]));
            }
            Node::Apply(function, rest) => {
                let build = [Task::Nil, Task::List(rest.len()), Task::Compound("apply".into(), 2)];
                let parts = [function].into_iter().chain(rest).copied().map(Task::Term);
                self.schedule(parts.chain(build));
            }
            // The set is a new variable, and a goal before the one that mentions it.
            Node::Set(members) => {
                let set = self.all.slot("_".into(), false);
                let call = Task::Call(Callee::Named("$set".into()), 2, self.tree.span(node));
                let build =
                    [Task::Nil, Task::List(members.len()), Task::Slot(set), call, Task::Slot(set)];
                self.schedule(members.iter().copied().map(Task::Term).chain(build));
            }
            Node::Record { .. } => unreachable!("removed before expansion"),
        }
        Ok(())
    }

    fn abstraction(&mut self, left: NodeId, right: NodeId, span: Span) -> Bounded<()> {
        let plan = match (self.tree.node(left), self.tree.node(right)) {
            (Node::Atom(name), &Node::Int(arity)) => {
                let Some(arity) = usize::try_from(arity).ok().filter(|&n| n <= MAX_ARITY) else {
                    let message = format!("an arity must be from 0 to {MAX_ARITY}");
                    self.unit.error(self.tree.span(right), message);
                    self.nil();
                    return Ok(());
                };
                self.unit.budget.spend(arity)?;
                self.forwarding(name, arity, span)
            }
            (Node::Atom(name), _) if &**name == "()" => {
                self.with_parameters(Vec::new(), right, span)
            }
            _ => self.with_parameters(commas(self.tree, left), right, span),
        };
        self.open_nested(Kind::Abstraction, vec![plan], span);
        Ok(())
    }

    /// `name\Arity`
    fn forwarding(&mut self, name: &Name, arity: usize, span: Span) -> Plan {
        let anonymous = Name::from("_");
        let slots: Vec<_> = (0..arity).map(|_| self.all.slot(anonymous.clone(), false)).collect();
        let parameters = || slots.iter().copied().map(Task::Slot);
        let callee = match (&**name, arity) {
            ("true", 0) => None,
            ("=", 2) => Some(Callee::Equal),
            _ => Some(Callee::Named(name.clone())),
        };
        let body =
            parameters().chain(callee.map(|callee| Task::Call(callee, arity, span))).collect();
        Plan { head: parameters().collect(), arity, body, ..Plan::empty(GuardOp::Wait, span) }
    }

    /// Every variable in the parameters shadows, except those of an abstraction among them.
    fn with_parameters(&self, parameters: Vec<NodeId>, goal: NodeId, span: Span) -> Plan {
        let mut head = Vec::new();
        let mut unvisited = parameters.clone();
        while let Some(node) = unvisited.pop() {
            match self.tree.node(node) {
                Node::Var(var) => head.push(Task::Hide((*var).into())),
                Node::Compound(name, children) if &**name != r"\" || children.len() != 2 => {
                    unvisited.extend(children);
                }
                Node::Set(members) => unvisited.extend(members),
                Node::Apply(function, rest) => unvisited.extend(rest.iter().chain([function])),
                _ => {}
            }
        }
        head.extend(parameters.iter().copied().map(Task::Term));
        let body = vec![Task::Goal(goal, Threads::default())];
        Plan { head, arity: parameters.len(), body, ..Plan::empty(GuardOp::Wait, span) }
    }

    pub(super) fn push(&mut self, term: Term) {
        let id = self.draft().add(term);
        self.values.push(id);
    }

    pub(super) fn push_slot(&mut self, slot: Slot) {
        let id = self.all.mention(self.draft_id(), slot);
        self.values.push(id);
    }

    pub(super) fn nil(&mut self) {
        self.push(Term::Atom("[]".into()));
    }

    pub(super) fn compound(&mut self, name: Name, arity: usize) {
        let children = self.take(arity);
        self.push(Term::Compound(name, children));
    }

    pub(super) fn list(&mut self, length: usize) {
        let cons = Name::from(".");
        for _ in 0..length {
            self.compound(cons.clone(), 2);
        }
    }
}
