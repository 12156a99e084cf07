//! The order of operations on a first-class space, and the end of its handle.

use deepguard::{ErrorKind, Result, Runtime, Space, Status, Step, term};
use futures_util::FutureExt;
use futures_util::future::{try_join, try_join3, try_join5};

use super::{Patiently, assert_error, everywhere};

fn define_spin(runtime: &Runtime) -> Result<()> {
    runtime.define_step("spin", |_, [x]| Ok(Step::Call(vec![term!(spin({ x }))])))
}

async fn in_order(parent: Space) -> Result<()> {
    let space = parent.new_space(term!(choose(3))).await?;
    let (before, clone, (), after, root) =
        try_join5(space.ask(), space.try_clone(), space.commit(2), space.ask(), space.merge())
            .await?;
    assert_eq!((before, after, root.int().await?), (Status::Alternatives(3), Status::Entailed, 2));

    let (before, (), after) = try_join3(clone.ask(), clone.kill(), clone.ask()).await?;
    assert_eq!((before, after), (Status::Alternatives(3), Status::Failed));

    let space = parent.new_space(term!(choose(3))).await?;
    let (refused, injected, status) =
        futures_util::future::join3(space.commit(9), space.inject(term!("="(3))), space.ask())
            .await;
    assert_error(refused, ErrorKind::Misuse, "that number");
    assert_eq!(injected.and(status)?, Status::Entailed);
    Ok(())
}

#[test]
fn operations_take_effect_in_the_order_in_which_they_start() {
    everywhere(|_, root| {
        in_order(Space::clone(root)).get()?;
        root.spawn(in_order).get()?;
        assert!(root.conditional().guard(in_order).get()?.is_some());
        root.finish().get()
    });
}

#[test]
fn a_space_that_is_never_stable_can_be_killed_or_failed() {
    everywhere(|runtime, root| {
        define_spin(runtime)?;
        let space = root.new_space(term!(spin)).get()?;
        assert_eq!(try_join(space.ask(), space.kill()).get()?.0, Status::Failed);

        let space = root.new_space(term!(spin)).get()?;
        assert!(space.ask().now_or_never().is_none());
        try_join(space.inject(term!("="(1))), space.inject(term!("="(2)))).get()?;
        assert_eq!(space.ask().get()?, Status::Failed);
        root.finish().get()
    });
}

#[test]
fn dropping_a_subspace_kills_it() {
    everywhere(|runtime, root| {
        define_spin(runtime)?;
        drop(root.new_space(term!(spin)).get()?);
        drop(root.new_space(term!(spin)).now_or_never());
        root.idle().get()?;

        let outer = root.new_space(term!(spin)).get()?;
        let guard = async move |guard: Space| {
            drop(outer);
            guard.new_space(term!(spin)).await.map(drop)
        };
        assert!(root.conditional().guard(guard).get()?.is_some());
        root.idle().get()?;

        let (last, finished) = (root.new_space(term!(spin)).get()?, root.finish());
        drop(last);
        finished.get()
    });
}

#[test]
fn dropping_a_subspace_leaves_a_merge_that_has_started() {
    everywhere(|_, root| {
        let x = root.var()?;
        let space =
            root.new_space(root.run(r"S = R\(X = 7)", [("X", x.clone())])?["S"].clone()).get()?;
        drop(space.merge().now_or_never());
        drop(space);
        assert_eq!(x.int().get()?, 7);
        root.finish().get()
    });
}

#[test]
fn the_host_asks_a_space_after_finish() {
    everywhere(|_, root| {
        let space = root.new_space(term!(choose(3))).get()?;
        root.finish().get()?;
        assert_eq!(space.ask().get()?, Status::Alternatives(3));
        assert_error(space.commit(1).get(), ErrorKind::Misuse, "finished");
        Ok(())
    });
}
