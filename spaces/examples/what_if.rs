//! Overload resolution that keeps up with type inference.
//!
//! Each overload of `add` is a hypothesis about the types at a call. The hypotheses are stated once.
//! As inference learns more, the store says which of them fall, and the last one is committed.

use std::collections::HashMap;

use deepguard_spaces::{Error, Space, Store, Term, Verdict};

/// The type of `add` in the overload called `name`. Type parameters are variables of `space`.
fn signature(name: &str, space: &Space) -> Result<Term, Error> {
    let store = space.store();
    let item = space.var()?;
    let list = store.compound("list", [&item])?;
    let int = store.atom("int")?;
    let pair = store.compound("pair", [&item, &space.var()?])?;
    match name {
        "sum" => store.compound("fn", [&int, &int, &int]),
        "concat" => store.compound("fn", [&list, &list, &list]),
        "push" => store.compound("fn", [&list, &item, &list]),
        _ => store.compound("fn", [&list, &pair, &list]),
    }
}

fn main() -> Result<(), Error> {
    let store = Store::new();
    let known = store.root();
    let (left, right, result) = (known.var()?, known.var()?, known.var()?);
    let call = store.compound("fn", [&left, &right, &result])?;

    let mut candidates = HashMap::new();
    for name in ["sum", "concat", "push", "push_key"] {
        let space = known.child()?;
        space.tell(&call, &signature(name, &space)?)?;
        println!("if {name}: {}", space.display(&call)?);
        candidates.insert(space.id(), (name, space));
    }

    let some_list = store.compound("list", [&known.var()?])?;
    for (var, learnt) in [(&left, some_list), (&right, store.atom("text")?)] {
        let outcome = known.tell(var, &learnt)?;
        println!("known: {}", known.display(&call)?);
        for change in outcome.changes.iter().filter(|c| c.verdict == Verdict::Disentailed) {
            if let Some((name, _)) = candidates.remove(&change.space) {
                println!("  rules out {name}");
            }
        }
    }

    let survivors: Vec<_> = candidates.into_values().collect();
    let [(name, space)] = &survivors[..] else { panic!("the call is ambiguous: {survivors:?}") };
    println!("{name} is left, and settles {} more types", space.residual()?.len());
    space.commit()?;
    println!("result: {}", known.display(&result)?);
    assert_eq!((*name, known.display(&result)?.as_str()), ("push", "list(text)"));
    Ok(())
}
