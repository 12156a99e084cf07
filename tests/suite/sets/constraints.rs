//! Partly known values, against brute force over a small universe. `SET_PROBLEMS` sets their number.

use std::fmt::Write;

use fastrand::Rng;

use super::model::{self, Node, Relation};
use crate::support::{Source, rounds};

/// The first nodes of every graph are the universe, and the next are the variables.
const VALUES: usize = 6;
const VARS: usize = 3;

fn universe() -> [Node; VALUES] {
    let atom = |name| Node::Tree(name, Vec::new());
    let [empty, single, omega] = [vec![], vec![0], vec![5]].map(Node::Set);
    [atom("a"), atom("b"), empty, single, Node::Tree("f", vec![0]), omega]
}

const DRIVER: &str = r"
each(_, K, K) :- -> true.
each(Test, K, End) :- -> call(Test, K, Line, Done), print(Done, Line), next(Done, Test, K, End).
next(Done, Test, K, End) :- data(Done) -> J is K + 1, each(Test, J, End).
print(Done, Line) :- data(Done) -> write(Line), nl.

% The number of a valuation, with the first variable as its lowest digit.
label([], _, N) :- -> N = 0.
label([X|Xs], Values, N) :- -> pick(Values, 0, X, D), label(Xs, Values, M), N is D + 6 * M.
pick([V|_], I, V, I).
pick([_|Vs], I, X, D) :- J is I + 1, pick(Vs, J, X, D).
valuations(Goal, K, Sorted, Done) :- ->
    bagof(N\(problem(K, Values, Vars, Pairs), call(Goal, Pairs), label(Vars, Values, N)), All),
    sort(All, Sorted), list_to_length(Sorted, Done).

equal([]) :- -> true.
equal([A-B|Pairs]) :- -> A = B, equal(Pairs).
below([]) :- -> true.
below([A-B|Pairs]) :- -> subsumed(A, B), below(Pairs).
asked_equal(Pairs) :- equal(Pairs) -> true.
not_equal(Pairs) :- -> \+ equal(Pairs).
below_but_not_first([First|Pairs]) :- -> \+ below([First]), below(Pairs).

% Each solution, with new atoms for its variables, and how many solutions it is an instance of.
solution(K, Vars) :- -> problem(K, _, Vars, [A-B|_]), A = B.
freeze([], _) :- -> true.
freeze([X|Xs], N) :- -> (X = new(N) ! true ; true), M is N + 1, freeze(Xs, M).
covers(K, Counts, Done) :- ->
    bagof(Vars\(solution(K, Vars), freeze(Vars, 0)), All), counts(All, K, Counts, Done).
counts([], _, Counts, Done) :- -> Counts = [], Done = done.
counts([S|Ss], K, Counts, Done) :- ->
    numberof(Vars\(solution(K, Vars), (Vars = S ! true)), N), Counts = [N|Ns],
    (data(N) -> counts(Ss, K, Ns, Done)).

splits(K, Line, Splits) :- ->
    Line = N-Splits,
    statistics(nondet, [Before|_]), (data(Before) -> numberof(Vars\solution(K, Vars), N)),
    (data(N) -> statistics(nondet, [After|_])), Splits is After - Before.
";

struct Problem {
    graph: Vec<Node>,
    pairs: Vec<[usize; 2]>,
}

impl Problem {
    fn random(rng: &mut Rng, most_pairs: usize) -> Problem {
        let mut graph = universe().to_vec();
        graph.extend([(); VARS].map(|()| Node::Set(Vec::new())));
        let (first, inner) = (graph.len(), rng.usize(..3));
        let end = first + inner + 2 * most_pairs;
        for index in first..end {
            let is_tree = index < first + inner && rng.bool();
            let count = if is_tree { 1 } else { rng.usize(1..=3) };
            let mut part = || match rng.usize(..8) {
                0..4 => VALUES + rng.usize(..VARS),
                4..6 => rng.usize(..VALUES),
                _ => rng.usize(first..=index),
            };
            let parts = (0..count).map(|_| part()).collect();
            graph.push(if is_tree { Node::Tree("f", parts) } else { Node::Set(parts) });
        }
        let pairs = (0..rng.usize(1..=most_pairs)).map(|pair| {
            let is_var = |rng: &mut Rng| most_pairs > 2 && rng.usize(..3) == 0;
            [1, 2].map(|side| match is_var(rng) {
                true => VALUES + rng.usize(..VARS),
                false => end - 2 * pair - side,
            })
        });
        Problem { pairs: pairs.collect(), graph }
    }

    fn clause(&self, index: usize) -> String {
        let [values, vars] = [0..VALUES, VALUES..VALUES + VARS].map(model::names);
        let pairs: Vec<String> = self.pairs.iter().map(|[a, b]| format!("N{a}-N{b}")).collect();
        let (known, rest) =
            (model::equations(&universe(), 0), model::equations(&self.graph, VALUES + VARS));
        let results =
            format!("Values = [{values}], Vars = [{vars}], Pairs = [{}]", pairs.join(","));
        format!("problem({index}, Values, Vars, Pairs) :- -> {known}, {rest}, {results}.")
    }

    /// The valuations in which `accepts` says yes to the pairs that `relation` holds of.
    fn valuations(
        &self,
        relation: fn(&[Node]) -> Relation,
        accepts: fn(&[bool]) -> bool,
    ) -> String {
        let holds = |&number: &usize| {
            let mut graph = self.graph.clone();
            for var in 0..VARS {
                graph[VALUES + var] = graph[number / VALUES.pow(var as u32) % VALUES].clone();
            }
            let relation = relation(&graph);
            accepts(&self.pairs.iter().map(|&[a, b]| relation[a][b]).collect::<Vec<_>>())
        };
        format!("{:?}", (0..VALUES.pow(VARS as u32)).filter(holds).collect::<Vec<_>>())
            .replace(' ', "")
    }
}

/// The problems, each with the line that `test` gives for it.
fn run(test: &str, most_pairs: usize, flags: &[&str]) -> Vec<(Problem, String)> {
    let count = rounds("SET_PROBLEMS", 100);
    let problems: Vec<Problem> =
        (0..count).map(|seed| Problem::random(&mut Rng::with_seed(seed), most_pairs)).collect();
    let mut text = DRIVER.to_owned();
    problems.iter().enumerate().for_each(|(at, it)| writeln!(text, "{}", it.clause(at)).unwrap());
    let ran = Source::new(text).run(&format!("each({test}, 0, {count})"), flags);
    assert_eq!((ran.status, ran.lines().len()), (0, problems.len() + 1), "{ran:?}");
    problems.into_iter().zip(ran.stdout.lines().map(str::to_owned)).collect()
}

fn agrees(
    goal: &str,
    pairs: usize,
    relation: fn(&[Node]) -> Relation,
    accepts: fn(&[bool]) -> bool,
) {
    let test = format!("valuations({goal})");
    let (alone, parallel) = (run(&test, pairs, &["-j1"]), run(&test, pairs, &["-j8"]));
    for ((problem, line), (_, again)) in alone.iter().zip(&parallel) {
        let expected = problem.valuations(relation, accepts);
        assert_eq!([line, again], [&expected; 2], "{}", problem.clause(0));
    }
    assert!(alone.iter().filter(|(_, line)| line != "[]").count() > alone.len() / 8);
}

fn all(holds: &[bool]) -> bool {
    holds.iter().all(|&it| it)
}

#[test]
fn told_equations_have_the_solutions_of_brute_force() {
    agrees("equal", 2, model::bisimilarity, all);
}

#[test]
fn asked_equations_get_the_verdicts_of_brute_force() {
    agrees("asked_equal", 2, model::bisimilarity, all);
    agrees("not_equal", 1, model::bisimilarity, |holds| !all(holds));
}

#[test]
fn subsumptions_have_the_solutions_of_brute_force() {
    agrees("below", 3, model::similarity, all);
    agrees("below_but_not_first", 3, model::similarity, |holds| !holds[0] && all(&holds[1..]));
}

#[test]
fn no_solution_is_an_instance_of_another() {
    let lines = run("covers", 1, &["-j2"]);
    for (problem, line) in &lines {
        let mut counts = line.split(['[', ',', ']']).filter(|count| !count.is_empty());
        assert!(counts.all(|count| count == "1"), "{line} for {}", problem.clause(0));
    }
    assert!(lines.iter().any(|(_, line)| line.starts_with("[1,1,1")));
}

#[test]
fn an_equation_splits_only_if_it_has_several_solutions() {
    for (problem, line) in run("splits", 1, &["-j1"]) {
        let (solutions, splits) = line.split_once('-').expect("two numbers");
        assert_eq!(matches!(solutions, "0" | "1"), splits == "0", "{}", problem.clause(0));
    }
}
