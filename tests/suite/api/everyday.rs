//! Equality, conversions, and what is left of a failure.

use deepguard::{Error, ErrorKind, Record, Runtime, Snapshot, Step, Term, Value, pattern, term};

use super::{Patiently, assert_error, everywhere, runtime};

fn solution(runtime: &Runtime, goal: &str) -> Snapshot {
    runtime.solutions(goal, []).unwrap().next().unwrap().unwrap()["X"].clone()
}

/// Each row is one value, and no two rows are equal.
const VALUES: [&[&str]; 9] = [
    &["X = f(X)", "X = f(f(X))", "X = f(Y), Y = f(f(f(Y)))"],
    &["X = f(g(X))"],
    &["X = p(Y, Y), Y = [1]", "X = p([1], [1])"],
    &["X = #{1, 2}", "X = #{2, 1, 2}"],
    &["X = #{X}", "X = #{Y, X}, Y = #{X}"],
    &["X = r{zz: 1, aa: X}", "X = r{aa: r{aa: X, zz: 1}, zz: 1}"],
    &["X = 1"],
    &["X = 1.0"],
    &["X is 1 << 62", "X is 1 << 61 << 1"],
];

#[test]
fn snapshots_are_equal_as_rational_trees_and_can_be_told_again() {
    let (source, target) = (runtime(1), runtime(2));
    let root = target.computation().unwrap();
    let rows = VALUES.iter().enumerate();
    let all: Vec<_> = rows.flat_map(|(row, goals)| goals.iter().map(move |it| (row, it))).collect();
    for (row, goal) in &all {
        let (copy, x) = (solution(&source, goal), root.var().unwrap());
        root.tell(&x, &copy).unwrap();
        assert_eq!(Term::from(&copy).snapshot().unwrap(), copy);
        for (other_row, other) in &all {
            let other = solution(&source, other);
            assert_eq!(x.snapshot().unwrap() == other, row == other_row, "{goal}, {other}");
            assert_eq!(x == Term::from(other), row == other_row, "{goal}");
        }
    }
}

#[test]
fn variables_are_equal_by_identity_across_collections() {
    everywhere(|runtime, root| {
        let [x, y, open] = root.vars()?;
        root.tell(&open, Record::open("wine"))?;
        let (of_x, of_y) = (term!(f({ x }, { open })), term!(f({ y }, { open })));
        let early = of_x.snapshot()?;
        root.tell(&root.var()?, Term::list(0..5000))?;
        assert!(early == of_x.snapshot()? && early != of_y.snapshot()?);
        assert!(x == x.clone() && x != y && of_x.peek()? != of_y.peek()?);
        assert_ne!(x, runtime.computation()?.var()?);
        assert_eq!(term!(f({ y }, { x }, { y })).to_string(), "f(_G1,_G2,_G1)");
        root.tell(&x, &y)?;
        assert!(x == y && of_x.peek()? == of_y.peek()? && of_x.snapshot()? == of_y.snapshot()?);
        Ok(())
    });
}

#[test]
fn the_variables_of_a_snapshot_are_new_in_each_tell_and_shared_within_it() {
    everywhere(|runtime, root| {
        let found = runtime.solutions("X = [Y, 2|T], Z = w{k: Y, ...}", [])?.next().unwrap()?;
        let both = Term::from(vec![&found["X"], &found["Z"]]);
        assert_eq!(both.to_string(), "[[_G1,2|_G2],w{k:_G1,...}]");
        for first in [1, 5] {
            let parts = root.tell(&both, pattern!([[{ first }, _], W]))?;
            assert_eq!(parts["W"].to_string(), format!("w{{k:{first},...}}"));
        }
        let ones = Term::from(solution(runtime, "X = [1|X]"));
        let mut items = ones.items();
        (0..3).try_for_each(|_| items.recv().get().map(|it| assert_eq!(it, Some(1.into()))))?;
        assert_eq!(ones.peek()?, Value::Compound(".".into(), vec![1.into(), ones.clone()]));
        Ok(())
    });
}

#[test]
fn a_snapshot_that_cannot_be_told_is_refused() -> deepguard::Result<()> {
    let finite = Runtime::builder().workers(1).finite_trees(true).build()?;
    let (root, source) = (finite.computation()?, runtime(1));
    let tell = |goal| root.tell(&root.var()?, solution(&source, goal));
    assert_error(tell("X = f(X)"), ErrorKind::Conversion, "finite trees");
    assert_error(tell(r"X = f(Y\true)"), ErrorKind::Conversion, "cannot be told");
    tell("X = #{X}").map(drop)
}

#[test]
fn a_long_list_is_converted_and_compared_without_recursion() -> deepguard::Result<()> {
    let list = Term::from(vec![&"a".to_owned(); 30_000]);
    assert!(Term::from(list.snapshot()?) == list);
    Ok(())
}

#[cfg(feature = "serde")]
#[test]
fn a_snapshot_serializes_as_it_decodes() {
    let runtime = runtime(1);
    let value = serde_json::json!({"a": [1, 2.5, null, true, "true", u64::MAX], "b": {}});
    let copy = Term::encode(&value).unwrap().snapshot().unwrap();
    assert_eq!(serde_json::to_value(copy).unwrap(), value);
    let json = |goal| serde_json::to_string(&solution(&runtime, goal));
    assert_eq!(json("X = f(a, b)").unwrap(), r#"{"f":["a","b"]}"#);
    assert!(json("X = f(X)").unwrap_err().to_string().contains("cyclic"));
    assert!(json("X = f(_)").unwrap_err().to_string().contains("_G1"));
}

#[test]
fn an_agent_can_return_an_io_error() {
    everywhere(|_, root| {
        let agent = root.spawn(async |_| Ok(std::io::read_to_string(&b"\xff"[..])?));
        let error = agent.get().unwrap_err();
        let kind = error.downcast_ref::<std::io::Error>().map(std::io::Error::kind);
        assert_eq!((error.kind(), kind), (ErrorKind::Other, Some(std::io::ErrorKind::InvalidData)));
        Ok(())
    });
}

#[test]
fn a_reason_survives_the_guard_that_it_fails() {
    everywhere(|runtime, root| {
        let choice = root.conditional::<()>().guard(async |_| Err(Error::failure("too old")));
        let choice = choice.guard(async |guard| guard.tell(&term!(1), 2).map(drop));
        let mut choice = choice
            .guard(async |guard| guard.spawn(async |_| Err(Error::failure("too new"))).await)
            .start();
        assert_eq!((&mut choice).get()?, None);
        let reasons = choice.reasons().into_iter().map(|it| it.map(|it| it.to_string()));
        assert_eq!(Vec::from_iter(reasons), [Some("too old".into()), None, Some("too new".into())]);

        runtime.define_step("stocked", |_, [_]| Err(Error::failure("sold out")))?;
        runtime.load("buy.akl", "buy(X) :- stocked(X) -> true.")?;
        _ = root.run("buy(tea)", []);
        assert_error(root.finish().get(), ErrorKind::Failed, "sold out");
        Ok(())
    });
}

#[test]
fn a_reason_survives_search() {
    everywhere(|runtime, root| {
        runtime.define_step("fits", |_, [x]| match x.peek()? {
            Value::Var => Ok(Step::Wait(vec![x])),
            _ => Err(Error::failure(format!("{x} is too small"))),
        })?;
        let mut search = runtime.solutions("fits(X), choose(3, X)", [])?;
        assert!(search.next().is_none());
        let mut reasons: Vec<_> = search.reasons().iter().map(Error::to_string).collect();
        reasons.sort();
        assert_eq!(reasons, [1, 2, 3].map(|it| format!("{it} is too small")));

        let mut search = runtime.solutions("fits(X), choose(30, X)", [])?;
        assert!(search.next().is_none() && search.reasons().len() == 8);
        root.run("fits(X), choose(3, X)", [])?;
        assert_error(root.finish().get(), ErrorKind::Failed, "1 is too small");
        Ok(())
    });
}

#[test]
fn a_violated_dif_names_its_terms_and_the_store_can_still_be_read() {
    everywhere(|runtime, root| {
        let [x, y] = root.vars()?;
        root.dif(&term!(f({ x })), term!(f(red)))?;
        root.tell(&y, term!(g({ x }, h(1))))?;
        let told = root.tell(&x, "red").and_then(|_| root.idle().get());
        assert_error(told, ErrorKind::Failed, "dif(f(red),f(red))");
        let other = runtime.computation()?;
        other.tell(&other.var()?, Term::list(0..5000))?;
        let Value::Compound(_, args) = y.peek()? else { panic!("it was told") };
        assert_eq!(
            (y.to_string(), args[1].snapshot()?),
            ("g(red,h(1))".into(), term!(h(1)).snapshot()?)
        );
        assert_error(root.var(), ErrorKind::Failed, "dif(");
        Ok(())
    });
}
