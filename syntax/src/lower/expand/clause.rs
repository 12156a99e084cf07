//! Opens and closes clauses, and the choices that hold them.

use std::rc::Rc;

use super::{Expander, Expansion, Threads};
use crate::Span;
use crate::ast::NodeId;
use crate::kernel::{Callee, DefinitionId, GuardOp, Term};
use crate::lower::draft::{Draft, DraftId, Join, Nested, NestedId, NestedKind, Slot};
use crate::lower::forms::{Accumulator, arguments, is_list};
use crate::lower::limits::Bounded;
use crate::lower::rule::Head;
use crate::lower::scope::{Mark, Variable};
use crate::lower::statement::{Branch, Choice, Step, symbol};

/// The tasks that make one clause.
pub struct Plan {
    pub op: GuardOp,
    /// Leaves the head's arguments on the stack of values.
    pub head: Vec<Expansion>,
    pub arity: usize,
    pub guard: Vec<Expansion>,
    pub body: Vec<Expansion>,
    pub span: Span,
}

impl Plan {
    /// `true OP true`, with no arguments.
    pub fn empty(op: GuardOp, span: Span) -> Self {
        Plan { op, head: Vec::new(), arity: 0, guard: Vec::new(), body: Vec::new(), span }
    }
}

pub struct OpenClause {
    pub id: DraftId,
    mark: Mark,
    /// The output of each pair in the head.
    outputs: Vec<(Variable, Slot)>,
}

pub struct OpenNested {
    id: NestedId,
    /// The last version of each accumulator in each finished branch that threads it.
    lasts: Vec<(Variable, DraftId, Slot)>,
}

impl Expander<'_, '_> {
    /// Schedules the clauses that a rule or a goal has at its top.
    pub(super) fn top(&mut self, head: Option<&Head>, choice: Choice) -> Bounded<()> {
        let mut threads = Threads::default();
        if head.is_some_and(|head| head.grammar.is_some()) {
            let text = self.scope.declare("Text");
            self.text = Some(text);
            threads = self.thread(text, threads);
        }
        let mut plans = self.plans(choice, threads);
        if let [only] = &mut plans[..] {
            only.span = self.tree.span(self.tree.root());
        }
        if let Some(head) = head {
            self.unit.budget.spend(head.arity().saturating_mul(plans.len()))?;
            plans.iter_mut().for_each(|plan| self.head(head, plan));
        }
        self.schedule(plans.into_iter().map(|plan| Expansion::OpenClause(plan.into())));
        Ok(())
    }

    fn head(&mut self, head: &Head, plan: &mut Plan) {
        plan.arity = head.arity();
        plan.head.extend(head.arguments.iter().copied().map(Expansion::pattern));
        if head.function.is_some() {
            plan.head.push(Expansion::Current(self.result()));
        }
        plan.head.extend(head.pairs.iter().flat_map(|&pair| match pair {
            Accumulator::Threaded(var) => {
                [Expansion::Current(var.into()), Expansion::Output(var.into())]
            }
            Accumulator::Given(var, output) => {
                [Expansion::Current(var.into()), Expansion::pattern(output)]
            }
            Accumulator::Literal(input, output) => {
                [Expansion::pattern(input), Expansion::pattern(output)]
            }
        }));
        let (Some(text), Some(pushback)) = (self.text, &head.grammar) else { return };
        if pushback.is_empty() {
            return plan.head.extend([Expansion::Current(text), Expansion::Output(text)]);
        }
        let output = self.scope.version(text, &mut self.all);
        plan.head.extend([Expansion::Current(text), Expansion::Slot(output)]);
        plan.body.push(Expansion::Slot(output));
        plan.body.extend(pushback.iter().copied().map(Expansion::pattern));
        let equation = Expansion::Call(Callee::Equal, 2, head.span);
        plan.body.extend([Expansion::Current(text), Expansion::List(pushback.len()), equation]);
    }

    /// A choice, a lone guarded branch, or a hiding.
    pub(super) fn choice(&mut self, choice: Choice, threads: Threads, span: Span) {
        if choice.is_trivial() {
            let tasks = self.steps(&choice.branches[0].body, threads);
            return self.schedule(tasks.into_iter().chain([Expansion::Reveal(self.scope.mark())]));
        }
        let plans = self.plans(choice, threads);
        self.open_nested(NestedKind::Choice, plans, span);
    }

    /// `(Goal -> fail ; true)`
    pub(super) fn negation(&mut self, goal: NodeId, threads: Threads, span: Span) {
        let empty = || Plan::empty(GuardOp::Conditional, span);
        let guard = vec![Expansion::Goal(goal, threads)];
        let body = vec![Expansion::Call(Callee::Named("fail".into()), 0, span)];
        self.open_nested(
            NestedKind::Negation,
            vec![Plan { guard, body, ..empty() }, empty()],
            span,
        );
    }

    fn plans(&mut self, choice: Choice, threads: Threads) -> Vec<Plan> {
        self.check_operators(&choice);
        let Choice { op, branches } = choice;
        let plan = |mut branch: Branch| {
            if op == GuardOp::Wait && self.text.is_some() && threads.0.is_some() {
                self.guard_by_terminals(&mut branch);
            }
            let (guard, body) =
                (self.steps(&branch.guard, threads), self.steps(&branch.body, threads));
            Plan { guard, body, ..Plan::empty(op, branch.span) }
        };
        branches.into_iter().map(plan).collect()
    }

    /// Makes the leading terminals of a bare grammar branch its guard. The solutions are the same,
    /// but a grammar that the next token decides then needs no search.
    fn guard_by_terminals(&self, branch: &mut Branch) {
        let (None, &[Step::Goal(body)]) = (branch.op, &branch.body[..]) else { return };
        let (first, rest) =
            arguments(self.tree, body, ",").map_or((body, None), |[a, b]| (a, Some(b)));
        if is_list(self.tree, first) {
            branch.guard = vec![Step::Goal(first)];
            branch.body = rest.map(Step::Goal).into_iter().collect();
        }
    }

    fn check_operators(&mut self, choice: &Choice) {
        let mut explicit =
            choice.branches.iter().filter_map(|branch| Some((branch.op?, branch.span)));
        let Some((first, start)) = explicit.next() else { return };
        let mixes = "this choice mixes guard operators: this branch has";
        for (count, (op, span)) in explicit.filter(|&(op, _)| op != first).enumerate() {
            let (here, there) = (symbol(op), symbol(first));
            if count == 0 {
                self.unit.error(start, format!("{mixes} `{there}`, a later one `{here}`"));
            }
            self.unit.error(span, format!("{mixes} `{here}`, an earlier one `{there}`"));
        }
    }

    fn steps(&mut self, steps: &[Step], threads: Threads) -> Vec<Expansion> {
        let task = |&step| match step {
            Step::Goal(node) => Some(Expansion::Goal(node, threads)),
            Step::Result(node) => Some(Expansion::Result(node)),
            Step::Hide(var) => Some(Expansion::Hide(var.into())),
            Step::NotHideable(node) => {
                self.unit.error(self.tree.span(node), "expected a variable to hide before `:`");
                None
            }
        };
        steps.iter().filter_map(task).collect()
    }

    /// Starts a definition with these clauses, of which there is at least one.
    pub(super) fn open_nested(&mut self, kind: NestedKind, plans: Vec<Plan>, span: Span) {
        self.nested.push(OpenNested { id: NestedId(self.all.nested.len()), lasts: Vec::new() });
        let (op, parent) = (plans[0].op, self.draft_id());
        self.all.nested.push(Nested { kind, op, parent, clauses: Vec::new(), span });
        let clauses = plans.into_iter().map(|plan| Expansion::OpenClause(plan.into()));
        self.schedule(clauses.chain([Expansion::CloseNested]));
    }

    pub(super) fn close_nested(&mut self) -> Bounded<()> {
        let OpenNested { id, lasts } = self.nested.pop().expect("it was opened");
        let Nested { kind, span, .. } = self.all.nested[id.0];
        let definition = DefinitionId(id.0 as u32);
        match kind {
            NestedKind::Abstraction => self.push(Term::Closure(definition, [].into())),
            NestedKind::Choice | NestedKind::Negation => {
                self.call(Callee::Local(definition), 0, span)
            }
        }
        // What an abstraction or a negation does to an accumulator stays inside it.
        if kind == NestedKind::Choice { self.join_branches(id, lasts) } else { Ok(()) }
    }

    fn join_branches(
        &mut self,
        id: NestedId,
        mut lasts: Vec<(Variable, DraftId, Slot)>,
    ) -> Bounded<()> {
        self.unit.budget.spend(lasts.len())?;
        let branches: Rc<[DraftId]> = self.all.nested[id.0].clauses[..].into();
        lasts.sort_unstable();
        for group in lasts.chunk_by(|a, b| a.0 == b.0) {
            let input = self.scope.current(group[0].0, &mut self.all);
            let output = self.scope.advance(group[0].0, &mut self.all);
            let lasts = group.iter().map(|&(_, draft, last)| (draft, last)).collect();
            self.joins.push(Join { input, output, branches: branches.clone(), lasts });
        }
        Ok(())
    }

    pub(super) fn open_clause(&mut self, plan: Plan) {
        let Plan { op, head, arity, guard, body, span } = plan;
        let id = DraftId(self.all.drafts.len());
        let within = self.nested.last().map(|open| open.id);
        if let Some(nested) = within {
            self.all.nested[nested.0].clauses.push(id);
        }
        self.all.drafts.push(Draft::new(within, op, span));
        self.clauses.push(OpenClause { id, mark: self.scope.mark(), outputs: Vec::new() });
        let head = head.into_iter().chain([Expansion::EndHead(arity)]);
        let guard = guard.into_iter().chain([Expansion::EndGuard]);
        self.schedule(head.chain(guard).chain(body).chain([Expansion::CloseClause]));
    }

    pub(super) fn output(&mut self, variable: Variable) {
        let slot = self.scope.version(variable, &mut self.all);
        self.clauses
            .last_mut()
            .expect("a head lies inside a clause")
            .outputs
            .push((variable, slot));
        self.push_slot(slot);
    }

    pub(super) fn close_clause(&mut self) {
        let OpenClause { id, mark, outputs } = self.clauses.pop().expect("it was opened");
        let lasts = self.scope.rollback(mark);
        for (variable, output) in outputs {
            let input = self.scope.current(variable, &mut self.all);
            let last = lasts.binary_search_by_key(&variable, |&(threaded, _)| threaded);
            let lasts = last.map(|at| (id, lasts[at].1)).into_iter().collect();
            self.joins.push(Join { input, output, branches: [id].into(), lasts });
        }
        if let Some(open) = self.nested.last_mut() {
            open.lasts.extend(lasts.into_iter().map(|(variable, last)| (variable, id, last)));
        }
    }
}
