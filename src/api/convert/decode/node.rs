//! A decoder's view of one node of a snapshot, and of the lists, maps and records below it.

use deepguard_syntax::ast::Feature;
use deepguard_syntax::write::Shape;
use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, IntoDeserializer, Visitor};

use super::Pass;
use super::key::Key;
use crate::api::convert::conversion;
use crate::api::convert::forms::{MAP, Room, STRUCT, TEXT, too_deep};
use crate::api::convert::need::Need;
use crate::api::snapshot::NodeId;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub struct Decoder<'s> {
    pub pass: &'s Pass<'s>,
    pub node: NodeId,
    room: Room,
    /// It is the key of a `Key-Value` pair, so a number can be read as text, as in JSON.
    pub is_key: bool,
}

impl<'s> Decoder<'s> {
    pub fn root(pass: &'s Pass<'s>) -> Result<Decoder<'s>> {
        let node = pass.graph.root();
        Decoder { pass, node, room: Room::ALL, is_key: false }.enter(node, Room::ALL)
    }

    pub fn parts_of(self, node: NodeId) -> Option<(&'s str, &'s [NodeId])> {
        match &self.pass.graph.nodes[node.0] {
            Shape::Atom(name) => Some((name, &[])),
            Shape::Compound(name, args) => Some((name, args)),
            _ => None,
        }
    }

    pub fn parts(self) -> Option<(&'s str, &'s [NodeId])> {
        self.parts_of(self.node)
    }

    pub fn shape(self) -> &'s Shape<NodeId> {
        &self.pass.graph.nodes[self.node.0]
    }

    /// Whether the node is a variable or a partly known tree.
    pub fn is_unknown(self) -> bool {
        matches!(
            self.shape(),
            Shape::Var(_) | Shape::Record { open: true, .. } | Shape::Record { label: None, .. }
        )
    }

    /// Whether it may yet be an atom or a compound with one of these names.
    pub fn may_become(self, names: &[&str]) -> bool {
        let Shape::Record { label, fields, .. } = self.shape() else { return self.is_unknown() };
        self.is_unknown()
            && label.as_deref().is_none_or(|label| names.contains(&label))
            && fields.iter().all(|field| matches!(field.0, Feature::Index(_)))
    }

    pub fn note(self, need: Need) {
        self.pass.need.borrow_mut().get_or_insert(need);
    }

    /// For a node that is of no use as it is. If it has no value yet, one is needed.
    pub fn mismatch(self, expected: impl std::fmt::Display) -> Error {
        if self.is_unknown() {
            self.note(Need::Values(vec![self.node]));
        }
        conversion(format!("expected {expected}, found {}", self.pass.graph.brief(self.node)))
    }

    /// Goes to `node`, and through the wrappers there that no type asks for.
    fn enter(self, node: NodeId, room: Room) -> Result<Decoder<'s>> {
        self.pass.spend()?;
        let mut at = Decoder { node, room, ..self };
        loop {
            at.node = match at.parts() {
                Some((STRUCT, &[_, content])) => content,
                Some(("some", &[content])) if self.pass.is_as_json() => content,
                _ => return Ok(at),
            };
            at.room = at.room.within_wrapper()?;
        }
    }

    pub fn inner(self, node: NodeId) -> Result<Decoder<'s>> {
        Decoder { is_key: false, ..self }.enter(node, self.room.below()?)
    }

    /// The content of an option or a newtype struct.
    pub fn wrapped(self, node: NodeId) -> Result<Decoder<'s>> {
        self.enter(node, self.room.within_wrapper()?)
    }

    /// The name of an atom, bare or in `'$text'(_)`.
    pub fn text(self) -> Result<&'s str> {
        let atom = match self.parts() {
            Some((TEXT, &[atom])) => Decoder { node: atom, ..self },
            _ => self,
        };
        match atom.parts() {
            Some((name, [])) => Ok(name),
            _ => Err(atom.mismatch("an atom")),
        }
    }

    /// Whether `map(list)` is a map rather than a variant. What is unknown is awaited as a map.
    pub fn is_pairs(self, list: NodeId) -> bool {
        let at = |node| Decoder { node, ..self };
        match self.parts_of(list) {
            Some(("[]", [])) => true,
            Some((".", &[head, _])) => {
                at(head).may_become(&["-"]) || matches!(self.parts_of(head), Some(("-", [_, _])))
            }
            _ => at(list).may_become(&["[]", "."]),
        }
    }

    pub fn all(self, nodes: &[NodeId]) -> Result<Vec<Decoder<'s>>> {
        nodes.iter().map(|&node| self.inner(node)).collect()
    }

    pub fn items(self, mut list: NodeId) -> Result<Vec<Decoder<'s>>> {
        let mut items = Vec::new();
        while items.len() < self.pass.graph.nodes.len() {
            match self.parts_of(list) {
                Some(("[]", [])) => return Ok(items),
                Some((".", &[head, tail])) => {
                    items.push(self.inner(head)?);
                    list = tail;
                }
                _ => {
                    if (Decoder { node: list, ..self }).is_unknown() {
                        self.note(Need::Rest(list));
                    }
                    return Err(self.mismatch("a list"));
                }
            }
        }
        Err(too_deep())
    }

    pub fn map<'de, V: Visitor<'de>>(self, list: NodeId, visitor: V) -> Result<V::Value> {
        let entry = |item: Decoder<'s>| match item.parts() {
            Some(("-", &[key, value])) => {
                Ok((Decoder { is_key: true, ..self.inner(key)? }, self.inner(value)?))
            }
            _ => Err(item.mismatch("Key-Value")),
        };
        let entries = self.items(list)?.into_iter().map(entry).collect::<Result<Vec<_>>>()?;
        map_of(entries, visitor)
    }

    /// The fields in `first` come first, and in that order. serde can then read an adjacent tag
    /// before its content, and need not buffer that.
    pub fn record<'de, V: Visitor<'de>>(
        self,
        fields: impl IntoIterator<Item = &'s (Feature, NodeId)>,
        first: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        let rank = |feature| first.iter().position(|name| is_named(feature, name));
        let mut fields: Vec<_> = fields.into_iter().collect();
        fields.sort_by_cached_key(|&(feature, _)| (rank(feature).unwrap_or(usize::MAX), feature));
        let entries = fields.into_iter().map(|(key, node)| Ok((Key::of(key), self.inner(*node)?)));
        map_of(entries.collect::<Result<_>>()?, visitor)
    }

    /// A record that has or lacks each of `wanted` for good, or else as [`Decoder::fields`].
    pub fn named_fields<'de, V: Visitor<'de>>(
        self,
        name: Option<&str>,
        wanted: &[&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let (fields, is_open) = match (self.shape(), self.parts()) {
            (Shape::Record { fields, open, .. }, _) => (&fields[..], *open),
            (Shape::Var(_), _) => (&[][..], true),
            (_, Some((MAP, &[entries]))) if name.is_some() && self.is_pairs(entries) => {
                return self.map(entries, visitor);
            }
            // A closed record whose fields have all been skipped.
            (_, Some((found, []))) if name.is_none_or(|name| name == found) => (&[][..], false),
            _ => return self.fields(name, visitor),
        };
        let has = |name| fields.iter().any(|field| is_named(&field.0, name));
        if let Some(&missing) = wanted.iter().find(|&&name| is_open && !has(name)) {
            self.note(Need::Field(self.node, missing));
            return Err(self.mismatch(format_args!("a record with the field `{missing}`")));
        }
        // serde would take a number for the position of a field.
        let named = fields.iter().filter(|field| matches!(field.0, Feature::Name(_)));
        self.record(named, wanted, visitor)
    }

    /// The arguments of a compound with this name, or with any name, or else the items of a list.
    pub fn fields<'de, V: Visitor<'de>>(self, name: Option<&str>, visitor: V) -> Result<V::Value> {
        match self.parts() {
            Some(("[]", []) | (".", [_, _])) if name.is_some() => {
                sequence(self.items(self.node)?, visitor)
            }
            Some((found, args)) if name.is_none_or(|name| name == found) => {
                sequence(self.all(args)?, visitor)
            }
            _ => Err(self.mismatch(format_args!("a term named {}", name.unwrap_or_default()))),
        }
    }
}

fn is_named(feature: &Feature, name: &str) -> bool {
    matches!(feature, Feature::Name(key) if **key == *name)
}

pub fn map_of<'de, K, T, V>(entries: Vec<(K, T)>, visitor: V) -> Result<V::Value>
where
    K: IntoDeserializer<'de, Error>,
    T: IntoDeserializer<'de, Error>,
    V: Visitor<'de>,
{
    de::Deserializer::deserialize_any(MapDeserializer::new(entries.into_iter()), visitor)
}

pub fn sequence<'de, V: Visitor<'de>>(items: Vec<Decoder<'_>>, visitor: V) -> Result<V::Value> {
    de::Deserializer::deserialize_any(SeqDeserializer::new(items.into_iter()), visitor)
}

impl IntoDeserializer<'_, Error> for Decoder<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
