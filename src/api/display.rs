//! Terms, patterns and snapshots as text.

use std::fmt;

use deepguard_engine::terms::BRIEF;
use deepguard_syntax::Operators;
use deepguard_syntax::write::{Graph, Options, Shape, write_graph};

use super::{NodeId, Pattern, Snapshot, Term};

impl Snapshot {
    /// The start of a node's text, for a message.
    pub(super) fn brief(&self, id: NodeId) -> String {
        self.text(id, Some(BRIEF))
    }

    fn text(&self, id: NodeId, limit: Option<usize>) -> String {
        let (mut text, operators) = (String::new(), Operators::default());
        let options = Options { limit, ..Options::quoted(&operators) };
        write_graph(&mut text, &Nodes(self), id, options).expect("a string takes any text");
        text
    }
}

struct Nodes<'s>(&'s Snapshot);

impl Graph for Nodes<'_> {
    type Node = NodeId;

    fn shape(&self, node: NodeId) -> Shape<NodeId> {
        self.0.nodes[node.0].clone()
    }
}

/// AKL's syntax. Variables are `_G1`, `_G2` and so on, counted afresh in each text. A cyclic term is
/// `@(Term, Equations)`. So is a term that shares so much that its tree would take megabytes, and
/// many times the size of its graph.
impl fmt::Display for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.text(self.root(), None))
    }
}

impl fmt::Debug for Snapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.brief(self.root()))
    }
}

/// The text of its [`Snapshot`], or of the error in angle brackets if it cannot be read here.
impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.glimpse() {
            Ok(snapshot) => fmt::Display::fmt(&snapshot, f),
            Err(error) => write!(f, "<{error}>"),
        }
    }
}

/// As `Display`, and cut short if it is long.
impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.glimpse() {
            Ok(snapshot) => fmt::Debug::fmt(&snapshot, f),
            Err(error) => write!(f, "<{error}>"),
        }
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&Snapshot::of_local(&self.0), f)
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&Snapshot::of_local(&self.0), f)
    }
}
