//! Aborting an agent, and handling its error.

use std::future::pending;

use deepguard::{Error, ErrorKind, Result};

use super::{Census, Patiently, assert_error, everywhere};

#[test]
fn an_aborted_agent_is_dropped_wherever_it_is_and_its_space_goes_on() {
    for lets_them_wait in [false, true] {
        everywhere(|_, root| {
            let (census, never) = (Census::default(), root.var()?);
            let spawn = |n| {
                let (token, never) = (census.token(), never.clone());
                root.spawn(async move |space| -> Result<()> {
                    let _token = token;
                    match n % 3 {
                        0 => never.value().await.map(drop),
                        1 => pending().await,
                        _ => space.var()?.items().recv().await.map(drop),
                    }
                })
            };
            for _ in 0..2 {
                let agents: Vec<_> = (0..30).map(spawn).collect();
                if lets_them_wait {
                    root.idle().get()?;
                }
                for agent in agents {
                    agent.abort().and_then(|()| agent.abort())?;
                    assert_error(agent.get(), ErrorKind::Cancelled, "aborted");
                }
            }
            assert_eq!(census.alive(), 0);
            root.tell(&never, 1)?;
            root.finish().get()
        });
    }
}

#[test]
fn a_parent_aborts_a_busy_child_and_its_guard_is_taken() {
    everywhere(|_, root| {
        let choice = root.conditional().guard(async |guard| {
            let started = guard.var()?;
            let told = started.clone();
            let child = guard.spawn(async move |guard| -> Result<()> {
                loop {
                    guard.tell(&told, 1)?;
                    guard.spawn(async |_| Ok(())).await?;
                }
            });
            started.value().await?;
            child.abort()?;
            Ok(child.await.unwrap_err().kind())
        });
        assert_eq!(choice.start().get()?, Some(ErrorKind::Cancelled));
        root.finish().get()
    });
}

#[test]
fn an_abort_keeps_a_result_and_cannot_reach_into_a_guard_or_a_final_store() {
    everywhere(|_, root| {
        let done = root.spawn(async |_| Ok(7));
        let (sender, receiver) = std::sync::mpsc::channel();
        let choice = root.conditional().guard(async move |guard| {
            let child = guard.spawn(async |guard| guard.var()?.int().await);
            sender.send(child).map_err(Error::other)
        });
        let (_choice, stuck) = (choice.start(), root.spawn(async |space| space.var()?.int().await));
        root.idle().get()?;
        done.abort()?;
        assert_eq!(done.get()?, 7);
        assert_error(receiver.recv().unwrap().abort(), ErrorKind::OutOfScope, "guard");
        assert_error(root.finish().get(), ErrorKind::Suspended, "");
        assert_error(stuck.abort(), ErrorKind::Misuse, "finished");
        Ok(())
    });
}

#[test]
fn the_error_of_a_supervised_agent_goes_only_to_its_handle() {
    everywhere(|_, root| {
        let census = Census::default();
        let token = census.token();
        let panics = root.spawn_supervised(async move |_| -> Result<()> {
            let _token = token;
            panic!("a bug")
        });
        assert_error(panics.get()?, ErrorKind::Panicked, file!());
        assert_eq!(census.alive(), 0);
        let unstarted =
            root.spawn_supervised(|_| -> std::future::Ready<Result<()>> { panic!("early") });
        assert_error(unstarted.get()?, ErrorKind::Panicked, "early");
        for error in [Error::failure("no"), Error::other("no")] {
            let kind = error.kind();
            assert_error(root.spawn_supervised(async |_| Err::<(), _>(error)).get()?, kind, "no");
        }
        assert_eq!(root.spawn_supervised(async |_| Ok(7)).get()??, 7);
        root.finish().get()
    });
}

#[test]
fn a_clash_of_a_supervised_agent_still_fails_its_space() {
    everywhere(|_, root| {
        let _clashes = root.spawn_supervised(async |space| space.tell(&1.into(), 2));
        assert_error(root.finish().get(), ErrorKind::Failed, "clashes");
        Ok(())
    });
}
