//! Which term a value has.

use std::collections::BTreeMap;

use deepguard::{ErrorKind, Result, Term, Verdict, term};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::Field;
use crate::api::{Patiently, assert_error, runtime};

#[derive(Serialize, Deserialize, PartialEq, Debug)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Plain,
    None,
    Some(u8),
    Text(bool),
    Map(Vec<u8>),
    Two(u8, u8),
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct Marker;

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct Pair(u8, u8);

#[track_caller]
fn assert_spelled(value: impl Serialize, text: &str) {
    let expected: Term = text.parse().unwrap();
    assert_eq!(Term::encode(&value).unwrap().to_string(), expected.to_string());
}

#[test]
fn an_unambiguous_value_has_its_plain_term() {
    assert_spelled(
        ("Lund", 'x', true, (), None::<u8>, Some(1)),
        "['Lund',x,true,unit,none,some(1)]",
    );
    assert_spelled((Kind::Plain, Kind::Text(true), Kind::Two(1, 2)), "[plain,text(true),two(1,2)]");
    assert_spelled(Kind::Map(vec![1]), "map([1])");
    assert_spelled(Field { it: json!({"true": {}}) }, "'Field'{it:map{true:map([])}}");
    assert_spelled(BTreeMap::from([(1, 2)]), "map([1-2])");
}

#[test]
fn a_value_that_would_be_another_is_marked() {
    assert_spelled(("true", "[]", Kind::None), "['$text'(true),'$text'([]),'$text'(none)]");
    assert_spelled((Kind::Some(1), Kind::Map(vec![])), "[map{some:1},map{map:[]}]");
    assert_spelled((Marker, Pair(1, 2)), "['$struct'('Marker',unit),'$struct'('Pair',[1,2])]");
    assert_spelled(BTreeMap::from([(true, 1)]), "map([true-1])");
}

#[test]
fn a_type_that_says_what_it_wants_takes_the_plain_term_too() -> Result<()> {
    let term: Term = "[true,none,some(1),map([]),'Marker','Pair'(1,2)]".parse()?;
    let expected =
        (String::from("true"), Kind::None, Kind::Some(1), Kind::Map(vec![]), Marker, Pair(1, 2));
    assert_eq!(term.decode::<(_, _, _, _, _, _)>().get().ok(), Some(expected));
    Ok(())
}

#[test]
fn different_json_values_are_different_in_the_store() -> Result<()> {
    let all =
        json!(["true", true, "false", false, "none", "unit", null, "[]", [], {}, "map", 1, "1"]);
    assert_eq!(Term::encode(&all)?.decode::<Json>().get()?, all);
    let runtime = runtime(1);
    let root = runtime.computation()?;
    let admin = |value| Term::encode(&json!({"admin": value}));
    for a in all.as_array().unwrap() {
        for b in all.as_array().unwrap() {
            let expected = if a == b { Verdict::Entailed } else { Verdict::Disentailed };
            assert_eq!(root.ask(&admin(a)?, admin(b)?).verdict()?, expected, "{a} and {b}");
        }
    }
    Ok(())
}

#[test]
fn a_malformed_mark_is_an_error() -> Result<()> {
    let text = Term::compound("$text", [1]);
    assert_error(text.decode::<Json>().get(), ErrorKind::Conversion, "expected an atom, found 1");
    let runtime = runtime(1);
    let root = runtime.computation()?;
    let cycle = root.var()?;
    root.tell(&cycle, Term::compound("$struct", [term!(a), cycle.clone()]))?;
    assert_error(cycle.decode::<Json>().get(), ErrorKind::Conversion, "cyclic");
    Ok(())
}
