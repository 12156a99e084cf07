//! Finding out whether a type wants a buffered record as a struct or as a variant.
//!
//! The two have one form of term, and serde reads its buffer without calling the decoder. It does
//! make its errors through our error type, even those that an untagged enum then discards. So a
//! *probe* is a pass that buffers the record as its label with [`BAIT`] for content. Only an enum
//! that has a struct variant of that name refuses those bytes for not being a struct variant.

use std::cell::Cell;

use deepguard_syntax::ast::Feature;
use deepguard_syntax::write::Shape;
use serde::de::{Expected, Unexpected};

use crate::Snapshot;
use crate::api::snapshot::NodeId;

/// No term is buffered as bytes, and no string accepts these.
pub const BAIT: &[u8] = b"\xff";

/// Which records one probe decides.
#[derive(Clone, Copy)]
pub enum Grouping {
    /// All with the same label and features, so that a long list takes few probes.
    ByFields,
    /// Each by itself, for a value in which a struct and a variant are spelled alike.
    ByNode,
}

#[derive(Clone, PartialEq, Eq, Hash, Default)]
pub struct Group<'s> {
    label: Option<&'s str>,
    pub features: Vec<&'s Feature>,
    node: Option<NodeId>,
}

impl Grouping {
    pub fn of(self, graph: &Snapshot, node: NodeId) -> Group<'_> {
        let Shape::Record { label, fields, .. } = &graph.nodes[node.0] else {
            return Group::default();
        };
        let mut features: Vec<_> = fields.iter().map(|field| &field.0).collect();
        features.sort();
        let node = matches!(self, Grouping::ByNode).then_some(node);
        Group { label: label.as_deref(), features, node }
    }
}

thread_local! {
    /// Whether this pass has had the bait refused so. serde makes errors without a decoder at hand.
    static WANTS_VARIANT: Cell<bool> = const { Cell::new(false) };
}

/// Runs a pass, and tells whether a struct variant was wanted in place of the bait. A `Deserialize`
/// may itself decode a term, so passes nest.
pub fn listen<T>(pass: impl FnOnce() -> T) -> (T, bool) {
    let outer = WANTS_VARIANT.take();
    let result = pass();
    (result, WANTS_VARIANT.replace(outer))
}

pub fn note_wrong_type(found: Unexpected<'_>, expected: &dyn Expected) {
    if found == Unexpected::Bytes(BAIT) && expected.to_string() == "struct variant" {
        WANTS_VARIANT.set(true);
    }
}
