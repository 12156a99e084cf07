//! Walks a source clause in textual order and fills in its drafts.
//!
//! The walk is a small stack machine. A task for a goal or a term is replaced by tasks for its
//! parts, terms collect on a stack of values, and a call takes its arguments from there.

mod clause;
mod denial;
mod function;
mod goal;
mod record;
mod term;

use rustc_hash::FxHashMap;

use self::clause::{OpenClause, OpenNested, Plan};
use self::denial::OpenDenial;
use self::term::Context;
use super::Unit;
use super::draft::{Draft, DraftId, Drafts, Join, Slot};
use super::limits::Bounded;
use super::rule::{Head, Rule};
use super::scope::{Environment, Mark, Variable};
use super::statement::{Branch, Choice};
use crate::Span;
use crate::ast::{Name, NodeId, Tree};
use crate::kernel::{Callee, Term, TermId};

pub fn rule(tree: &Tree, rule: Rule, unit: &mut Unit) -> Bounded<Drafts> {
    let Rule { head, choice } = rule;
    Expander::new(tree, unit).run(Some(&head), choice)
}

pub fn goal(tree: &Tree, unit: &mut Unit) -> Bounded<Drafts> {
    Expander::new(tree, unit).run(None, Choice::single(Branch::bare(tree, tree.root())))
}

/// The accumulators that a statement distributes over its goals: a position in
/// [`Expander::threads`], where they form a linked list with the innermost first.
#[derive(Clone, Copy, Default)]
struct Threads(Option<usize>);

enum Expansion {
    Goal(NodeId, Threads),
    /// Takes this many values as the arguments of a goal.
    Call(Callee, usize, Span),
    Hide(Variable),
    Reveal(Mark),

    /// Equates two terms.
    Equation(NodeId, NodeId, Context, Span),
    /// Takes a term and a description as the arguments of `'$describe'`.
    Describe(Context, Span),
    /// Takes a value as a part of the innermost denial.
    Part,
    CloseDenial(Span),
    /// Makes the value of a right side the result of the function.
    Result(NodeId),
    /// Ends a right side, whose goals start at this position in the body.
    EndResult(usize),

    /// Pushes a term that is the argument of a goal.
    Term(NodeId),
    /// Pushes a term that stands elsewhere.
    TermIn(NodeId, Context),
    /// Pushes a term without parts.
    Constant(Term),
    /// Pushes the current version.
    Current(Variable),
    /// Pushes a new version, which becomes the current one.
    Advance(Variable),
    /// Pushes the slot that will be joined to the last version when the clause ends.
    Output(Variable),
    Slot(Slot),
    /// Replaces this many values by a compound.
    Compound(Name, usize),
    /// Replaces this many items and a tail by a list.
    List(usize),
    /// Pushes `[]`.
    Nil,

    OpenClause(Box<Plan>),
    /// Takes this many values as the head's arguments.
    EndHead(usize),
    EndGuard,
    CloseClause,
    CloseNested,
}

impl Expansion {
    /// Pushes a term of a head.
    fn pattern(node: NodeId) -> Expansion {
        Expansion::TermIn(node, Context::HEAD)
    }
}

struct Expander<'a, 'u> {
    tree: &'a Tree,
    unit: &'a mut Unit<'u>,
    all: Drafts,
    scope: Environment,
    joins: Vec<Join>,
    threads: Vec<(Variable, Threads)>,
    /// The accumulator of a grammar rule.
    text: Option<Variable>,
    /// The last argument of a function rule.
    result: Option<Variable>,
    denials: Vec<OpenDenial>,
    /// The variables that denials list, and where.
    listed: FxHashMap<Slot, Span>,
    tasks: Vec<Expansion>,
    values: Vec<TermId>,
    clauses: Vec<OpenClause>,
    nested: Vec<OpenNested>,
}

impl<'a, 'u> Expander<'a, 'u> {
    fn new(tree: &'a Tree, unit: &'a mut Unit<'u>) -> Self {
        unit.budget.earn(tree.node_count());
        Expander {
            tree,
            unit,
            all: Drafts::default(),
            scope: Environment::new(tree),
            joins: Vec::new(),
            threads: Vec::new(),
            text: None,
            result: None,
            denials: Vec::new(),
            listed: FxHashMap::default(),
            tasks: Vec::new(),
            values: Vec::new(),
            clauses: Vec::new(),
            nested: Vec::new(),
        }
    }

    fn run(mut self, head: Option<&Head>, choice: Choice) -> Bounded<Drafts> {
        self.all.is_goal = head.is_none();
        self.top(head, choice)?;
        while let Some(task) = self.tasks.pop() {
            self.perform(task)?;
        }
        self.all.connect(self.joins, &mut self.unit.budget)?;
        Ok(self.all)
    }

    fn perform(&mut self, task: Expansion) -> Bounded<()> {
        match task {
            Expansion::Goal(node, threads) => self.goal(node, threads)?,
            Expansion::Call(callee, arity, span) => self.call(callee, arity, span),
            Expansion::Hide(variable) => {
                let slot = self.scope.hide(variable, &mut self.all);
                self.draft().hidden.push(slot);
            }
            Expansion::Reveal(mark) => self.scope.reveal(mark),
            Expansion::Equation(left, right, mode, span) => self.equation(left, right, mode, span),
            Expansion::Describe(mode, span) => self.describe(mode, span),
            Expansion::Part => self.part(),
            Expansion::CloseDenial(span) => self.close_denial(span),
            Expansion::Result(node) => self.open_result(node),
            Expansion::EndResult(start) => self.close_result(start),
            Expansion::Term(node) => self.term(node, Context::BODY)?,
            Expansion::TermIn(node, mode) => self.term(node, mode)?,
            Expansion::Constant(term) => self.push(term),
            Expansion::Current(variable) => {
                let slot = self.variable(variable, Context::BODY);
                self.push_slot(slot);
            }
            Expansion::Advance(variable) => {
                let slot = self.scope.advance(variable, &mut self.all);
                self.push_slot(slot);
            }
            Expansion::Output(variable) => self.output(variable),
            Expansion::Slot(slot) => self.push_slot(slot),
            Expansion::Compound(name, arity) => self.compound(name, arity),
            Expansion::List(length) => self.list(length),
            Expansion::Nil => self.nil(),
            Expansion::OpenClause(plan) => self.open_clause(*plan),
            Expansion::EndHead(arity) => self.draft().head = self.take(arity).into(),
            Expansion::EndGuard => self.draft().body_start = Some(self.all.next_slot()),
            Expansion::CloseClause => self.close_clause(),
            Expansion::CloseNested => self.close_nested()?,
        }
        Ok(())
    }

    /// Makes these the next tasks, in this order.
    fn schedule(&mut self, tasks: impl IntoIterator<Item = Expansion>) {
        let first = self.tasks.len();
        self.tasks.extend(tasks);
        self.tasks[first..].reverse();
    }

    fn take(&mut self, count: usize) -> Box<[TermId]> {
        self.values.drain(self.values.len() - count..).collect()
    }

    fn thread(&mut self, variable: Variable, outer: Threads) -> Threads {
        self.threads.push((variable, outer));
        Threads(Some(self.threads.len() - 1))
    }

    fn draft_id(&self) -> DraftId {
        self.clauses.last().expect("goals and terms lie inside a clause").id
    }

    fn draft(&mut self) -> &mut Draft {
        let id = self.draft_id();
        &mut self.all.drafts[id.0]
    }
}
