//! From snapshots to Rust values.

use std::cell::{Cell, RefCell};

use serde::de::value::{MapDeserializer, SeqDeserializer, StrDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, IntoDeserializer, Visitor};

use super::need::Need;
use super::{DEEPEST, conversion, too_deep};
use crate::api::snapshot::NodeId;
use crate::syntax::write::Shape;
use crate::{Error, Feature, Result, Snapshot};

/// A Rust value repeats what a term shares. It may have this many parts for each node of the term,
/// and `LEAST_BUDGET` in any case.
const EXPANSION: usize = 256;
const LEAST_BUDGET: usize = 1 << 22;

/// With a need, the result could be another once more has been told.
pub fn attempt<T: DeserializeOwned>(graph: &Snapshot) -> (Result<T>, Option<Need>) {
    let budget = &Cell::new(graph.nodes.len().saturating_mul(EXPANSION).max(LEAST_BUDGET));
    let need = &RefCell::new(None);
    let result = T::deserialize(Decoder { graph, budget, need, node: graph.root(), room: DEEPEST });
    (result, need.take())
}

#[derive(Clone, Copy)]
struct Decoder<'s> {
    graph: &'s Snapshot,
    budget: &'s Cell<usize>,
    /// The first that was met.
    need: &'s RefCell<Option<Need>>,
    node: NodeId,
    room: usize,
}

impl<'s> Decoder<'s> {
    fn parts_of(self, node: NodeId) -> Option<(&'s str, &'s [NodeId])> {
        match &self.graph.nodes[node.0] {
            Shape::Atom(name) => Some((name, &[])),
            Shape::Compound(name, args) => Some((name, args)),
            _ => None,
        }
    }

    fn parts(self) -> Option<(&'s str, &'s [NodeId])> {
        self.parts_of(self.node)
    }

    fn shape(self) -> &'s Shape<NodeId> {
        &self.graph.nodes[self.node.0]
    }

    /// Whether the node is a variable or a partly known tree.
    fn is_unknown(self) -> bool {
        matches!(
            self.shape(),
            Shape::Var(_) | Shape::Record { open: true, .. } | Shape::Record { label: None, .. }
        )
    }

    fn note(self, need: Need) {
        self.need.borrow_mut().get_or_insert(need);
    }

    /// For a node that is of no use as it is. If it has no value yet, one is needed.
    fn mismatch(self, expected: impl std::fmt::Display) -> Error {
        if self.is_unknown() {
            self.note(Need::Values(vec![self.node]));
        }
        conversion(format!("expected {expected}, found {}", self.graph.brief(self.node)))
    }

    fn inner(self, node: NodeId) -> Result<Decoder<'s>> {
        let too_large = || conversion("the term shares so much that its value would be too large");
        self.budget.set(self.budget.get().checked_sub(1).ok_or_else(too_large)?);
        Ok(Decoder { node, room: self.room.checked_sub(1).ok_or_else(too_deep)?, ..self })
    }

    fn all(self, nodes: &[NodeId]) -> Result<Vec<Decoder<'s>>> {
        nodes.iter().map(|&node| self.inner(node)).collect()
    }

    fn items(self, mut list: NodeId) -> Result<Vec<Decoder<'s>>> {
        let mut items = Vec::new();
        while items.len() < self.graph.nodes.len() {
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

    fn map<'de, V: Visitor<'de>>(self, list: NodeId, visitor: V) -> Result<V::Value> {
        let entry = |item: Decoder<'s>| match item.parts() {
            Some(("-", &[key, value])) => Ok((self.inner(key)?, self.inner(value)?)),
            _ => Err(item.mismatch("Key-Value")),
        };
        let entries = self.items(list)?.into_iter().map(entry).collect::<Result<Vec<_>>>()?;
        de::Deserializer::deserialize_any(MapDeserializer::new(entries.into_iter()), visitor)
    }

    fn record<'de, V: Visitor<'de>>(
        self,
        fields: &[(Feature, NodeId)],
        visitor: V,
    ) -> Result<V::Value> {
        let mut fields: Vec<_> = fields.iter().collect();
        fields.sort();
        let key = |(feature, _): &&(Feature, NodeId)| match feature {
            Feature::Index(index) => Shape::Int((*index).into()),
            Feature::Name(name) => Shape::Atom(name.clone()),
        };
        let keys = Snapshot { nodes: fields.iter().map(key).collect() };
        let entries = fields.iter().enumerate().map(|(at, field)| {
            Ok((Decoder { graph: &keys, node: NodeId(at), ..self }, self.inner(field.1)?))
        });
        let entries = entries.collect::<Result<Vec<_>>>()?;
        de::Deserializer::deserialize_any(MapDeserializer::new(entries.into_iter()), visitor)
    }

    /// A record that has or lacks each of `wanted` for good, or else as [`Decoder::fields`].
    fn named_fields<'de, V: Visitor<'de>>(
        self,
        name: Option<&str>,
        wanted: &[&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        let (fields, is_open) = match (self.shape(), self.parts()) {
            (Shape::Record { fields, open, .. }, _) => (&fields[..], *open),
            (Shape::Var(_), _) => (&[][..], true),
            (_, Some(("map", &[entries]))) if name.is_some_and(|name| name != "map") => {
                return self.map(entries, visitor);
            }
            // A closed record whose fields have all been skipped.
            (_, Some((found, []))) if name.is_none_or(|name| name == found) => (&[][..], false),
            _ => return self.fields(name, visitor),
        };
        let has = |name: &str| {
            fields.iter().any(|it| matches!(&it.0, Feature::Name(key) if **key == *name))
        };
        if let Some(&missing) = wanted.iter().find(|&&name| is_open && !has(name)) {
            self.note(Need::Field(self.node, missing));
            return Err(self.mismatch(format_args!("a record with the field `{missing}`")));
        }
        // serde would take a number for the position of a field.
        let named = fields.iter().filter(|field| matches!(field.0, Feature::Name(_)));
        self.record(&named.cloned().collect::<Vec<_>>(), visitor)
    }

    /// The arguments of a compound with this name, or with any name.
    fn fields<'de, V: Visitor<'de>>(self, name: Option<&str>, visitor: V) -> Result<V::Value> {
        match self.parts() {
            Some((found, args)) if name.is_none_or(|name| name == found) => {
                sequence(self.all(args)?, visitor)
            }
            _ => Err(self.mismatch(format_args!("a term named {}", name.unwrap_or_default()))),
        }
    }
}

fn sequence<'de, V: Visitor<'de>>(items: Vec<Decoder<'_>>, visitor: V) -> Result<V::Value> {
    de::Deserializer::deserialize_any(SeqDeserializer::new(items.into_iter()), visitor)
}

impl IntoDeserializer<'_, Error> for Decoder<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// Declares methods that take an atom as text, even one that could stand for something else.
macro_rules! texts {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            match self.parts() {
                Some((name, [])) => visitor.visit_str(name),
                _ => Err(self.mismatch("an atom")),
            }
        }
    )*};
}

/// Declares methods that have no use for a partly known tree.
macro_rules! values {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            match self.is_unknown() {
                true => Err(self.mismatch(&visitor as &dyn de::Expected)),
                false => self.deserialize_any(visitor),
            }
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Decoder<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match (&self.graph.nodes[self.node.0], self.parts()) {
            (&Shape::Int(int), _) => visitor.visit_i64(int),
            (&Shape::Float(float), _) => visitor.visit_f64(float),
            (Shape::Big(big), _) => match (big.try_into(), big.try_into(), big.try_into()) {
                (Ok(int), ..) => visitor.visit_i64(int),
                (_, Ok(int), _) => visitor.visit_u64(int),
                (.., Ok(int)) => visitor.visit_i128(int),
                _ => visitor.visit_u128(big.try_into().map_err(|_| self.mismatch("128 bits"))?),
            },
            (_, Some(("true", []))) => visitor.visit_bool(true),
            (_, Some(("false", []))) => visitor.visit_bool(false),
            (_, Some(("unit", []))) => visitor.visit_unit(),
            (_, Some(("none", []))) => visitor.visit_none(),
            (_, Some(("some", &[value]))) => visitor.visit_some(self.inner(value)?),
            (_, Some(("[]", []) | (".", [_, _]))) => sequence(self.items(self.node)?, visitor),
            (_, Some(("map", &[entries]))) => self.map(entries, visitor),
            (_, Some((name, []))) => visitor.visit_str(name),
            (_, Some(_)) => self.fields(None, visitor),
            // A sort alone, such as `int{...}`, does not make it a map.
            (Shape::Record { label, fields, .. }, _)
                if !fields.is_empty() || label.as_deref().is_none_or(|label| label == "map") =>
            {
                self.record(fields, visitor)
            }
            (shape, _) => {
                if let Shape::Var(_) = shape {
                    self.note(Need::Anything(self.node));
                }
                Err(self.mismatch(&visitor as &dyn de::Expected))
            }
        }
    }

    serde::forward_to_deserialize_any!(map);

    values! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
        deserialize_f32 deserialize_f64 deserialize_bool deserialize_unit
        deserialize_bytes deserialize_byte_buf
    }

    texts!(deserialize_char deserialize_str deserialize_string deserialize_identifier);

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.parts() {
            Some(("none", []) | ("some", [_])) => self.deserialize_any(visitor),
            _ => Err(self.mismatch("none or some(_)")),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let items = match self.shape() {
            Shape::Set(members) => self.all(members)?,
            _ => self.items(self.node)?,
        };
        let unknown: Vec<_> = items.iter().filter(|it| it.is_unknown()).map(|it| it.node).collect();
        let result = sequence(items, visitor);
        // The items have one type, so what one needs all do, and one more try will serve for them.
        if let Some(Need::Values(nodes)) = &mut *self.need.borrow_mut()
            && nodes.len() == 1
            && unknown.contains(&nodes[0])
        {
            *nodes = unknown;
        }
        result
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        sequence(self.items(self.node)?, visitor)
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, name: &str, visitor: V) -> Result<V::Value> {
        match self.parts() {
            Some((found, [])) if found == name => visitor.visit_unit(),
            _ => Err(self.mismatch(name)),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self.inner(self.node)?)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &str,
        _: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.fields(Some(name), visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &str,
        wanted: &[&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.named_fields(Some(name), wanted, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        variants: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        match self.shape() {
            Shape::Var(_) => self.note(Need::Anything(self.node)),
            // Its sort may yet narrow to a variant.
            Shape::Record { label: Some(sort), open: true, .. } if !variants.contains(&&**sort) => {
            }
            _ => return visitor.visit_enum(self),
        }
        Err(self.mismatch("a variant"))
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }
}

impl<'de> de::EnumAccess<'de> for Decoder<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        let name = match self.shape() {
            Shape::Record { label, .. } => label.as_deref(),
            _ => self.parts().map(|(name, _)| name),
        };
        let name = name.ok_or_else(|| self.mismatch("a variant"))?;
        Ok((seed.deserialize(StrDeserializer::<Error>::new(name))?, self))
    }
}

impl<'de> de::VariantAccess<'de> for Decoder<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        match self.parts() {
            Some((_, [])) => Ok(()),
            _ => Err(self.mismatch("a variant with no arguments")),
        }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        match self.parts() {
            Some((_, &[value])) => seed.deserialize(self.inner(value)?),
            _ => Err(self.mismatch("a variant with one argument")),
        }
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.fields(None, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        wanted: &[&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        self.named_fields(None, wanted, visitor)
    }
}
