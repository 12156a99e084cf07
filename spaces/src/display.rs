//! Text for snapshots and clashes. Its length is linear in the size of the graph.

use std::fmt::{self, Display, Formatter};
use std::sync::Arc;

use crate::{Clash, Constructor, Feature, Node, NodeId, Snapshot};

impl Display for Clash {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.right {
            Constructor::Denied => f.write_str("a negative constraint is violated"),
            Constructor::Cycle => f.write_str("a finite tree would lie inside itself"),
            _ => write!(f, "{} clashes with {}", self.left, self.right),
        }
    }
}

impl Display for Constructor {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Constructor::Domain(domain) => domain.fmt(f),
            Constructor::Symbol { name, arity: 0 } => Quoted(name).fmt(f),
            Constructor::Symbol { name, arity } => write!(f, "{}/{arity}", Quoted(name)),
            Constructor::Int(value) => write!(f, "{value}"),
            Constructor::Float(value) => write!(f, "{value:?}"),
            Constructor::Record { name, features } => {
                write!(f, "{}{}", Quoted(name), Arity(features))
            }
            Constructor::Sort(names) => write!(f, "{}{{...}}", Meet(names)),
            Constructor::Feature(feature) => write!(f, "_{{{feature}, ...}}"),
            Constructor::Arity(features) => write!(f, "_{}", Arity(features)),
            Constructor::Denied => f.write_str("a negative constraint"),
            Constructor::Cycle => f.write_str("a cycle"),
        }
    }
}

impl Display for Feature {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Feature::Index(number) => write!(f, "{number}"),
            Feature::Name(name) => Quoted(name).fmt(f),
        }
    }
}

struct Arity<'a>(&'a [Feature]);

impl Display for Arity<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let features: Vec<String> = self.0.iter().map(Feature::to_string).collect();
        write!(f, "{{{}}}", features.join(", "))
    }
}

struct Meet<'a>(&'a [Arc<str>]);

impl Display for Meet<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Some((first, rest)) = self.0.split_first() else { return f.write_str("_") };
        Quoted(first).fmt(f)?;
        rest.iter().try_for_each(|name| write!(f, "&{}", Quoted(name)))
    }
}

/// A name, quoted if it could be taken for anything else.
struct Quoted<'a>(&'a str);

impl Display for Quoted<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let is_word = self.0.starts_with(char::is_lowercase)
            && self.0.chars().all(|c| c.is_alphanumeric() || c == '_');
        if is_word || self.0 == "[]" {
            f.write_str(self.0)
        } else {
            write!(f, "'{}'", self.0.escape_debug())
        }
    }
}

impl Display for Snapshot {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut printer = Printer::new(self);
        printer.push_all(self.roots());
        while let Some(step) = printer.steps.pop() {
            match step {
                Fragment::Text(text) => f.write_str(text)?,
                Fragment::Feature(feature) => write!(f, "{feature}: ")?,
                Fragment::Term(id) => printer.term(id, f)?,
                Fragment::Tail(id) => printer.tail(id, f)?,
            }
        }
        Ok(())
    }
}

enum Fragment<'a> {
    Feature(&'a Feature),
    Text(&'static str),
    Term(NodeId),
    /// What follows an item of a list, without the closing bracket.
    Tail(NodeId),
}

/// How often a node is referred to, until it is given a number.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    Never,
    Once,
    Often,
    Numbered(usize),
}

struct Printer<'a> {
    nodes: &'a [Node],
    uses: Vec<Use>,
    steps: Vec<Fragment<'a>>,
    vars: usize,
    labels: usize,
}

impl<'a> Printer<'a> {
    fn new(snapshot: &'a Snapshot) -> Printer<'a> {
        let nodes = &snapshot.nodes;
        let mut uses = vec![Use::Never; nodes.len()];
        for id in nodes.iter().flat_map(args).chain(snapshot.roots()) {
            uses[id.0] = if uses[id.0] == Use::Never { Use::Once } else { Use::Often };
        }
        Printer { nodes, uses, steps: Vec::new(), vars: 0, labels: 0 }
    }

    fn push_all(&mut self, ids: &[NodeId]) {
        for (index, &id) in ids.iter().enumerate().rev() {
            self.steps.push(Fragment::Term(id));
            self.steps.extend((index > 0).then_some(Fragment::Text(", ")));
        }
    }

    fn push_fields(&mut self, features: &'a [Feature], ids: &[NodeId], is_closed: bool) {
        self.steps.push(Fragment::Text(if is_closed { "}" } else { "...}" }));
        for (index, (feature, &id)) in features.iter().zip(ids).enumerate().rev() {
            self.steps
                .extend((!is_closed || index + 1 < ids.len()).then_some(Fragment::Text(", ")));
            self.steps.extend([Fragment::Term(id), Fragment::Feature(feature)]);
        }
    }

    /// Labels a node that will be named again.
    fn label(&mut self, id: NodeId, f: &mut Formatter<'_>) -> fmt::Result {
        if self.uses[id.0] != Use::Often {
            return Ok(());
        }
        self.labels += 1;
        self.uses[id.0] = Use::Numbered(self.labels);
        write!(f, "#{}=", self.labels)
    }

    fn term(&mut self, id: NodeId, f: &mut Formatter<'_>) -> fmt::Result {
        let (node, usage) = (&self.nodes[id.0], &mut self.uses[id.0]);
        match (node, *usage) {
            (Node::Var(_) | Node::Integer(..), Use::Numbered(number)) => write!(f, "_{number}"),
            (Node::Var(_) | Node::Integer(..), _) => {
                *usage = Use::Numbered(self.vars);
                self.vars += 1;
                write!(f, "_{}", self.vars - 1)?;
                if let Node::Integer(_, domain) = node { write!(f, "{{{domain}}}") } else { Ok(()) }
            }
            (_, Use::Numbered(label)) => write!(f, "#{label}"),
            (Node::Value(Constructor::Symbol { name, arity: 1.. }, args), _) => {
                self.label(id, f)?;
                if let Some([head, tail]) = list_cell(node) {
                    self.steps.extend([
                        Fragment::Text("]"),
                        Fragment::Tail(tail),
                        Fragment::Term(head),
                    ]);
                    f.write_str("[")
                } else {
                    self.steps.push(Fragment::Text(")"));
                    self.push_all(args);
                    write!(f, "{}(", Quoted(name))
                }
            }
            (Node::Value(Constructor::Record { name, features }, subtrees), _) => {
                self.label(id, f)?;
                self.push_fields(features, subtrees, true);
                write!(f, "{}{{", Quoted(name))
            }
            (Node::Partial(partial, subtrees), _) => {
                self.label(id, f)?;
                self.push_fields(&partial.features, subtrees, partial.is_closed);
                // With a name in front, a closed record would claim that as its exact label.
                if partial.is_closed && !partial.sorts.is_empty() {
                    write!(f, "{}{{...}}&_{{", Meet(&partial.sorts))
                } else {
                    write!(f, "{}{{", Meet(&partial.sorts))
                }
            }
            (Node::Value(constant, _), _) => constant.fmt(f),
        }
    }

    fn tail(&mut self, id: NodeId, f: &mut Formatter<'_>) -> fmt::Result {
        let node = &self.nodes[id.0];
        match list_cell(node) {
            Some([head, tail]) if self.uses[id.0] == Use::Once => {
                self.steps.extend([Fragment::Tail(tail), Fragment::Term(head)]);
                f.write_str(", ")
            }
            _ if is_symbol(node, "[]", 0) => Ok(()),
            _ => {
                self.steps.push(Fragment::Term(id));
                f.write_str(" | ")
            }
        }
    }
}

fn args(node: &Node) -> &[NodeId] {
    match node {
        Node::Var(_) | Node::Integer(..) => &[],
        Node::Value(_, args) | Node::Partial(_, args) => args,
    }
}

fn is_symbol(node: &Node, wanted: &str, count: usize) -> bool {
    matches!(node, Node::Value(Constructor::Symbol { name, arity }, _)
        if **name == *wanted && *arity == count)
}

fn list_cell(node: &Node) -> Option<[NodeId; 2]> {
    args(node).try_into().ok().filter(|_| is_symbol(node, ".", 2))
}
