//! An outline as Graphviz DOT.

use std::fmt::Write;

use super::outline::{Appearance, Node, Outline};

const HEADER: &str = r##"digraph {
  graph [bgcolor="white", pad=0.15, nodesep=0.3, ranksep=0.3, ordering=out];
  node [shape=box, fontname="Helvetica", fontsize=12, fontcolor="#1f2328", margin="0.16,0.08"];
  edge [color="#8c959f", arrowhead=none];
"##;

impl Appearance {
    /// The style, the colour of the border, and that of the inside.
    fn attributes(self) -> [&'static str; 3] {
        match self {
            Appearance::Plain => ["rounded,filled", "#0969da", "#ddf4ff"],
            Appearance::Agent => ["filled", "#8c959f", "#ffffff"],
            Appearance::Undecided => ["rounded,filled", "#bf8700", "#fff8c5"],
            Appearance::Success => ["rounded,filled", "#1a7f37", "#dafbe1"],
            Appearance::Failure => ["rounded,filled", "#cf222e", "#ffebe9"],
            Appearance::Absent => ["rounded,filled,dashed", "#8c959f", "#f6f8fa"],
        }
    }
}

impl Outline {
    pub fn dot(&self) -> String {
        let (mut dot, mut path) = (HEADER.to_owned(), Vec::new());
        for (id, node) in self.0.iter().enumerate() {
            let ([style, color, fill], label) = (node.look.attributes(), label(node));
            let _ = writeln!(
                dot,
                r#"  n{id} [style="{style}", color="{color}", fillcolor="{fill}", label=<{label}>];"#
            );
            path.truncate(node.depth);
            if let Some(parent) = path.last() {
                let _ = writeln!(dot, "  n{parent} -> n{id};");
            }
            path.push(id);
        }
        dot + "}\n"
    }
}

fn label(node: &Node) -> String {
    let mut rows = vec![format!("<b>{}</b>", escaped(&node.title))];
    rows.extend(node.lines.iter().map(|line| escaped(line)));
    let small =
        |note| format!(r##"<font point-size="9" color="#59636e">{}</font>"##, escaped(note));
    rows.extend([&node.quote, &node.note].into_iter().filter_map(Option::as_deref).map(small));
    let rows: String = rows.iter().map(|row| format!("<tr><td>{row}</td></tr>")).collect();
    format!(r#"<table border="0" cellspacing="0" cellpadding="1">{rows}</table>"#)
}

/// Text for an HTML-like label. Graphviz reads it as XML, and then expands escapes such as `\N`.
fn escaped(text: &str) -> String {
    let mut out = String::new();
    for char in text.chars() {
        match char {
            '&' | '<' | '>' | '"' | '[' | ']' => _ = write!(out, "&#{};", u32::from(char)),
            '\\' => out.push_str(r"\\"),
            '\u{fffe}' | '\u{ffff}' => out.push(char::REPLACEMENT_CHARACTER),
            _ if char.is_control() => out.push(char::REPLACEMENT_CHARACTER),
            _ => out.push(char),
        }
    }
    out
}
