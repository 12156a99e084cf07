//! Finite domains in nested guards against brute force, and what reports say of them.
//!
//! `DOMAIN_SECONDS=600 cargo test --test suite domains` keeps going for that long.

mod formula;

use std::fmt::Write;

use fastrand::Rng;

use self::formula::{Formula, Values};
use crate::support::{Source, seeds};

/// `name(A, B, C, R)` tells whether its guard holds. Each goal of that is a formula, or the verdict of
/// another such test.
struct Test {
    name: String,
    formulas: Vec<Formula>,
    inner: Vec<(Test, bool)>,
}

impl Test {
    fn random(rng: &mut Rng, name: String, depth: u32, text: &mut String) -> Test {
        let formulas: Vec<_> =
            (0..rng.usize(usize::from(depth == 0)..3)).map(|_| Formula::goal(rng)).collect();
        let count = if depth == 0 { 0 } else { rng.usize(1..3) };
        let inner = |index| {
            let depth = rng.u32(..depth);
            (Test::random(rng, format!("{name}_{index}"), depth, text), rng.bool())
        };
        let inner: Vec<_> = (0..count).map(inner).collect();
        let mut goals: Vec<String> = formulas.iter().map(|it| it.text.clone()).collect();
        goals
            .extend(inner.iter().map(|(test, wanted)| format!("{}(A, B, C, {wanted})", test.name)));
        rng.shuffle(&mut goals);
        let guard = goals.join(", ");
        writeln!(
            text,
            "{name}(A, B, C, R) :- {guard} -> R = true.\n{name}(_, _, _, R) :- -> R = false."
        )
        .unwrap();
        Test { name, formulas, inner }
    }

    fn holds(&self, values: Values) -> bool {
        self.formulas.iter().all(|it| it.holds(values))
            && self.inner.iter().all(|(test, wanted)| test.holds(values) == *wanted)
    }
}

/// `post([A, B, C, R])` tells constraints and starts a test, in any order. `go/1` also labels.
fn program(seed: u64) -> (String, Vec<(Values, bool)>) {
    let (rng, mut text) = (&mut Rng::with_seed(seed), String::new());
    let depth = rng.u32(..3);
    let test = Test::random(rng, "test".to_owned(), depth, &mut text);
    let mut told: Vec<_> = (0..3).map(|var| Formula::domain(rng, var)).collect();
    told.extend((0..rng.usize(..2)).map(|_| Formula::goal(rng)));
    let mut goals: Vec<String> = told.iter().map(|it| it.text.clone()).collect();
    goals.push("test(A, B, C, R)".to_owned());
    let either: Vec<_> = (0..2 * usize::from(rng.bool())).map(|_| Formula::goal(rng)).collect();
    either.iter().for_each(|it| writeln!(text, "either(A, B, C) :- {} ? true.", it.text).unwrap());
    rng.shuffle(&mut goals);
    writeln!(text, "post([A, B, C, R]) :- -> {}.", goals.join(", ")).unwrap();
    let options =
        ["[]", "[ff]", "[down, bisect]", "[min, enum]", "[ffc]", "[max(A - B)]"][rng.usize(..6)];
    // A power of an unbounded variable may overflow, so nothing starts before there are some bounds.
    text += "bounded(Vars) :- Vars = [A, B, C, _], [A, B, C] ins -9..9 ? post(Vars).\n";
    let mut goals =
        vec!["bounded([A, B, C, R])".to_owned(), format!("labeling({options}, [A, B, C])")];
    goals.extend((!either.is_empty()).then(|| "bounded_either(A, B, C)".to_owned()));
    if !either.is_empty() {
        text += "bounded_either(A, B, C) :- [A, B, C] ins -9..9 ? either(A, B, C).\n";
    }
    if !options.contains("max(") {
        rng.shuffle(&mut goals);
    }
    writeln!(text, "go(S) :- -> S = [A, B, C, R], {}.", goals.join(", ")).unwrap();

    let all = (0..343).map(|index: i64| [index / 49, index / 7 % 7, index % 7].map(|it| it - 3));
    let copies = |values| {
        if either.is_empty() { 1 } else { either.iter().filter(|it| it.holds(values)).count() }
    };
    let solutions = all.filter(|&values| told.iter().all(|it| it.holds(values)));
    (text, solutions.flat_map(|it| vec![(it, test.holds(it)); copies(it)]).collect())
}

#[test]
fn formulas_in_nested_guards_agree_with_brute_force() {
    let mut early_verdicts = 0;
    for seed in seeds("DOMAIN_SECONDS", 60) {
        let (text, solutions) = program(seed);
        let source = Source::new(&text);
        let written =
            solutions.iter().map(|([a, b, c], verdict)| format!("S = [{a},{b},{c},{verdict}]"));
        let mut expected: Vec<String> = written.collect();
        expected.sort();
        let mut first = None;
        for flags in [&["-j1"][..], &["-j2", "--stress"], &["-j8", "--stress"]] {
            let ran = source.run("go(S)", &[flags, &["--all"]].concat());
            let found: Vec<&str> = ran.stdout.lines().filter(|it| it.starts_with("S = ")).collect();
            let mut sorted = found.clone();
            sorted.sort();
            let is_right = sorted == expected && ran.status == i32::from(expected.is_empty());
            assert!(is_right, "seed {seed}, {flags:?}:\n{text}\n{ran:?}\n{expected:?}");
            assert_eq!(
                &ran.stdout,
                first.get_or_insert(ran.stdout.clone()),
                "seed {seed}:\n{text}"
            );
        }
        let count = [format!("N = {}", expected.len()), "yes".to_owned()];
        for flags in [&["-j1"][..], &["-j2", "--stress"]] {
            assert_eq!(
                source.run(r"numberof(S\go(S), N)", flags).lines(),
                count,
                "seed {seed}:\n{text}"
            );
        }
        let unlabelled = source.run("bounded([_, _, _, R])", &["-j2"]);
        for verdict in
            [true, false].into_iter().filter(|it| unlabelled.stdout.contains(&format!("R = {it}")))
        {
            assert!(solutions.iter().all(|it| it.1 == verdict), "seed {seed}:\n{text}");
            early_verdicts += 1;
        }
    }
    assert!(early_verdicts >= 10, "only {early_verdicts} guards were decided before labelling");
}

#[test]
fn creeping_bounds_starve_nobody_and_obey_the_timeout() {
    let source = Source::new("creep :- -> X #> 0, X #< Y, Y #< X.\n");
    assert_eq!(source.run("creep", &["-j1", "--timeout=0.2"]).status, 5);
    source.expect(
        "( creep | R = crept ; length(_, 10000) | R = other )",
        &[],
        &["R = other", "yes"],
    );
    source.expect("creep, fail", &[], &["no"]);
}

#[test]
fn a_failure_names_the_constraint_that_has_emptied_a_domain() {
    let ran = Source::new("").run("[X, Y] ins 0..4, X + Y #= 7, X + 3 #=< Y", &[]);
    assert_eq!(ran.status, 1);
    assert!(
        ran.stderr.contains("+3 #=< ") && ran.stderr.contains("empties a domain"),
        "{}",
        ran.stderr
    );
}

#[test]
fn a_suspension_shows_domains_and_propagators() {
    let ran = Source::new("").run("[X, Y] ins 0..9, ( X + Y #< 4 -> true ; true )", &[]);
    for wanted in ["X in 0..9", "X in 0..3", "#< 4"] {
        assert!(ran.stderr.contains(wanted), "{wanted}: {}", ran.stderr);
    }
}

#[test]
fn json_has_the_remaining_domains() {
    let ran = Source::new("").run("X in 1..3", &["--json"]);
    let answer: serde_json::Value = serde_json::from_str(ran.lines()[0]).unwrap();
    assert!(answer["constraints"][0].to_string().contains(r#""in""#), "{answer}");
}

#[test]
fn a_search_tree_shows_the_decisions_of_labelling() {
    let picture = tempfile::NamedTempFile::with_suffix(".dot").unwrap();
    let flag = format!("--search-tree={}", picture.path().display());
    let ran = Source::new("").run("X in 1..3, label([X])", &["--all", &flag]);
    let dot = std::fs::read_to_string(picture.path()).unwrap();
    assert!(ran.status == 0 && dot.contains("X = 1") && dot.contains("X = 2"), "{dot}");
}

#[test]
fn long_and_shared_expressions_take_linear_work() {
    let source = Source::new(
        "minus(0, E) :- -> E = 0.
         minus(N, E) :- -> X in 0..1, E = X - F, M is N - 1, minus(M, F).
         long(N) :- -> minus(N, E), E #= 0.
         twice(0, X, E) :- -> E = X.
         twice(N, X, E) :- -> E = max(F, F), M is N - 1, twice(M, X, F).",
    );
    let work = |size: u32| source.count(&format!("long({size})"), "reductions");
    assert!(work(100_000) < 15 * work(10_000));
    source.expect("twice(200, 7, _E), R #= _E", &[], &["R = 7", "yes"]);
}
