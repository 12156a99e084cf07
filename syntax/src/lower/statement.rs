//! Reads choices, guards and hiding out of operator terms.

use std::mem;

use super::forms::{arguments, commas, functor, variable};
use crate::Span;
use crate::ast::{NodeId, Tree, VarId};
use crate::kernel::GuardOp;

#[derive(Clone, Copy)]
pub enum Step {
    Goal(NodeId),
    /// The value of the expression is the result of the function.
    Result(NodeId),
    /// The variable is a new one from here to the end of the branch.
    Hide(VarId),
    /// What stands before a `:` in the place of a variable.
    NotHideable(NodeId),
}

/// `Guard OP Body`, or a bare body.
pub struct Branch {
    pub op: Option<GuardOp>,
    pub guard: Vec<Step>,
    pub body: Vec<Step>,
    pub span: Span,
}

pub struct Choice {
    /// The operator of the first branch that has one. It is an error for another to differ.
    pub op: GuardOp,
    pub branches: Vec<Branch>,
}

pub fn symbol(op: GuardOp) -> &'static str {
    match op {
        GuardOp::Conditional => "->",
        GuardOp::Commit => "|",
        GuardOp::Wait => "?",
        GuardOp::QuietWait => "??",
        GuardOp::Cut => "!",
    }
}

pub fn guard_op(name: &str) -> Option<GuardOp> {
    use GuardOp::*;
    [Conditional, Commit, Wait, QuietWait, Cut].into_iter().find(|&op| symbol(op) == name)
}

/// The operator, guard and body of `G OP B` or `OP B`.
fn guarded(tree: &Tree, node: NodeId) -> Option<(GuardOp, Option<NodeId>, NodeId)> {
    let (name, operands) = functor(tree, node)?;
    match *operands {
        [body] => Some((guard_op(name)?, None, body)),
        [guard, body] => Some((guard_op(name)?, Some(guard), body)),
        _ => None,
    }
}

impl Branch {
    pub fn bare(tree: &Tree, node: NodeId) -> Self {
        Branch { op: None, guard: Vec::new(), body: vec![Step::Goal(node)], span: tree.span(node) }
    }

    /// `:` binds more loosely than `,` and the guard operators, so `G -> a, X : B` is read as
    /// `(G -> a, X) : B`. This puts the parts back in a row, where a hiding covers all that
    /// follows it and the first guard operator divides the guard from the body.
    pub fn read(tree: &Tree, mut node: NodeId) -> Self {
        let mut branch = Branch { body: Vec::new(), ..Branch::bare(tree, node) };
        let mut has_goals = false;
        loop {
            let colon = arguments(tree, node, ":");
            let mut part = colon.map_or(node, |[left, _]| left);
            if let Some((op, guard, body)) = guarded(tree, part) {
                if branch.op.is_some() {
                    branch.body.push(Step::Goal(node));
                    return branch;
                }
                branch.op = Some(op);
                branch.guard = mem::take(&mut branch.body);
                branch.guard.extend(guard.map(Step::Goal));
                part = body;
            }
            let Some([_, rest]) = colon else {
                branch.body.push(Step::Goal(part));
                return branch;
            };
            has_goals |= branch.hide(tree, part);
            // In `a, X : (G -> B)` the parentheses keep `a` out of the guard.
            if has_goals && tree.span(rest).end != tree.span(node).end {
                branch.body.push(Step::Goal(rest));
                return branch;
            }
            node = rest;
        }
    }

    /// Adds the `a, b, X, Y` before a colon. Tells whether goals come before the variables.
    fn hide(&mut self, tree: &Tree, node: NodeId) -> bool {
        let items = commas(tree, node);
        let last_goal = items.iter().rposition(|&item| variable(tree, item).is_none());
        let (goals, hidden) = items.split_at(last_goal.map_or(0, |at| at + 1).min(items.len() - 1));
        self.body.extend(goals.iter().copied().map(Step::Goal));
        let hide = |&item| variable(tree, item).map_or(Step::NotHideable(item), Step::Hide);
        self.body.extend(hidden.iter().map(hide));
        !goals.is_empty()
    }
}

impl Choice {
    /// Reads a chain of `;`. Bare branches are alternatives of `?`, except that a bare last branch
    /// takes any operator. So `A -> B ; C ; D` ends in the choice `C ; D`, and `A ; B -> C ; D` in
    /// the choice `B -> C ; D`.
    pub fn read(tree: &Tree, mut node: NodeId) -> Self {
        let mut op = None;
        let mut branches = Vec::new();
        loop {
            let semicolon = arguments(tree, node, ";");
            let branch = Branch::read(tree, semicolon.map_or(node, |[first, _]| first));
            let starts_another = match (op, branch.op) {
                (Some(op), None) => op != GuardOp::Wait && semicolon.is_some(),
                (None, Some(own)) => own != GuardOp::Wait && !branches.is_empty(),
                _ => false,
            };
            if starts_another {
                branches.push(Branch::bare(tree, node));
                break;
            }
            op = op.or(branch.op);
            branches.push(branch);
            let Some([_, rest]) = semicolon else { break };
            node = rest;
        }
        Choice { op: op.unwrap_or(GuardOp::Wait), branches }
    }

    pub fn single(branch: Branch) -> Self {
        Choice { op: branch.op.unwrap_or(GuardOp::Wait), branches: vec![branch] }
    }

    /// Whether there is nothing to choose: one branch, with no operator.
    pub fn is_trivial(&self) -> bool {
        matches!(self.branches[..], [Branch { op: None, .. }])
    }
}
