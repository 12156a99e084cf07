//! A tree of labelled nodes, which is what both pictures are, and its form as text.

use std::fmt::Write;

/// Text is indented for at most this many levels, so that its size stays linear.
const DEEPEST: usize = 48;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Appearance {
    /// A root, or a branch of a search.
    Plain,
    Agent,
    Undecided,
    Success,
    Failure,
    /// Not started, or left out.
    Absent,
}

pub struct Node {
    pub depth: usize,
    pub look: Appearance,
    pub title: String,
    /// A remark in small print, such as a place in the source.
    pub note: Option<String>,
    /// Source text, which the form as text has no room for.
    pub quote: Option<String>,
    pub lines: Vec<String>,
}

impl Node {
    pub fn new(depth: usize, look: Appearance, title: impl Into<String>) -> Node {
        Node { depth, look, title: title.into(), note: None, quote: None, lines: Vec::new() }
    }
}

/// Nodes in depth-first order. Each is at most one level below the one before.
#[derive(Default)]
pub struct Outline(pub Vec<Node>);

impl Outline {
    pub fn text(&self) -> String {
        // From the end: whether a sibling follows each node.
        let (mut has_sibling, mut follows) = (Vec::new(), Vec::new());
        for node in self.0.iter().rev() {
            follows.resize(node.depth + 1, false);
            has_sibling.push(std::mem::replace(&mut follows[node.depth], true));
        }
        let (mut text, mut rails) = (String::new(), Vec::new());
        for (node, has_sibling) in self.0.iter().zip(has_sibling.into_iter().rev()) {
            rails.truncate(node.depth.saturating_sub(1));
            text.extend(rails.iter().take(DEEPEST).copied());
            if node.depth > DEEPEST {
                let _ = write!(text, "[{}] ", node.depth);
            }
            if node.depth > 0 {
                text.push_str(if has_sibling { "├─ " } else { "└─ " });
                rails.push(if has_sibling { "│  " } else { "   " });
            }
            let lines = if node.lines.is_empty() {
                String::new()
            } else {
                format!(": {}", node.lines.join("; "))
            };
            let note = node.note.as_ref().map(|note| format!(" ({note})")).unwrap_or_default();
            let _ = writeln!(text, "{}{lines}{note}", node.title);
        }
        text
    }
}
