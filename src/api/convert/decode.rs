//! From snapshots to Rust values.

use std::cell::Cell;

use serde::de::value::{MapDeserializer, SeqDeserializer, StrDeserializer};
use serde::de::{self, DeserializeOwned, DeserializeSeed, IntoDeserializer, Visitor};

use super::{DEEPEST, conversion, too_deep};
use crate::syntax::write::Shape;
use crate::{Error, NodeId, Result, Snapshot};

/// A Rust value repeats what a term shares. It may have this many parts for each node of the term,
/// and `LEAST_BUDGET` in any case.
const EXPANSION: usize = 256;
const LEAST_BUDGET: usize = 1 << 22;

pub fn decode<T: DeserializeOwned>(graph: &Snapshot) -> Result<T> {
    let budget = &Cell::new(graph.nodes.len().saturating_mul(EXPANSION).max(LEAST_BUDGET));
    T::deserialize(Decoder { graph, budget, node: graph.root(), room: DEEPEST })
}

#[derive(Clone, Copy)]
struct Decoder<'s> {
    graph: &'s Snapshot,
    budget: &'s Cell<usize>,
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

    fn mismatch(self, expected: impl std::fmt::Display) -> Error {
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
                _ => return Err(self.mismatch("a list")),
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
            _ => Err(self.mismatch(&visitor as &dyn de::Expected)),
        }
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 bytes byte_buf unit map
    }

    texts!(deserialize_char deserialize_str deserialize_string deserialize_identifier);

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.parts() {
            Some(("none", []) | ("some", [_])) => self.deserialize_any(visitor),
            _ => Err(self.mismatch("none or some(_)")),
        }
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        sequence(self.items(self.node)?, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value> {
        self.deserialize_seq(visitor)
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
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        self.fields(Some(name), visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        visitor.visit_enum(self)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }
}

impl<'de> de::EnumAccess<'de> for Decoder<'_> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        let (name, _) = self.parts().ok_or_else(|| self.mismatch("a variant"))?;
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

    fn struct_variant<V: Visitor<'de>>(self, _: &[&str], visitor: V) -> Result<V::Value> {
        self.fields(None, visitor)
    }
}
