//! An answer: the values of the goal's variables.
//!
//! It is copied out of the heap inside the safepoint world, and written outside. The copy keeps all
//! sharing and cycles, so its size follows that of the terms and not that of their text.

use std::fmt::{self, Write};
use std::sync::Arc;

use deepguard_engine::Program;
use deepguard_engine::machine::Machine;
use deepguard_engine::terms::{Residue, View};
use deepguard_spaces::raw::{Space, Word};
use deepguard_syntax::ast::Name;
use deepguard_syntax::write::{Detached, Numbering, Options, Shape, Writer};
use rustc_hash::FxHashSet;
use serde_json::Value;

use super::waiting;
use crate::explain::Spaces;

pub struct Answer {
    program: Arc<Program>,
    graph: Detached,
    /// The goal's variables that are shown, and then the others. Of several names for one node a
    /// writer takes the first.
    shown: Vec<(Name, usize)>,
    /// These have a node only if what is shown reaches their value, which may be huge.
    hidden: Vec<(Name, Option<usize>)>,
    /// As in a [`Residue`].
    named: Vec<usize>,
    integers: Vec<usize>,
    constraints: Vec<usize>,
}

fn is_shown(name: &str) -> bool {
    !name.starts_with('_')
}

impl Answer {
    /// For a root in which nothing runs, and the goal's variables in it.
    pub fn new(machine: &mut Machine, root: Space, names: &[Name], values: &[Word]) -> Answer {
        let (shown, hidden): (Vec<_>, Vec<_>) =
            names.iter().zip(values).partition(|(name, _)| is_shown(name));
        let values: Vec<Word> = shown.iter().map(|&(_, &value)| value).collect();
        let residue = Residue::of(machine.m(), root, &values);
        let (view, mut numbering) = (View::new(&machine.engine.heap, root), Numbering::default());
        let mut number = |term| numbering.number(view.node(term));
        let shown = shown.into_iter().map(|(name, &value)| (name.clone(), number(value))).collect();
        let [named, integers, constraints] = [residue.named, residue.integers, residue.constraints]
            .map(|all| all.into_iter().map(&mut number).collect());
        let graph = numbering.detach(&view);
        let known = |(name, &value): (&Name, _)| (name.clone(), numbering.get(view.node(value)));
        let hidden = hidden.into_iter().map(known).collect();
        Answer {
            program: machine.engine.program(),
            graph,
            shown,
            hidden,
            named,
            integers,
            constraints,
        }
    }

    fn writer<'a>(&'a self, options: Options<'a>) -> Writer<'a, Detached> {
        let mut writer = Writer::new(&self.graph, options);
        self.shown.iter().for_each(|(name, node)| writer.name(*node, name));
        for (name, node) in &self.hidden {
            match *node {
                Some(node) => writer.name(node, name),
                None => writer.reserve(name),
            }
        }
        self.named.iter().for_each(|&node| writer.always_name(node));
        writer
    }

    /// Leaves out each variable that is unconstrained and goes by its own name.
    fn bindings(&self) -> impl Iterator<Item = (Name, usize)> {
        let mut met = FxHashSet::default();
        let is_bare = |node| matches!(self.graph.0[node], Shape::Var(_));
        self.shown.iter().filter(move |&&(_, node)| !(is_bare(node) && met.insert(node))).cloned()
    }

    pub fn write_text(&self, out: &mut dyn Write) -> fmt::Result {
        let with_weak = (!self.integers.is_empty()).then(|| self.program.operators.with_weak());
        let mut writer = self.writer(Options::quoted(&self.program.operators));
        let mut integers = self.integers.iter();
        let mut bindings = self.bindings();
        let mut constraints = self.constraints.iter();
        loop {
            if let Some((name, node)) = bindings.next().or_else(|| writer.next_equation()) {
                write!(out, "{name} = ")?;
                writer.value(out, &name, node)?;
            } else if let Some((&goal, operators)) = integers.next().zip(with_weak.as_ref()) {
                writer.set_operators(operators);
                writer.term(out, goal)?;
                writer.set_operators(&self.program.operators);
            } else if let Some(&constraint) = constraints.next() {
                writer.term(out, constraint)?;
            } else {
                return Ok(());
            }
            writeln!(out)?;
        }
    }

    pub fn write_json(&self, out: &mut dyn Write, waiting: Option<&Spaces>) -> fmt::Result {
        let mut writer = self.writer(Options::canonical());
        out.write_str(r#"{"type":"answer","bindings":{"#)?;
        for (at, (name, node)) in self.bindings().enumerate() {
            write!(out, "{}{}:", if at == 0 { "" } else { "," }, Value::from(&*name))?;
            writer.json(out, node)?;
        }
        out.write_str("}")?;
        let constraints = [&self.integers[..], &self.constraints].concat();
        for (at, &constraint) in constraints.iter().enumerate() {
            out.write_str(if at == 0 { r#","constraints":["# } else { "," })?;
            writer.json(out, constraint)?;
        }
        out.write_str(if constraints.is_empty() { "" } else { "]" })?;
        out.write_str(r#","refs":"#)?;
        writer.json_references(out)?;
        if let Some(waiting) = waiting {
            write!(out, r#","waiting":{}"#, waiting::agents_json(&waiting.agents))?;
        }
        out.write_str("}\n")
    }
}
