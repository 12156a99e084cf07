//! What the host can do after `finish`, and how its waits end.

use std::time::Duration;

use deepguard::{Error, ErrorKind, Result, Term, Verdict, Wait, pattern, term};
use futures_util::FutureExt;
use futures_util::future::join_all;
use tokio::sync::oneshot;

use super::{Patiently, assert_error, everywhere};

#[track_caller]
fn assert_never_told<T>(result: Result<T>) {
    assert_error(result, ErrorKind::Suspended, "the computation has finished");
}

#[test]
fn a_read_of_what_was_never_told_is_an_error() {
    everywhere(|_, root| {
        let [x, list, record] = root.vars()?;
        root.tell(&list, term!([1 | { x }]))?;
        root.tell(&record, term!(_{size: 3, ...}))?;
        root.spawn(async |_| Ok(()));
        root.finish().get()?;
        assert_never_told(x.int().get());
        assert_never_told(x.value().get());
        assert_never_told(list.ground().get());
        assert_never_told(record.feature("age").get());
        assert_eq!(record.feature("size").get()?.unwrap().to_string(), "3");
        #[cfg(feature = "serde")]
        assert_never_told(list.decode::<Vec<u8>>().get());
        let mut items = list.items();
        assert_eq!(items.recv().get()?.unwrap().to_string(), "1");
        assert_never_told(items.recv().get());
        Ok(())
    });
}

#[test]
fn waits_that_began_before_finish_end_with_it() {
    everywhere(|_, root| {
        let x = root.var()?;
        let input = x.clone();
        let mut agent = root.spawn(async move |_| input.int().await);
        let (mut value, mut items, mut ask) = (x.value(), x.items(), root.ask(&x, 1));
        assert!((&mut value).now_or_never().is_none() && (&mut agent).now_or_never().is_none());
        assert!(items.recv().now_or_never().is_none() && (&mut ask).now_or_never().is_none());
        std::thread::scope(|scope| {
            let waits = [
                scope.spawn(|| value.get().map(drop)),
                scope.spawn(|| items.recv().get().map(drop)),
                scope.spawn(|| ask.get().map(drop)),
                scope.spawn(|| agent.get().map(drop)),
            ];
            assert_error(root.finish().get(), ErrorKind::Suspended, "nothing can run");
            waits.into_iter().for_each(|wait| assert_never_told(wait.join().unwrap()));
        });
        Ok(())
    });
}

#[test]
fn the_host_asks_after_finish() {
    everywhere(|_, root| {
        let [reply, open] = root.vars()?;
        root.tell(&reply, term!(ok(1)))?;
        root.dif(&open, 2)?;
        root.finish().get()?;
        assert_eq!(root.ask(&reply, pattern!(ok(_))).verdict()?, Verdict::Entailed);
        assert_eq!(root.ask(&reply, pattern!(ok(X))).get()?.unwrap()["X"].to_string(), "1");
        assert!(root.ask(&reply, "error").get()?.is_none());
        assert_eq!(root.ask(&open, 2).verdict()?, Verdict::Disentailed);
        let undecided = root.ask(&open, 1);
        assert_eq!(undecided.verdict()?, Verdict::Undecided);
        assert_never_told(undecided.get());
        assert_error(root.tell(&open, 1), ErrorKind::Misuse, "finished");
        root.finish().get()
    });
}

#[test]
fn reads_and_asks_after_finish_follow_the_agents_that_still_run() {
    everywhere(|_, root| {
        let [x, y, z] = root.vars()?;
        let ((go, gone), (stop, stopped)) = (oneshot::channel(), oneshot::channel());
        let vars = [&x, &y, &z].map(Term::clone);
        root.spawn(async move |space| {
            let [x, y, z] = vars;
            gone.await.map_err(Error::other)?;
            space.tell(&x, term!(pair({ y }, { z })))?;
            space.tell(&y, &z)?;
            stopped.await.map_err(Error::other)
        });
        let finished = root.finish();
        let (mut twins, never) = (root.ask(&x, pattern!(pair(A, A))), root.ask(&z, 1));
        assert!((&mut twins).now_or_never().is_none());
        go.send(()).unwrap();
        assert!(twins.get()?.is_some() && x.value().get()?.parts().is_some());
        assert_eq!(never.verdict()?, Verdict::Undecided);
        stop.send(()).unwrap();
        assert_never_told(never.get());
        finished.get()
    });
}

#[test]
fn asks_do_not_upset_a_search_in_the_root() {
    everywhere(|_, root| {
        let xs: [Term; 30] = root.vars()?;
        xs.iter().try_for_each(|x| root.call(term!(choose(2, { x }))).map(drop))?;
        let finished = root.finish();
        while root.ask(&Term::list(&xs), Term::list([1; 30])).verdict()? != Verdict::Entailed {
            std::thread::yield_now();
        }
        finished.get()
    });
}

#[test]
fn a_timeout_lists_the_agents_in_a_deadlock_that_cannot_be_detected() {
    everywhere(|_, root| {
        let vars: [Term; 40] = root.vars()?;
        let (first, place) = (vars[0].clone(), format!("finished.rs:{}", line!() + 1));
        let agent = root.spawn(async move |_| Ok(join_all(vars.iter().map(Term::int)).await));
        root.idle().get()?;
        let moment = Duration::from_millis(1);
        assert_error(agent.wait_timeout(moment), ErrorKind::TimedOut, &place);
        assert_error(first.int().wait_timeout(moment), ErrorKind::TimedOut, &place);
        assert_error(root.finish().wait_timeout(moment), ErrorKind::TimedOut, &place);
        Ok(())
    });
}
