//! An order workflow under tokio.
//!
//! Three services report on each order, in any sequence. Every rule is asked once, when the order is
//! placed. It fires, or is ruled out, with the first fact that settles it.

use std::collections::BTreeMap;
use std::time::Duration;

use deepguard::{Error, Pattern, Result, Runtime, Term, pattern, term};
use tokio::sync::mpsc;

/// The conditions on `order(Payment, Stock, Address)`.
fn rules() -> [(&'static str, Pattern); 5] {
    [
        ("ship", pattern!(order(paid(_), stocked(_), address(_)))),
        ("same-day courier", pattern!(order(paid(_), stocked(City), address(City)))),
        ("reorder", pattern!(order(paid(_), sold_out, _))),
        ("release stock", pattern!(order(declined, stocked(_), _))),
        ("remind", pattern!(order(declined, _, _))),
    ]
}

#[derive(Clone, Copy)]
enum Service {
    Payment,
    Stock,
    Address,
}

/// For each rule: whether it fired, and how many facts had arrived by then.
type Log = BTreeMap<&'static str, (bool, usize)>;

async fn process(runtime: &Runtime, facts: [(Service, Term); 3]) -> Result<Log> {
    let root = runtime.computation()?;
    let slots: [Term; 3] = root.vars()?;
    let order = Term::compound("order", &slots);

    let (decided, mut decisions) = mpsc::channel(rules().len());
    for (name, condition) in rules() {
        let (order, decided) = (order.clone(), decided.clone());
        root.spawn(async move |space| {
            let has_fired = space.ask(&order, condition).await?.is_some();
            // An agent can await tokio's futures, as tokio's tasks can await ours.
            decided.send((name, has_fired)).await.map_err(Error::other)
        });
    }

    let mut log = Log::new();
    for (arrived, (service, fact)) in (1..).zip(facts) {
        println!("  {fact}");
        let (space, slot) = (root.clone(), slots[service as usize].clone());
        let reply = tokio::spawn(async move {
            tokio::time::sleep(Duration::from_millis(1)).await;
            space.tell(&slot, fact)
        });
        reply.await.map_err(Error::other)??;

        root.idle().await?;
        while let Ok((name, has_fired)) = decisions.try_recv() {
            println!("    {name} {}", if has_fired { "fires" } else { "is ruled out" });
            log.insert(name, (has_fired, arrived));
        }
    }
    root.finish().await?;
    Ok(log)
}

#[tokio::main]
async fn main() -> Result<()> {
    use Service::{Address, Payment, Stock};
    let runtime = Runtime::new()?;

    println!("order 1");
    let (stock, address) = ((Stock, term!(stocked(lund))), (Address, term!(address(umea))));
    let log = process(&runtime, [stock, address, (Payment, term!(paid(120)))]).await?;
    assert_eq!(log["reorder"], (false, 1));
    assert_eq!(log["same-day courier"], (false, 2), "the cities differ, paid or not");
    assert_eq!(log["ship"], (true, 3));

    println!("order 2");
    let (stock, address) = ((Stock, term!(stocked(lund))), (Address, term!(address(lund))));
    let log = process(&runtime, [(Payment, term!(declined)), stock, address]).await?;
    assert_eq!([log["remind"], log["ship"]], [(true, 1), (false, 1)]);
    assert_eq!(log["release stock"], (true, 2), "it does not need the address");

    println!("order 3");
    let (stock, address) = ((Stock, term!(stocked(lund))), (Address, term!(address(lund))));
    let log = process(&runtime, [address, (Payment, term!(paid(80))), stock]).await?;
    assert_eq!(log["remind"], (false, 2));
    assert_eq!([log["same-day courier"], log["ship"]], [(true, 3); 2]);
    Ok(())
}
