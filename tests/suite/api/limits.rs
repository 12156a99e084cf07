//! Limits on the heap, on reductions and on time, and whom they end.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use deepguard::{Computation, ErrorKind, Limits, Result, Runtime, Space, Term, pattern};

use super::{Census, Patiently, WATCHDOG, assert_error, everywhere};

const MIB: usize = 1 << 20;
const PROGRAM: &str = r"
    spin :- spin.
    count(N) :- N > 0 -> M is N - 1, count(M).
    count(_) :- -> true.
    grow(Xs) :- grow([x|Xs]).
    deep(N) :- M is N + 1, deep(M), count(N).
    bit(0).  bit(1).
    bits(N, Xs) :- N > 0 -> Xs = [X|T], bit(X), M is N - 1, bits(M, T).
    bits(_, Xs) :- -> Xs = [].
    forks :- forks, forks.
";

fn runtime(workers: usize, heap_limit: usize) -> Result<Runtime> {
    let runtime = Runtime::builder().workers(workers).heap_limit(heap_limit).build()?;
    runtime.load("limits.akl", PROGRAM)?;
    Ok(runtime)
}

fn run(root: &Computation, goal: &str) -> Result<()> {
    root.run(goal, [])?;
    root.finish().get()
}

/// A list of about so many bytes, which only its handle keeps.
fn hoard(space: &Space, bytes: usize) -> Result<Term> {
    let list = space.var()?;
    let mut writer = space.writer(&list)?;
    (0..bytes / 16).try_for_each(|_| writer.push(1))?;
    writer.close().map(|()| list)
}

/// Allocates so many bytes, and keeps none.
fn churn(space: &Space, bytes: usize) -> Result<()> {
    (0..bytes >> 16).try_for_each(|_| hoard(space, 1 << 16).map(drop))
}

#[test]
fn a_full_heap_ends_the_hog_and_not_a_bystander() -> Result<()> {
    for _ in 0..3 {
        let runtime = Runtime::builder().workers(2).heap_limit(4 * MIB).build()?;
        let (good, bad) = (runtime.computation()?, runtime.computation()?);
        let stop = Arc::new(AtomicBool::new(false));
        let stopped = stop.clone();
        let bystander = good.spawn(async move |space| {
            while !stopped.load(Relaxed) {
                space.spawn(async |space| space.tell(&space.var()?, 1).map(drop)).await?;
            }
            Ok(())
        });
        let hog = bad.spawn(async |space| hoard(&space, usize::MAX));
        assert_error(hog.get(), ErrorKind::Limit, "heap limit");
        stop.store(true, Relaxed);
        bystander.get()?;
    }
    Ok(())
}

#[test]
fn an_idle_hog_ends_when_another_computation_fills_the_heap() -> Result<()> {
    let runtime = runtime(1, 4 * MIB)?;
    let (idle, busy) = (runtime.computation()?, runtime.computation()?);
    let large = hoard(&idle, 7 * MIB / 2)?;
    let small = hoard(&busy, 3 * MIB / 2)?;
    // The handle still keeps the data of the one that has ended.
    churn(&busy, 8 * MIB)?;
    assert_error(large.peek(), ErrorKind::Limit, "heap limit");
    small.peek().map(drop)
}

#[test]
fn the_kept_handles_of_ended_computations_cannot_fill_memory() -> Result<()> {
    let runtime = runtime(1, MIB)?;
    let _other = runtime.computation()?;
    let mut kept = Vec::new();
    let is_refused = (0..16).any(|_| {
        let root = runtime.computation().unwrap();
        let Ok(list) = root.var() else { return true };
        let filled = root.writer(&list).and_then(|mut it| (0..).try_for_each(|_: u64| it.push(1)));
        assert_error(filled, ErrorKind::Limit, "heap limit");
        kept.push(list);
        false
    });
    assert!(is_refused);
    drop(kept);
    run(&runtime.computation()?, "count(1000)")
}

#[test]
fn a_heap_limit_counts_terms_stacks_and_searches() -> Result<()> {
    for workers in [1, 2] {
        let runtime = runtime(workers, 1 << 30)?;
        let bystander = runtime.computation_with(Limits::new().heap(MIB))?;
        let kept = hoard(&bystander, MIB / 2)?;
        for goal in ["grow([])", "deep(0)", "forks", r"bagof(X\bits(40, X), _)"] {
            let root = runtime.computation_with(Limits::new().heap(MIB))?;
            assert_error(run(&root, goal), ErrorKind::Limit, "its heap limit of 1048576 bytes");
        }
        kept.peek()?;
    }
    Ok(())
}

#[test]
fn a_heap_limit_counts_what_the_host_adds_and_no_garbage() -> Result<()> {
    let (runtime, limits) = (runtime(1, 16 * MIB)?, Limits::new().heap(MIB));
    let large = runtime.computation()?;
    let kept = hoard(&large, 4 * MIB)?;
    churn(&*runtime.computation_with(limits)?, 8 * MIB)?;

    let growths: [fn(&Space, usize) -> Result<Term>; 3] = [
        |root, _| hoard(root, 1 << 10),
        |root, n| {
            Ok(root.tell(&Term::from(format!("{n:1000}").as_str()), pattern!(X))?["X"].clone())
        },
        |root, _| root.var().and_then(|x| root.dif(&x, Term::list(0..50)).map(|()| x)),
    ];
    for grow in growths {
        let root = runtime.computation_with(limits)?;
        let all = root.var()?;
        let mut writer = root.writer(&all)?;
        let grown = (0..8 << 10).try_for_each(|n| writer.push(grow(&root, n)?));
        assert_error(grown, ErrorKind::Limit, "its heap limit");
    }
    kept.peek().map(drop)
}

#[test]
fn one_request_for_more_than_the_limit_is_refused_at_once() -> Result<()> {
    let runtime = runtime(1, 1 << 30)?;
    let root = runtime.computation_with(Limits::new().heap(1 << 10))?;
    assert_error(run(&root, "functor(_, f, 10000)"), ErrorKind::Limit, "its heap limit");
    Ok(())
}

#[test]
fn a_limit_on_reductions_ends_loops_searches_and_agents() {
    everywhere(|runtime, _| {
        runtime.load("limits.akl", PROGRAM)?;
        let limited = || runtime.computation_with(Limits::new().reductions(5000));
        for goal in ["spin", "forks", "(spin -> true)", r"numberof(X\bits(40, X), _)"] {
            assert_error(run(&limited()?, goal), ErrorKind::Limit, "5000 reductions");
        }
        let root = limited()?;
        let endless = root.spawn(async |space| -> Result<()> {
            loop {
                space.spawn(async |_| Ok(())).await?;
            }
        });
        assert_error(endless.get(), ErrorKind::Limit, "5000 reductions");
        Ok(())
    });
}

#[test]
fn reductions_add_up_over_turns_and_go_to_whoever_makes_them() -> Result<()> {
    let runtime = runtime(1, 1 << 30)?;
    let rival = runtime.computation()?;
    rival.run("spin", [])?;
    let limited = || runtime.computation_with(Limits::new().reductions(150));
    (0..50).try_for_each(|_| run(&limited()?, "count(100)"))?;
    let root = limited()?;
    let step = |_| root.run("count(20)", []).and_then(|_| root.idle().get());
    (0..5).try_for_each(step)?;
    assert_error((0..5).try_for_each(step), ErrorKind::Limit, "150 reductions");
    Ok(())
}

#[test]
fn a_deadline_ends_a_computation_whatever_it_does() -> Result<()> {
    let (runtime, census) = (runtime(1, 1 << 30)?, Census::default());
    let patient = runtime.computation_with(Limits::new().deadline(Instant::now() + WATCHDOG))?;
    let works: [fn(&Computation, &Census) -> Result<()>; 4] = [
        |root, _| run(root, "spin"),
        |root, _| root.var()?.value().get().map(drop),
        |root, _| {
            root.spawn(async |space| (0..).try_for_each(|_: u64| space.var().map(drop))).get()
        },
        |root, census| {
            let token = census.token();
            root.spawn(async move |_| {
                std::future::pending::<Result<()>>().await.map(|()| drop(token))
            })
            .get()
        },
    ];
    for work in works {
        let deadline = Instant::now() + Duration::from_millis(20);
        let root = runtime.computation_with(Limits::new().deadline(deadline))?;
        assert_error(work(&root, &census), ErrorKind::TimedOut, "its deadline");
        assert!(Instant::now() >= deadline);
    }
    assert_eq!(census.alive(), 0);
    run(&patient, "count(10)")
}
