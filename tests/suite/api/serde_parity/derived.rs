//! Derived types, where serde buffers and where it does not.

use std::collections::BTreeMap;

use deepguard::{ErrorKind, Result, Term, term};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::{Value as Json, json};

use super::{Field, Flat, Sample, Tagged, Untagged, agrees, agrees_when_held, stored};
use crate::api::{Patiently, assert_error, everywhere, runtime};

#[derive(Serialize, Deserialize, PartialEq, Debug, Clone)]
#[serde(rename_all = "snake_case")]
enum Op {
    None,
    Unit,
    True,
    Some(i32),
    Map(Vec<i32>),
    Neg(i32),
    Add(i32, i32),
    NoItems(),
    NoFields {},
    Nothing {},
    Point { x: i32, y: i32 },
    Wrap { neg: i32 },
    Not { op: Box<Op> },
    Circle(Circle),
}

#[derive(Serialize, Deserialize, PartialEq, Debug, Clone)]
#[serde(rename = "point")]
struct Point {
    x: i32,
    y: i32,
}

#[derive(Serialize, Deserialize, PartialEq, Debug, Clone)]
#[serde(rename = "circle")]
struct Circle {
    radius: f32,
}

#[derive(Serialize, Deserialize, PartialEq, Debug, Clone)]
struct Marker;

#[derive(Serialize, Deserialize, PartialEq, Debug, Clone)]
struct Pair(i32, String);

#[derive(Serialize, Deserialize, PartialEq, Debug, Clone)]
struct Empty {}

const POINT: Op = Op::Point { x: 1, y: 2 };

fn ops() -> Vec<Op> {
    let plain = [Op::None, Op::Unit, Op::True, Op::Some(1), Op::Neg(1), Op::Add(1, 2)];
    let empty = [Op::Map(vec![]), Op::NoItems(), Op::NoFields {}, Op::Nothing {}];
    let named = [POINT, Op::Wrap { neg: 1 }, Op::Not { op: Box::new(POINT) }];
    let rest = [Op::Map(vec![1]), Op::Circle(Circle { radius: 0.5 })];
    plain.into_iter().chain(empty).chain(named).chain(rest).collect()
}

#[track_caller]
fn comes_back(values: impl IntoIterator<Item: Sample>) {
    let runtime = runtime(1);
    let root = runtime.computation().unwrap();
    for value in values {
        assert!(agrees_when_held(&root, &value)[0], "JSON does not bring back {value:?}");
    }
}

#[test]
fn variants_keep_their_names_where_serde_buffers() {
    comes_back(ops());
    comes_back([ops()]);
}

#[test]
fn structs_without_named_fields_come_back_where_serde_buffers() {
    comes_back([(Marker, Pair(1, "unit".into()), Empty {})]);
    comes_back([Marker]);
    comes_back([Empty {}]);
}

#[test]
fn a_struct_and_a_variant_of_one_name_stay_apart() {
    comes_back([(Point { x: 1, y: 2 }, POINT, Point { x: 3, y: 4 })]);
}

#[test]
fn an_untagged_enum_takes_the_alternative_that_json_would() {
    #[derive(Serialize, Deserialize, PartialEq, Debug, Clone)]
    #[serde(untagged)]
    enum Arg {
        Flag(bool),
        List(Vec<i32>),
        Counts(BTreeMap<String, i32>),
        Op(Op),
        Circle(Circle),
        Json(Json),
    }
    let is_like_counts = |op: &Op| matches!(op, Op::Some(_) | Op::Neg(_));
    comes_back(ops().into_iter().filter(|op| !is_like_counts(op)).map(Arg::Op));
    comes_back([Arg::Flag(true), Arg::List(vec![1]), Arg::Circle(Circle { radius: 1.0 })]);
    comes_back([json!("false"), json!("[]"), json!({"x": 1, "y": "2"})].map(Arg::Json));
}

#[test]
fn a_struct_with_the_fields_of_a_variant_does_not_take_it() {
    #[derive(Serialize, Deserialize, PartialEq, Debug, Clone)]
    #[serde(untagged)]
    enum Arg {
        At { x: i32, y: i32 },
        Op(Op),
    }
    comes_back([Arg::At { x: 1, y: 2 }, Arg::Op(POINT)]);
}

#[test]
fn a_flattened_option_keeps_its_variant() {
    let runtime = runtime(1);
    let root = runtime.computation().unwrap();
    assert!(agrees(&root, Flat { id: 1, rest: Some(Field { it: POINT }) }));
}

#[test]
fn a_visitor_that_relies_on_the_calls_of_json_gets_them() {
    fn present<'de, D: Deserializer<'de>>(from: D) -> Result<Option<i32>, D::Error> {
        i32::deserialize(from).map(Some)
    }
    fn unsigned<'de, D: Deserializer<'de>>(from: D) -> Result<u64, D::Error> {
        struct Unsigned;
        impl serde::de::Visitor<'_> for Unsigned {
            type Value = u64;

            fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                out.write_str("an unsigned integer")
            }

            fn visit_u64<E>(self, int: u64) -> Result<u64, E> {
                Ok(int)
            }
        }
        from.deserialize_u64(Unsigned)
    }
    #[derive(Serialize, Deserialize, PartialEq, Debug, Clone)]
    struct Patch {
        #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "present")]
        age: Option<i32>,
        #[serde(deserialize_with = "unsigned")]
        id: u64,
    }
    comes_back([Some(41), None].map(|age| Patch { age, id: 7 }));
}

#[test]
fn what_json_cannot_hold_comes_back_too() -> Result<()> {
    let nested = Untagged::It([None, Some(None), Some(Some(()))]);
    assert_eq!(Term::encode(&nested)?.decode::<Untagged<_>>().get()?, nested);
    let keys = Untagged::It((BTreeMap::from([(true, 1)]), BTreeMap::from([((1, 2), 3)])));
    assert_eq!(Term::encode(&keys)?.decode::<Untagged<_>>().get()?, keys);
    Ok(())
}

#[test]
fn options_and_newtypes_do_not_count_as_depth() {
    #[derive(Serialize, Deserialize, PartialEq, Debug)]
    struct Link(Option<Box<Field<Link>>>);
    #[derive(Deserialize, Debug)]
    struct Endless(#[allow(dead_code)] Option<Box<Endless>>);

    let chain = (0..127).fold(Link(None), |it, _| Link(Some(Box::new(Field { it }))));
    let runtime = runtime(1);
    assert!(agrees(&runtime.computation().unwrap(), chain));
    assert_error(term!(1).decode::<Endless>().get(), ErrorKind::Conversion, "cyclic");
}

#[test]
fn open_variants_keep_their_names_where_serde_buffers() {
    everywhere(|_, root| {
        let value = Tagged::Field { it: ops() };
        let term = stored(root, Term::encode_open(&value)?)?;
        assert_eq!(term.decode::<Tagged<Vec<Op>>>().get()?, value);
        Ok(())
    });
}

#[test]
fn json_decodes_to_optional_fields() -> Result<()> {
    for (json, city) in
        [(json!("Lund"), Some("Lund")), (json!(null), None), (json!("none"), Some("none"))]
    {
        let read = Term::encode(&json!({"it": json}))?.decode::<Field<Option<String>>>().get()?;
        assert_eq!(read.it.as_deref(), city);
    }
    assert_eq!(Term::encode(&json!({}))?.decode::<Field<Option<u8>>>().get()?.it, None);
    Ok(())
}

#[test]
fn an_option_waits_only_for_what_its_content_needs() {
    everywhere(|_, root| {
        let [point, op] = root.vars()?;
        let both = term!([{ point }, { op }]);
        let decoded = root.spawn(async move |_| both.decode::<(Option<Point>, Option<Op>)>().await);
        for (term, news) in
            [(&point, json!({"x": 1})), (&point, json!({"y": 2})), (&op, json!({"neg": 3}))]
        {
            root.idle().get()?;
            root.tell(term, Term::encode_open(&news)?)?;
        }
        assert_eq!(decoded.get()?, (Some(Point { x: 1, y: 2 }), Some(Op::Neg(3))));
        Ok(())
    });
}
