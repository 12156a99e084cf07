//! Records and serde.

use std::collections::BTreeMap;

use deepguard::{ErrorKind, Result, Term, pattern, term};
use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};

use super::{Patiently, assert_error, everywhere};

#[derive(Serialize, Deserialize, PartialEq, Debug)]
#[serde(rename = "order")]
struct Order {
    lines: Vec<u32>,
    payment: Payment,
    #[serde(skip_serializing_if = "Option::is_none")]
    note: Option<String>,
}

#[derive(Serialize, Deserialize, PartialEq, Debug)]
#[serde(rename_all = "snake_case")]
enum Payment {
    Card { cents: u32 },
}

fn order(note: Option<&str>) -> Order {
    Order { lines: vec![1, 2], payment: Payment::Card { cents: 5 }, note: note.map(String::from) }
}

#[test]
fn the_caller_chooses_open_or_closed() -> Result<()> {
    let closed = Term::encode(&order(None))?;
    assert_eq!(closed.to_string(), "order{lines:[1,2],payment:card{cents:5}}");
    assert_eq!(closed.decode::<Order>().get()?, order(None));
    let open = Term::encode_open(&order(None))?;
    assert_eq!(open.to_string(), "_{lines:[1,2],payment:card{cents:5,...},...}");
    assert_error(open.snapshot()?.decode::<Order>(), ErrorKind::Conversion, "field `note`");
    let numbered = BTreeMap::from([(0, 'a'), (1, 'b')]);
    assert_eq!(Term::encode(&numbered)?.decode::<BTreeMap<u8, char>>().get()?, numbered);
    Ok(())
}

#[test]
fn an_open_record_decodes_once_the_wanted_fields_are_known() {
    everywhere(|_, root| {
        let x = root.var()?;
        let input = x.clone();
        let decoded = root.spawn(async move |_| input.decode::<Order>().await);
        let parts = root.tell(&x, pattern!(_{lines: [A | Rest], payment: P, other: _, ...}))?;
        for (term, news) in [
            (&x, term!(_{note: some(hi), ...})),
            (&parts["Rest"], term!([2])),
            (&parts["A"], term!(1)),
            (&parts["P"], term!(card{...})),
            (&parts["P"], term!(_{cents: 5, ...})),
        ] {
            root.idle().get()?;
            assert!(!root.suspended()?.is_empty(), "it waits for {news}");
            root.tell(term, news)?;
        }
        assert_eq!(decoded.get()?, order(Some("hi")));
        Ok(())
    });
}

#[test]
fn a_field_that_cannot_come_ends_the_wait() {
    everywhere(|_, root| {
        let [closed, denied] = root.vars()?;
        let input = closed.clone();
        let decoded = root.spawn(async move |_| input.decode::<Order>().await);
        root.tell(&closed, Term::encode_open(&order(None))?)?;
        root.idle().get()?;
        root.tell(&closed, pattern!(_{lines: _, payment: _}))?;
        assert_eq!(decoded.get()?, order(None));
        root.deny(&denied, pattern!(_{lines: _, ...}))?;
        assert_error(
            denied.decode::<Order>().get(),
            ErrorKind::Conversion,
            "`lines` has been denied",
        );
        Ok(())
    });
}

#[test]
fn json_in_pieces_is_merged_at_every_depth() {
    everywhere(|_, root| {
        let [open, closed] = root.vars()?;
        root.tell(&open, Term::encode_open(&json!({"a": {"b": 1}, "e": {}}))?)?;
        root.tell(&open, Term::encode_open(&json!({"a": {"c": [{"1": null}]}}))?)?;
        let whole = json!({"a": {"b": 1, "c": [{"1": null}]}, "e": {}});
        assert_eq!(open.decode::<Json>().get()?, whole);
        root.tell(&closed, Term::encode(&whole)?)?;
        root.tell(&closed, &open)?;
        assert_eq!(open.ground().get()?.decode::<Json>()?, whole);
        Ok(())
    });
}

#[test]
fn a_cyclic_record_is_an_error_and_a_set_is_a_sequence() {
    everywhere(|_, root| {
        let [x, set] = root.vars()?;
        root.tell(&x, term!(_{next: {x}, ...}))?;
        assert_error(x.decode::<Json>().get(), ErrorKind::Conversion, "cyclic");
        root.tell(&set, Term::set([2, 1, 2]))?;
        assert_eq!(set.decode::<Vec<u8>>().get()?, [1, 2]);
        Ok(())
    });
}
