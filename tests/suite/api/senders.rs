//! Bounded lists with many producers.

use std::time::Duration;

use deepguard::{Error, ErrorKind, Result, Wait, term};

use super::{Patiently, assert_error, everywhere};

#[test]
fn threads_and_agents_send_every_item_once_and_each_in_its_order() {
    const ITEMS: i64 = 100;
    everywhere(|_, root| {
        let list = root.var()?;
        let (sender, mut items) = root.sender(&list, 3)?;
        let length = root.run("length(Xs, N)", [("Xs", list)])?;
        let reader = root.spawn(async move |_| {
            let mut counts = [0; 4];
            while let Some(item) = items.recv().await? {
                let item = item.int().await?;
                let count = &mut counts[(item / ITEMS) as usize];
                assert_eq!(std::mem::replace(count, *count + 1), item % ITEMS);
            }
            Ok(counts)
        });
        std::thread::scope(|scope| {
            for (producer, sender) in (0..4).zip(std::iter::repeat_n(sender, 4)) {
                let all = async move {
                    for n in 0..ITEMS {
                        sender.send(producer * ITEMS + n).await?;
                    }
                    Ok(())
                };
                match producer % 2 {
                    0 => drop(root.spawn(|_| all)),
                    _ => drop(scope.spawn(|| all.get().unwrap())),
                }
            }
        });
        assert_eq!((reader.get()?, length["N"].int().get()?), ([ITEMS; 4], 4 * ITEMS));
        root.finish().get()
    });
}

#[test]
fn a_sender_stays_within_its_capacity_and_a_dropped_send_tells_nothing() {
    everywhere(|_, root| {
        let list = root.var()?;
        let (sender, mut items) = root.sender(&list, 2)?;
        let try_send = |name| sender.send(name).wait_timeout(Duration::ZERO).is_ok();
        assert_eq!(["a", "b", "c"].map(try_send), [true, true, false]);
        items.recv().get()?;
        assert_eq!(["d", "e"].map(try_send), [true, false]);
        drop(sender);
        assert_eq!(list.to_string(), term!([a, b, d]).to_string());
        Ok(())
    });
}

#[test]
fn a_refused_item_takes_no_room() {
    everywhere(|runtime, root| {
        assert_error(root.sender(&root.var()?, 0), ErrorKind::Misuse, "at least one");
        let ((sender, _items), other) = (root.sender(&root.var()?, 1)?, runtime.computation()?);
        assert_error(sender.send(other.var()?).get(), ErrorKind::OutOfScope, "another");
        sender.send(1).get()
    });
}

#[test]
fn a_send_that_waits_hears_why_the_reader_has_gone() {
    everywhere(|_, root| {
        let (sender, items) = root.sender(&root.var()?, 1)?;
        sender.send(1).get()?;
        let blocked = root.spawn_supervised(async move |_| sender.send(2).await);
        root.idle().get()?;
        drop(items);
        assert_error(blocked.get()?, ErrorKind::Cancelled, "reader");

        let (sender, items) = root.sender(&root.var()?, 1)?;
        sender.send(1).get()?;
        let mut blocked = sender.send(2);
        assert_error((&mut blocked).wait_timeout(Duration::ZERO), ErrorKind::TimedOut, "");
        root.spawn(async move |space| -> Result<()> {
            let _items = items;
            space.spawn(async |_| Err(Error::other("broken"))).await
        });
        assert_error(blocked.get(), ErrorKind::Other, "broken");
        Ok(())
    });
}
