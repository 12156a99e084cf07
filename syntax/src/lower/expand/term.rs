//! Terms, and the abstractions among them.

use super::clause::Plan;
use super::{Expander, Expansion, Threads};
use crate::Span;
use crate::ast::{Name, Node, NodeId};
use crate::kernel::{Callee, GuardOp, Term};
use crate::lower::draft::{NestedKind, Slot};
use crate::lower::forms::{arguments, commas, subterms, variable};
use crate::lower::limits::{Bounded, MAX_ARITY};

/// What is evaluated in a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Evaluates {
    /// In a head, or under `quote`.
    Nothing,
    /// In the arguments of a goal.
    Calls,
    /// In a right side, or the arguments of a call.
    CallsAndArithmetic,
    /// In an operand. Its arithmetic is part of the expression around it.
    Operand,
}

/// Where a term stands.
#[derive(Clone, Copy)]
pub struct Context {
    pub evaluates: Evaluates,
    /// Whether its records are parts of the innermost denial, and so are not told.
    pub is_denied: bool,
}

impl Context {
    pub const HEAD: Context = Context::told(Evaluates::Nothing);
    pub const BODY: Context = Context::told(Evaluates::Calls);
    pub const VALUE: Context = Context::told(Evaluates::CallsAndArithmetic);
    pub const OPERAND: Context = Context::told(Evaluates::Operand);

    const fn told(evaluates: Evaluates) -> Context {
        Context { evaluates, is_denied: false }
    }

    /// The tasks that push these terms.
    pub fn terms(self, nodes: &[NodeId]) -> impl Iterator<Item = Expansion> {
        nodes.iter().map(move |&node| Expansion::TermIn(node, self))
    }
}

impl Expander<'_, '_> {
    pub(super) fn term(&mut self, node: NodeId, mode: Context) -> Bounded<()> {
        if let Some([left, right]) = arguments(self.tree, node, r"\") {
            return self.abstraction(left, right, self.tree.span(node));
        }
        if let Some(quoted) = self.quoted(node, mode) {
            self.tasks
                .push(Expansion::TermIn(quoted, Context { evaluates: Evaluates::Nothing, ..mode }));
            return Ok(());
        }
        if let Some(evaluation) = self.evaluation(node, mode) {
            let result = self.all.slot("_".into(), false);
            self.tasks.push(Expansion::Slot(result));
            self.evaluate(evaluation, result);
            return Ok(());
        }
        match self.tree.node(node) {
            Node::Var(var) => {
                let slot = self.variable((*var).into(), mode);
                self.push_slot(slot);
            }
            Node::Atom(name) => self.push(Term::Atom(name.clone())),
            Node::Int(value) => self.push(Term::Int(*value)),
            Node::Big(value) => self.push(Term::Big(value.clone())),
            Node::Float(value) => self.push(Term::Float(*value)),
            Node::Compound(name, children) => {
                let build = Expansion::Compound(name.clone(), children.len());
                self.schedule(mode.terms(children).chain([build]));
            }
            Node::Apply(function, rest) => {
                let build = [
                    Expansion::Nil,
                    Expansion::List(rest.len()),
                    Expansion::Compound("apply".into(), 2),
                ];
                let parts = mode.terms(std::slice::from_ref(function)).chain(mode.terms(rest));
                self.schedule(parts.chain(build));
            }
            // The set is a new variable, and a goal before the one that mentions it.
            Node::Set(members) => {
                let set = self.all.slot("_".into(), false);
                let call = Expansion::Call(Callee::Named("$set".into()), 2, self.tree.span(node));
                let build = [
                    Expansion::Nil,
                    Expansion::List(members.len()),
                    Expansion::Slot(set),
                    call,
                    Expansion::Slot(set),
                ];
                self.schedule(Context::told(mode.evaluates).terms(members).chain(build));
            }
            Node::Record { .. } => {
                let record = self.all.slot("_".into(), false);
                self.add_local(record, mode);
                self.tasks.push(Expansion::Slot(record));
                self.record(node, record, mode);
            }
        }
        Ok(())
    }

    /// A variable that is equated with a record or a call takes the place of the new variable that
    /// would stand for it.
    pub(super) fn equation(&mut self, left: NodeId, right: NodeId, mode: Context, span: Span) {
        // A goal shows its variables in the order of their slots, so it keeps the sides in order.
        for (side, other) in
            [(left, right), (right, left)].into_iter().take(2 - usize::from(self.all.is_goal))
        {
            let Some(var) = variable(self.tree, side) else { continue };
            if self.has_descriptions(other) {
                let slot = self.variable(var.into(), mode);
                return self.record(other, slot, mode);
            }
            if let Some(evaluation) = self.evaluation(other, mode).filter(|_| !mode.is_denied) {
                let slot = self.variable(var.into(), mode);
                return self.evaluate(evaluation, slot);
            }
        }
        match mode.is_denied {
            true => self.schedule([Expansion::Compound("=".into(), 2), Expansion::Part]),
            false => self.tasks.push(Expansion::Call(Callee::Equal, 2, span)),
        }
        self.schedule(mode.terms(&[left, right]));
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
        self.open_nested(NestedKind::Abstraction, vec![plan], span);
        Ok(())
    }

    /// `name\Arity`
    fn forwarding(&mut self, name: &Name, arity: usize, span: Span) -> Plan {
        let anonymous = Name::from("_");
        let slots: Vec<_> = (0..arity).map(|_| self.all.slot(anonymous.clone(), false)).collect();
        let parameters = || slots.iter().copied().map(Expansion::Slot);
        let callee = match (&**name, arity) {
            ("true", 0) => None,
            ("=", 2) => Some(Callee::Equal),
            _ => Some(Callee::Named(name.clone())),
        };
        let body =
            parameters().chain(callee.map(|callee| Expansion::Call(callee, arity, span))).collect();
        Plan { head: parameters().collect(), arity, body, ..Plan::empty(GuardOp::Wait, span) }
    }

    /// Every variable in the parameters shadows, except those of an abstraction among them.
    fn with_parameters(&self, parameters: Vec<NodeId>, goal: NodeId, span: Span) -> Plan {
        let vars = subterms(self.tree, parameters.clone()).filter_map(|it| variable(self.tree, it));
        let hidings = vars.map(|var| Expansion::Hide(var.into()));
        let head = hidings.chain(parameters.iter().copied().map(Expansion::pattern)).collect();
        let body = vec![Expansion::Goal(goal, Threads::default())];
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
