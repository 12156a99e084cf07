//! A type checker that checks all definitions at once.
//!
//! A type is a term, and inference tells equations between types. Definitions may use each other in
//! any order, since each has a variable for its type from the start. Trees may be cyclic, so
//! recursive types need no declaration. An overloaded operator is a choice that waits until the
//! types of its operands decide it, whichever definition supplies them.

use std::collections::BTreeMap;
use std::sync::Arc;

use deepguard::{
    Error, ErrorKind, Pattern, Result, Runtime, Space, Term, Value, Wait, pattern, term,
};

/// The types of the names in scope.
type Scope = BTreeMap<Arc<str>, Term>;

/// Each overload, as `operands -> result`.
fn overloads(operator: &str) -> Vec<(Pattern, Pattern)> {
    let ints = (pattern!(on(int, int)), pattern!(int));
    match operator {
        "+" => vec![ints, (pattern!(on(text, text)), pattern!(text))],
        _ => vec![ints, (pattern!(on(text, int)), pattern!(text))],
    }
}

/// Starts an agent that picks the overload of `operator`, and returns the type of its result.
fn resolve(space: &Space, operator: &str, operands: Term) -> Result<Term> {
    let (operator, result) = (operator.to_owned(), space.var()?);
    let told = result.clone();
    space.spawn(async move |space| {
        let mut choice = space.committed();
        for (accepted, gives) in overloads(&operator) {
            let operands = operands.clone();
            choice =
                choice.guard(async move |guard| guard.tell(&operands, accepted).map(|_| gives));
        }
        match choice.await? {
            Some(gives) => space.tell(&told, gives),
            None => Err(Error::failure(format!("`{operator}` has no overload {operands}"))),
        }
    });
    Ok(result)
}

/// Expressions are terms too: `fn(x, Body)`, `app(F, A)`, `pair(A, B)`, `first(P)`, `second(P)`,
/// `text(Atom)`, `A + B`, `A * B`, names and integers.
fn infer(space: &Space, scope: &Scope, expression: &Term) -> Result<Term> {
    let type_of = |part| infer(space, scope, part);
    let unknown = || Error::failure(format!("{expression} has no meaning"));
    let value = expression.peek()?;
    Ok(match value.parts() {
        None if matches!(value, Value::Int(_)) => term!(int),
        Some((name, [])) => scope.get(name).ok_or_else(unknown)?.clone(),
        Some(("text", [_])) => term!(text),
        Some(("fn", [name, body])) => {
            let (mut scope, parameter) = (scope.clone(), space.var()?);
            scope.insert(name.to_string().into(), parameter.clone());
            term!(fn({ parameter }, { infer(space, &scope, body)? }))
        }
        Some(("app", [function, argument])) => {
            let call = pattern!(fn({ type_of(argument)? }, Result));
            space.tell(&type_of(function)?, call)?["Result"].clone()
        }
        Some(("pair", [a, b])) => term!(pair({ type_of(a)? }, { type_of(b)? })),
        Some(("first", [pair])) => space.tell(&type_of(pair)?, pattern!(pair(A, _)))?["A"].clone(),
        Some(("second", [pair])) => space.tell(&type_of(pair)?, pattern!(pair(_, B)))?["B"].clone(),
        Some((operator @ ("+" | "*"), [a, b])) => {
            resolve(space, operator, term!(on({ type_of(a)? }, { type_of(b)? })))?
        }
        _ => return Err(unknown()),
    })
}

fn check(runtime: &Runtime, program: &[(&str, &str)]) -> Result<Vec<String>> {
    let root = runtime.computation()?;
    let globals = program.iter().map(|&(name, _)| Ok((name.into(), root.var()?)));
    let globals = Arc::new(globals.collect::<Result<Scope>>()?);
    for &(name, source) in program {
        let (globals, own, body) = (globals.clone(), globals[name].clone(), source.parse()?);
        root.spawn(async move |space| space.tell(&own, infer(&space, &globals, &body)?));
    }
    root.finish().wait()?;
    Ok(program.iter().map(|&(name, _)| format!("{name} : {}", globals[name])).collect())
}

fn main() -> Result<()> {
    let runtime = Runtime::new()?;
    let program = [
        // Only `banner` says which `*` and `+` this means.
        ("repeat", "fn(x, x * third + x)"),
        ("third", "first(second(second(from_one)))"),
        ("from_one", "app(count, 1)"),
        ("count", "fn(n, pair(n, app(count, n + 1)))"),
        ("banner", "app(repeat, text('=-'))"),
    ];
    let types = check(&runtime, &program)?;
    types.iter().for_each(|line| println!("{line}"));
    assert_eq!(types[0], "repeat : fn(text,text)");
    assert_eq!(types[1], "third : int");
    assert!(types[2].contains("_S1=pair(int,"), "a stream has a recursive type");
    assert_eq!(types[4], "banner : text");

    for (source, kind) in [
        ("app(1, 2)", ErrorKind::Failed),
        // No overload can fit, whatever `x` is.
        ("fn(x, pair(1, 2) * x)", ErrorKind::Failed),
        // Nothing decides between the overloads.
        ("fn(x, x + x)", ErrorKind::Suspended),
    ] {
        let error = check(&runtime, &[("wrong", source)]).expect_err("it is ill typed");
        println!("{source}: {error}");
        assert_eq!(error.kind(), kind);
    }
    Ok(())
}
