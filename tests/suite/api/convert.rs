//! Terms and serde.

use std::collections::BTreeMap;

use deepguard::{ErrorKind, Result, Term, term};
use serde::{Deserialize, Serialize};

use super::{Patiently, assert_error, everywhere, runtime};

#[derive(Serialize, Deserialize, PartialEq, Debug, Clone)]
#[serde(rename_all = "snake_case")]
enum Tree {
    Leaf,
    One(Box<Tree>),
    Two(Box<Tree>, Box<Tree>),
    Named { name: String },
}

#[derive(Serialize, Deserialize, PartialEq, Debug, Clone)]
struct Id(u64);

#[derive(Serialize, Deserialize, PartialEq, Debug, Clone)]
#[serde(rename = "all")]
struct All {
    id: Id,
    numbers: (i8, i128, u128, f32),
    texts: Vec<String>,
    options: [Option<Option<()>>; 3],
    table: BTreeMap<char, bool>,
    tree: Tree,
}

#[test]
fn a_value_comes_back_from_the_store() {
    let named = Tree::One(Box::new(Tree::Named { name: "A b".into() }));
    let value = All {
        id: Id(u64::MAX),
        numbers: (-1, i128::MIN, u128::MAX, 0.5),
        texts: ["true", "[]", "none", ""].map(String::from).into(),
        options: [None, Some(None), Some(Some(()))],
        table: [('x', true)].into(),
        tree: Tree::Two(Box::new(Tree::Leaf), Box::new(named)),
    };
    let text = Term::encode(&value).unwrap().to_string();
    assert!(
        text.contains("options:[none,some(none),some(some(unit))],table:map{x:true}"),
        "{text}"
    );
    let end = "tree:two(leaf,one(named{name:'A b'}))}";
    assert!(
        text.starts_with("all{id:18446744073709551615,numbers:[-1,") && text.ends_with(end),
        "{text}"
    );
    everywhere(|_, root| {
        let x = root.var()?;
        let input = x.clone();
        let decoded = root.spawn(async move |_| input.decode::<All>().await);
        root.tell(&x, Term::encode(&value)?)?;
        decoded.get().map(|decoded| assert_eq!(decoded, value))
    });
}

#[test]
fn json_comes_back() -> Result<()> {
    let json = serde_json::json!({"a": [1, -2.5, null, true, "text"], "b": {}});
    assert_eq!(Term::encode(&json)?.decode::<serde_json::Value>().get()?, json);
    Ok(())
}

#[test]
fn a_term_of_the_wrong_form_is_an_error() -> Result<()> {
    let wrong =
        |term: Term, text| assert_error(term.decode::<Tree>().get(), ErrorKind::Conversion, text);
    wrong(term!(three), "unknown variant `three`");
    wrong(term!(two(leaf)), "invalid length 1");
    wrong(term!(two(leaf, leaf, leaf)), "invalid length 3");
    wrong(term!(named(1)), "expected an atom, found 1");
    assert_error(term!(300).decode::<u8>().get(), ErrorKind::Conversion, "300");
    assert_error(term!(other(1)).decode::<All>().get(), ErrorKind::Conversion, "named all");

    let runtime = runtime(1);
    let root = runtime.computation()?;
    let [cycle, ones, open] = root.vars()?;
    root.tell(&cycle, term!(one({ cycle })))?;
    root.tell(&ones, term!([1 | { ones }]))?;
    wrong(cycle, "cyclic");
    assert_error(ones.decode::<Vec<u8>>().get(), ErrorKind::Conversion, "cyclic");
    assert_error(open.snapshot()?.decode::<u8>(), ErrorKind::Conversion, "found _G");
    wrong((0..100).fold(term!(leaf), |tree, _| term!(two({ tree }, { tree }))), "too large");
    let deep = (0..200).fold(Tree::Leaf, |tree, _| Tree::One(Box::new(tree)));
    assert_error(Term::encode(&deep), ErrorKind::Conversion, "128 deep");
    assert_eq!(Term::list(0..100_000).decode::<Vec<u32>>().get()?.len(), 100_000);
    Ok(())
}
