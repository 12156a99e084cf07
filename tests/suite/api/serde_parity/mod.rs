//! Whatever round-trips through `serde_json` round-trips through terms.

mod derived;
mod dynamic;
mod schema;
mod spelling;

use std::fmt::Debug;

use deepguard::{Computation, Result, Term};
use fastrand::Rng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use self::schema::{Body, Data, Schema};
use super::{Patiently, runtime};

const SEEDS: u64 = 1500;

trait Sample: Serialize + DeserializeOwned + PartialEq + Debug + Clone {}

impl<T: Serialize + DeserializeOwned + PartialEq + Debug + Clone> Sample for T {}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
#[serde(untagged)]
enum Untagged<T> {
    Other { other: u8 },
    It(T),
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
#[serde(tag = "type")]
enum Tagged<T> {
    Field { it: T },
    Inline(T),
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
#[serde(tag = "t", content = "c")]
enum Adjacent<T> {
    It(T),
    Field { it: T },
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct Flat<T> {
    id: u8,
    #[serde(flatten)]
    rest: T,
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
struct Field<T> {
    it: T,
}

fn stored(root: &Computation, term: Term) -> Result<Term> {
    let x = root.var()?;
    root.tell(&x, term)?;
    Ok(x)
}

/// Checks each way in which JSON brings `value` back, and tells whether its text does.
fn agrees<T: Serialize + DeserializeOwned + PartialEq + Debug>(
    root: &Computation,
    value: T,
) -> bool {
    let check = |term: Term| {
        for term in [term.clone(), stored(root, term).unwrap()] {
            let back = term.decode::<T>().get().map_err(|error| error.to_string());
            assert_eq!(back.as_ref(), Ok(&value), "from {term}");
        }
    };
    let text = serde_json::to_string(&value);
    if !text.is_ok_and(|text| serde_json::from_str::<T>(&text).is_ok_and(|back| back == value)) {
        return false;
    }
    check(Term::encode(&value).unwrap());
    let open = Term::encode_open(&value).unwrap();
    match open.snapshot().unwrap().decode::<T>() {
        Ok(back) => assert_eq!(back, value, "from {open}"),
        // Of an open record a skipped field is awaited.
        Err(error) => assert!(error.to_string().contains("with the field"), "{error} from {open}"),
    }
    if let Ok(json) = serde_json::to_value(&value) {
        let term = Term::encode(&json).unwrap();
        assert_eq!(term.decode::<Json>().get().unwrap(), json);
        if T::deserialize(json).is_ok_and(|back| back == value) {
            check(term);
        }
    }
    true
}

/// For each way of holding `value`, whether JSON brings it back, and so terms were checked.
fn agrees_when_held<T: Sample>(root: &Computation, value: &T) -> [bool; 9] {
    let it = || value.clone();
    [
        agrees(root, it()),
        agrees(root, Untagged::It(it())),
        agrees(root, Tagged::Field { it: it() }),
        agrees(root, Adjacent::It(it())),
        agrees(root, Adjacent::Field { it: it() }),
        agrees(root, Flat { id: 1, rest: Field { it: it() } }),
        agrees(root, vec![Untagged::It(Tagged::Field { it: Some(it()) })]),
        agrees(root, Tagged::Inline(it())),
        agrees(root, Flat { id: 1, rest: it() }),
    ]
}

fn generated(seed: u64) -> Data {
    let mut rng = Rng::with_seed(seed);
    let schema = Schema::random(&mut rng, 1 + (seed % 4) as u32);
    let value = schema.value(&mut rng);
    dynamic::SCHEMA.set(schema);
    value
}

#[test]
fn generated_values_come_back_wherever_json_brings_them_back() -> Result<()> {
    let runtime = runtime(1);
    let root = runtime.computation()?;
    let mut checked = [0; 9];
    for seed in 0..SEEDS {
        for (count, was_checked) in
            checked.iter_mut().zip(agrees_when_held(&root, &generated(seed)))
        {
            *count += u64::from(was_checked);
        }
    }
    assert!(checked.iter().all(|&count| count > SEEDS / 5), "{checked:?}");
    Ok(())
}

#[test]
fn a_list_of_many_kinds_of_struct_and_variant_comes_back() -> Result<()> {
    let names: &[_] = Vec::leak((0..100).map(|n| &*format!("n{n}").leak()).collect());
    let inner = |name| Schema::Struct(name, Body::Named(&["a"], vec![Schema::Unit]));
    let bodies = names.iter().map(|&name| Body::Named(&["it"], vec![inner(name)])).collect();
    let (schema, mut rng) = (Schema::Enum(names, bodies), Rng::with_seed(0));
    let items: Vec<_> = (0..200).map(|_| Tagged::Field { it: schema.value(&mut rng) }).collect();
    dynamic::SCHEMA.set(schema);
    assert_eq!(Term::encode(&items)?.decode::<Vec<Tagged<Data>>>().get()?, items);
    Ok(())
}

#[test]
fn generated_values_decode_to_their_json() -> Result<()> {
    let mut checked = 0;
    for value in (0..SEEDS).map(generated).filter(|value| !value.has_struct_variant()) {
        let Ok(json) = serde_json::to_value(&value) else { continue };
        let term = Term::encode(&value)?;
        assert_eq!(term.decode::<Json>().get().ok(), Some(json), "from {term}");
        checked += 1;
    }
    assert!(checked > SEEDS / 2, "{checked}");
    Ok(())
}
