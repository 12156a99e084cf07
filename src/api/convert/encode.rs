//! From Rust values to terms.

use serde::ser::{self, Serialize};

use super::forms::{
    MAP, Room, empty_map, is_pairs, is_reserved_functor, keyed_variant, text, text_of,
    unnamed_struct,
};
use crate::{Error, Record, Result, Term, term};

#[derive(Clone, Copy)]
pub struct Encoder {
    pub room: Room,
    pub is_open: bool,
}

impl Encoder {
    fn inner<T: Serialize + ?Sized>(self, value: &T) -> Result<Term> {
        value.serialize(Encoder { room: self.room.below()?, ..self })
    }

    fn wrapped<T: Serialize + ?Sized>(self, value: &T) -> Result<Term> {
        value.serialize(Encoder { room: self.room.within_wrapper()?, ..self })
    }

    fn record(self, label: &str) -> Record {
        if self.is_open { Record::open(None) } else { Record::closed(label) }
    }

    fn parts(self, name: &'static str) -> Result<Parts> {
        Ok(Parts { encoder: self, name, terms: Vec::new() })
    }
}

/// The items of a list, the arguments of a compound, or the keys and values of a map in turn.
pub struct Parts {
    encoder: Encoder,
    name: &'static str,
    terms: Vec<Term>,
}

impl Parts {
    fn push<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.terms.push(self.encoder.inner(value)?);
        Ok(())
    }

    fn list(self) -> Result<Term> {
        Ok(Term::list(self.terms))
    }

    fn tuple_struct(self) -> Result<Term> {
        Ok(unnamed_struct(self.name, Term::list(self.terms)))
    }

    fn tuple_variant(self) -> Result<Term> {
        // With fewer arguments it would be a unit or a newtype variant.
        if self.terms.len() < 2 || is_reserved_functor(self.name, self.terms.len()) {
            return Ok(keyed_variant(self.name, Term::list(self.terms)));
        }
        Ok(Term::compound(self.name, self.terms))
    }
}

macro_rules! constants {
    ($($method:ident: $type:ty,)*) => {$(
        fn $method(self, value: $type) -> Result<Term> {
            Ok(value.into())
        }
    )*};
}

impl ser::Serializer for Encoder {
    type Ok = Term;
    type Error = Error;
    type SerializeSeq = Parts;
    type SerializeTuple = Parts;
    type SerializeTupleStruct = Parts;
    type SerializeTupleVariant = Parts;
    type SerializeMap = Parts;
    type SerializeStruct = Fields;
    type SerializeStructVariant = Fields;

    constants! {
        serialize_bool: bool, serialize_f64: f64,
        serialize_i8: i8, serialize_i16: i16, serialize_i32: i32, serialize_i64: i64,
        serialize_u8: u8, serialize_u16: u16, serialize_u32: u32, serialize_u64: u64,
        serialize_i128: i128, serialize_u128: u128,
    }

    fn serialize_f32(self, value: f32) -> Result<Term> {
        Ok(f64::from(value).into())
    }

    fn serialize_str(self, value: &str) -> Result<Term> {
        Ok(text(value))
    }

    fn serialize_char(self, value: char) -> Result<Term> {
        Ok(value.to_string().into())
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Result<Term> {
        Ok(Term::list(bytes.iter().copied()))
    }

    fn serialize_none(self) -> Result<Term> {
        Ok(term!(none))
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<Term> {
        Ok(term!(some({ self.wrapped(value)? })))
    }

    fn serialize_unit(self) -> Result<Term> {
        Ok(term!(unit))
    }

    fn serialize_unit_struct(self, name: &str) -> Result<Term> {
        Ok(unnamed_struct(name, term!(unit)))
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Result<Term> {
        Ok(text(variant))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Result<Term> {
        self.wrapped(value)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: &str,
        _: u32,
        variant: &str,
        value: &T,
    ) -> Result<Term> {
        let content = self.inner(value)?;
        if is_reserved_functor(variant, 1) || variant == MAP && is_pairs(&content) {
            return Ok(keyed_variant(variant, content));
        }
        Ok(Term::compound(variant, [content]))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Parts> {
        self.parts("")
    }

    fn serialize_tuple(self, _: usize) -> Result<Parts> {
        self.parts("")
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Parts> {
        self.parts(MAP)
    }

    fn serialize_tuple_struct(self, name: &'static str, _: usize) -> Result<Parts> {
        self.parts(name)
    }

    fn serialize_struct(self, name: &'static str, _: usize) -> Result<Fields> {
        Ok(Fields { encoder: self, name, record: self.record(name) })
    }

    fn serialize_tuple_variant(
        self,
        _: &str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Result<Parts> {
        self.parts(name)
    }

    fn serialize_struct_variant(
        self,
        _: &str,
        _: u32,
        name: &'static str,
        _: usize,
    ) -> Result<Fields> {
        Ok(Fields {
            encoder: self,
            name,
            record: Record { is_open: self.is_open, ..Record::closed(name) },
        })
    }
}

macro_rules! sequences {
    ($($trait:ident: $method:ident, $end:ident;)*) => {$(
        impl ser::$trait for Parts {
            type Ok = Term;
            type Error = Error;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
                self.push(value)
            }

            fn end(self) -> Result<Term> {
                self.$end()
            }
        }
    )*};
}

sequences! {
    SerializeSeq: serialize_element, list;
    SerializeTuple: serialize_element, list;
    SerializeTupleStruct: serialize_field, tuple_struct;
    SerializeTupleVariant: serialize_field, tuple_variant;
}

/// The fields of a struct.
pub struct Fields {
    encoder: Encoder,
    name: &'static str,
    record: Record,
}

impl Fields {
    /// A closed record with no fields is an atom, which would be read as text.
    fn is_atom(&self) -> bool {
        self.record.fields.is_empty() && !self.record.is_open
    }

    fn into_struct(self) -> Term {
        if self.is_atom() { unnamed_struct(self.name, empty_map()) } else { self.record.into() }
    }

    fn into_variant(self) -> Term {
        match self.name {
            name if self.is_atom() => keyed_variant(name, empty_map()),
            MAP => keyed_variant(MAP, self.record.into()),
            _ => self.record.into(),
        }
    }
}

macro_rules! structs {
    ($($trait:ident: $end:ident),*) => {$(
        impl ser::$trait for Fields {
            type Ok = Term;
            type Error = Error;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &str, value: &T) -> Result<()> {
                self.record.fields.push((key.into(), self.encoder.inner(value)?));
                Ok(())
            }

            fn end(self) -> Result<Term> {
                Ok(self.$end())
            }
        }
    )*};
}

structs!(SerializeStruct: into_struct, SerializeStructVariant: into_variant);

impl ser::SerializeMap for Parts {
    type Ok = Term;
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<()> {
        self.push(key)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<()> {
        self.push(value)
    }

    fn end(self) -> Result<Term> {
        if self.terms.is_empty() && self.encoder.is_open {
            return Ok(Record::open(self.name).into());
        }
        let field = |entry: &[Term]| match entry {
            [key, value] => Some((text_of(key)?.into(), value.clone())),
            _ => None,
        };
        let fields: Option<Vec<_>> = self.terms.chunks(2).map(field).collect();
        if let Some(fields) = fields.filter(|fields| !fields.is_empty()) {
            return Ok(Record { fields, ..self.encoder.record(self.name) }.into());
        }
        let entries = self.terms.chunks(2).map(|entry| Term::compound("-", entry));
        Ok(Term::compound(self.name, [Term::list(entries)]))
    }
}
