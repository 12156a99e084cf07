//! The features of a record as the keys of a map.

use deepguard_syntax::ast::Feature;
use serde::de::value::StrDeserializer;
use serde::de::{self, IntoDeserializer, Visitor};

use crate::{Error, Result};

/// A name is always text, unless the type asks for a number or a `bool` that it spells, as in JSON.
#[derive(Clone, Copy)]
pub enum Key<'s> {
    Name(&'s str),
    Index(u32),
}

impl<'s> Key<'s> {
    pub fn of(feature: &'s Feature) -> Key<'s> {
        match feature {
            Feature::Name(name) => Key::Name(name),
            Feature::Index(index) => Key::Index(*index),
        }
    }
}

impl IntoDeserializer<'_, Error> for Key<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

/// Declares methods that parse a name as the first of these types that fits.
macro_rules! parsed {
    ($($($method:ident)* => $types:tt;)*) => {$($(parsed!($method $types);)*)*};
    ($method:ident [$($type:ty: $visit:ident),*]) => {
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            $(if let Key::Name(name) = self && let Ok(value) = name.parse::<$type>() {
                return visitor.$visit(value);
            })*
            self.deserialize_any(visitor)
        }
    };
}

impl<'de> de::Deserializer<'de> for Key<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Key::Name(name) => visitor.visit_str(name),
            Key::Index(index) => visitor.visit_i64(index.into()),
        }
    }

    parsed! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64
            => [u64: visit_u64, i64: visit_i64];
        deserialize_i128 => [i128: visit_i128];
        deserialize_u128 => [u128: visit_u128];
        deserialize_f32 => [f32: visit_f32];
        deserialize_f64 => [f64: visit_f64];
        deserialize_bool => [bool: visit_bool];
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self {
            Key::Name(name) => visitor.visit_str(name),
            Key::Index(index) => visitor.visit_string(index.to_string()),
        }
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_str(visitor)
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        visitor.visit_some(self)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value> {
        match self {
            Key::Name(name) => visitor.visit_enum(StrDeserializer::new(name)),
            Key::Index(_) => self.deserialize_any(visitor),
        }
    }

    serde::forward_to_deserialize_any! {
        char bytes byte_buf unit unit_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}
