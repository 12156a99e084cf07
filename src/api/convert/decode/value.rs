//! The terms that each of serde's types accepts.

use deepguard_syntax::write::Shape;
use num_bigint::BigInt;
use serde::de::{self, Visitor};

use super::node::{Decoder, sequence};
use crate::api::convert::forms::{MAP, TEXT};
use crate::api::convert::need::Need;
use crate::{Error, Result};

impl Decoder<'_> {
    fn integer(self) -> Option<BigInt> {
        match self.shape() {
            Shape::Int(int) => Some((*int).into()),
            Shape::Big(big) => Some(big.clone()),
            _ => None,
        }
    }

    fn small<'de, V: Visitor<'de>>(self, int: i64, visitor: V) -> Result<V::Value> {
        match u64::try_from(int) {
            // serde would take an unsigned key for the position of a field.
            Ok(int) if !self.is_key && self.pass.is_as_json() => visitor.visit_u64(int),
            _ => visitor.visit_i64(int),
        }
    }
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

/// Declares the methods for 128 bits, which `serde_json` answers at that width.
macro_rules! wide {
    ($($method:ident: $visit:ident),*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            match self.integer().map(TryInto::try_into) {
                Some(Ok(int)) if self.pass.is_as_json() => visitor.$visit(int),
                _ => self.deserialize_i64(visitor),
            }
        }
    )*};
}

macro_rules! texts {
    ($($method:ident)*) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            self.deserialize_str(visitor)
        }
    )*};
}

impl<'de> de::Deserializer<'de> for Decoder<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match (self.shape(), self.parts()) {
            (&Shape::Int(int), _) => self.small(int, visitor),
            (&Shape::Float(float), _) => visitor.visit_f64(float),
            (Shape::Big(big), _) => match (big.try_into(), big.try_into(), big.try_into()) {
                (Ok(int), ..) => self.small(int, visitor),
                (_, Ok(int), _) => visitor.visit_u64(int),
                (.., Ok(int)) => visitor.visit_i128(int),
                _ => visitor.visit_u128(big.try_into().map_err(|_| self.mismatch("128 bits"))?),
            },
            (_, Some(("true", []))) => visitor.visit_bool(true),
            (_, Some(("false", []))) => visitor.visit_bool(false),
            (_, Some(("none", []))) if !self.pass.is_as_json() => visitor.visit_none(),
            (_, Some(("unit" | "none", []))) => visitor.visit_unit(),
            (_, Some(("some", &[value]))) => visitor.visit_some(self.wrapped(value)?),
            (_, Some(("[]", []) | (".", [_, _]))) => sequence(self.items(self.node)?, visitor),
            (_, Some((MAP, &[pairs]))) if self.is_pairs(pairs) => self.map(pairs, visitor),
            (_, Some((_, []) | (TEXT, [_]))) => visitor.visit_str(self.text()?),
            (_, Some((name, args))) => self.buffer_compound(name, args, visitor),
            (Shape::Record { label, fields, .. }, _) => match label.as_deref() {
                None | Some(MAP) => self.record(fields, &[], visitor),
                Some(label) => self.buffer_record(label, fields, visitor),
            },
            (shape, _) => {
                if let Shape::Var(_) = shape {
                    self.note(Need::Anything(vec![self.node]));
                }
                Err(self.mismatch(&visitor as &dyn de::Expected))
            }
        }
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.shape() {
            Shape::Record { fields, .. } if !fields.is_empty() => self.record(fields, &[], visitor),
            _ => self.deserialize_any(visitor),
        }
    }

    values! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64
        deserialize_f32 deserialize_f64 deserialize_bool deserialize_unit
        deserialize_bytes deserialize_byte_buf
    }

    wide!(deserialize_i128: visit_i128, deserialize_u128: visit_u128);

    /// Any atom is text here, even one that could stand for something else.
    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match (self.shape(), self.parts()) {
            _ if !self.is_key => visitor.visit_str(self.text()?),
            (Shape::Int(int), _) => visitor.visit_string(int.to_string()),
            (Shape::Big(big), _) => visitor.visit_string(big.to_string()),
            (Shape::Float(float), _) => visitor.visit_string(format!("{float:?}")),
            (_, Some(("some", &[key]))) => self.wrapped(key)?.deserialize_str(visitor),
            _ => visitor.visit_str(self.text()?),
        }
    }

    texts!(deserialize_char deserialize_string deserialize_identifier);

    /// As in JSON, `unit` is `None` and any other value is its own `Some`.
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match (self.shape(), self.parts()) {
            (_, Some(("none" | "unit", []))) => return visitor.visit_none(),
            (_, Some(("some", &[value]))) => return visitor.visit_some(self.wrapped(value)?),
            (Shape::Var(_), _) => self.note(Need::Anything(vec![self.node])),
            _ if self.may_become(&["none", "unit", "some"]) => {}
            _ => return visitor.visit_some(self.wrapped(self.node)?),
        }
        Err(self.mismatch("an optional value"))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        let items = match self.shape() {
            Shape::Set(members) => self.all(members)?,
            _ => self.items(self.node)?,
        };
        let unknown: Vec<_> = items.iter().filter(|it| it.is_unknown()).map(|it| it.node).collect();
        let result = sequence(items, visitor);
        // The items have one type, so what one needs all do, and one more try will serve for them.
        if let Some(Need::Values(nodes) | Need::Anything(nodes)) = &mut *self.pass.need.borrow_mut()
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
            Some((found, [])) if [name, "unit", "none"].contains(&found) => visitor.visit_unit(),
            _ => Err(self.mismatch(name)),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self.wrapped(self.node)?)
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
        visitor.visit_enum(self.variant(variants)?)
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_unit()
    }
}
