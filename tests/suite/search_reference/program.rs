//! Random programs that nest search, negation and aggregates in guards, and what they mean.
//!
//! Every variable is an integer that one goal produces, and later goals only test it. So the answers
//! and their order are those of plain backtracking from left to right, whatever runs first.

use std::fmt::Write;

use fastrand::Rng;

pub const PRELUDE: &str = "
among(X, [X|_]).
among(X, [_|T]) :- among(X, T).
digit(0). digit(1). digit(2).
spin(0, X, Y) :- -> Y = X.
spin(N, X, Y) :- -> M is N - 1, spin(M, X, Y).
relay(X, Y) :- integer(X) -> open_port(P, S), send(X, P), ( S = [Z] -> Y = Z ).
hash([], H, R) :- -> R = H.
hash([X|Xs], H, R) :- -> G is (3 * H + X + 1) mod 7, hash(Xs, G, R).
";

#[derive(Clone, Copy)]
pub enum Operand {
    Var(usize),
    Int(i64),
}

/// Goals, and the variable that holds their result.
pub struct Block(pub Vec<Goal>, pub Operand);

/// Each produces one variable, the next in its scope. A test produces zero.
pub enum Goal {
    Among(Vec<Operand>),
    Digit,
    Sum(Operand, Operand),
    /// A copy that takes some reductions, or passes through a port.
    Spin(u32, Operand),
    Relay(Operand),
    Less(Operand, Operand),
    Differ(Operand, Operand),
    Not(Block),
    /// The first solution of the guard, which a cut binds in it, or else all of the other block.
    First {
        is_cut: bool,
        guard: Block,
        otherwise: Block,
    },
    /// One if the block has a solution and else zero, by a `|` choice.
    Exists(Block),
    /// The solutions of both, as the guards of a `?` choice or as its bodies.
    Either {
        in_guards: bool,
        blocks: [Block; 2],
    },
    Count(Block),
    Hash(Block),
    Total(Block),
}

fn operand(random: &mut Rng, vars: usize) -> Operand {
    match vars > 0 && random.u32(..3) > 0 {
        // Mostly a recent one, so that many guards are stable by themselves.
        true => {
            Operand::Var(random.usize(..vars).max(random.usize(..vars)).max(random.usize(..vars)))
        }
        false => Operand::Int(random.i64(0..4)),
    }
}

pub fn block(random: &mut Rng, vars: usize, depth: u32) -> Block {
    let length = random.usize(1..=2 + depth as usize / 2);
    let goals = (vars..vars + length).map(|vars| goal(random, vars, depth)).collect();
    Block(goals, Operand::Var(vars + random.usize(..length)))
}

fn goal(random: &mut Rng, vars: usize, depth: u32) -> Goal {
    let (a, b) = (operand(random, vars), operand(random, vars));
    let (kind, flag) = (random.u32(..if depth == 0 { 20 } else { 44 }), random.bool());
    let is_rare = random.u32(..8) == 0;
    let mut inner = || block(random, vars, depth.saturating_sub(1));
    match kind {
        0..=6 => Goal::Among([a, Operand::Int(2), b][usize::from(flag)..].to_vec()),
        7..=10 => Goal::Digit,
        11 | 12 => Goal::Sum(a, b),
        13 | 14 => Goal::Spin(random.u32(..60), a),
        15 if flag && is_rare => Goal::Relay(a),
        15 | 16 => Goal::Less(a, b),
        17..=19 => Goal::Differ(a, b),
        20 => Goal::Not(inner()),
        21..=26 => Goal::First { is_cut: flag, guard: inner(), otherwise: inner() },
        27..=29 => Goal::Exists(inner()),
        30..=34 => Goal::Either { in_guards: flag, blocks: [inner(), inner()] },
        35..=37 => Goal::Count(inner()),
        38..=41 => Goal::Hash(inner()),
        _ => Goal::Total(inner()),
    }
}

fn value(operand: Operand, vars: &[i64]) -> i64 {
    match operand {
        Operand::Var(index) => vars[index],
        Operand::Int(value) => value,
    }
}

impl Block {
    /// The values of all variables in each solution.
    pub fn solutions(&self, vars: &[i64]) -> Vec<Vec<i64>> {
        self.0.iter().fold(vec![vars.to_vec()], |solutions, goal| {
            let extended = solutions.iter().flat_map(|vars| {
                goal.results(vars).into_iter().map(|result| [&vars[..], &[result]].concat())
            });
            extended.collect()
        })
    }

    fn results(&self, vars: &[i64]) -> Vec<i64> {
        self.solutions(vars).iter().map(|vars| value(self.1, vars)).collect()
    }
}

impl Goal {
    fn results(&self, vars: &[i64]) -> Vec<i64> {
        let (of, test) = (|&it: &Operand| value(it, vars), |holds: bool| vec![0; holds.into()]);
        match self {
            Goal::Among(items) => items.iter().map(of).collect(),
            Goal::Digit => vec![0, 1, 2],
            Goal::Sum(a, b) => vec![(of(a) + of(b)) % 4],
            Goal::Spin(_, a) | Goal::Relay(a) => vec![of(a)],
            Goal::Less(a, b) => test(of(a) <= of(b)),
            Goal::Differ(a, b) => test(of(a) != of(b)),
            Goal::Not(block) => test(block.results(vars).is_empty()),
            Goal::First { guard, otherwise, .. } => match guard.results(vars).first() {
                Some(&first) => vec![first],
                None => otherwise.results(vars),
            },
            Goal::Exists(block) => vec![i64::from(!block.results(vars).is_empty())],
            Goal::Either { blocks, .. } => blocks.iter().flat_map(|it| it.results(vars)).collect(),
            Goal::Count(block) => vec![block.results(vars).len() as i64],
            Goal::Hash(block) => {
                vec![block.results(vars).iter().fold(0, |h, x| (3 * h + x + 1) % 7)]
            }
            Goal::Total(block) => vec![block.results(vars).iter().sum()],
        }
    }
}

/// The definitions that the goals so far call.
#[derive(Default)]
pub struct Text {
    pub definitions: String,
    count: usize,
}

fn name(operand: Operand) -> String {
    match operand {
        Operand::Var(index) => format!("V{index}"),
        Operand::Int(value) => value.to_string(),
    }
}

impl Text {
    /// The goals of a block that sees `vars` variables.
    pub fn goals(&mut self, block: &Block, vars: usize) -> String {
        let goals = block.0.iter().enumerate().map(|(index, goal)| self.goal(goal, vars + index));
        goals.collect::<Vec<_>>().join(", ")
    }

    /// Defines an agent of the variables and a result `R`. Returns its call, without that result.
    fn define(&mut self, vars: usize, clauses: &[String]) -> String {
        self.count += 1;
        let args: String = (0..vars).map(|index| format!("V{index}, ")).collect();
        let call = format!("p{}({args}", self.count);
        clauses.iter().for_each(|it| writeln!(self.definitions, "{call}R) :- {it}.").unwrap());
        call
    }

    fn generator(&mut self, block: &Block, vars: usize) -> String {
        let clause = format!("-> {}, R = {}", self.goals(block, vars), name(block.1));
        format!("X{vars}\\{}X{vars})", self.define(vars, &[clause]))
    }

    fn goal(&mut self, goal: &Goal, vars: usize) -> String {
        let out = format!("V{vars}");
        let mut part = |block: &Block| (self.goals(block, vars), name(block.1));
        let clauses = match goal {
            Goal::Among(items) => {
                let items: Vec<String> = items.iter().copied().map(name).collect();
                return format!("among({out}, [{}])", items.join(", "));
            }
            Goal::Digit => return format!("digit({out})"),
            &Goal::Sum(a, b) => return format!("{out} is ({} + {}) mod 4", name(a), name(b)),
            &Goal::Spin(turns, a) => return format!("spin({turns}, {}, {out})", name(a)),
            &Goal::Relay(a) => return format!("relay({}, {out})", name(a)),
            &Goal::Less(a, b) => return format!("{} =< {}, {out} = 0", name(a), name(b)),
            &Goal::Differ(a, b) => return format!("{} =\\= {}, {out} = 0", name(a), name(b)),
            Goal::Count(block) => {
                return format!("numberof({}, {out})", self.generator(block, vars));
            }
            Goal::Hash(block) => {
                let generator = self.generator(block, vars);
                return format!("bagof({generator}, L{vars}), hash(L{vars}, 0, {out})");
            }
            Goal::Total(block) => {
                let generator = self.generator(block, vars);
                return format!("unordered_bagof({generator}, L{vars}), sum_list(L{vars}, {out})");
            }
            Goal::Not(block) => [format!("{} -> fail", part(block).0), "-> R = 0".to_owned()],
            Goal::First { is_cut, guard, otherwise } => {
                let ((guard, first), (body, other)) = (part(guard), part(otherwise));
                match is_cut {
                    true => {
                        [format!("{guard}, R = {first} ! true"), format!("! {body}, R = {other}")]
                    }
                    false => [format!("{guard} -> R = {first}"), format!("-> {body}, R = {other}")],
                }
            }
            Goal::Exists(block) => {
                let (guard, none) = (part(block).0, self.generator(block, vars));
                [format!("{guard} | R = 1"), format!("numberof({none}, N), N =:= 0 | R = 0")]
            }
            Goal::Either { in_guards, blocks } => {
                [&blocks[0], &blocks[1]].map(part).map(|(goals, result)| match in_guards {
                    true => format!("{goals} ? R = {result}"),
                    false => format!("true ? {goals}, R = {result}"),
                })
            }
        };
        format!("{}{out})", self.define(vars, &clauses))
    }
}
