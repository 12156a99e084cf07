//! Hypotheses on the terms of a computation.

use deepguard::{Computation, ErrorKind, Hypothesis, Result, Term, Verdict, pattern, term};
use fastrand::Rng;

use super::{Patiently, assert_error, everywhere, runtime};

fn shown(hypothesis: &Hypothesis, term: &Term) -> Result<Option<String>> {
    Ok(hypothesis.snapshot(term).get()?.map(|it| it.to_string()))
}

/// Posts constraints in AKL on `X`, `Y` and `Z`.
fn post(root: &Computation, goal: &str, vars: &[Term; 3]) -> Result<()> {
    let given = ["X", "Y", "Z"].into_iter().zip(vars.clone()).filter(|it| goal.contains(it.0));
    root.run(goal, given)?;
    root.idle().get()
}

#[test]
fn siblings_see_the_facts_and_not_each_other() {
    everywhere(|_, root| {
        let [x, y] = root.vars()?;
        let (one, two) = (root.suppose()?, root.suppose()?);
        one.tell(&x, term!(f({ y })))?;
        two.tell(&x, pattern!(g(_)))?;
        root.tell(&y, 1)?;
        assert_eq!(shown(&one, &x)?.unwrap(), "f(1)");
        assert_eq!(two.verdict(&x, pattern!(f(_))).get()?, Some(Verdict::Disentailed));
        assert_eq!(two.verdict(&x, pattern!(g(1))).get()?, Some(Verdict::Undecided));
        assert_eq!(root.ask(&x, pattern!(f(_))).verdict()?, Verdict::Undecided);

        root.tell(&x, pattern!(g(2)))?;
        assert_eq!((shown(&one, &x)?, shown(&two, &x)?.unwrap()), (None, "g(2)".into()));
        assert!(!one.keep().get()?);
        root.finish().get()?;
        assert_error(shown(&two, &y), ErrorKind::Misuse, "finished");
        assert_error(two.tell(&y, 1), ErrorKind::Misuse, "finished");
        assert_error(two.refuted().get(), ErrorKind::Misuse, "finished");
        Ok(())
    });
}

#[test]
fn constraints_propagate_in_it_whenever_they_were_posted() {
    everywhere(|_, root| {
        let vars @ [x, y, z] = &root.vars()?;
        post(root, "[X, Y, Z] ins 0..9, X + Y #= 9", vars)?;
        let outer = root.suppose()?;
        let inner = outer.suppose()?;
        outer.tell(x, 2)?;
        assert_eq!(shown(&inner, y)?.unwrap(), "7");
        post(root, "Z #> Y + 1", vars)?;
        assert_eq!(shown(&inner, z)?.unwrap(), "9");
        assert_eq!(root.ask(z, 9).verdict()?, Verdict::Undecided);

        assert!(!root.try_tell(x, 0).get()?);
        std::thread::scope(|threads| {
            let refuted = threads.spawn(|| inner.refuted().get());
            post(root, "X * Z #\\= 18", vars)?;
            refuted.join().unwrap()
        })?;
        assert!(root.try_tell(x, 3).get()?);
        assert_eq!(y.int().get()?, 6);
        Ok(())
    });
}

#[test]
fn denials_hold_in_both_directions() {
    everywhere(|_, root| {
        let [a, b, c] = root.vars()?;
        root.dif(&a, &b)?;
        assert!(!root.try_tell(&a, &b).get()?);
        let outer = root.suppose()?;
        let inner = outer.suppose()?;
        outer.deny(&c, pattern!(f(_)))?;
        assert!(inner.is_consistent().get()?);
        root.tell(&c, term!(f(1)))?;
        assert!(!inner.is_consistent().get()?);
        Ok(())
    });
}

#[test]
fn a_denial_takes_in_the_latest_fact_first() {
    everywhere(|_, root| {
        for _ in 0..200 {
            let [a, b] = root.vars()?;
            root.dif(&a, &b)?;
            root.tell(&a, 1)?;
            assert!(!root.try_tell(&b, 1).get()?);
        }
        Ok(())
    });
}

#[test]
fn keeping_hands_the_tells_one_level_up() {
    everywhere(|_, root| {
        let [x, y] = root.vars()?;
        let outer = root.suppose()?;
        let inner = outer.suppose()?;
        let innermost = inner.suppose()?;
        inner.labelled("inner").tell(&x, &y)?;
        assert!(inner.keep().get()?);
        assert_eq!(outer.verdict(&x, &y).get()?, Some(Verdict::Entailed));
        assert_eq!(root.ask(&x, &y).verdict()?, Verdict::Undecided);

        innermost.labelled("innermost").deny(&x, &y)?;
        assert_eq!(innermost.conflict().get()?, Some(vec!["inner", "innermost"]));
        assert!(outer.keep().get()?);
        assert_eq!(root.ask(&x, &y).verdict()?, Verdict::Entailed);
        assert_eq!(innermost.conflict().get()?, Some(vec!["innermost"]));
        assert_error(innermost.conflict::<u8>().get(), ErrorKind::Misuse, "&str");
        Ok(())
    });
}

#[test]
fn of_rival_threads_one_gets_each_seat() {
    everywhere(|_, root| {
        let vars = &root.vars()?;
        post(root, "[X, Y, Z] ins 0..1, X + Y + Z #= 1", vars)?;
        let seats = Vec::from_iter((0..20).map(|_| root.var().unwrap()));
        let book = |thread: usize| {
            let wins =
                seats.iter().filter(|seat| root.try_tell(seat, thread as i64).get().unwrap());
            wins.count() + usize::from(root.try_tell(&vars[thread], 1).get().unwrap())
        };
        let wins = std::thread::scope(|threads| {
            [0, 1, 2].map(|it| threads.spawn(move || book(it))).map(|it| it.join().unwrap())
        });
        assert_eq!(wins.iter().sum::<usize>(), seats.len() + 1);
        root.finish().get()
    });
}

#[test]
fn an_ended_computation_is_an_error_and_no_refutation() {
    everywhere(|runtime, root| {
        let (x, hypothesis) = (root.var()?, root.suppose()?);
        assert_error(hypothesis.tell(&runtime.computation()?.var()?, 1), ErrorKind::OutOfScope, "");
        assert_eq!(hypothesis.conflict::<u8>().get()?, None);
        root.tell(&x, 1)?;
        assert_error(root.tell(&x, 2), ErrorKind::Failed, "");
        assert_error(hypothesis.is_consistent().get(), ErrorKind::Failed, "");
        assert_error(hypothesis.refuted().get(), ErrorKind::Failed, "");
        Ok(())
    });
}

#[test]
fn a_root_is_searched_beside_its_hypotheses() {
    everywhere(|_, root| {
        let vars @ [x, y, _] = &root.vars()?;
        post(root, "[X, Y] ins 0..3, X #< Y, label([X, Y])", vars)?;
        let hypothesis = root.suppose()?;
        hypothesis.tell(x, 2)?;
        assert_eq!(shown(&hypothesis, y)?.unwrap(), "3");
        root.finish().get()?;
        assert_eq!((x.int().get()?, y.int().get()?), (0, 1));
        Ok(())
    });
}

#[test]
fn an_agent_is_refused() {
    everywhere(|_, root| {
        post(root, "[X, Y] ins 0..3, X #< Y", &root.vars()?)?;
        let hypothesis = root.suppose()?;
        let agent = root.spawn(async move |_| Ok(hypothesis.is_consistent().await));
        assert_error(agent.get()?, ErrorKind::Misuse, "guard");
        root.finish().get()
    });
}

#[test]
fn the_drop_of_a_label_may_keep_another() -> Result<()> {
    struct Label(std::sync::Arc<Computation>, Term);

    impl Drop for Label {
        fn drop(&mut self) {
            assert!(self.0.try_tell(&self.1, 2).get().unwrap());
        }
    }

    let runtime = runtime(1);
    let root = std::sync::Arc::new(runtime.computation()?);
    let ([x, y], hypothesis) = (root.vars()?, root.suppose()?);
    hypothesis.labelled(Label(root.clone(), y.clone())).tell(&x, 1)?;
    assert!(hypothesis.keep().get()?);
    assert_eq!((x.int().get()?, y.int().get()?), (1, 2));
    Ok(())
}

#[test]
fn they_nest_deeply() -> Result<()> {
    let runtime = runtime(2);
    let root = runtime.computation()?;
    let (x, outermost) = (root.var()?, root.suppose()?);
    let innermost = (0..20_000).try_fold(outermost.clone(), |outer, _| outer.suppose())?;
    outermost.tell(&x, 1)?;
    assert_eq!(shown(&innermost, &x)?.unwrap(), "1");
    Ok(())
}

/// Each tell is an equation or a denial between two of four variables and two constants.
#[test]
fn conflicts_are_minimal() -> Result<()> {
    let (runtime, mut refuted) = (runtime(2), 0);
    for seed in 0..150 {
        let (mut rng, root) = (Rng::with_seed(seed), runtime.computation()?);
        let terms = [&root.vars::<4>()?[..], &[4.into(), 5.into()]].concat();
        let tells =
            Vec::from_iter((0..7).map(|_| (rng.usize(..4), rng.usize(..6), rng.u8(..4) == 0)));
        let holds = |chosen: &[usize]| {
            (0..6usize.pow(4)).any(|code| {
                let value = |at: usize| if at < 4 { code / 6usize.pow(at as u32) % 6 } else { at };
                chosen.iter().map(|&it| tells[it]).all(|it| (value(it.0) == value(it.1)) != it.2)
            })
        };
        let mut hypothesis = root.suppose()?;
        for (label, &(left, right, is_denied)) in tells.iter().enumerate() {
            let labelled = hypothesis.labelled(label);
            match is_denied {
                true => labelled.deny(&terms[left], &terms[right])?,
                false => labelled.tell(&terms[left], &terms[right])?,
            }
            if rng.bool() {
                hypothesis = hypothesis.suppose()?;
            }
        }
        let is_consistent = holds(&Vec::from_iter(0..tells.len()));
        assert_eq!(hypothesis.is_consistent().get()?, is_consistent, "seed {seed}");
        let Some(conflict) = hypothesis.conflict::<usize>().get()? else {
            assert!(is_consistent, "seed {seed}");
            continue;
        };
        let without =
            |left_out| Vec::from_iter(conflict.iter().copied().filter(|&it| it != left_out));
        assert!(!holds(&conflict) && conflict.iter().all(|&it| holds(&without(it))), "seed {seed}");
        refuted += 1;
    }
    assert!(refuted > 50);
    Ok(())
}
