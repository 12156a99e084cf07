//! Spawning, awaiting, fairness and blocking.

use std::future::poll_fn;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::task::Poll;

use deepguard::{Agent, Error, ErrorKind, Result, Space, Term, pattern, term};
use futures_util::stream::{FuturesUnordered, TryStreamExt};
use tokio::sync::oneshot;

use super::{Census, Patiently, WATCHDOG, assert_error, everywhere, runtime};

#[test]
fn a_chain_of_agents_runs_in_the_order_of_its_data() {
    everywhere(|_, root| {
        let vars = (0..300).map(|_| root.var()).collect::<Result<Vec<_>>>()?;
        for pair in vars.windows(2).rev() {
            let (from, to) = (pair[0].clone(), pair[1].clone());
            root.spawn(async move |space| space.tell(&to, from.int().await? + 1));
        }
        root.tell(&vars[0], 1)?;
        assert_eq!(vars[299].int().get()?, 300);
        root.finish().get()
    });
}

fn fibonacci(space: &Space, n: u32) -> Agent<u64> {
    space.spawn(async move |space| match n {
        0 | 1 => Ok(u64::from(n)),
        _ => {
            let (a, b) = (fibonacci(&space, n - 1), fibonacci(&space, n - 2));
            Ok(a.await? + b.await?)
        }
    })
}

#[test]
fn agents_spawn_and_join_agents() {
    everywhere(|_, root| fibonacci(root, 13).get().map(|sum| assert_eq!(sum, 233)));
}

#[test]
fn an_agent_awaits_several_variables_through_combinators() {
    everywhere(|_, root| {
        let vars: [Term; 20] = root.vars()?;
        let inputs = vars.clone();
        let sum = root.spawn(async move |_| {
            let (a, b) = futures_util::future::try_join(inputs[0].int(), inputs[1].int()).await?;
            // These are polled with wakers of the combinator's own.
            let rest: FuturesUnordered<_> = inputs[2..].iter().map(Term::int).collect();
            Ok(a + b + rest.try_collect::<Vec<_>>().await?.iter().sum::<i64>())
        });
        for (var, n) in vars.iter().zip(1..) {
            root.idle().get()?;
            root.tell(var, n)?;
        }
        sum.get().map(|sum| assert_eq!(sum, 210))
    });
}

#[test]
fn a_list_is_read_as_a_stream() {
    everywhere(|_, root| {
        let list = root.var()?;
        let items = term!([0 | { list }]).items().map_ok(|item| item.to_string());
        let reader = root.spawn(async move |_| items.try_collect::<Vec<_>>().await);
        let mut writer = root.writer(&list)?;
        (1..500).try_for_each(|n| writer.push(term!(item({ n }))))?;
        writer.close()?;
        let items = reader.get()?;
        assert_eq!((items.len(), &*items[0], &*items[499]), (500, "0", "item(499)"));
        assert_error(term!(oops).items().recv().get(), ErrorKind::Conversion, "found oops");
        Ok(())
    });
}

#[test]
fn a_foreign_future_wakes_an_agent_and_keeps_its_root_unfinished() {
    everywhere(|_, root| {
        let (sender, receiver) = oneshot::channel();
        let agent = root.spawn(async move |_| receiver.await.map_err(Error::other));
        root.idle().get()?;
        assert!(root.suspended()?[0].awaits_foreign_future());
        let finished = root.finish();
        root.idle().get()?;
        sender.send(7).unwrap();
        finished.get()?;
        agent.get().map(|sent| assert_eq!(sent, 7))
    });
}

#[test]
fn endless_agents_starve_nobody() {
    everywhere(|_, root| {
        let (stop, ones) = (Arc::new(AtomicBool::new(false)), root.var()?);
        root.tell(&ones, term!([1 | { ones }]))?;
        let (reading, yielding) = (stop.clone(), stop.clone());
        root.spawn(async move |_| {
            let mut items = ones.items();
            while !reading.load(SeqCst) {
                items.recv().await?;
            }
            Ok(())
        });
        root.spawn(move |_| {
            poll_fn(move |cx| {
                cx.waker().wake_by_ref();
                if yielding.load(SeqCst) { Poll::Ready(Ok(())) } else { Poll::Pending }
            })
        });
        root.spawn(async move |_| Ok(stop.swap(true, SeqCst)));
        root.finish().get()
    });
}

#[test]
fn a_blocked_agent_stalls_no_collection() -> Result<()> {
    let runtime = deepguard::Runtime::builder().workers(2).heap_limit(1 << 20).build()?;
    let root = runtime.computation()?;
    let ((started, has_started), (resume, resumed)) = (mpsc::channel(), mpsc::channel());
    let blocked = root.spawn(async move |space| {
        let kept = space.var()?;
        space.tell(&kept, term!(kept([1, 2.5])))?;
        started.send(()).unwrap();
        resumed.recv_timeout(WATCHDOG).map_err(Error::other)?;
        Ok(kept.to_string())
    });
    has_started.recv_timeout(WATCHDOG).unwrap();
    // Many times the heap limit.
    let garbage = Term::list(0..1000);
    root.spawn(async move |space| {
        (0..1000).try_for_each(|_| space.tell(&space.var()?, &garbage).map(drop))
    })
    .get()?;
    resume.send(()).unwrap();
    blocked.get().map(|text| assert_eq!(text, "kept([1,2.5])"))
}

#[test]
fn a_blocked_agent_holds_up_nothing_that_it_has_spawned_woken_or_failed() -> Result<()> {
    let runtime = runtime(2);
    let root = runtime.computation()?;
    let (x, (sender, receiver)) = (root.var()?, mpsc::channel());
    let (input, woken) = (x.clone(), sender.clone());
    root.spawn(async move |_| woken.send(input.int().await?).map_err(Error::other));
    root.idle().get()?;
    let sum = root.spawn(async move |space| {
        space.spawn(async move |_| sender.send(1).map_err(Error::other));
        let spawned = receiver.recv_timeout(WATCHDOG).map_err(Error::other)?;
        space.tell(&x, 2)?;
        Ok(spawned + receiver.recv_timeout(WATCHDOG).map_err(Error::other)?)
    });
    assert_eq!(sum.get()?, 3);

    let (resume, resumed) = mpsc::channel::<()>();
    let choice = root.conditional().guard(async move |guard| {
        let _ = guard.tell(&term!(a), "b");
        Ok(resumed.recv().is_ok())
    });
    assert_eq!(choice.guard(async |_| Ok(true)).get()?, Some(true));
    drop(resume);
    Ok(())
}

#[test]
fn a_panic_fails_its_computation_and_the_runtime_lives_on() {
    everywhere(|runtime, root| {
        let (x, census) = (root.var()?, Census::default());
        let (input, token) = (x.clone(), census.token());
        let bystander = root.spawn(async move |_| input.int().await.map(|_| drop(token)));
        let choice = root.committed::<()>().guard(async |_| panic!("out of {}", "cheese"));
        assert_error(choice.get(), ErrorKind::Panicked, "out of cheese");
        assert_error(bystander.get(), ErrorKind::Panicked, "out of cheese");
        assert_error(x.value().get(), ErrorKind::Panicked, "agents.rs");
        assert_eq!(census.alive(), 0);
        fibonacci(&*runtime.computation()?, 5).get().map(|sum| assert_eq!(sum, 5))
    });
}

#[test]
fn an_error_of_ones_own_ends_the_computation_and_can_be_recovered() {
    everywhere(|_, root| {
        let parse = async |_| "x".parse::<u8>().map_err(Error::other);
        let error = root.committed().guard(parse).get().unwrap_err();
        assert!(error.downcast_ref::<std::num::ParseIntError>().is_some(), "{error:?}");
        assert_error(root.tell(&term!(a), pattern!(_)), ErrorKind::Other, "invalid digit");
        Ok(())
    });
}

#[test]
fn a_result_that_nobody_takes_is_dropped() {
    everywhere(|_, root| {
        let census = Census::default();
        let [early, late] = [census.token(), census.token()];
        drop(root.spawn(async move |_| Ok(early)));
        let handle = root.spawn(async move |_| Ok(late));
        root.idle().get()?;
        assert_eq!((handle.is_finished(), census.alive()), (true, 1));
        drop(handle);
        assert_eq!(census.alive(), 0);
        Ok(())
    });
}
