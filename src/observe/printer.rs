//! Writes the terms and calls of one explanation, with the program's names for their variables.

use std::cell::RefCell;
use std::sync::Arc;

use deepguard_code::{Named, ProcRef, Role};
use deepguard_engine::Program;
use deepguard_engine::scheduling::Shared;
use deepguard_engine::terms::{BRIEF, View};
use deepguard_spaces::raw::{Domain, Heap, Space, Word};
use deepguard_syntax::ast::Name;
use deepguard_syntax::write::{Graph, Options, Shape, Writer};
use deepguard_syntax::{Operators, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use super::provenance::Caller;
use crate::explain::{self, Excerpt};

const MOST_ARGS: usize = 16;
/// The most clauses that are asked for the name of an argument.
const MOST_CLAUSES: usize = 16;

pub struct Printer {
    pub program: Arc<Program>,
    heap: Arc<Heap>,
    names: RefCell<Names>,
    /// The bindings of the tried guards whose agents are being written.
    pub assumed: Vec<(Word, Word)>,
}

#[derive(Default)]
struct Names {
    of: FxHashMap<Word, Name>,
    taken: FxHashSet<Name>,
    /// The last suffix that each name has needed.
    suffixes: FxHashMap<Name, usize>,
    /// The variables that have been named, in order.
    given: Vec<Word>,
    unnamed: usize,
}

impl Names {
    fn give(&mut self, var: Word, wanted: &Name) {
        if self.of.contains_key(&var) {
            return;
        }
        let mut name = wanted.clone();
        while !self.taken.insert(name.clone()) {
            let suffix = self.suffixes.entry(wanted.clone()).or_insert(1);
            *suffix += 1;
            name = format!("{wanted}_{suffix}").into();
        }
        self.of.insert(var, name);
        self.given.push(var);
    }

    fn name(&mut self, var: Word) -> Name {
        if !self.of.contains_key(&var) {
            let letter = char::from(b'A' + (self.unnamed % 26) as u8);
            self.unnamed += 1;
            self.give(var, &format!("_{letter}").into());
        }
        self.of[&var].clone()
    }
}

/// A space's view of the store, under some bindings of a trial.
struct Sight<'s> {
    view: View<'s>,
    assumed: &'s [(Word, Word)],
    names: &'s RefCell<Names>,
}

impl Graph for Sight<'_> {
    type Node = Word;

    fn shape(&self, mut node: Word) -> Shape<Word> {
        while let Some(&(_, value)) = self.assumed.iter().find(|(var, _)| *var == node) {
            node = self.view.node(value);
        }
        match self.view.shape(node) {
            Shape::Var(_) => Shape::Opaque(self.names.borrow_mut().name(node).to_string()),
            shape => shape,
        }
    }
}

/// The variables that clauses of `proc` have as whole arguments, the first clause's first.
pub fn parameters(proc: ProcRef) -> Vec<Named> {
    let clauses = proc.clauses.get().into_iter().flat_map(|it| it.list.iter().take(MOST_CLAUSES));
    let vars = clauses.flat_map(|clause| &clause.text.vars);
    vars.filter(|var| (var.reg.0 as usize) < proc.arity()).cloned().collect()
}

impl Printer {
    /// `goal` has the goal's variables and their values in `root`. They get their names first.
    pub fn new(engine: &Shared, root: Space, goal: &[(Name, Word)]) -> Printer {
        let printer = Printer {
            program: engine.program(),
            heap: engine.heap.clone(),
            names: RefCell::default(),
            assumed: Vec::new(),
        };
        for is_hidden in [false, true] {
            let vars = goal.iter().filter(|(name, _)| name.starts_with('_') == is_hidden);
            vars.for_each(|(name, value)| printer.suggest(root, *value, name));
        }
        printer.names.borrow_mut().taken.extend(goal.iter().map(|(name, _)| name.clone()));
        printer
    }

    /// Names `term` if it is an unbound variable without a name.
    pub fn suggest(&self, space: Space, term: Word, name: &Name) {
        let term = space.deref(term);
        if term.is_var() && &**name != "_" {
            self.names.borrow_mut().give(term, name);
        }
    }

    pub fn name_arguments(&self, space: Space, proc: ProcRef, args: &[Word]) {
        for Named { name, reg } in parameters(proc) {
            args.get(reg.0 as usize).into_iter().for_each(|&arg| self.suggest(space, arg, &name));
        }
    }

    /// A point for [`Printer::release`] to go back to.
    pub fn mark(&self) -> usize {
        self.names.borrow().given.len()
    }

    /// Frees the names that local variables have got since `mark`, for other guards to use.
    pub fn release(&self, mark: usize, is_local: impl Fn(Word) -> bool) {
        let names = &mut *self.names.borrow_mut();
        for var in names.given.split_off(mark) {
            if !is_local(var) {
                names.given.push(var);
            } else if let Some(name) = names.of.remove(&var) {
                names.taken.remove(&name);
            }
        }
    }

    /// The name of a variable, even of one that is partly known.
    pub fn variable(&self, space: Space, var: Word) -> String {
        match space.deref(var) {
            var if var.is_var() => self.names.borrow_mut().name(var).to_string(),
            value => self.term(space, value),
        }
    }

    /// Such as `X in 1..5`, for a variable that has a domain.
    pub fn domain(&self, space: Space, var: Word) -> Option<String> {
        let domain = space.domain(var).filter(|_| space.deref(var).is_var())?;
        Some(format!("{} in {}", self.variable(space, var), brief(domain)))
    }

    pub fn term(&self, space: Space, term: Word) -> String {
        self.write(space, term, &self.program.operators)
    }

    /// A goal of finite domains.
    pub fn constraint(&self, space: Space, goal: Word) -> String {
        self.write(space, goal, &self.program.operators.with_weak())
    }

    fn write(&self, space: Space, term: Word, operators: &Operators) -> String {
        let (view, assumed) = (View::new(&self.heap, space), &self.assumed);
        let sight = Sight { view, assumed, names: &self.names };
        let options = Options::quoted(operators).with_limit(BRIEF);
        let mut text = String::new();
        let written = Writer::new(&sight, options).closed(&mut text, sight.view.node(term));
        written.expect("a string takes any text");
        text
    }

    /// Source text, and the values of those of its variables that do not speak for themselves.
    pub fn statement(&self, span: Span, values: impl Iterator<Item = (Name, String)>) -> String {
        let values = values.filter(|(name, value)| **name != **value);
        let values = listed(values.map(|(name, value)| format!("{name} = {value}")), ", ");
        let text = self.excerpt(span).text;
        if values.is_empty() { format!("`{text}`") } else { format!("`{text}` with {values}") }
    }

    pub fn call(&self, space: Space, proc: ProcRef, args: &[Word]) -> String {
        self.name_arguments(space, proc, args);
        match (&proc.role, proc.span) {
            (Role::Named(name), _) if args.is_empty() => name.to_string(),
            (Role::Named(name), _) => {
                format!("{name}({})", listed(args.iter().map(|&arg| self.term(space, arg)), ","))
            }
            (_, Some(span)) => {
                let mut met = FxHashSet::default();
                let vars = parameters(proc).into_iter().filter(|var| met.insert(var.reg));
                let value =
                    |var: Named| Some((var.name, self.term(space, *args.get(var.reg.0 as usize)?)));
                self.statement(span, vars.filter_map(value))
            }
            (_, None) => {
                let terms = listed(args.iter().map(|&arg| self.term(space, arg)), ", ");
                format!("a built-in step on {terms}")
            }
        }
    }

    pub fn excerpt(&self, span: Span) -> Excerpt {
        let sources = &self.program.sources;
        let at = sources.location(span);
        Excerpt::new(at.name, at.line, at.column, sources.slice(span))
    }

    /// The calls of named agents, innermost first. A statement is part of the clause around it.
    pub fn calls(&self, caller: Option<&Caller>) -> explain::Calls {
        let chain = || caller.into_iter().flat_map(Caller::chain);
        let call = |caller: &Caller| {
            let Role::Named(name) = &caller.proc.role else { return None };
            let site = caller.site.and_then(|pc| self.program.unit.span_at(pc));
            Some(explain::Call {
                agent: format!("{name}/{}", caller.proc.arity()),
                site: site.map(|span| self.excerpt(span)),
                times: caller.turns,
            })
        };
        explain::Calls {
            chain: chain().filter_map(call).collect(),
            is_cut: chain().any(|it| it.is_cut),
        }
    }
}

pub fn brief(domain: Domain) -> String {
    let mut text = format!("{domain:?}");
    if text.len() > BRIEF {
        text.replace_range(BRIEF.., "...");
    }
    text
}

fn listed(mut items: impl Iterator<Item = String>, separator: &str) -> String {
    let mut shown: Vec<String> = items.by_ref().take(MOST_ARGS).collect();
    shown.extend(items.next().map(|_| "...".to_owned()));
    shown.join(separator)
}
