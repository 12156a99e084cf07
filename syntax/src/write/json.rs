//! Writes terms as JSON, in the shape that `docs/command.md` gives.

use std::fmt::{self, Write};

use serde_json::Value;

use super::{Graph, Shape, Writer};
use crate::ast::Feature;

/// Terms below this depth become references. That bounds the recursion here, and keeps a line within
/// the 64 levels that the strictest parsers take: a record costs three.
const DEEPEST: usize = 20;
/// A parser that reads numbers as doubles keeps integers up to this exact.
const LARGEST_EXACT: u64 = (1 << 53) - 1;

impl<G: Graph> Writer<'_, G> {
    /// Writes `node`. Its references are defined by [`Writer::json_references`].
    pub fn json(&mut self, out: &mut dyn Write, node: G::Node) -> fmt::Result {
        self.names.scan(self.graph, node, usize::MAX);
        self.json_term(out, node, 0)
    }

    /// Writes the object that defines every reference so far.
    pub fn json_references(&mut self, out: &mut dyn Write) -> fmt::Result {
        out.write_char('{')?;
        let mut separator = "";
        while let Some((name, node)) = self.names.next_due() {
            write!(out, "{separator}{}:", Value::from(&*name))?;
            self.json_shape(out, self.graph.shape(node).normal(), 0)?;
            separator = ",";
        }
        out.write_char('}')
    }

    fn json_term(&mut self, out: &mut dyn Write, node: G::Node, depth: usize) -> fmt::Result {
        let shape = self.graph.shape(node).normal();
        if depth >= DEEPEST && !shape.clone().into_children().is_empty() {
            self.names.cut_at(node);
        }
        match self.names.entry(node) {
            Some(name) => write!(out, r#"{{"type":"ref","id":{}}}"#, Value::from(&*name)),
            None => self.json_shape(out, shape, depth),
        }
    }

    fn json_shape(
        &mut self,
        out: &mut dyn Write,
        shape: Shape<G::Node>,
        depth: usize,
    ) -> fmt::Result {
        let depth = depth + 1;
        match shape {
            Shape::Atom(name) if &*name == "[]" => return out.write_str("[]"),
            Shape::Atom(name) => return write!(out, "{}", Value::from(&*name)),
            Shape::Int(int) if int.unsigned_abs() <= LARGEST_EXACT => return write!(out, "{int}"),
            Shape::Compound(name, cell) if &*name == "." && cell.len() == 2 => {
                return self.json_list(out, cell[0], cell[1], depth);
            }
            Shape::Int(int) => write!(out, r#"{{"type":"integer","value":"{int}""#)?,
            Shape::Big(big) => write!(out, r#"{{"type":"integer","value":"{big}""#)?,
            Shape::Float(float) => {
                write!(out, r#"{{"type":"float","value":{}"#, json_float(float))?
            }
            Shape::Opaque(text) => {
                write!(out, r#"{{"type":"opaque","text":{}"#, Value::from(text))?
            }
            Shape::Var(id) => {
                write!(out, r#"{{"type":"var","name":{}"#, Value::from(&*self.names.variable(id)))?;
            }
            Shape::Compound(name, arguments) => {
                write!(out, r#"{{"type":"compound","name":{},"args":"#, Value::from(&*name))?;
                self.json_array(out, &arguments, depth)?;
            }
            Shape::Apply(function, arguments) => {
                out.write_str(r#"{"type":"apply","function":"#)?;
                self.json_term(out, function, depth)?;
                out.write_str(r#","args":"#)?;
                self.json_array(out, &arguments, depth)?;
            }
            Shape::Set(members) => {
                out.write_str(r#"{"type":"set","members":"#)?;
                self.json_array(out, &members, depth)?;
            }
            Shape::Record { label, fields, open } => {
                let label = Value::from(label.as_deref());
                write!(out, r#"{{"type":"record","label":{label},"open":{open},"fields":["#)?;
                for (at, (feature, value)) in fields.into_iter().enumerate() {
                    let feature = match feature {
                        Feature::Index(index) => Value::from(index),
                        Feature::Name(name) => Value::from(&*name),
                    };
                    write!(out, "{}[{feature},", if at == 0 { "" } else { "," })?;
                    self.json_term(out, value, depth)?;
                    out.write_char(']')?;
                }
                out.write_char(']')?;
            }
        }
        out.write_char('}')
    }

    fn json_list(
        &mut self,
        out: &mut dyn Write,
        head: G::Node,
        mut tail: G::Node,
        depth: usize,
    ) -> fmt::Result {
        let mut items = vec![head];
        while !self.names.is_entry(tail) {
            match self.graph.shape(tail).normal() {
                Shape::Atom(name) if &*name == "[]" => return self.json_array(out, &items, depth),
                Shape::Compound(name, cell) if &*name == "." && cell.len() == 2 => {
                    items.push(cell[0]);
                    tail = cell[1];
                }
                _ => break,
            }
        }
        out.write_str(r#"{"type":"list","items":"#)?;
        self.json_array(out, &items, depth)?;
        out.write_str(r#","tail":"#)?;
        self.json_term(out, tail, depth)?;
        out.write_char('}')
    }

    fn json_array(&mut self, out: &mut dyn Write, items: &[G::Node], depth: usize) -> fmt::Result {
        out.write_char('[')?;
        for (at, &item) in items.iter().enumerate() {
            out.write_str(if at == 0 { "" } else { "," })?;
            self.json_term(out, item, depth)?;
        }
        out.write_char(']')
    }
}

fn json_float(float: f64) -> Value {
    match float {
        f64::INFINITY => "Infinity".into(),
        f64::NEG_INFINITY => "-Infinity".into(),
        _ if float.is_nan() => "NaN".into(),
        _ => float.into(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::write::Options;
    use crate::{Operators, Sources, read_term};

    #[test]
    fn records_sets_and_applications_have_shapes() {
        let mut sources = Sources::default();
        let source =
            sources.add("", "[w{b: x, 2: y, ...}, _{}, f{1: a}, #{1, #{}}, F(a)]").unwrap();
        let tree = read_term(&sources, source, &Operators::default()).unwrap();
        let mut text = String::new();
        Writer::new(&tree, Options::canonical()).json(&mut text, tree.root()).unwrap();
        let expected = json!([
            {"type": "record", "label": "w", "open": true, "fields": [[2, "y"], ["b", "x"]]},
            {"type": "record", "label": null, "open": false, "fields": []},
            {"type": "compound", "name": "f", "args": ["a"]},
            {"type": "set", "members": [1, {"type": "set", "members": []}]},
            {"type": "apply", "function": {"type": "var", "name": "_A"}, "args": ["a"]},
        ]);
        assert_eq!(serde_json::from_str::<Value>(&text).unwrap(), expected);
    }
}
