//! Reading solutions, stopping searches, and the life of a user's propagator.

use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use deepguard::problem::*;
use deepguard::{ErrorKind, Result, Runtime};
use futures_util::{FutureExt, TryStreamExt};

use super::super::{Census, Patiently, WATCHDOG, assert_error, runtime};
use super::{all, runtimes, tuples};

fn data<T: Send + Sync + Unpin + Clone + std::fmt::Debug + 'static>() {}
fn handle<T: Send + Sync + Unpin + std::fmt::Debug + 'static>() {}

const _: fn() = data::<(Int, Bool, OneOf<u8>, Tree, Expr, Constraint, Problem<Int>, Wipeout)>;
const _: fn() = handle::<(Model, Query<u64>, Search<i64>, SearchStream<i64>, Assignment, Domain)>;

/// It has no solution, and no search lives to show that.
fn pigeons(m: &mut Model) -> Vec<Int> {
    let holes = m.ints(30, 0..29);
    m.labelled("apart", |m| m.post(Constraint::all_different(&holes)));
    m.minimize(holes[0]);
    holes
}

fn soon() -> Instant {
    Instant::now() + Duration::from_millis(20)
}

#[test]
fn many_solutions_keep_their_order_and_a_closure_prunes_on_any_worker() -> Result<()> {
    let expected = Vec::from_iter(tuples(5, 0..5).into_iter().filter(|it| it.is_sorted()));
    for runtime in runtimes() {
        let problem = runtime.problem(|m| {
            let vars = m.ints(5, 0..5);
            for pair in vars.windows(2) {
                m.propagator(pair, |it| {
                    it[0].set_max(it[1].max())?;
                    it[1].set_min(it[0].min())
                });
            }
            vars
        })?;
        assert_eq!(all(&problem)?, expected);
        assert_eq!(problem.count().get()?, 126);
        assert_eq!(all(&runtime.problem(|m| m.ints(5, 0..4))?)?, tuples(5, 0..4));
    }
    Ok(())
}

#[test]
fn queries_outlive_their_problem_and_runtime_on_any_executor() -> Result<()> {
    let problem = runtime(2).problem(|m| m.int(0..500))?;
    let (stream, count) = (problem.all().into_stream(), problem.count());
    #[cfg(feature = "rayon")]
    {
        use rayon::prelude::*;
        assert_eq!(problem.all().into_par_iter().sum::<Result<i64>>()?, 499 * 250);
    }
    drop(problem);
    let tokio = tokio::runtime::Builder::new_multi_thread().worker_threads(1).build().unwrap();
    let task = tokio.spawn(async { (stream.try_collect::<Vec<_>>().await, count.await) });
    let (values, count) = tokio.block_on(task).unwrap();
    assert_eq!((values?, count?), (Vec::from_iter(0..500), 500));
    Ok(())
}

#[test]
fn a_deadline_ends_every_kind_of_query() -> Result<()> {
    let problem = runtime(2).problem(pigeons)?;
    let (kind, text) = (ErrorKind::TimedOut, "deadline");
    assert_error(problem.first().deadline(soon()).get(), kind, text);
    assert_error(problem.count().deadline(soon()).get(), kind, text);
    assert_error(problem.best().deadline(Instant::now()).get(), kind, text);
    assert_error(problem.conflict::<&str>().deadline(soon()).get(), kind, text);
    let mut search = problem.improving().deadline(soon());
    assert_error(search.next().unwrap(), kind, text);
    assert!(search.next().is_none());

    let endless = runtime(2).problem(|m| m.int(0..1 << 50))?;
    for (expected, found) in (0..).zip(endless.all().deadline(soon())) {
        found.map_or_else(|it| assert_eq!(it.kind(), kind), |it| assert_eq!(it, expected));
    }
    let mut begun = endless.all();
    assert_eq!(begun.next().unwrap()?, 0);
    assert_error(begun.deadline(soon()).next().unwrap(), ErrorKind::Misuse, "begun");
    Ok(())
}

#[test]
fn dropping_a_query_stops_it_and_frees_its_propagator() -> Result<()> {
    /// Its channel closes when the closure is dropped.
    fn watched(runtime: &Runtime, sender: mpsc::Sender<()>) -> Result<Problem<()>> {
        runtime.problem(|m| {
            let holes = pigeons(m);
            m.propagator(holes, move |_| sender.send(()).map_err(|_| Wipeout));
        })
    }
    for runtime in runtimes() {
        let (sender, calls) = mpsc::channel();
        let mut query = watched(&runtime, sender)?.count();
        assert!((&mut query).now_or_never().is_none());
        assert_eq!(calls.iter().take(50).count(), 50);
        drop(query);
        let end = std::iter::repeat_with(|| calls.recv_timeout(WATCHDOG)).find_map(Result::err);
        assert_eq!(end, Some(mpsc::RecvTimeoutError::Disconnected));
    }
    Ok(())
}

#[test]
fn values_of_the_user_are_dropped_with_the_problem_and_not_by_a_collection() -> Result<()> {
    let (runtime, census) = (runtime(1), Census::default());
    let problem = runtime.problem(|m| {
        let (var, token) = (m.one_of([census.token(), census.token()]), census.token());
        m.labelled(census.token(), |m| m.propagator([&var], move |_| Ok(_ = &token)));
        var
    })?;
    assert_eq!((problem.count().get()?, census.alive()), (2, 4));
    drop(problem);
    assert_eq!(census.alive(), 0);
    Ok(())
}

#[test]
fn a_propagator_that_blocks_holds_up_no_collection() -> Result<()> {
    let runtime = Runtime::builder().workers(2).stressed(true).build()?;
    let ((entered, has_entered), gate) = (mpsc::channel(), Arc::new(Mutex::new(())));
    let (shared, closed) = (gate.clone(), gate.lock().unwrap());
    let blocked = runtime.problem(|m| {
        let var = m.int(0..2);
        m.propagator([var], move |_| {
            let _ = (entered.send(()), shared.lock().is_ok());
            Ok(())
        });
    })?;
    let mut count = blocked.count();
    assert!((&mut count).now_or_never().is_none());
    has_entered.recv_timeout(WATCHDOG).unwrap();
    assert_eq!(runtime.problem(|m| m.ints(3, 0..4))?.count().get()?, 64);
    drop(closed);
    assert_eq!(count.get()?, 2);
    Ok(())
}

#[test]
fn a_panic_in_a_propagator_follows_the_solutions_before_it() -> Result<()> {
    for runtime in runtimes() {
        let problem = runtime.problem(|m| {
            let var = m.int(0..9);
            m.propagator(
                [var],
                |it| if it[0].value() == Some(5) { panic!("five") } else { Ok(()) },
            );
            var
        })?;
        let mut found = Vec::from_iter(problem.all());
        assert_error(found.pop().unwrap(), ErrorKind::Panicked, "five");
        assert_eq!(found.into_iter().collect::<Result<Vec<_>>>()?, [0, 1, 2, 3, 4]);
        assert_eq!(problem.first().get()?, Some(0));
    }
    Ok(())
}

#[test]
fn a_domain_shows_and_narrows_wide_sets_with_gaps() -> Result<()> {
    let problem = runtime(1).problem(|m| {
        let (sparse, open) = (m.int(..), m.int(..));
        m.post(sparse.is_in([900, -70, 1, 2, 3, 3, 500]));
        m.propagator([sparse, open], |domains| {
            let [sparse, open] = domains else { return Err(Wipeout) };
            assert_eq!(
                sparse.values().filter(|&it| sparse.contains(it)).count() as u64,
                sparse.size()
            );
            assert!(!sparse.contains(4) && !sparse.contains(i64::MAX));
            [2, 500, i64::MIN].into_iter().try_for_each(|it| sparse.remove(it))?;
            open.set_min(i64::MIN)?;
            sparse.value().map_or(Ok(()), |it| open.fix(-it))?;
            // Ignoring a wipeout does not undo it.
            let _ = sparse.remove(1);
            Ok(())
        });
        m.branch([sparse], VarOrder::MostConstrained, ValueOrder::Descending);
        open
    })?;
    assert_eq!(all(&problem)?, [-900, -3, 70]);
    let ignored = problem.extend(|m, open| m.propagator([open], |it| Ok(_ = it[0].fix(5))))?;
    assert_eq!(ignored.count().get()?, 0);
    Ok(())
}

#[test]
fn every_worker_takes_part_in_a_count_and_calls_the_propagator() -> Result<()> {
    let (sender, callers) = mpsc::channel();
    let problem = runtime(3).problem(|m| {
        let holes = pigeons(m);
        m.propagator(holes, move |_| sender.send(std::thread::current().id()).map_err(|_| Wipeout));
    })?;
    let mut count = problem.count().deadline(Instant::now() + WATCHDOG);
    assert!((&mut count).now_or_never().is_none());
    let mut threads = std::collections::HashSet::new();
    while threads.len() < 3 {
        threads.insert(callers.recv_timeout(WATCHDOG).expect("an idle worker is given work"));
    }
    Ok(())
}
