//! Calls of functions and arithmetic in terms, and the right sides of function rules.
//!
//! Each is replaced by a variable, which a goal before the one that holds it gives a value.

use super::record::DESCRIBE;
use super::term::{Context, Evaluates};
use super::{Expander, Expansion};
use crate::ast::NodeId;
use crate::kernel::{Callee, Functions, Subgoal};
use crate::lower::draft::Slot;
use crate::lower::forms::{arguments, functor};
use crate::lower::scope::Variable;
use crate::operation::{Binary, Unary};

/// A term that stands for its value.
#[derive(Clone, Copy)]
pub enum Evaluation {
    Call(NodeId),
    Arithmetic(NodeId),
}

fn is_operation(name: &str, arity: usize) -> bool {
    match arity {
        1 => Unary::from_name(name).is_some(),
        2 => Binary::from_name(name).is_some(),
        _ => false,
    }
}

impl Expander<'_, '_> {
    /// The `T` of `quote(T)`. A program without functions evaluates nothing, and may use that name
    /// for data, as programs written for AGENTS do.
    pub(super) fn quoted(&self, node: NodeId, mode: Context) -> Option<NodeId> {
        let is_special = mode.evaluates != Evaluates::Nothing && self.unit.has_functions();
        is_special.then(|| arguments(self.tree, node, "quote"))?.map(|[quoted]| quoted)
    }

    /// A function of the program wins over an operation of the same name.
    pub(super) fn evaluation(&self, node: NodeId, mode: Context) -> Option<Evaluation> {
        let (name, operands) = functor(self.tree, node)?;
        match mode.evaluates {
            Evaluates::Nothing => None,
            _ if self.unit.is_function(name, operands.len()) => Some(Evaluation::Call(node)),
            Evaluates::CallsAndArithmetic if is_operation(name, operands.len()) => {
                Some(Evaluation::Arithmetic(node))
            }
            _ => None,
        }
    }

    /// Schedules the goal that gives `result` the value.
    pub(super) fn evaluate(&mut self, evaluation: Evaluation, result: Slot) {
        let result = Expansion::Slot(result);
        match evaluation {
            Evaluation::Call(node) => {
                let (name, operands) = functor(self.tree, node).expect("a call has a name");
                let callee = Callee::Named(Functions::definition_name(name));
                let call = Expansion::Call(callee, operands.len() + 1, self.tree.span(node));
                self.schedule(Context::VALUE.terms(operands).chain([result, call]));
            }
            Evaluation::Arithmetic(node) => {
                let call = Expansion::Call(Callee::Named("is".into()), 2, self.tree.span(node));
                self.schedule([result, Expansion::TermIn(node, Context::OPERAND), call]);
            }
        }
    }

    pub(super) fn result(&mut self) -> Variable {
        *self.result.get_or_insert_with(|| self.scope.declare("Result"))
    }

    pub(super) fn open_result(&mut self, node: NodeId) {
        let (result, start) = (self.result(), self.draft().body.len());
        let result = self.scope.current(result, &mut self.all);
        self.tasks.push(Expansion::EndResult(start));
        if let Some(evaluation) = self.evaluation(node, Context::VALUE) {
            self.evaluate(evaluation, result);
        } else if self.has_descriptions(node) {
            self.record(node, result, Context::VALUE);
        } else {
            let equation = Expansion::Call(Callee::Equal, 2, self.tree.span(node));
            self.schedule([
                Expansion::Slot(result),
                Expansion::TermIn(node, Context::VALUE),
                equation,
            ]);
        }
    }

    /// Tells the result before the calls inside it. So `[X|f(Xs)]` yields its first cell at once,
    /// and ends in a last call.
    pub(super) fn close_result(&mut self, start: usize) {
        let computes = |goal: &Subgoal| match &goal.callee {
            Callee::Named(name) => &**name != DESCRIBE,
            callee => *callee != Callee::Equal,
        };
        self.draft().body[start..].sort_by_key(computes);
    }
}
