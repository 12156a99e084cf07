//! Records, sorts, denials, finite trees and functions, from Rust.

use deepguard::{
    ErrorKind, Feature, Pattern, Record, Result, Runtime, Term, Value, Verdict, pattern, term,
};

use super::{Patiently, assert_error, everywhere, runtime};

#[test]
fn macros_constructors_and_text_make_the_same_records() -> Result<()> {
    let text = "f(w{2:-1,a:[_{b:c}],'B c':g(x),...},_{...},p(a,b),q)";
    let by_macro = term!(f(w{"B c": g(x), a: [_{b: c}], 2: -1, ...}, _{...}, p{2: b, 1: a}, q{}));
    assert_eq!(by_macro.to_string(), text.parse::<Term>()?.to_string());
    assert_eq!(Term::from(Record::closed("p").with(2, "b").with(1, "a")).to_string(), "p(a,b)");
    assert_eq!(pattern!(w{a: X, ...}).to_string(), "w{a:X,...}".parse::<Pattern>()?.to_string());
    Ok(())
}

#[test]
fn each_kind_of_record_is_read_back_with_its_fields_in_order() {
    everywhere(|_, root| {
        for text in
            ["r{2:x,a:y,zz:_{m:1,...}}", "_{a:y,zz:1}", "r{a:y,zz:1,...}", "_{a:y,zz:1,...}"]
        {
            let x = root.var()?;
            root.tell(&root.var()?, "zz")?;
            root.tell(&x, text.parse::<Term>()?)?;
            assert_eq!(x.to_string(), text);
            let Value::Record(record) = x.peek()? else { panic!("{text} is a record") };
            assert_eq!(record.is_open, text.ends_with(",...}"));
            assert_eq!(record.label.is_some(), text.starts_with('r'));
            assert_eq!(record.get("a").unwrap().to_string(), "y");
            assert_eq!(record.fields.last().unwrap().0, Feature::from("zz"));
        }
        Ok(())
    });
}

#[test]
fn a_nested_guard_notices_features_told_later() {
    everywhere(|_, root| {
        let [x, y] = root.vars()?;
        let (a, b) = (x.clone(), y.clone());
        let same = root.conditional().guard(async move |outer| {
            let inner =
                outer.conditional().guard(async move |inner| inner.tell(&a, &b).map(|_| "equal"));
            Ok(inner.guard(async |_| Ok("different")).start().await?.unwrap())
        });
        let same = same.start();
        let sized = root.ask(&x, pattern!(_{size: _{cm: N, ...}, ...}));
        root.tell(&x, term!(_{colour: red, ...}))?;
        root.tell(&y, term!(_{size: _{cm: 3, ...}, ...}))?;
        root.idle().get()?;
        assert_eq!(sized.verdict()?, Verdict::Undecided);
        root.tell(&x, term!(_{size: _{cm: 4, ...}, ...}))?;
        assert_eq!(same.get()?, Some("different"));
        assert_eq!(sized.get()?.unwrap()["N"].int().get()?, 4);
        Ok(())
    });
}

#[test]
fn a_feature_is_awaited_until_it_is_told_or_ruled_out() {
    everywhere(|_, root| {
        let x = root.var()?;
        let [size, age] = ["size", "age"].map(|name| {
            let feature = x.feature(name);
            root.spawn(async move |_| feature.await)
        });
        root.tell(&x, term!(_{colour: red, ...}))?;
        root.idle().get()?;
        root.tell(&x, term!(_{size: 3, ...}))?;
        assert_eq!(size.get()?.unwrap().int().get()?, 3);
        root.tell(&x, pattern!(_{size: _, colour: _}))?;
        assert!(age.get()?.is_none());
        root.finish().get()?;
        assert_eq!(x.feature("colour").get()?.unwrap().to_string(), "red");
        assert_eq!(term!(f(a, b)).feature(2).get()?.unwrap().to_string(), "b");
        Ok(())
    });
}

#[test]
fn a_sort_and_a_shape_make_a_value() {
    everywhere(|_, root| {
        let x = root.var()?;
        root.tell(&x, term!(point{x: 1, ...}))?;
        root.tell(&x, pattern!(_{x: _, y: 2}))?;
        assert_eq!(x.ground().get()?.to_string(), "point{x:1,y:2}");
        Ok(())
    });
}

#[test]
fn what_akl_has_made_is_read_as_it_is() {
    everywhere(|_, root| {
        let goal = root.run("X = r{self: X, set: #{s{a: 1}}, rest: _{n: 2, ...}}", [])?;
        root.idle().get()?;
        let graph = goal["X"].snapshot()?;
        let Some(Value::Record(top)) = graph.get(graph.root()) else { panic!("{graph}") };
        assert_eq!(top.get("self"), Some(&graph.root()));
        assert!(graph.to_string().contains("rest:_{n:2,...},self:_S1,set: #{s{a:1}}"), "{graph}");
        assert_error(goal["X"].int().get(), ErrorKind::Conversion, "r{");
        assert_error(goal["X"].items().recv().get(), ErrorKind::Conversion, "a list");
        Ok(())
    });
}

#[test]
fn a_bad_record_is_an_error_and_a_clash_names_both_sides() -> Result<()> {
    let runtime = runtime(1);
    let root = runtime.computation()?;
    let x = root.var()?;
    assert_error(root.tell(&x, term!(f{a: 1, a: 2, ...})), ErrorKind::Misuse, "`a` twice");
    assert_error(root.tell(&x, term!(f { 0: a })), ErrorKind::Misuse, "start at 1");
    assert_error("f{a: 1, a: 2}".parse::<Term>(), ErrorKind::Source, "a");
    root.tell(&x, term!(f { a: 1 }))?;
    let clash = root.tell(&x, term!(_{b: 2, ...}));
    assert_error(clash, ErrorKind::Failed, "f{a:1} clashes with _{b:2,...}");
    Ok(())
}

#[test]
fn deep_and_wide_records_need_no_stack() -> Result<()> {
    let runtime = Runtime::builder().finite_trees(true).build()?;
    let root = runtime.computation()?;
    let [deep, wide] = root.vars()?;
    root.tell(&deep, (0..30_000).fold(term!(end), |it, _| term!(_{next: {it}, ...})))?;
    assert_eq!(deep.to_string().matches("next").count(), 30_000);
    root.tell(&wide, (1..=5000).fold(Record::open(None), |it, n: u32| it.with(n, n)))?;
    assert_eq!(wide.feature(4321).get()?.unwrap().int().get()?, 4321);
    Ok(())
}

#[test]
fn sorts_meet_and_their_order_is_fixed_once_used() -> Result<()> {
    let runtime = runtime(2);
    assert_error(runtime.declare_subsorts([("a", "b"), ("b", "a")]), ErrorKind::Misuse, "cycle");
    runtime.declare_subsorts([("duck", "swimmer"), ("duck", "flier")])?;
    let root = runtime.computation()?;
    let x = root.var()?;
    let duck = root.ask(&x, term!(duck{...}));
    root.tell(&x, term!(swimmer{...}))?;
    root.tell(&x, term!(flier{...}))?;
    assert!(duck.get()?.is_some());
    runtime.declare_subsorts([("duck", "flier")])?;
    assert_error(runtime.declare_subsorts([("bat", "flier")]), ErrorKind::Misuse, "in use");
    Ok(())
}

#[test]
fn a_denial_rules_out_guards_and_fails_the_tell_that_violates_it() {
    everywhere(|_, root| {
        let [x, y] = root.vars()?;
        root.deny(&x, pattern!(_{from: C, to: C, ...}))?;
        root.tell(&x, term!(_{from: lund, to: {y}, ...}))?;
        assert!(root.ask(&y, "lund").get()?.is_none());
        assert_eq!(root.ask(&y, "umea").verdict()?, Verdict::Undecided);
        let told = root.tell(&y, "lund").and_then(|_| root.finish().get());
        assert_error(told, ErrorKind::Failed, "negative constraint");
        Ok(())
    });
}

#[test]
fn a_guard_that_denies_is_entailed_once_the_store_implies_that() {
    everywhere(|_, root| {
        let [x, y, z] = root.vars()?;
        let (a, b, c) = (x.clone(), y.clone(), z.clone());
        let apart = root.conditional().guard(async move |guard| guard.dif(&a, b)).start();
        let plain = root.conditional();
        let plain = plain.guard(async move |it| it.deny(&c, pattern!(_{tag: _, ...}))).start();
        root.idle().get()?;
        root.tell(&x, term!(_{n: 1, ...}))?;
        root.tell(&y, term!(_{n: 2, ...}))?;
        root.tell(&z, term!(_{tag: 1, ...}))?;
        assert_eq!([apart.get()?, plain.get()?], [Some(()), None]);
        assert_error(
            root.dif(&Term::set([1, 1]), Term::set([1])).and_then(|()| root.finish().get()),
            ErrorKind::Failed,
            "",
        );
        Ok(())
    });
}

#[test]
fn finite_trees_refuse_every_way_to_a_cycle() -> Result<()> {
    let runtime = Runtime::builder().finite_trees(true).build()?;
    for text in ["p(X, f(X))", "p(X, r{a: X})", "p(X, _{a: X})", "p(X, _{a: [s{b: X, ...}], ...})"]
    {
        let root = runtime.computation()?;
        let x = root.var()?;
        let (twins, pattern) = (term!(p({ x }, { x })), text.parse::<Pattern>()?);
        assert!(root.ask(&twins, &pattern).get()?.is_none(), "{text}");
        assert_error(root.tell(&twins, pattern), ErrorKind::Failed, "contains it");
    }
    let root = runtime.computation()?;
    let list = root.var()?;
    assert_error(root.writer(&list)?.push(&list), ErrorKind::Failed, "contains it");
    Ok(())
}

#[test]
fn functions_residuate_whichever_side_defines_them() {
    everywhere(|runtime, root| {
        runtime.define_function("twice", async |_, [n]| Ok(2 * n.int().await?))?;
        runtime.load("size.akl", "size(_{side: S, ...}) ==> twice(S).  size(_) ==> 0.")?;
        let [square, dot, side] = root.vars()?;
        let sizes = [root.apply("size", [&square])?, root.apply("size", [&dot])?];
        let direct = root.apply("twice", [&side])?;
        root.idle().get()?;
        assert!(matches!(sizes[1].peek()?, Value::Var));
        root.tell(&square, term!(_{side: {side}, ...}))?;
        root.tell(&dot, "dot")?;
        root.tell(&side, 4)?;
        assert_eq!([sizes[0].int().get()?, sizes[1].int().get()?, direct.int().get()?], [8, 0, 8]);
        assert_error(root.apply("size", [1, 2]), ErrorKind::Undefined, "function size/2");
        Ok(())
    });
}

#[test]
fn a_new_ask_takes_in_the_denials_at_once() {
    everywhere(|_, root| {
        for _ in 0..50 {
            let [x, y] = root.vars()?;
            root.dif(&x, &y)?;
            assert_eq!(root.ask(&x, &y).verdict()?, Verdict::Disentailed);
        }
        Ok(())
    });
}
