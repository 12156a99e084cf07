//! Goals, and the accumulator pairs that they take.

use std::iter;

use super::denial::Denial;
use super::term::Context;
use super::{Expander, Expansion, Threads};
use crate::Span;
use crate::ast::{Name, Node, NodeId};
use crate::kernel::{Callee, GuardOp, Subgoal};
use crate::lower::forms::{Accumulator, functor, is_list, peel, terminals, variable};
use crate::lower::limits::{Bounded, check_arity};
use crate::lower::scope::Variable;
use crate::lower::statement::{Branch, Choice, Step, guard_op};

/// A goal that takes no arguments from its pairs, but hands them on or ignores them.
enum Control {
    True,
    Fail,
    And(NodeId, NodeId),
    /// `;`, `:` or a guard operator.
    Choice,
    /// `A & B`
    Then(NodeId, NodeId),
    Not(NodeId),
    /// `call(G)`, with `G` written out.
    Call(NodeId),
    /// `{G}`
    Unthreaded(NodeId),
    Equal(NodeId, NodeId),
    /// `deny(Vars, Equations)` or `dif(X, Y)`, written out.
    Deny(Denial),
    /// `Message@Port`
    Send(NodeId, NodeId),
}

/// The tasks that push the input and the output of a pair.
fn ends(pair: Accumulator) -> [Expansion; 2] {
    match pair {
        Accumulator::Threaded(var) => versions(var.into()),
        Accumulator::Given(var, input) => [Expansion::Term(input), Expansion::Advance(var.into())],
        Accumulator::Literal(input, output) => [Expansion::Term(input), Expansion::Term(output)],
    }
}

fn versions(variable: Variable) -> [Expansion; 2] {
    [Expansion::Current(variable), Expansion::Advance(variable)]
}

impl Expander<'_, '_> {
    pub(super) fn goal(&mut self, node: NodeId, threads: Threads) -> Bounded<()> {
        let span = self.tree.span(node);
        let (core, pairs) = match peel(self.tree, node) {
            Ok(peeled) => peeled,
            Err(error) => {
                self.unit.diagnostics.push(error);
                return Ok(());
            }
        };
        if let Some(control) = self.recognise(core, !pairs.is_empty() || threads.0.is_some()) {
            let (threads, prologue) = self.distribute(&pairs, threads, span);
            self.control(control, core, threads, span);
            self.schedule(prologue);
            return Ok(());
        }
        let outer = iter::successors(threads.0, |&at| self.threads[at].1.0);
        let outer = outer.map(|at| versions(self.threads[at].0));
        let pairs: Vec<_> = pairs.into_iter().map(ends).chain(outer).collect();
        self.unit.budget.spend(pairs.len())?;
        if is_list(self.tree, core) {
            self.terminals(core, pairs.into_iter().next(), span);
        } else {
            self.simple(core, pairs, span);
        }
        Ok(())
    }

    fn recognise(&self, node: NodeId, is_threaded: bool) -> Option<Control> {
        let (name, operands) = functor(self.tree, node)?;
        let is_built_in = || !is_threaded && !(self.unit.defines)(name, operands.len());
        Some(match (&**name, operands) {
            ("true", []) => Control::True,
            ("fail", []) => Control::Fail,
            ("false", []) if !(self.unit.defines)(name, 0) => Control::Fail,
            (",", &[left, right]) => Control::And(left, right),
            (";" | ":", [_, _]) => Control::Choice,
            ("&", &[left, right]) => Control::Then(left, right),
            (r"\+", &[goal]) => Control::Not(goal),
            ("not", &[goal]) if is_built_in() => Control::Not(goal),
            ("call", &[goal]) if is_built_in() => Control::Call(goal),
            ("deny", &[vars, equations]) if is_built_in() => {
                Control::Deny(Denial::read(self.tree, vars, equations)?)
            }
            ("dif", &[left, right]) if is_built_in() => {
                Control::Deny(Denial::of_dif(self.tree, left, right)?)
            }
            ("{}", []) if is_threaded => Control::True,
            ("{}", &[goal]) if is_threaded => Control::Unthreaded(goal),
            ("=", &[left, right]) => Control::Equal(left, right),
            ("@", &[message, port]) => Control::Send(message, port),
            (_, [_] | [_, _]) if guard_op(name).is_some() => Control::Choice,
            _ => return None,
        })
    }

    /// Makes each pair an accumulator that a statement can thread. Schedules the equations for
    /// outputs that are written out, and gives those for inputs.
    fn distribute(
        &mut self,
        pairs: &[Accumulator],
        mut threads: Threads,
        span: Span,
    ) -> (Threads, Vec<Expansion>) {
        let equal = || Expansion::Call(Callee::Equal, 2, span);
        let mut prologue = Vec::new();
        for &pair in pairs.iter().rev() {
            let (variable, input) = match pair {
                Accumulator::Threaded(var) => (var.into(), None),
                Accumulator::Given(var, input) => (var.into(), Some(input)),
                Accumulator::Literal(input, output) => {
                    let variable = self.scope.declare("_");
                    self.schedule([Expansion::Term(output), Expansion::Current(variable), equal()]);
                    (variable, Some(input))
                }
            };
            prologue.extend(
                input.map(|input| [Expansion::Term(input), Expansion::Advance(variable), equal()]),
            );
            threads = self.thread(variable, threads);
        }
        (threads, prologue.into_iter().rev().flatten().collect())
    }

    fn control(&mut self, control: Control, node: NodeId, threads: Threads, span: Span) {
        match control {
            Control::True => {}
            Control::Fail => {
                self.schedule([Expansion::Call(Callee::Named("fail".into()), 0, span)])
            }
            Control::And(left, right) => {
                self.schedule([Expansion::Goal(left, threads), Expansion::Goal(right, threads)]);
            }
            Control::Choice => self.choice(Choice::read(self.tree, node), threads, span),
            Control::Then(guard, body) => {
                let (op, guard) = (Some(GuardOp::Wait), vec![Step::Goal(guard)]);
                let branch = Branch { op, guard, body: vec![Step::Goal(body)], span };
                self.choice(Choice::single(branch), threads, span);
            }
            Control::Not(goal) => self.negation(goal, threads, span),
            Control::Call(goal) | Control::Unthreaded(goal) => {
                self.schedule([Expansion::Goal(goal, Threads::default())]);
            }
            Control::Equal(left, right) => self.equation(left, right, Context::BODY, span),
            Control::Deny(denial) => self.open_denial(denial, span),
            Control::Send(message, port) => match variable(self.tree, port) {
                Some(port) => {
                    let [input, output] = versions(port.into());
                    let send = Expansion::Call(Callee::Named("send".into()), 3, span);
                    self.schedule([Expansion::Term(message), input, output, send]);
                }
                None => self.unit.error(self.tree.span(port), "expected a variable after `@`"),
            },
        }
    }

    /// `Input = [Items|Output]`
    fn terminals(&mut self, list: NodeId, pair: Option<[Expansion; 2]>, span: Span) {
        let Some([input, output]) = pair else {
            let message = "a list is a goal only in a grammar rule or with an accumulator";
            return self.unit.error(span, message);
        };
        match terminals(self.tree, list) {
            Ok(items) => {
                let end =
                    [output, Expansion::List(items.len()), Expansion::Call(Callee::Equal, 2, span)];
                self.schedule(
                    iter::once(input).chain(items.into_iter().map(Expansion::Term)).chain(end),
                );
            }
            Err(error) => self.unit.diagnostics.push(error),
        }
    }

    /// A call, with two more arguments for each pair.
    fn simple(&mut self, node: NodeId, pairs: Vec<[Expansion; 2]>, span: Span) {
        let (callee, arguments) = match self.tree.node(node) {
            Node::Var(_) if pairs.is_empty() => (Callee::Named("call".into()), vec![node]),
            Node::Var(_) => (Callee::Apply, vec![node]),
            Node::Apply(function, rest) => (Callee::Apply, [&[*function], &**rest].concat()),
            Node::Atom(name) if &**name == "!" => {
                let message =
                    "`!` is a guard operator, not a goal: write `Guard ! Body`, no commas";
                return self.unit.error(span, message);
            }
            Node::Atom(name) => (Callee::Named(name.clone()), Vec::new()),
            Node::Compound(name, arguments) => self.callee(name, arguments, 2 * pairs.len()),
            Node::Set(_) => return self.unit.error(span, "a set is not a goal"),
            Node::Record { .. } => return self.unit.error(span, "a record is not a goal"),
            _ => return self.unit.error(span, "a number is not a goal"),
        };
        let arity = arguments.len() + 2 * pairs.len();
        if let Err(excess) = check_arity(arity) {
            return self.unit.error(span, excess.to_string());
        }
        let arguments =
            arguments.into_iter().map(Expansion::Term).chain(pairs.into_iter().flatten());
        self.schedule(arguments.chain([Expansion::Call(callee, arity, span)]));
    }

    /// With pairs, `call(G, A)` adds its arguments to a `G` that is written out, and applies any
    /// other as an abstraction.
    fn callee(&self, name: &Name, arguments: &[NodeId], extra: usize) -> (Callee, Vec<NodeId>) {
        if &**name != "call" || extra == 0 || (self.unit.defines)(name, arguments.len() + extra) {
            return (Callee::Named(name.clone()), arguments.to_vec());
        }
        match functor(self.tree, arguments[0]).filter(|(name, _)| &***name != r"\") {
            Some((name, first)) => (Callee::Named(name.clone()), [first, &arguments[1..]].concat()),
            None => (Callee::Apply, arguments.to_vec()),
        }
    }

    pub(super) fn call(&mut self, callee: Callee, arity: usize, span: Span) {
        let goal = Subgoal { callee, args: self.take(arity), span };
        let draft = self.draft();
        if draft.body_start.is_some() { draft.body.push(goal) } else { draft.guard.push(goal) }
    }
}
