//! Computations and runtimes, as the host sees them.

use std::sync::Arc;
use std::time::Duration;

use deepguard::{Error, ErrorKind, Result, Runtime, Term, Wait, pattern, term};
use tokio::sync::oneshot;

use super::{Census, Patiently, assert_error, everywhere, runtime};

#[test]
fn a_clash_fails_only_its_own_computation_and_everyone_hears_why() {
    everywhere(|runtime, root| {
        let other = runtime.computation()?;
        let ([x, y], z) = (root.vars()?, other.var()?);
        let (input, ask) = (y.clone(), root.ask(&y, 1));
        let agent = root.spawn(async move |_| input.int().await);
        let clash = "apple clashes with pear";
        std::thread::scope(|scope| {
            let blocked = scope.spawn(|| y.ground().get());
            root.tell(&x, term!(f(apple)))?;
            assert_error(root.tell(&x, term!(f(pear))), ErrorKind::Failed, clash);
            assert_error(blocked.join().unwrap(), ErrorKind::Failed, clash);
            Result::<()>::Ok(())
        })?;
        assert_error(agent.get(), ErrorKind::Failed, clash);
        assert_error(ask.get(), ErrorKind::Failed, clash);
        assert_error(root.idle().get(), ErrorKind::Failed, clash);
        assert_error(root.finish().get(), ErrorKind::Failed, clash);
        assert_error(root.spawn(async |_| Ok(())).get(), ErrorKind::Failed, clash);
        other.tell(&z, 1)?;
        other.finish().get()
    });
}

#[test]
fn a_wait_times_out_and_can_be_tried_again() {
    everywhere(|_, root| {
        let x = root.var()?;
        let mut value = x.int();
        assert_error((&mut value).wait_timeout(Duration::from_millis(1)), ErrorKind::TimedOut, "");
        root.tell(&x, 3)?;
        value.wait_timeout(Duration::MAX).map(|n| assert_eq!(n, 3))
    });
}

#[test]
fn the_host_awaits_from_another_executor() {
    let tokio = tokio::runtime::Builder::new_multi_thread().worker_threads(2).build().unwrap();
    everywhere(|_, root| {
        let vars: [Term; 50] = root.vars()?;
        for pair in vars.windows(2) {
            let (space, from, to) =
                (deepguard::Space::clone(root), pair[0].clone(), pair[1].clone());
            tokio.spawn(async move { space.tell(&to, from.int().await? + 1) });
        }
        root.tell(&vars[0], 1)?;
        tokio.block_on(vars[49].int()).map(|n| assert_eq!(n, 50))
    });
}

#[test]
fn the_host_lists_who_waits_for_what() {
    everywhere(|runtime, root| {
        runtime.load("wait.akl", "wait(go) :- -> true.")?;
        let [x, y, z] = root.vars()?;
        let (input, asked) = (x.clone(), y.clone());
        let line = line!() + 1;
        root.spawn(async move |_| input.value().await);
        root.spawn(async move |space| space.ask(&asked, 1).await);
        root.call(term!(wait({ z })))?;
        root.idle().get()?;

        let all = root.suspended()?;
        let waiting_for = |var| all.iter().find(|it| it.waits_for(var)).expect("someone waits");
        assert_eq!((all.len(), waiting_for(&x).variables().len()), (3, 1));
        assert_eq!(waiting_for(&x).location().map(|at| at.line()), Some(line));
        assert_eq!(waiting_for(&y).location().map(|at| at.line()), Some(line + 1));
        assert!(waiting_for(&z).to_string().contains("wait.akl:1:1"), "{}", waiting_for(&z));
        assert_error(root.finish().get(), ErrorKind::Suspended, &format!("host.rs:{line}"));
        assert_error(root.tell(&x, 1), ErrorKind::Misuse, "finished");
        Ok(())
    });
}

#[test]
fn waiting_for_a_sibling_that_is_stuck_is_a_deadlock() {
    everywhere(|_, root| {
        root.spawn(async |space| space.spawn(async |space| space.var()?.int().await).await);
        assert_error(root.finish().get(), ErrorKind::Suspended, "waits for another agent");
        Ok(())
    });
}

/// Agents that hold their own variables, wakers and handles, which are cycles through the heap.
fn tangle(root: &deepguard::Space, census: &Census) -> Result<deepguard::Agent<()>> {
    let (x, [a, b, c]) = (root.var()?, [(); 3].map(|()| census.token()));
    let y = x.clone();
    root.spawn(async move |space| {
        space.committed().guard(async move |_| y.int().await.map(|_| a)).await
    });
    root.spawn(async move |_| {
        let (_sender, receiver) = oneshot::channel::<()>();
        receiver.await.map(|()| b).map_err(Error::other)
    });
    Ok(root.spawn(async move |_| x.int().await.map(|_| drop(c))))
}

#[test]
fn dropping_a_computation_drops_its_agents() {
    everywhere(|runtime, _| {
        let (root, census) = (runtime.computation()?, Census::default());
        let (agent, x) = (tangle(&root, &census)?, root.var()?);
        root.idle().get()?;
        drop(root);
        assert_eq!(census.alive(), 0);
        assert_error(agent.get(), ErrorKind::Cancelled, "dropped");
        assert_error(x.peek(), ErrorKind::Cancelled, "dropped");
        Ok(())
    });
}

#[test]
fn dropping_a_runtime_drops_everything_and_wakes_the_host() -> Result<()> {
    for is_idle in [false, true] {
        let (runtime, census) = (runtime(2), Census::default());
        let token = census.token();
        runtime.define_test("held", move |[]| Ok(token.0.alive() > 0))?;
        let root = runtime.computation()?;
        let (agent, x) = (tangle(&root, &census)?, root.var()?);
        if is_idle {
            root.idle().get()?;
            drop(runtime);
            assert_eq!(census.alive(), 0);
        } else {
            runtime.load("loop.akl", "loop :- -> loop.")?;
            root.call("loop")?;
            std::thread::scope(|scope| {
                let waits =
                    [scope.spawn(|| x.int().get().map(drop)), scope.spawn(|| root.idle().get())];
                drop(runtime);
                waits.map(|wait| assert_error(wait.join().unwrap(), ErrorKind::Stopped, "dropped"))
            });
        }
        assert_error(agent.get(), ErrorKind::Stopped, "dropped");
        assert_error(root.tell(&x, 1), ErrorKind::Stopped, "dropped");
        assert_error(root.spawn(async |_| Ok(())).get(), ErrorKind::Stopped, "dropped");
        assert_eq!((x.to_string().as_str(), census.alive()), ("<the runtime has been dropped>", 0));
    }
    Ok(())
}

#[test]
fn an_agent_may_drop_its_own_runtime() -> Result<()> {
    let runtime = Arc::new(runtime(2));
    let root = runtime.computation()?;
    let x = root.var()?;
    root.spawn(async move |_| Ok(Arc::into_inner(runtime).is_some()));
    assert_error(x.int().get(), ErrorKind::Stopped, "dropped");
    Ok(())
}

#[test]
fn the_heap_limit_stops_the_host_and_agents_and_frees_up_again() -> Result<()> {
    let runtime = Runtime::builder().workers(1).heap_limit(1 << 20).build()?;
    let hoard = |space: &deepguard::Space| {
        let list = space.var()?;
        let mut writer = space.writer(&list)?;
        (0..1 << 24).try_for_each(|n| writer.push(n)).map(|()| list)
    };
    let root = runtime.computation()?;
    assert_error(hoard(&root), ErrorKind::Limit, "heap limit");
    root.tell(&root.var()?, pattern!(room(_)))?;
    assert_error(
        root.spawn(async move |space| hoard(&space)).get(),
        ErrorKind::Limit,
        "heap limit",
    );
    runtime.computation()?.spawn(async |space| space.var().map(drop)).get()
}

#[test]
fn a_consumed_stream_and_abandoned_waits_take_no_room() -> Result<()> {
    let runtime = Runtime::builder().workers(1).heap_limit(1 << 20).build()?;
    let root = runtime.computation()?;
    let never = root.var()?;
    for _ in 0..30_000 {
        assert_error(never.int().wait_timeout(Duration::ZERO), ErrorKind::TimedOut, "");
        drop(root.ask(&never, 1));
        runtime.computation()?.spawn(async |space| space.var()?.int().await);
    }
    root.spawn(async |space| {
        let list = space.var()?;
        let (mut items, mut writer) = (list.items(), space.writer(&list)?);
        drop(list);
        for n in 0..500_000 {
            writer.push(n)?;
            items.recv().await?;
        }
        Ok(())
    });
    root.finish().get()
}

#[test]
fn a_send_that_waits_hears_of_the_end_of_its_computation() {
    super::everywhere(|runtime, _| {
        let root = runtime.computation()?;
        let (sender, _items) = root.sender(&root.var()?, 1)?;
        sender.send(1).get()?;
        let mut second = sender.send(2);
        assert!(futures_util::FutureExt::now_or_never(&mut second).is_none());
        std::thread::scope(|threads| {
            threads.spawn(|| drop(root));
            super::assert_error(second.get(), deepguard::ErrorKind::Cancelled, "dropped");
        });
        Ok(())
    });
}
