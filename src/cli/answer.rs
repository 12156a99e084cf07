//! An answer: the values of the goal's variables.

use std::fmt::{self, Write};

use deepguard_engine::machine::Machine;
use deepguard_engine::terms::{Residue, View};
use deepguard_spaces::raw::{Space, Word};
use deepguard_syntax::ast::Name;
use deepguard_syntax::write::{Options, Writer};
use serde_json::Value;

use super::waiting;
use crate::explain::Spaces;

/// A root in which nothing runs, and the goal's variables in it.
pub struct Answer<'a> {
    pub machine: &'a Machine,
    pub root: Space,
    pub names: &'a [Name],
    pub values: &'a [Word],
    residue: Residue,
}

fn is_shown(name: &str) -> bool {
    !name.starts_with('_')
}

impl<'a> Answer<'a> {
    pub fn new(
        machine: &'a mut Machine,
        root: Space,
        names: &'a [Name],
        values: &'a [Word],
    ) -> Self {
        let shown = names.iter().zip(values).filter(|(name, _)| is_shown(name));
        let shown: Vec<Word> = shown.map(|(_, &value)| value).collect();
        let residue = Residue::of(machine.m(), root, &shown);
        Answer { machine, root, names, values, residue }
    }
}

impl Answer<'_> {
    fn view(&self) -> View<'_> {
        View::new(&self.machine.engine.heap, self.root)
    }

    /// The goal's variables, those that are shown first. Of several names for one thing a writer
    /// takes the first.
    fn variables(&self, view: &View<'_>) -> Vec<(Name, Word)> {
        let nodes = self.values.iter().map(|&value| view.node(value));
        let mut variables: Vec<_> = self.names.iter().cloned().zip(nodes).collect();
        variables.sort_by_key(|(name, _)| !is_shown(name));
        variables
    }

    fn writer<'a>(&self, view: &'a View<'a>, options: Options<'a>) -> Writer<'a, View<'a>> {
        let mut writer = Writer::new(view, options);
        self.variables(view).iter().for_each(|(name, node)| writer.name(*node, name));
        self.residue.named.iter().for_each(|&node| writer.always_name(node));
        writer
    }

    fn bindings(&self, view: &View<'_>) -> impl Iterator<Item = (Name, Word)> + use<> {
        let mut named = rustc_hash::FxHashSet::default();
        let shown = self.variables(view).into_iter().filter(|(name, _)| is_shown(name));
        let root = self.root;
        let is_bare = move |node: Word| node.is_var() && root.partial(node).is_none();
        // A variable that goes by this very name is not constrained.
        shown.filter(move |&(_, node)| !(is_bare(node) && named.insert(node)))
    }

    pub fn write_text(&self, out: &mut dyn Write) -> fmt::Result {
        let (program, view) = (self.machine.engine.program(), self.view());
        let mut writer = self.writer(&view, Options::quoted(&program.operators));
        let mut bindings = self.bindings(&view);
        let mut constraints = self.residue.constraints.iter();
        loop {
            if let Some((name, node)) = bindings.next().or_else(|| writer.next_equation()) {
                write!(out, "{name} = ")?;
                writer.value(out, &name, node)?;
            } else if let Some(&constraint) = constraints.next() {
                writer.term(out, constraint)?;
            } else {
                return Ok(());
            }
            writeln!(out)?;
        }
    }

    pub fn write_json(&self, out: &mut dyn Write, waiting: Option<&Spaces>) -> fmt::Result {
        let view = self.view();
        let mut writer = self.writer(&view, Options::canonical());
        out.write_str(r#"{"type":"answer","bindings":{"#)?;
        for (at, (name, node)) in self.bindings(&view).enumerate() {
            write!(out, "{}{}:", if at == 0 { "" } else { "," }, Value::from(&*name))?;
            writer.json(out, node)?;
        }
        out.write_str("}")?;
        for (at, &constraint) in self.residue.constraints.iter().enumerate() {
            out.write_str(if at == 0 { r#","constraints":["# } else { "," })?;
            writer.json(out, constraint)?;
        }
        out.write_str(if self.residue.constraints.is_empty() { "" } else { "]" })?;
        out.write_str(r#","refs":"#)?;
        writer.json_references(out)?;
        if let Some(waiting) = waiting {
            write!(out, r#","waiting":{}"#, waiting::agents_json(&waiting.agents))?;
        }
        out.write_str("}\n")
    }
}
