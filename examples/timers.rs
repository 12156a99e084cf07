//! Agents that use tokio's timers: asks three suppliers for a price, and takes what comes in time.

use std::time::Duration;

use deepguard::{Error, Result, Runtime, Space};
use tokio::runtime::Handle;
use tokio::time::{sleep, timeout};

const PATIENCE: Duration = Duration::from_millis(50);

/// A supplier's delay, and its price if it has one.
const SUPPLIERS: [(Duration, Option<i64>); 3] = [
    (Duration::from_millis(2), Some(120)),
    (Duration::from_millis(1), None),
    (Duration::from_secs(3600), Some(80)),
];

async fn best_price(space: Space) -> Result<Option<i64>> {
    let (sender, mut quotes) = space.sender(&space.var()?, 1)?;
    // A supplier's error is no reason to lose the computation.
    let suppliers = SUPPLIERS.map(|(delay, price)| {
        let sender = sender.clone();
        space.spawn_supervised(async move |_| {
            sleep(delay).await;
            sender.send(price.ok_or_else(|| Error::other("sold out"))?).await
        })
    });
    drop(sender);

    // It waits as long as it takes for a first quote, and from then on not for long.
    let (mut best, mut next) = (None, quotes.recv().await?);
    while let Some(quote) = next {
        let price = quote.int().await?;
        best = Some(price.min(best.unwrap_or(price)));
        next = timeout(PATIENCE, quotes.recv()).await.unwrap_or(Ok(None))?;
    }
    suppliers.iter().try_for_each(|supplier| supplier.abort())?;
    Ok(best)
}

#[tokio::main]
async fn main() -> Result<()> {
    // Each worker enters tokio's context and never leaves it, so agents find its timer.
    let tokio = Handle::current();
    let runtime = Runtime::builder()
        .on_thread_start(move || std::mem::forget(tokio.enter()))
        .thread_stack_size(4 << 20)
        .build()?;

    let root = runtime.computation()?;
    let best = root.spawn(best_price).await?;
    // This would take an hour if the slow supplier had not been aborted.
    root.finish().await?;
    println!("the best price in time is {best:?}");
    assert_eq!(best, Some(120));
    Ok(())
}
