//! Asks, and choices whose guards are agents.

use std::pin::Pin;

use deepguard::Verdict::{Disentailed, Entailed, Undecided};
use deepguard::{Error, Result, Space, Term, Value, pattern, term};
use tokio::sync::oneshot;

use super::{Census, Patiently, everywhere, runtime};

#[test]
fn an_ask_binds_nothing_and_hands_back_its_witnesses() {
    everywhere(|_, root| {
        let [x, y, z] = root.vars()?;
        let (twins, other) = (root.ask(&x, pattern!(f(A, A, B))), root.ask(&x, pattern!(g(_))));
        assert_eq!((twins.verdict()?, x.peek()?.parts().is_none()), (Undecided, true));
        root.tell(&x, term!(f({ y }, { z }, [1])))?;
        assert!(other.get()?.is_none());
        root.idle().get()?;
        assert_eq!(twins.verdict()?, Undecided);
        root.tell(&y, &z)?;
        let witnesses = twins.get()?.expect("the arguments are equal");
        root.tell(&witnesses["A"], 5)?;
        assert_eq!(format!("{witnesses:?} {y}"), r#"{"A": 5, "B": [1]} 5"#);
        root.finish().get()
    });
}

#[test]
fn cyclic_terms_are_entailed_equal() {
    everywhere(|_, root| {
        let [x, y] = root.vars()?;
        root.tell(&x, term!(f({ x })))?;
        root.tell(&y, term!(f(f({ y }))))?;
        assert_eq!(root.ask(&x, &y).verdict()?, Entailed);
        assert_eq!(root.ask(&x, term!(f(f(a)))).verdict()?, Disentailed);
        Ok(())
    });
}

#[test]
fn a_conditional_waits_for_earlier_guards_and_a_commit_does_not() {
    everywhere(|_, root| {
        let x = root.var()?;
        let [conditional, committed] = [root.conditional(), root.committed()].map(|choice| {
            let x = x.clone();
            choice
                .guard(async move |guard| guard.tell(&x, 1).map(|_| 1))
                .guard(async |_| Ok(2))
                .start()
        });
        assert_eq!(committed.get()?, Some(2));
        root.idle().get()?;
        assert!(root.suspended()?[0].waits_for(&x));
        root.tell(&x, 1)?;
        assert_eq!(conditional.get()?, Some(1));
        root.finish().get()
    });
}

#[test]
fn a_choice_with_no_guard_left_gives_none() {
    everywhere(|_, root| {
        assert_eq!(root.committed::<()>().get()?, None);
        let choice = root.conditional().guard(async |_| Err(Error::failure("no")));
        assert_eq!(choice.guard(async |guard| guard.tell(&term!(1), 2).map(drop)).get()?, None);
        root.finish().get()
    });
}

#[test]
fn a_losing_guard_is_dropped_with_all_below_it_and_leaves_no_trace() {
    everywhere(|_, root| {
        let ([x, go], census) = (root.vars()?, Census::default());
        let (_sender, receiver) = oneshot::channel::<()>();
        let (told, tokens, signal) = (x.clone(), census.clone(), go.clone());
        let loser = async move |guard: Space| {
            guard.tell(&told, "lost")?;
            assert_eq!(told.to_string(), "lost");
            let [own, sibling, nested] = [(); 3].map(|()| tokens.token());
            let never = guard.var()?;
            guard.spawn(async move |_| never.value().await.map(|_| drop(sibling)));
            let inner = async move |_| receiver.await.map(|()| drop(nested)).map_err(Error::other);
            guard.committed().guard(inner).await.map(|_| drop(own))
        };
        let winner = async move |_| signal.value().await.map(drop);
        let choice = root.committed().guard(loser).guard(winner).start();
        root.idle().get()?;
        assert_eq!(census.alive(), 3);
        root.tell(&go, "go")?;
        root.idle().get()?;
        assert_eq!(census.alive(), 0);
        assert!(matches!(x.peek()?, Value::Var) && choice.get()?.is_some());
        root.tell(&x, "kept")?;
        root.finish().get()
    });
}

#[test]
fn a_guard_is_solved_only_when_all_its_agents_are() {
    everywhere(|_, root| {
        let x = root.var()?;
        let input = x.clone();
        let guard = async move |guard: Space| {
            let local = guard.var()?;
            let output = local.clone();
            guard.spawn(async move |space| space.tell(&output, input.int().await? * 2));
            Ok(local)
        };
        let choice = root.committed().guard(guard).start();
        root.idle().get()?;
        assert_eq!(root.suspended()?.len(), 1);
        root.tell(&x, 4)?;
        // The winner's variable now belongs to the root.
        choice.get()?.expect("it is entailed").int().get().map(|n| assert_eq!(n, 8))
    });
}

#[test]
fn dropping_a_choice_or_an_ask_withdraws_it() {
    everywhere(|_, root| {
        let (x, census) = (root.var()?, Census::default());
        let (input, started, unstarted) = (x.clone(), census.token(), census.token());
        drop(root.committed().guard(async move |_| Ok(unstarted)));
        let choice =
            root.committed().guard(async move |_| input.int().await.map(|_| started)).start();
        let ask = root.ask(&x, 1);
        root.idle().get()?;
        drop((choice, ask));
        root.finish().get()?;
        assert_eq!(census.alive(), 0);
        Ok(())
    });
}

/// Nests `depth` guards, of which the innermost tells `x = 1`.
fn nest(space: Space, x: Term, depth: u32) -> Pin<Box<dyn Future<Output = Result<u32>> + Send>> {
    Box::pin(async move {
        if depth == 0 {
            return space.tell(&x, 1).map(|_| 0);
        }
        let below = space.conditional().guard(move |guard| nest(guard, x, depth - 1)).await?;
        below.map(|depth| depth + 1).ok_or_else(|| Error::failure("the guard below has failed"))
    })
}

#[test]
fn guards_nest_to_any_depth() -> Result<()> {
    const DEPTH: u32 = 20_000;
    let runtime = runtime(2);
    for (value, expected) in [(Some(1), Some(DEPTH)), (Some(2), None), (None, None)] {
        let root = runtime.computation()?;
        let x = root.var()?;
        let input = x.clone();
        let choice = root.committed().guard(|guard| nest(guard, input, DEPTH)).start();
        root.idle().get()?;
        // Without a value, the whole tower is dropped.
        if let Some(value) = value {
            root.tell(&x, value)?;
            assert_eq!(choice.get()?, expected);
        }
    }
    Ok(())
}

#[cfg(feature = "rayon")]
#[test]
fn many_guards_are_asked_in_parallel() {
    use rayon::prelude::*;
    everywhere(|_, root| {
        let x = root.var()?;
        root.tell(&x, pattern!(row(0, _)))?;
        let equation = |n: usize| match n % 3 {
            0 => (&x, pattern!(row(0, _))),
            1 => (&x, pattern!(row({ n }, _))),
            _ => (&x, pattern!(row(0, { n }))),
        };
        let verdicts: Vec<_> =
            root.par_ask((0..600).into_par_iter().map(equation)).collect::<Result<_>>()?;
        assert_eq!(verdicts, [Entailed, Disentailed, Undecided].repeat(200));
        root.finish().get()
    });
}
