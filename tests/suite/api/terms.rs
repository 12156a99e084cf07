//! Making, reading and printing terms.

use deepguard::{BigInt, ErrorKind, Pattern, Result, Term, Value, Verdict, pattern, term};

use super::{Patiently, assert_error, everywhere, runtime};

#[test]
fn handles_can_be_shared_between_threads() {
    let term = term!(f(a));
    assert_eq!(std::thread::spawn(move || term.to_string()).join().unwrap(), "f(a)");
}

#[test]
fn the_macro_the_parser_and_the_printer_agree() {
    let text = "f(a,'B c',-1,2.5,[],[1,2|t],1+2,340282366920938463463374607431768211455,true)";
    let made = term!(f(a, "B c", -1, 2.5, [], [1, 2 | t], "+"(1, 2), { u128::MAX }, true));
    assert_eq!(made.to_string(), text);
    everywhere(|_, root| {
        let x = root.var()?;
        root.tell(&x, text.parse::<Term>()?)?;
        assert_eq!(
            (root.ask(&x, &made).verdict()?, x.to_string()),
            (Verdict::Entailed, text.into())
        );
        Ok(())
    });
}

#[test]
fn bad_text_is_an_error_with_its_position() {
    assert_error("f(a,".parse::<Term>(), ErrorKind::Source, "term:1:");
    assert_error("f(a, X)".parse::<Term>(), ErrorKind::Source, "term:1:6");
    assert_error("".parse::<Pattern>(), ErrorKind::Source, "term:1:1");
}

#[test]
fn a_pattern_has_new_variables_each_time() {
    everywhere(|_, root| {
        let pattern: Pattern = "f(B, _, A, _, B)".parse()?;
        let first = root.tell(&term!(f(1, 2, 3, 4, 1)), &pattern)?;
        let second = root.tell(&term!(f(5, 6, 7, 8, 5)), &pattern)?;
        assert_eq!(format!("{first:?} {second:?}"), r#"{"B": 1, "A": 3} {"B": 5, "A": 7}"#);
        assert!(first.get("_").is_none());
        Ok(())
    });
}

#[test]
fn handles_and_their_atoms_survive_collection() {
    everywhere(|_, root| {
        let told = |n: u32| {
            let x = root.var()?;
            root.tell(
                &x,
                term!(f({ format!("atom{n}") }, { i64::MAX }, 0.5, { BigInt::from(n) << 70 })),
            )?;
            Ok(x)
        };
        for (x, n) in (0..300).map(told).collect::<Result<Vec<_>>>()?.iter().zip(0u128..) {
            assert_eq!(x.to_string(), format!("f(atom{n},{},0.5,{})", i64::MAX, n << 70));
            let Value::Compound(_, args) = x.peek()? else { panic!("{x}") };
            assert_eq!(args[1].int().get()?, i64::MAX);
        }
        Ok(())
    });
}

#[test]
fn ground_waits_for_every_variable_and_ends_on_cycles() {
    everywhere(|_, root| {
        let [x, y, z] = root.vars()?;
        let whole = term!(g({ x }, { z }));
        let ground = root.spawn(async move |_| whole.ground().await);
        for (var, value) in [(&x, term!(f({ x }, { y }))), (&z, term!(1)), (&y, term!([{ x }]))] {
            root.idle().get()?;
            assert!(!ground.is_finished());
            root.tell(var, value)?;
        }
        assert_eq!(ground.get()?.to_string(), "@(g(_S1,1),[_S1=f(_S1,[_S1])])");
        Ok(())
    });
}

#[test]
fn long_deep_and_shared_terms_need_no_stack() -> Result<()> {
    const SIZE: usize = 200_000;
    let runtime = runtime(1);
    let root = runtime.computation()?;
    let deep = (0..SIZE).fold(term!(z), |inner, _| term!(s({ inner }, a)));
    for term in [Term::list(0..SIZE), deep] {
        let x = root.var()?;
        root.tell(&x, &term)?;
        let text = x.ground().get()?.to_string();
        assert_eq!(root.ask(&x, text.parse::<Term>()?).verdict()?, Verdict::Entailed);
        assert!(text == term.to_string() && format!("{x:?}").len() < 200);
    }
    let leaf = root.var()?;
    let shared = (0..200).fold(leaf.clone(), |inner, _| term!(pair({ inner }, { inner })));
    let told = root.tell(&shared, pattern!(pair(A, A)))?;
    root.tell(&leaf, 0)?;
    let graph = told["A"].ground().get()?;
    let children = |node| graph.get(node)?.parts().map(|(_, args)| args[0]);
    assert_eq!(std::iter::successors(Some(graph.root()), |&node| children(node)).count(), 200);
    Ok(())
}
