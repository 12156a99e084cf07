//! `Serialize` and `Deserialize` for generated types, making the calls that derived code would.

use std::cell::RefCell;
use std::fmt;

use serde::de::{self, DeserializeSeed, Error, IgnoredAny, VariantAccess, Visitor};
use serde::ser::{
    SerializeStruct, SerializeStructVariant, SerializeTuple, SerializeTupleStruct,
    SerializeTupleVariant,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::schema::{Body, Data, Name, Schema};

thread_local! {
    /// The type as which `Data` is read.
    pub(super) static SCHEMA: RefCell<Schema> = const { RefCell::new(Schema::Unit) };
}

macro_rules! each {
    ($start:expr, $method:ident($($arg:ident),*) for $item:pat in $items:expr) => {{
        let mut parts = $start?;
        for $item in $items {
            parts.$method($($arg),*)?;
        }
        parts.end()
    }};
}

impl Serialize for Data {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Data::Bool(it) => it.serialize(to),
            Data::I64(it) => it.serialize(to),
            Data::U64(it) => it.serialize(to),
            Data::I128(it) => it.serialize(to),
            Data::U128(it) => it.serialize(to),
            Data::F64(it) => it.serialize(to),
            Data::Char(it) => it.serialize(to),
            Data::Text(it) => it.serialize(to),
            Data::Bytes(it) => to.serialize_bytes(it),
            Data::Unit => to.serialize_unit(),
            Data::Option(it) => it.serialize(to),
            Data::Seq(it) => it.serialize(to),
            Data::Tuple(all) => {
                each!(to.serialize_tuple(all.len()), serialize_element(it) for it in all)
            }
            Data::Map(entries) => to.collect_map(entries.iter().map(|(key, value)| (key, value))),
            Data::Struct(name, body) => match body {
                Body::Unit => to.serialize_unit_struct(name),
                Body::Newtype(it) => to.serialize_newtype_struct(name, it),
                Body::Tuple(all) => {
                    let start = to.serialize_tuple_struct(name, all.len());
                    each!(start, serialize_field(it) for it in all)
                }
                Body::Named(keys, all) => {
                    let start = to.serialize_struct(name, all.len());
                    each!(start, serialize_field(key, it) for (key, it) in keys.iter().zip(all))
                }
            },
            Data::Variant(name, body) => match body {
                Body::Unit => to.serialize_unit_variant("E", 0, name),
                Body::Newtype(it) => to.serialize_newtype_variant("E", 0, name, it),
                Body::Tuple(all) => {
                    let start = to.serialize_tuple_variant("E", 0, name, all.len());
                    each!(start, serialize_field(it) for it in all)
                }
                Body::Named(keys, all) => {
                    let start = to.serialize_struct_variant("E", 0, name, all.len());
                    each!(start, serialize_field(key, it) for (key, it) in keys.iter().zip(all))
                }
            },
        }
    }
}

impl<'de> Deserialize<'de> for Data {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Data, D::Error> {
        SCHEMA.with_borrow(|schema| schema.deserialize(from))
    }
}

impl<'de> DeserializeSeed<'de> for &Schema {
    type Value = Data;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Data, D::Error> {
        match self {
            Schema::Bool => bool::deserialize(from).map(Data::Bool),
            Schema::I64 => i64::deserialize(from).map(Data::I64),
            Schema::U64 => u64::deserialize(from).map(Data::U64),
            Schema::I128 => i128::deserialize(from).map(Data::I128),
            Schema::U128 => u128::deserialize(from).map(Data::U128),
            Schema::F64 => f64::deserialize(from).map(Data::F64),
            Schema::Char => char::deserialize(from).map(Data::Char),
            Schema::Text => String::deserialize(from).map(Data::Text),
            Schema::Unit => <()>::deserialize(from).map(|()| Data::Unit),
            Schema::Bytes => from.deserialize_byte_buf(self),
            Schema::Option(_) => from.deserialize_option(self),
            Schema::Seq(_) => from.deserialize_seq(self),
            Schema::Tuple(all) => {
                from.deserialize_tuple(all.len(), Fields(&[], all)).map(Data::Tuple)
            }
            Schema::Map(..) => from.deserialize_map(self),
            Schema::Enum(names, _) => from.deserialize_enum("E", names, self),
            Schema::Struct(name, Body::Unit) => from.deserialize_unit_struct(name, self),
            Schema::Struct(name, Body::Newtype(_)) => from.deserialize_newtype_struct(name, self),
            Schema::Struct(name, Body::Tuple(all)) => {
                let fields = from.deserialize_tuple_struct(name, all.len(), Fields(&[], all))?;
                Ok(Data::Struct(name, Body::Tuple(fields)))
            }
            Schema::Struct(name, Body::Named(keys, all)) => {
                let fields = from.deserialize_struct(name, keys, Fields(keys, all))?;
                Ok(Data::Struct(name, Body::Named(keys, fields)))
            }
        }
    }
}

fn unexpected<T, E: Error>() -> Result<T, E> {
    Err(E::custom("the value does not fit the schema"))
}

impl<'de> Visitor<'de> for &Schema {
    type Value = Data;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{self:?}")
    }

    fn visit_unit<E: Error>(self) -> Result<Data, E> {
        match self {
            Schema::Struct(name, Body::Unit) => Ok(Data::Struct(name, Body::Unit)),
            _ => self.visit_none(),
        }
    }

    fn visit_none<E: Error>(self) -> Result<Data, E> {
        let Schema::Option(_) = self else { return unexpected() };
        Ok(Data::Option(None))
    }

    fn visit_some<D: Deserializer<'de>>(self, from: D) -> Result<Data, D::Error> {
        let Schema::Option(inner) = self else { return unexpected() };
        Ok(Data::Option(Some(Box::new(inner.deserialize(from)?))))
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, from: D) -> Result<Data, D::Error> {
        let Schema::Struct(name, Body::Newtype(inner)) = self else { return unexpected() };
        Ok(Data::Struct(name, Body::Newtype(Box::new(inner.deserialize(from)?))))
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut seq: A) -> Result<Data, A::Error> {
        use std::iter::from_fn;
        match self {
            Schema::Bytes => from_fn(|| seq.next_element().transpose())
                .collect::<Result<_, _>>()
                .map(Data::Bytes),
            Schema::Seq(item) => {
                let items = from_fn(|| seq.next_element_seed(&**item).transpose());
                items.collect::<Result<_, _>>().map(Data::Seq)
            }
            _ => unexpected(),
        }
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Data, A::Error> {
        let Schema::Map(key, value) = self else { return unexpected() };
        let entries = std::iter::from_fn(|| map.next_entry_seed(&**key, &**value).transpose());
        entries.collect::<Result<_, _>>().map(Data::map)
    }

    fn visit_enum<A: de::EnumAccess<'de>>(self, access: A) -> Result<Data, A::Error> {
        let Schema::Enum(names, bodies) = self else { return unexpected() };
        let (Some(at), content) = access.variant_seed(Position(names))? else {
            return unexpected();
        };
        let body = match &bodies[at] {
            Body::Unit => content.unit_variant().map(|()| Body::Unit)?,
            Body::Newtype(inner) => {
                Body::Newtype(Box::new(content.newtype_variant_seed(&**inner)?))
            }
            Body::Tuple(all) => Body::Tuple(content.tuple_variant(all.len(), Fields(&[], all))?),
            Body::Named(keys, all) => {
                Body::Named(keys, content.struct_variant(keys, Fields(keys, all))?)
            }
        };
        Ok(Data::Variant(names[at], body))
    }
}

/// Reads the name of a field or a variant.
struct Position(&'static [Name]);

impl<'de> DeserializeSeed<'de> for Position {
    type Value = Option<usize>;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Option<usize>, D::Error> {
        from.deserialize_identifier(self)
    }
}

impl Visitor<'_> for Position {
    type Value = Option<usize>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "one of {:?}", self.0)
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<Option<usize>, E> {
        Ok(self.0.iter().position(|it| *it == name))
    }
}

/// Reads fields in order, or by these names.
struct Fields<'s>(&'static [Name], &'s [Schema]);

impl<'de> Visitor<'de> for Fields<'_> {
    type Value = Vec<Data>;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "the fields {:?}", self.1)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut seq: A) -> Result<Vec<Data>, A::Error> {
        self.1.iter().map(|it| seq.next_element_seed(it)?.map_or_else(unexpected, Ok)).collect()
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Vec<Data>, A::Error> {
        let mut fields = vec![None; self.1.len()];
        while let Some(key) = map.next_key_seed(Position(self.0))? {
            match key {
                Some(at) => fields[at] = Some(map.next_value_seed(&self.1[at])?),
                None => map.next_value().map(|IgnoredAny| ())?,
            }
        }
        fields.into_iter().map(|field| field.map_or_else(unexpected, Ok)).collect()
    }
}
