//! Random types of serde's data model, and random values of them.

use fastrand::Rng;

pub type Name = &'static str;

/// Few, so that they clash, and most with a meaning of their own in a term.
const NAMES: [Name; 15] = [
    "true", "false", "none", "unit", "[]", "some", "map", ".", "-", "$text", "$struct", "", "1",
    "a", "B",
];

#[derive(Clone, Debug)]
pub(super) enum Schema {
    Bool,
    I64,
    U64,
    I128,
    U128,
    F64,
    Char,
    Text,
    Bytes,
    Unit,
    Option(Box<Schema>),
    Seq(Box<Schema>),
    Tuple(Vec<Schema>),
    Map(Box<Schema>, Box<Schema>),
    Struct(Name, Body<Schema>),
    Enum(&'static [Name], Vec<Body<Schema>>),
}

/// What follows the name of a struct or a variant.
#[derive(Clone, PartialEq, Debug)]
pub(super) enum Body<T> {
    Unit,
    Newtype(Box<T>),
    Tuple(Vec<T>),
    Named(&'static [Name], Vec<T>),
}

#[derive(Clone, PartialEq, Debug)]
pub(super) enum Data {
    Bool(bool),
    I64(i64),
    U64(u64),
    I128(i128),
    U128(u128),
    F64(f64),
    Char(char),
    Text(String),
    Bytes(Vec<u8>),
    Unit,
    Option(Option<Box<Data>>),
    Seq(Vec<Data>),
    Tuple(Vec<Data>),
    Map(Vec<(Data, Data)>),
    Struct(Name, Body<Data>),
    Variant(Name, Body<Data>),
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn distinct_names(rng: &mut Rng, count: usize) -> &'static [Name] {
    let names: &'static [Name] = &NAMES;
    &names[rng.usize(..=names.len() - count)..][..count]
}

impl Schema {
    pub fn random(rng: &mut Rng, depth: u32) -> Schema {
        let Some(depth) = depth.checked_sub(1) else { return Schema::leaf(rng) };
        let inner = |rng: &mut Rng| Box::new(Schema::random(rng, depth));
        match rng.u8(..10) {
            0 => Schema::leaf(rng),
            1 => Schema::Option(inner(rng)),
            2 => Schema::Seq(inner(rng)),
            3 => Schema::Tuple((0..rng.u8(..4)).map(|_| *inner(rng)).collect()),
            4 => Schema::Map(Box::new(Schema::key(rng)), inner(rng)),
            5 | 6 => Schema::Struct(pick(rng, &NAMES), Body::random(rng, depth)),
            _ => {
                let count = rng.usize(1..4);
                let bodies = (0..count).map(|_| Body::random(rng, depth)).collect();
                Schema::Enum(distinct_names(rng, count), bodies)
            }
        }
    }

    fn leaf(rng: &mut Rng) -> Schema {
        use Schema::*;
        let leaves = [Bool, I64, U64, I128, U128, F64, Char, Text, Text, Text, Bytes, Unit];
        leaves[rng.usize(..leaves.len())].clone()
    }

    fn key(rng: &mut Rng) -> Schema {
        match rng.u8(..8) {
            0 => Schema::Enum(distinct_names(rng, 3), vec![Body::Unit; 3]),
            1 => Schema::Struct("Key", Body::Newtype(Box::new(Schema::key(rng)))),
            2 => Schema::Option(Box::new(Schema::key(rng))),
            _ => Schema::leaf(rng),
        }
    }

    pub fn value(&self, rng: &mut Rng) -> Data {
        match self {
            Schema::Bool => Data::Bool(rng.bool()),
            Schema::I64 => Data::I64(pick(rng, &[0, 1, -1, i64::MIN, i64::MAX])),
            Schema::U64 => Data::U64(pick(rng, &[0, 1, 1 << 61, u64::MAX])),
            Schema::I128 => Data::I128(pick(rng, &[0, -1, i128::MIN, i128::MAX])),
            Schema::U128 => Data::U128(pick(rng, &[1, 1 << 64, u128::MAX])),
            Schema::F64 => Data::F64(pick(rng, &[0.0, 1.0, -2.5, 1e-7])),
            Schema::Char => Data::Char(pick(rng, &['a', '.', '1', '\0', '\'', '語'])),
            Schema::Text => Data::Text(pick(rng, &NAMES).into()),
            Schema::Bytes => Data::Bytes((0..rng.u8(..3)).map(|_| rng.u8(..)).collect()),
            Schema::Unit => Data::Unit,
            Schema::Option(inner) => {
                Data::Option((rng.u8(..4) > 0).then(|| Box::new(inner.value(rng))))
            }
            Schema::Seq(item) => Data::Seq((0..rng.u8(..4)).map(|_| item.value(rng)).collect()),
            Schema::Tuple(items) => Data::Tuple(items.iter().map(|it| it.value(rng)).collect()),
            Schema::Map(key, value) => {
                Data::map((0..rng.u8(..4)).map(|_| (key.value(rng), value.value(rng))).collect())
            }
            Schema::Struct(name, body) => Data::Struct(name, body.value(rng)),
            Schema::Enum(names, bodies) => {
                let at = rng.usize(..names.len());
                Data::Variant(names[at], bodies[at].value(rng))
            }
        }
    }
}

impl Body<Schema> {
    fn random(rng: &mut Rng, depth: u32) -> Self {
        let count = rng.usize(..4);
        let fields = |rng: &mut Rng| (0..count).map(|_| Schema::random(rng, depth)).collect();
        match rng.u8(..5) {
            0 => Body::Unit,
            1 => Body::Newtype(Box::new(Schema::random(rng, depth))),
            2 => Body::Tuple(fields(rng)),
            _ => Body::Named(distinct_names(rng, count), fields(rng)),
        }
    }

    fn value(&self, rng: &mut Rng) -> Body<Data> {
        let mut all = |fields: &[Schema]| fields.iter().map(|it| it.value(rng)).collect();
        match self {
            Body::Unit => Body::Unit,
            Body::Newtype(inner) => Body::Newtype(Box::new(inner.value(rng))),
            Body::Tuple(fields) => Body::Tuple(all(fields)),
            Body::Named(names, fields) => Body::Named(names, all(fields)),
        }
    }
}

impl Data {
    /// With each key once and in a fixed order, so that equal maps compare equal.
    pub fn map(mut entries: Vec<(Data, Data)>) -> Data {
        entries.sort_by_cached_key(|(key, _)| format!("{key:?}"));
        entries.dedup_by(|a, b| a.0 == b.0);
        Data::Map(entries)
    }

    pub fn has_struct_variant(&self) -> bool {
        match self {
            Data::Variant(_, Body::Named(_, fields)) if !fields.is_empty() => true,
            Data::Option(Some(inner))
            | Data::Struct(_, Body::Newtype(inner))
            | Data::Variant(_, Body::Newtype(inner)) => inner.has_struct_variant(),
            Data::Seq(parts)
            | Data::Tuple(parts)
            | Data::Struct(_, Body::Tuple(parts) | Body::Named(_, parts))
            | Data::Variant(_, Body::Tuple(parts)) => parts.iter().any(Data::has_struct_variant),
            Data::Map(entries) => entries.iter().any(|(_, value)| value.has_struct_variant()),
            _ => false,
        }
    }
}
