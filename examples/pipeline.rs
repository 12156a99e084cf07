//! A stream pipeline with back-pressure.
//!
//! The *reader* of each stream makes the list, as a row of empty slots, and keeps it a few slots
//! ahead of what it has read. The writer can only fill slots that exist. So a slow stage holds up
//! all those before it, and closing the list stops them.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::SeqCst};

use deepguard::{Items, Result, Runtime, Space, Term, Wait, Writer};

const WINDOW: i64 = 8;
const COUNT: i64 = 20_000;

struct Sender(Items);

struct Receiver {
    slots: Items,
    demand: Writer,
}

fn channel(space: &Space) -> Result<(Sender, Receiver)> {
    let list = space.var()?;
    let mut demand = space.writer(&list)?;
    (0..WINDOW).try_for_each(|_| demand.push(space.var()?))?;
    Ok((Sender(list.items()), Receiver { slots: list.items(), demand }))
}

impl Sender {
    /// Waits for a free slot. False if the receiver wants no more.
    async fn send(&mut self, space: &Space, value: impl Into<Term>) -> Result<bool> {
        let Some(slot) = self.0.recv().await? else { return Ok(false) };
        space.tell(&slot, value.into()).map(|_| true)
    }
}

impl Receiver {
    async fn recv(&mut self, space: &Space) -> Result<i64> {
        let slot = self.slots.recv().await?.expect("the list is open");
        let value = slot.int().await?;
        self.demand.push(space.var()?)?;
        Ok(value)
    }
}

fn main() -> Result<()> {
    let runtime = Runtime::new()?;
    let root = runtime.computation()?;
    let (mut to_squarer, mut numbers) = channel(&root)?;
    let (mut to_adder, mut squares) = channel(&root)?;
    let produced = Arc::new(AtomicI64::new(0));

    // It would count for ever.
    let counter = produced.clone();
    root.spawn(async move |space| {
        while to_squarer.send(&space, counter.load(SeqCst) + 1).await? {
            counter.fetch_add(1, SeqCst);
        }
        Ok(())
    });
    root.spawn(async move |space| {
        loop {
            let number = numbers.recv(&space).await?;
            if !to_adder.send(&space, number * number).await? {
                return numbers.demand.close();
            }
        }
    });
    let adder = root.spawn(async move |space| {
        let (mut sum, mut lead) = (0, 0);
        for consumed in 1..=COUNT {
            sum += squares.recv(&space).await?;
            lead = lead.max(produced.load(SeqCst) - consumed);
        }
        squares.demand.close()?;
        Ok((sum, lead))
    });

    let (sum, lead) = adder.wait()?;
    root.finish().wait()?;
    println!("the first {COUNT} squares add up to {sum}; the source was at most {lead} ahead");
    assert_eq!(sum, COUNT * (COUNT + 1) * (2 * COUNT + 1) / 6);
    assert!(lead <= 2 * WINDOW + 1);
    Ok(())
}
