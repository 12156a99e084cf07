//! Writes terms of any [`Graph`] as text that reads back as the same tree.
//!
//! A cycle is cut at its *entry*, the first of its nodes that a depth-first search meets. An entry
//! is written as a name, and defined by an equation. Sharing without a cycle is written out in full,
//! except by [`write_graph`].

mod detached;
mod graph;
#[cfg(feature = "json")]
mod json;
mod names;
mod output;
mod printer;
mod sharing;

use std::fmt;

pub use self::detached::{Detached, Numbering};
pub use self::graph::{Graph, Shape};
use self::names::{Names, Unnamed};
use self::output::Written;
use self::printer::{Position, Printer};
use super::Operators;
use super::ast::Name;
#[cfg(test)]
use super::ast::{Node, NodeId, Tree};
use super::operators::{ARGUMENT_PRIORITY, MAX_PRIORITY, Priority};

/// The highest priority that needs no parentheses beside `=`.
const VALUE_PRIORITY: Priority = 699;

#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    /// Quote the atoms that would not read back otherwise.
    pub quoted: bool,
    /// `None` writes canonical form, such as `+(1,2)`.
    pub operators: Option<&'a Operators>,
    /// Write a list as `[a]`, and not as `.(a,[])`.
    pub brackets: bool,
    /// A term whose operator has a higher priority is put in parentheses.
    pub priority: Priority,
    /// Cut each term after this many characters, with `...`. The work is then bounded too.
    pub limit: Option<usize>,
}

impl<'a> Options<'a> {
    /// As `writeq/1` writes.
    pub fn quoted(operators: &'a Operators) -> Self {
        Options { operators: Some(operators), ..Options::canonical() }
    }

    /// As `write/1` writes.
    #[cfg(test)]
    pub fn plain(operators: &'a Operators) -> Self {
        Options { quoted: false, ..Options::quoted(operators) }
    }

    /// Quoted, and without operators.
    pub fn canonical() -> Self {
        Options {
            quoted: true,
            operators: None,
            brackets: true,
            priority: MAX_PRIORITY,
            limit: None,
        }
    }

    pub fn with_limit(self, characters: usize) -> Self {
        Options { limit: Some(characters), ..self }
    }

    /// How many nodes are worth visiting: more than can show within the limit.
    fn budget(&self) -> usize {
        self.limit.map_or(usize::MAX, |limit| limit.saturating_mul(4).saturating_add(1024))
    }
}

/// Writes the lines of one answer or message, with names that agree across them.
///
/// Give all names first, then write the lines, then write each of [`Writer::next_equation`].
pub struct Writer<'a, G: Graph> {
    graph: &'a G,
    options: Options<'a>,
    names: Names<G::Node>,
}

impl<'a, G: Graph> Writer<'a, G> {
    pub fn new(graph: &'a G, options: Options<'a>) -> Self {
        Writer { graph, options, names: Names::new() }
    }

    /// Uses `name` for `node` if it is a variable or the entry of a cycle. A node's first name wins.
    pub fn name(&mut self, node: G::Node, name: &str) {
        self.reserve(name);
        match self.graph.shape(node) {
            Shape::Var(id) => self.names.name_variable(id, name),
            _ => self.names.name_node(node, name),
        }
    }

    /// For the terms that follow.
    pub fn set_operators(&mut self, operators: &'a Operators) {
        self.options.operators = Some(operators);
    }

    /// Has `node` written by name wherever it stands inside a term, as the entry of a cycle is.
    pub fn always_name(&mut self, node: G::Node) {
        self.names.cut_at(node);
    }

    /// Keeps fresh names from being `name`.
    pub fn reserve(&mut self, name: &str) {
        self.names.reserve(name);
    }

    /// Writes `node`, with names for the entries of cycles below it.
    pub fn term(&mut self, sink: &mut dyn fmt::Write, node: G::Node) -> fmt::Result {
        let place = Position::alone(self.options.priority);
        self.print(sink, node, |printer| printer.unfolded(node, place))
    }

    /// Writes the right side of `name = node`.
    pub fn value(&mut self, sink: &mut dyn fmt::Write, name: &str, node: G::Node) -> fmt::Result {
        let has_identity = matches!(self.graph.shape(node), Shape::Record { label, open, .. } if open || label.is_none());
        if let Some(first) = self.names.synonym(name, node).filter(|_| has_identity) {
            return sink.write_str(&first);
        }
        self.names.define(name, node);
        self.print(sink, node, |printer| printer.unfolded(node, Position::alone(VALUE_PRIORITY)))
    }

    /// A name that was written for a cycle and has no [`Writer::value`] yet, with its node. Writing
    /// that value may bring further ones.
    pub fn next_equation(&mut self) -> Option<(Name, G::Node)> {
        self.names.next_due()
    }

    /// Writes `node` so that it stands alone: if it has cycles, as `@(_S1,[_S1=f(_S1)])`. Meant for
    /// a writer that has written nothing else.
    pub fn closed(&mut self, sink: &mut dyn fmt::Write, node: G::Node) -> fmt::Result {
        let place = Position::alone(self.options.priority);
        self.print(sink, node, |printer| {
            if !printer.names.has_cycles() {
                return printer.term(node, place);
            }
            printer.out.raw("@(")?;
            printer.term(node, Position::alone(ARGUMENT_PRIORITY))?;
            printer.out.raw(",[")?;
            let mut separator = "";
            while let Some((name, entry)) = printer.names.next_due() {
                printer.out.raw(&format!("{separator}{name}="))?;
                printer.unfolded(entry, Position::alone(VALUE_PRIORITY))?;
                separator = ",";
            }
            printer.out.raw("])")
        })
    }

    fn print(
        &mut self,
        sink: &mut dyn fmt::Write,
        root: G::Node,
        body: impl FnOnce(&mut Printer<'_, G>) -> Written,
    ) -> fmt::Result {
        self.names.scan(self.graph, root, self.options.budget());
        let mut printer = Printer::new(self.graph, &self.options, &mut self.names, sink);
        let outcome = body(&mut printer);
        printer.out.finish(outcome)
    }
}

/// Writes one term as [`Writer::closed`] does. A variable is `_G` and its number, so separate calls
/// agree on it.
pub fn write_term<G: Graph>(
    sink: &mut dyn fmt::Write,
    graph: &G,
    node: G::Node,
    options: Options<'_>,
) -> fmt::Result {
    let mut writer = Writer::new(graph, options);
    writer.names.unnamed = Unnamed::ByNumber;
    writer.closed(sink, node)
}

/// As [`write_term`], in time and space linear in the size of the graph. If the tree is far larger
/// than that, each shared subterm is named and defined once, as the entry of a cycle is.
/// Variables are numbered from 1 in each text.
pub fn write_graph<G: Graph>(
    sink: &mut dyn fmt::Write,
    graph: &G,
    node: G::Node,
    options: Options<'_>,
) -> fmt::Result {
    let mut writer = Writer::new(graph, options);
    writer.names.unnamed = Unnamed::Counted;
    if options.limit.is_none() {
        writer.names.cut_at_sharing(graph, node);
    }
    writer.closed(sink, node)
}

#[cfg(test)]
impl Tree {
    /// The text of `node`, with the variable names of the source.
    pub fn show(&self, node: NodeId, options: Options<'_>) -> String {
        /// Writes each variable as its name, at no cost for those that do not occur below `node`.
        struct Named<'a>(&'a Tree);

        impl Graph for Named<'_> {
            type Node = NodeId;

            fn shape(&self, node: NodeId) -> Shape<NodeId> {
                match self.0.node(node) {
                    Node::Var(var) => Shape::Opaque(self.0.var_name(*var).to_owned()),
                    _ => self.0.shape(node),
                }
            }
        }

        let mut text = String::new();
        write_term(&mut text, &Named(self), node, options).expect("a string takes any text");
        text
    }
}
