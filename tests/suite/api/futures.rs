//! Futures that are polled again, or are always ready.

use std::future::poll_fn;
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc;

use deepguard::{ErrorKind, Result, Runtime, Space, Term, pattern, term};
use futures_util::future::{join, select};
use futures_util::stream::FuturesUnordered;
use futures_util::{FutureExt, StreamExt};

use super::{Census, Patiently, WATCHDOG, assert_error, everywhere, runtime};

#[test]
fn a_second_wait_gives_the_same_result_or_an_error() {
    everywhere(|_, root| {
        let x = root.var()?;
        let (mut ask, mut ground) = (root.ask(&x, pattern!(f(X))), x.ground());
        root.tell(&x, term!(f(1)))?;
        for _ in 0..2 {
            assert_eq!((&mut ask).get()?.unwrap()["X"].to_string(), "1");
            assert_eq!((&mut ground).get()?.to_string(), "f(1)");
        }
        fn only_once<T>(mut future: impl Future<Output = Result<T>> + Unpin) -> Result<T> {
            let first = (&mut future).get();
            assert_error(future.get(), ErrorKind::Misuse, "polled after");
            first
        }
        only_once(x.feature(1))?;
        #[cfg(feature = "serde")]
        only_once(Term::from(1).decode::<u8>())?;
        only_once(root.spawn(async |_| Ok(())))?;
        only_once(root.committed().guard(async |_| Ok(())).start())?;
        only_once(only_once(root.new_space(term!(choose(2))))?.ask()).map(drop)
    });
}

const READY_KINDS: usize = 9;

/// Awaits something that is ready at once, and ignores any error.
async fn ready(kind: usize, space: &Space, x: &Term) {
    match kind {
        0 => drop(x.int().await),
        1 => drop(Term::from(1).int().await),
        2 => drop(term!(f(a)).value().await),
        3 => drop(x.ground().await),
        4 => drop(term!([1]).items().recv().await),
        5 => drop(space.ask(x, 1).await),
        6 => drop(term!(f(a)).feature(1).await),
        7 => drop(select(x.int(), x.value()).await),
        _ => drop(FuturesUnordered::from_iter([x.int()]).next().await),
    }
}

#[test]
fn an_agent_whose_futures_are_always_ready_yields_and_is_cancelled() -> Result<()> {
    let (runtime, census) = (runtime(1), Census::default());
    for kind in 0..READY_KINDS {
        let (root, token, (started, has_started)) =
            (runtime.computation()?, census.token(), mpsc::channel());
        let x = root.var()?;
        root.tell(&x, 1)?;
        let agent = root.spawn::<_, _, ()>(async move |space| {
            let _token = token;
            started.send(()).unwrap();
            loop {
                ready(kind, &space, &x).await;
            }
        });
        has_started.recv_timeout(WATCHDOG).unwrap();
        assert_eq!(root.spawn(async |_| Ok(7)).get()?, 7);
        drop(root);
        assert_error(agent.get(), ErrorKind::Cancelled, "dropped");
        assert_eq!(census.alive(), 0);
    }
    Ok(())
}

#[test]
fn a_branch_that_is_always_ready_starves_no_other_of_its_agent() -> Result<()> {
    let runtime = runtime(1);
    let root = runtime.computation()?;
    let agent = root.spawn(async |_| {
        let (one, stop) = (Term::from(1), AtomicBool::new(false));
        let busy = async {
            while !stop.load(SeqCst) {
                drop(one.int().await);
            }
        };
        join(busy, async { one.int().await.map(|_| stop.store(true, SeqCst)) }).await.1?;
        Ok((0..50_000).all(|_| one.int().now_or_never().is_some()))
    });
    agent.get().map(|is_always_ready| assert!(is_always_ready))
}

#[test]
fn a_wake_up_survives_collections_during_the_poll() -> Result<()> {
    let runtime = Runtime::builder().workers(1).stressed(true).build()?;
    let root = runtime.computation()?;
    let x = root.var()?;
    let input = x.clone();
    let agent = root.spawn(async move |space| {
        let mut int = pin!(input.int());
        poll_fn(|cx| {
            let poll = int.as_mut().poll(cx);
            (0..5000).for_each(|_| drop(space.var()));
            poll
        })
        .await
    });
    root.idle().get()?;
    root.tell(&x, 1)?;
    agent.get().map(|int| assert_eq!(int, 1))
}
