//! Random pure Horn programs give the answers of depth-first search, in its order.

use std::fmt;

use fastrand::Rng;

use crate::support::{Source, WORKERS, rounds};

const PREDICATES: usize = 5;
const VARS: usize = 4;

#[derive(Clone)]
enum Term {
    Var(usize),
    Atom(char),
    Pair(Box<[Term; 2]>),
}

/// A predicate calls only later ones, so every search is finite.
#[derive(Clone)]
struct Goal {
    predicate: usize,
    args: [Term; 2],
}

struct Clause {
    head: Goal,
    body: Vec<Goal>,
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Var(index) => write!(f, "V{index}"),
            Term::Atom(name) => write!(f, "{name}"),
            Term::Pair(pair) => write!(f, "f({},{})", pair[0], pair[1]),
        }
    }
}

impl fmt::Display for Goal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "p{}({}, {})", self.predicate, self.args[0], self.args[1])
    }
}

impl Term {
    fn random(random: &mut Rng, depth: u32) -> Term {
        match random.u32(..if depth == 0 { 7 } else { 8 }) {
            0..=4 => Term::Var(random.usize(..VARS)),
            5 | 6 => Term::Atom(random.char('a'..='c')),
            _ => Term::Pair(Box::new([(); 2].map(|()| Term::random(random, depth - 1)))),
        }
    }

    fn renamed(&self, base: usize) -> Term {
        match self {
            Term::Var(index) => Term::Var(base + index),
            Term::Atom(_) => self.clone(),
            Term::Pair(pair) => {
                Term::Pair(Box::new(pair.each_ref().map(|term| term.renamed(base))))
            }
        }
    }
}

fn program(random: &mut Rng) -> Vec<Clause> {
    let goal = |random: &mut Rng, predicate| Goal {
        predicate,
        args: [(); 2].map(|()| Term::random(random, 2)),
    };
    let mut clauses = Vec::new();
    for predicate in 0..PREDICATES {
        for _ in 0..random.u32(1..4) {
            let later = predicate + 1..PREDICATES;
            let length = if later.is_empty() { 0 } else { random.u32(..3) };
            let callees: Vec<usize> = (0..length).map(|_| random.usize(later.clone())).collect();
            let body = callees.into_iter().map(|callee| goal(random, callee)).collect();
            clauses.push(Clause { head: goal(random, predicate), body });
        }
    }
    clauses
}

/// The reference gives up on a program that makes a cyclic term or has too many answers.
struct Unsuitable;

#[derive(Clone)]
struct Bindings(Vec<Option<Term>>);

impl Bindings {
    fn resolved(&self, term: &Term) -> Term {
        match term {
            Term::Var(index) => {
                self.0[*index].as_ref().map_or(term.clone(), |value| self.resolved(value))
            }
            Term::Atom(_) => term.clone(),
            Term::Pair(pair) => {
                Term::Pair(Box::new(pair.each_ref().map(|term| self.resolved(term))))
            }
        }
    }

    fn unify(&mut self, a: &Term, b: &Term) -> Result<bool, Unsuitable> {
        fn occurs(var: usize, term: &Term) -> bool {
            matches!(term, Term::Var(other) if *other == var)
                || matches!(term, Term::Pair(pair) if pair.iter().any(|part| occurs(var, part)))
        }
        Ok(match (self.resolved(a), self.resolved(b)) {
            (Term::Var(a), Term::Var(b)) if a == b => true,
            (Term::Var(var), value) | (value, Term::Var(var)) if occurs(var, &value) => {
                return Err(Unsuitable);
            }
            (Term::Var(var), value) | (value, Term::Var(var)) => {
                self.0[var].replace(value).is_none()
            }
            (Term::Atom(a), Term::Atom(b)) => a == b,
            (Term::Pair(a), Term::Pair(b)) => {
                self.unify(&a[0], &b[0])? && self.unify(&a[1], &b[1])?
            }
            _ => false,
        })
    }
}

fn solve(
    program: &[Clause],
    goals: &[Goal],
    bindings: &Bindings,
    answers: &mut Vec<String>,
) -> Result<(), Unsuitable> {
    let Some((goal, rest)) = goals.split_first() else {
        let [a, b] = [0, 1].map(|index| bindings.resolved(&Term::Var(index)));
        answers.push(canonical(&format!("R = r({a},{b})")));
        return if answers.len() > 500 { Err(Unsuitable) } else { Ok(()) };
    };
    for clause in program.iter().filter(|clause| clause.head.predicate == goal.predicate) {
        let (mut bindings, base) = (bindings.clone(), bindings.0.len());
        bindings.0.resize(base + VARS, None);
        let fresh =
            |goal: &Goal| Goal { args: goal.args.each_ref().map(|arg| arg.renamed(base)), ..*goal };
        let head = fresh(&clause.head);
        if bindings.unify(&head.args[0], &goal.args[0])?
            && bindings.unify(&head.args[1], &goal.args[1])?
        {
            let goals: Vec<Goal> =
                clause.body.iter().map(fresh).chain(rest.iter().cloned()).collect();
            solve(program, &goals, &bindings, answers)?;
        }
    }
    Ok(())
}

/// Numbers the variables of an answer in order of occurrence.
fn canonical(line: &str) -> String {
    let mut names = Vec::new();
    let rename = |piece: &str| {
        let name = piece.trim_end_matches(['(', ',', ')']);
        if !name.starts_with(['V', '_']) {
            return piece.to_owned();
        }
        let number = names.iter().position(|known| known == name).unwrap_or(names.len());
        names.extend((number == names.len()).then(|| name.to_owned()));
        format!("#{number}{}", &piece[name.len()..])
    };
    line.split_inclusive(['(', ',', ')']).map(rename).collect()
}

#[test]
fn answers_come_as_from_depth_first_search() {
    let mut total = 0;
    for seed in 0..rounds("HORN_ROUNDS", 150) {
        let program = program(&mut Rng::with_seed(seed));
        let (goal, mut answers) =
            (Goal { predicate: 0, args: [Term::Var(0), Term::Var(1)] }, Vec::new());
        if solve(&program, &[goal], &Bindings(vec![None; 2]), &mut answers).is_err() {
            continue;
        }
        total += answers.len();
        let clause = |Clause { head, body }: &Clause| {
            format!(
                "{head} :- {}true.\n",
                body.iter().map(|goal| format!("{goal}, ")).collect::<String>()
            )
        };
        let text = program.iter().map(clause).collect::<String>() + "go(r(A,B)) :- p0(A, B).\n";
        let source = Source::new(
            text.clone()
                + "all(R) :- bagof(X\\go(X), L), among(R, L).\namong(X, [X|_]).\namong(X, [_|T]) :- among(X, T).",
        );
        let modes: [&[&str]; 3] = [&[], &["--stress"], &["--stress", "--no-inline-guards"]];
        for (workers, mode) in
            WORKERS.into_iter().zip(modes.into_iter().cycle().skip(seed as usize % 3))
        {
            for goal in ["go(R)", "all(R)"] {
                let ran = source.run(goal, &[&["--all", workers], mode].concat());
                let found: Vec<String> = ran
                    .stdout
                    .lines()
                    .filter(|line| line.starts_with('R'))
                    .map(canonical)
                    .collect();
                assert_eq!(
                    found, answers,
                    "seed {seed}, {goal} {workers} {mode:?}:\n{text}{}",
                    ran.stderr
                );
                assert_eq!(ran.status, i32::from(answers.is_empty()));
            }
        }
    }
    assert!(total > 300, "the programs have too few answers to show anything");
}
