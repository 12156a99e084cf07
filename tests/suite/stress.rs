//! Random programs of nested guards and search on eight workers, with forced collections, while
//! other computations are cancelled or panic around them. Each must end as it does on one worker.
//!
//! `STRESS_SECONDS=1200 cargo test --test suite stress` keeps going for that long.

use std::fmt::Write;
use std::time::Duration;

use deepguard::{Computation, ErrorKind, Result, Runtime, Term, Wait};
use fastrand::Rng;

use crate::support::seeds;

/// Ends a run that hangs.
const PATIENCE: Duration = Duration::from_secs(120);

const PRELUDE: &str = "
among(X, [X|_]).
among(X, [_|T]) :- among(X, T).
spin(0) :- -> true.
spin(N) :- -> M is N - 1, spin(M).
late(N, X, T) :- spin(N) -> X = T.
relay(X, Y) :- -> open_port(P, S), send(X, P), ( S = [Z] -> Y = Z ).
first(Script, X) :- -> depth_first(Script, 1, Found), ( Found = [Y] -> X = Y ; X = a ).
";

struct Generator {
    random: Rng,
    text: String,
    definitions: usize,
}

impl Generator {
    fn var(&mut self, vars: usize) -> String {
        format!("V{}", self.random.usize(..vars))
    }

    fn term(&mut self, vars: usize, depth: u32) -> String {
        match self.random.u32(..if depth == 0 { 6 } else { 9 }) {
            0..=2 => self.var(vars),
            3..=5 => self.random.choice(["a", "a", "b"]).unwrap().to_owned(),
            6 => format!("g({})", self.term(vars, depth - 1)),
            7 => format!("f({},{})", self.term(vars, depth - 1), self.term(vars, depth - 1)),
            _ => format!("_{{k: {}, ...}}", self.term(vars, depth - 1)),
        }
    }

    fn goal(&mut self, vars: usize, depth: u32) -> String {
        let (var, term) = (self.var(vars), self.term(vars, 1));
        match self.random.u32(..if depth == 0 { 10 } else { 18 }) {
            0 | 1 => format!("{var} = {term}"),
            2..=4 => format!("late({}, {var}, {term})", self.random.u32(..40)),
            5..=7 => format!("among({var}, [a, {term}, b])"),
            8 => format!("dif({var}, {term})"),
            9 => format!("relay({term}, {var})"),
            10 => format!("numberof(X\\(among(X, [a,b]), {}), _)", self.choice(vars, depth - 1)),
            11 => format!("first(X\\among(X, [{term}, b]), {var})"),
            _ => self.choice(vars, depth - 1),
        }
    }

    fn conjunction(&mut self, vars: usize, depth: u32, most: u32) -> String {
        (0..self.random.u32(1..=most))
            .map(|_| self.goal(vars, depth))
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// Defines a choice, and returns its call.
    fn choice(&mut self, vars: usize, depth: u32) -> String {
        self.definitions += 1;
        let args: Vec<String> = (0..vars).map(|index| format!("V{index}")).collect();
        let call = format!("c{}({})", self.definitions, args.join(","));
        let op = self.random.choice(["->", "->", "|", "?", "?"]).unwrap();
        let shared = self.conjunction(vars, 0, 1);
        let mut clauses = String::new();
        for _ in 0..self.random.u32(1..3) {
            let guard = self.conjunction(vars + 2, depth, 2);
            // Which of several entailed clauses commits is open, so it must not show.
            let body = if op == "|" { shared.clone() } else { self.conjunction(vars + 2, 0, 1) };
            writeln!(clauses, "{call} :- {guard} {op} {body}.").unwrap();
        }
        writeln!(self.text, "{clauses}{call} :- {op} {shared}.").unwrap();
        call
    }
}

fn program(seed: u64) -> String {
    let mut generator =
        Generator { random: Rng::with_seed(seed), text: PRELUDE.to_owned(), definitions: 0 };
    let goals = generator.conjunction(3, 3, 4);
    let ground = "among(V0, [a,b]), late(30, V1, a), among(V2, [a,g(a)])";
    generator.text
        + &format!("go(r(V0,V1,V2)) :- {goals}, {ground}.\nall(L) :- bagof(R\\go(R), L).\n")
}

fn runtime(text: &str, workers: usize) -> Result<Runtime> {
    let runtime = Runtime::builder().workers(workers).stressed(workers > 1).build()?;
    runtime.define_test("boom", |[_]| std::panic::resume_unwind(Box::new("on purpose")))?;
    runtime.load("random.akl", text)?;
    Ok(runtime)
}

fn start(runtime: &Runtime, goal: &str) -> Result<(Computation, Term)> {
    let root = runtime.computation()?;
    let answer = root.run(goal, [])?["L"].clone();
    Ok((root, answer))
}

fn ending((root, answer): (Computation, Term)) -> (Option<ErrorKind>, String) {
    let end = root.finish().wait_timeout(PATIENCE).err().map(|error| error.kind());
    // Only the solutions so far are ground.
    let solutions = answer.to_string().split(['|', '_']).next().unwrap_or_default().to_owned();
    (end, solutions)
}

#[test]
fn abuse_changes_no_answer() -> Result<()> {
    let (mut programs, mut solved) = (0, 0);
    for seed in seeds("STRESS_SECONDS", 40) {
        let (text, mut random) = (program(seed), Rng::with_seed(seed));
        let expected = ending(start(&runtime(&text, 1)?, "all(L)")?);
        assert!(
            matches!(expected.0, None | Some(ErrorKind::Suspended)),
            "seed {seed}: {expected:?}\n{text}"
        );

        let runtime = runtime(&text, 8)?;
        let runs = [start(&runtime, "all(L)")?, start(&runtime, "all(L)")?];
        let cancelled = start(&runtime, "all(L)")?;
        let panicking = start(&runtime, "all(L), ( late(20, X, a), boom(X) -> true )");
        let host = runtime.computation()?;
        let guard = host
            .committed::<()>()
            .guard(async |_| std::panic::resume_unwind(Box::new("on purpose")));
        (0..random.u32(..50)).for_each(|_| std::thread::yield_now());
        drop(cancelled);
        assert_eq!(
            guard.wait_timeout(PATIENCE).unwrap_err().kind(),
            ErrorKind::Panicked,
            "seed {seed}"
        );
        let panicked = panicking.map_or_else(|error| Some(error.kind()), |run| ending(run).0);
        assert_eq!(panicked, Some(ErrorKind::Panicked), "seed {seed}");
        for run in runs {
            assert_eq!(ending(run), expected, "seed {seed}:\n{text}");
        }
        programs += 1;
        solved += u64::from(expected.1.starts_with("[r("));
    }
    println!("{programs} programs, {solved} with solutions");
    assert!(solved > programs / 8, "the programs have too few solutions to show anything");
    Ok(())
}
