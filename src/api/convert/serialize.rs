//! Snapshots in serde's data model.
//!
//! A snapshot is decoded first, so the two directions agree, and share their bounds on depth and size.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde::ser::{Error, Serialize, Serializer};

use crate::Snapshot;

/// The value that [`Snapshot::decode`] gives to a type which takes anything, such as a JSON value:
/// lists are sequences, records are maps, atoms are text, and `f(a, b)` is `{"f": ["a", "b"]}`. What
/// that cannot decode, such as a variable or a cycle, is an error. `Display` can write any term.
impl Serialize for Snapshot {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.decode::<Data>().map_err(S::Error::custom)?.serialize(serializer)
    }
}

enum Data {
    Unit,
    Bool(bool),
    I64(i64),
    U64(u64),
    I128(i128),
    U128(u128),
    Float(f64),
    Text(String),
    Optional(Option<Box<Data>>),
    Sequence(Vec<Data>),
    Map(Vec<(Data, Data)>),
}

impl Serialize for Data {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Data::Unit => serializer.serialize_unit(),
            Data::Bool(it) => it.serialize(serializer),
            Data::I64(it) => it.serialize(serializer),
            Data::U64(it) => it.serialize(serializer),
            Data::I128(it) => it.serialize(serializer),
            Data::U128(it) => it.serialize(serializer),
            Data::Float(it) => it.serialize(serializer),
            Data::Text(it) => it.serialize(serializer),
            Data::Optional(it) => it.serialize(serializer),
            Data::Sequence(it) => it.serialize(serializer),
            Data::Map(entries) => serializer.collect_map(entries.iter().map(|(k, v)| (k, v))),
        }
    }
}

impl<'de> Deserialize<'de> for Data {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Data, D::Error> {
        deserializer.deserialize_any(Anything)
    }
}

struct Anything;

macro_rules! scalars {
    ($($visit:ident($type:ty) => $variant:ident,)*) => {$(
        fn $visit<E>(self, value: $type) -> Result<Data, E> {
            Ok(Data::$variant(value.into()))
        }
    )*};
}

impl<'de> Visitor<'de> for Anything {
    type Value = Data;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value that serde has a form for")
    }

    scalars! {
        visit_bool(bool) => Bool,
        visit_i64(i64) => I64,
        visit_u64(u64) => U64,
        visit_i128(i128) => I128,
        visit_u128(u128) => U128,
        visit_f64(f64) => Float,
        visit_str(&str) => Text,
    }

    fn visit_unit<E>(self) -> Result<Data, E> {
        Ok(Data::Unit)
    }

    fn visit_none<E>(self) -> Result<Data, E> {
        Ok(Data::Optional(None))
    }

    fn visit_some<D: Deserializer<'de>>(self, content: D) -> Result<Data, D::Error> {
        Ok(Data::Optional(Some(Box::new(Data::deserialize(content)?))))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Data, A::Error> {
        let items = std::iter::from_fn(|| items.next_element().transpose());
        items.collect::<Result<_, _>>().map(Data::Sequence)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Data, A::Error> {
        let entries = std::iter::from_fn(|| entries.next_entry().transpose());
        entries.collect::<Result<_, _>>().map(Data::Map)
    }
}
