//! An order workflow under tokio.
//!
//! Three services report on each order, in any sequence, and each report adds to one open record.
//! Every rule is asked once, when the order is placed. It fires, or is ruled out, with the first
//! report that settles it.

use std::collections::BTreeMap;
use std::time::Duration;

use deepguard::{Error, Pattern, Result, Runtime, Term, pattern};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tokio::sync::mpsc;

/// A rule names only the fields that it cares about.
fn rules() -> [(&'static str, Pattern); 5] {
    [
        ("ship", pattern!(_{payment: paid{...}, stock: stocked{...}, address: _, ...})),
        (
            "same-day courier",
            pattern!(_{payment: paid{...}, stock: _{city: City, ...}, address: _{city: City, ...}, ...}),
        ),
        ("reorder", pattern!(_{payment: paid{...}, stock: sold_out, ...})),
        ("release stock", pattern!(_{payment: declined, stock: stocked{...}, ...})),
        ("remind", pattern!(_{payment: declined, ...})),
    ]
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Payment {
    Card { cents: u32 },
    Invoice { days: u32 },
    Declined,
}

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Stock {
    Stocked { city: &'static str },
}

/// What the label printer wants of an order. It is decoded as soon as this much is known.
#[derive(Deserialize)]
struct Label {
    address: Address,
}

#[derive(Deserialize)]
struct Address {
    city: String,
}

fn payment(payment: Payment) -> Result<Term> {
    Term::encode_open(&BTreeMap::from([("payment", payment)]))
}

fn stock(city: &'static str) -> Result<Term> {
    Term::encode_open(&BTreeMap::from([("stock", Stock::Stocked { city })]))
}

/// This service speaks JSON, and says more than any rule asks.
fn address(city: &str) -> Result<Term> {
    Term::encode_open(&json!({"address": {"city": city, "floor": 3}}))
}

/// For each rule: whether it fired, and how many reports had arrived by then.
type Log = BTreeMap<&'static str, (bool, usize)>;

/// Gives the log, and the city on the label.
async fn process(runtime: &Runtime, reports: [Term; 3]) -> Result<(Log, String)> {
    let root = runtime.computation()?;
    let order = root.var()?;

    let (decided, mut decisions) = mpsc::channel(rules().len());
    for (name, condition) in rules() {
        let (order, decided) = (order.clone(), decided.clone());
        root.spawn(async move |space| {
            let has_fired = space.ask(&order, condition).await?.is_some();
            // An agent can await tokio's futures, as tokio's tasks can await ours.
            decided.send((name, has_fired)).await.map_err(Error::other)
        });
    }
    let labelled = order.clone();
    let label = root.spawn(async move |_| labelled.decode::<Label>().await);

    let mut log = Log::new();
    for (arrived, report) in (1..).zip(reports) {
        println!("  {report}");
        let (space, order) = (root.clone(), order.clone());
        let reply = tokio::spawn(async move {
            tokio::time::sleep(Duration::from_millis(1)).await;
            space.tell(&order, report)
        });
        reply.await.map_err(Error::other)??;

        root.idle().await?;
        while let Ok((name, has_fired)) = decisions.try_recv() {
            println!("    {name} {}", if has_fired { "fires" } else { "is ruled out" });
            log.insert(name, (has_fired, arrived));
        }
    }
    root.finish().await?;
    Ok((log, label.await?.address.city))
}

#[tokio::main]
async fn main() -> Result<()> {
    let runtime = Runtime::new()?;
    runtime.declare_subsorts([("card", "paid"), ("invoice", "paid")])?;

    println!("order 1");
    let reports = [stock("lund")?, address("umea")?, payment(Payment::Card { cents: 120 })?];
    let (log, city) = process(&runtime, reports).await?;
    assert_eq!(log["reorder"], (false, 1));
    assert_eq!(log["same-day courier"], (false, 2), "the cities differ, paid or not");
    assert_eq!((log["ship"], &*city), ((true, 3), "umea"));

    println!("order 2");
    let reports = [payment(Payment::Declined)?, stock("lund")?, address("lund")?];
    let (log, _) = process(&runtime, reports).await?;
    assert_eq!([log["remind"], log["ship"]], [(true, 1), (false, 1)]);
    assert_eq!(log["release stock"], (true, 2), "it does not need the address");

    println!("order 3");
    let reports = [address("lund")?, payment(Payment::Invoice { days: 30 })?, stock("lund")?];
    let (log, _) = process(&runtime, reports).await?;
    assert_eq!(log["remind"], (false, 2));
    assert_eq!([log["same-day courier"], log["ship"]], [(true, 3); 2]);
    Ok(())
}
