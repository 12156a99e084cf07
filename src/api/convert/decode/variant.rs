//! The variants of enums: under their own names, or as in JSON, as maps with one key.

use deepguard_syntax::ast::Feature;
use deepguard_syntax::write::Shape;
use serde::de::value::BytesDeserializer;
use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, IntoDeserializer, Visitor};

use super::key::Key;
use super::node::{Decoder, map_of};
use super::probe::BAIT;
use crate::api::convert::forms::{MAP, TEXT};
use crate::api::convert::need::Need;
use crate::api::snapshot::NodeId;
use crate::{Error, Result};

pub struct Variant<'s> {
    name: &'s str,
    content: Content<'s>,
}

#[derive(Clone, Copy)]
pub enum Content<'s> {
    /// The arguments or the fields of this node.
    Parts(Decoder<'s>),
    /// The value under the key.
    Keyed(Decoder<'s>),
}

impl<'s> Decoder<'s> {
    pub fn variant(self, variants: &[&str]) -> Result<Variant<'s>> {
        if let Shape::Record { label, fields, open } = self.shape()
            && let [(Feature::Name(name), content)] = &fields[..]
            && label.as_deref().is_none_or(|label| label == MAP)
            && (variants.contains(&&**name) || label.is_some() && !open && !variants.contains(&MAP))
        {
            return Ok(Variant { name, content: Content::Keyed(self.inner(*content)?) });
        }
        let name = match (self.shape(), self.parts()) {
            (Shape::Var(_), _) => {
                self.note(Need::Anything(vec![self.node]));
                None
            }
            // An open record's sort may yet narrow to a variant.
            (Shape::Record { label, open, .. }, _) => {
                label.as_deref().filter(|label| !open || variants.contains(label))
            }
            (_, Some((TEXT, &[atom]))) => {
                return Ok(Variant {
                    name: self.text()?,
                    content: Content::Parts(self.wrapped(atom)?),
                });
            }
            (_, parts) => parts.map(|(name, _)| name),
        };
        let name = name.ok_or_else(|| self.mismatch("a variant"))?;
        Ok(Variant { name, content: Content::Parts(self) })
    }

    /// A compound, for a type that does not say what it wants.
    pub fn buffer_compound<'de, V: Visitor<'de>>(
        self,
        name: &str,
        args: &[NodeId],
        visitor: V,
    ) -> Result<V::Value> {
        match args {
            &[content] => map_of(vec![(Key::Name(name), self.inner(content)?)], visitor),
            _ => map_of(vec![(Key::Name(name), Body(self))], visitor),
        }
    }

    /// A record with a label, for a type that does not say what it wants.
    pub fn buffer_record<'de, V: Visitor<'de>>(
        self,
        label: &str,
        fields: &'s [(Feature, NodeId)],
        visitor: V,
    ) -> Result<V::Value> {
        let (pass, key) = (self.pass, Key::Name(label));
        let group = pass.reading.grouping.of(pass.graph, self.node);
        if pass.probed == Some(&group) {
            return map_of(vec![(key, BytesDeserializer::<Error>::new(BAIT))], visitor);
        }
        if pass.reading.variants.contains(&group) {
            return map_of(vec![(key, Body(self))], visitor);
        }
        pass.structs.borrow_mut().push(self.node);
        // A sort alone, such as `int{...}`, is no struct. The pass goes on, to meet the other labels.
        if fields.is_empty() {
            let error = self.mismatch(&visitor as &dyn de::Expected);
            pass.deferred.borrow_mut().get_or_insert(error);
        }
        self.record(fields, &[], visitor)
    }
}

/// The fields of a record or the arguments of a compound, without its name.
struct Body<'s>(Decoder<'s>);

impl IntoDeserializer<'_, Error> for Body<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Body<'_> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.0.shape() {
            Shape::Record { fields, .. } => self.0.record(fields, &[], visitor),
            _ => self.0.fields(None, visitor),
        }
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option
        unit unit_struct newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}

impl<'de, 's> de::EnumAccess<'de> for Variant<'s> {
    type Error = Error;
    type Variant = Content<'s>;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Content<'s>)> {
        Ok((seed.deserialize(Key::Name(self.name))?, self.content))
    }
}

impl<'de> de::VariantAccess<'de> for Content<'_> {
    type Error = Error;

    fn unit_variant(self) -> Result<()> {
        match self {
            Content::Keyed(content) => <()>::deserialize(content),
            Content::Parts(term) => match term.parts() {
                Some((_, [])) => Ok(()),
                _ => Err(term.mismatch("a variant with no arguments")),
            },
        }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        match self {
            Content::Keyed(content) => seed.deserialize(content),
            Content::Parts(term) => match term.parts() {
                Some((_, &[content])) => seed.deserialize(term.inner(content)?),
                _ => Err(term.mismatch("a variant with one argument")),
            },
        }
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        match self {
            Content::Keyed(content) => content.deserialize_tuple(length, visitor),
            Content::Parts(term) => term.fields(None, visitor),
        }
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        wanted: &[&'static str],
        visitor: V,
    ) -> Result<V::Value> {
        match self {
            Content::Keyed(content) => content.named_fields(Some(MAP), wanted, visitor),
            Content::Parts(term) => term.named_fields(None, wanted, visitor),
        }
    }
}
