//! Records, as descriptions of a variable `X`.
//!
//! | Written | `'$describe'(X, D)` for each `D` |
//! |---|---|
//! | `s{f: V, ...}` | `sort(s)`, `feature(f, V)` |
//! | `_{f: V}` | `shape([f-V])` |
//! | `s{f: V}` | `record(s, [f-V])` |

use super::term::Context;
use super::{Expander, Expansion};
use crate::Span;
use crate::ast::{Feature, Node, NodeId};
use crate::kernel::{Callee, Term};
use crate::lower::draft::Slot;

pub const DESCRIBE: &str = "$describe";

impl Expander<'_, '_> {
    /// Whether `node` is a record other than `_{...}`, which says nothing.
    pub(super) fn has_descriptions(&self, node: NodeId) -> bool {
        let Node::Record { label, fields, open } = self.tree.node(node) else { return false };
        label.is_some() || !fields.is_empty() || !open
    }

    /// Schedules the descriptions that make `subject` the record at `node`.
    pub(super) fn record(&mut self, node: NodeId, subject: Slot, mode: Context) {
        let Node::Record { label, fields, open } = self.tree.node(node) else {
            unreachable!("the caller has seen a record")
        };
        let span = self.tree.span(node);
        let label = label.clone().map(|name| Expansion::Constant(Term::Atom(name)));
        let field = |(feature, value): &(Feature, NodeId), name: &str| {
            let feature = match feature {
                Feature::Index(position) => Term::Int((*position).into()),
                Feature::Name(name) => Term::Atom(name.clone()),
            };
            [
                Expansion::Constant(feature),
                Expansion::TermIn(*value, mode),
                Expansion::Compound(name.into(), 2),
            ]
        };
        let mut tasks = Vec::new();
        let mut describe = |description: &mut dyn Iterator<Item = Expansion>| {
            tasks.push(Expansion::Slot(subject));
            tasks.extend(description);
            tasks.push(Expansion::Describe(mode, span));
        };
        if *open {
            if let Some(label) = label {
                describe(&mut [label, Expansion::Compound("sort".into(), 1)].into_iter());
            }
            fields.iter().for_each(|it| describe(&mut field(it, "feature").into_iter()));
        } else {
            let (name, arity) = if label.is_some() { ("record", 2) } else { ("shape", 1) };
            let pairs = fields.iter().flat_map(|it| field(it, "-"));
            let end = [
                Expansion::Nil,
                Expansion::List(fields.len()),
                Expansion::Compound(name.into(), arity),
            ];
            describe(&mut label.into_iter().chain(pairs).chain(end));
        }
        self.schedule(tasks);
    }

    pub(super) fn describe(&mut self, mode: Context, span: Span) {
        if mode.is_denied {
            self.compound(DESCRIBE.into(), 2);
            self.part();
        } else {
            self.call(Callee::Named(DESCRIBE.into()), 2, span);
        }
    }
}
