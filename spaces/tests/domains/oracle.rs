//! Constraints on three variables, and what they mean in a small universe.
//!
//! A *leaf* is a value whose subtrees no constraint looks at. The last variable may be a *top* one, which
//! alone is equated with compounds and given features, and is equated with no other variable. The universe
//! has enough values of each kind that a verdict which is right for all trees is right for it.

use std::ops::RangeInclusive;

use fastrand::Rng;

pub const VARS: usize = 3;
pub const TOP: usize = VARS - 1;

/// Every domain is a union of these.
pub const PIECES: [RangeInclusive<i64>; 7] =
    [i64::MIN..=-1, 0..=0, 1..=1, 2..=2, 3..=99, 100..=100, 101..=i64::MAX];
/// The first leaves: each with its piece, and two of each wide piece.
pub const INTEGERS: [(i64, u8); 10] =
    [(0, 1), (1, 2), (2, 3), (100, 5), (-70, 0), (-1, 0), (3, 4), (99, 4), (101, 6), (170, 6)];
/// The next leaves. Two more have the label `int`, and two have labels that nobody names.
pub const ATOMS: [&str; 2] = ["a", "int"];
const INT_LABELLED: RangeInclusive<u8> = 11..=13;
const LEAVES: u8 = 16;
/// A top variable may also be `f(Leaf)`, `g(Leaf)` or `int(Leaf)`, in this order.
const VALUES: u8 = 4 * LEAVES;

pub type Assignment = [u8; VARS];

pub fn all_assignments(has_top: bool) -> Vec<Assignment> {
    let last = 0..if has_top { VALUES } else { LEAVES };
    let pairs = (0..LEAVES).flat_map(|x| (0..LEAVES).map(move |y| (x, y)));
    pairs.flat_map(|(x, y)| last.clone().map(move |z| [x, y, z])).collect()
}

#[derive(Clone, Copy, Debug)]
pub enum Operand {
    Var(usize),
    Leaf(u8),
}

impl Operand {
    fn value(self, at: &Assignment) -> u8 {
        match self {
            Operand::Var(var) => at[var],
            Operand::Leaf(leaf) => leaf,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Part {
    Equal(usize, Operand),
    /// Told as one equation between two compounds.
    BothEqual([(usize, Operand); 2]),
    /// A bit for each of the [`PIECES`].
    In(usize, u8),
    SortInt(usize),
    /// The top variable is `f` of this, or of anything.
    Compound(Option<Operand>),
    /// The top variable has this under the feature 1.
    Feature(Operand),
}

impl Part {
    /// Over `vars`, which is not empty.
    pub fn random(rng: &mut Rng, vars: &[usize], has_top: bool) -> Part {
        let is_top = |var| has_top && var == TOP;
        let constant = |rng: &mut Rng| Operand::Leaf([0, 0, 1, 1, 2, 2, 3, 10, 11][rng.usize(..9)]);
        let operand = |rng: &mut Rng| match vars[rng.usize(..vars.len())] {
            var if !is_top(var) && rng.u8(..3) > 0 => Operand::Var(var),
            _ => constant(rng),
        };
        let equation = |rng: &mut Rng| match vars[rng.usize(..vars.len())] {
            var if is_top(var) => (var, constant(rng)),
            var => (var, operand(rng)),
        };
        let (var, other) = equation(rng);
        match rng.u8(..12) {
            0..3 if is_top(var) => Part::Compound(Some(operand(rng)).filter(|_| rng.u8(..4) > 0)),
            3 if is_top(var) => Part::Feature(operand(rng)),
            0..5 => Part::Equal(var, other),
            5 => Part::BothEqual([(var, other), equation(rng)]),
            6 => Part::SortInt(var),
            7 => Part::In(var, [0b1110, 0b0110, 0b1100, 0b111_1111][rng.usize(..4)]),
            _ => Part::In(var, rng.u8(..128) | rng.u8(..128)),
        }
    }

    fn holds(self, at: &Assignment) -> bool {
        let piece = |value: u8| INTEGERS.get(usize::from(value)).map(|it| it.1);
        match self {
            Part::Equal(var, other) => at[var] == other.value(at),
            Part::BothEqual([(a, b), (c, d)]) => at[a] == b.value(at) && at[c] == d.value(at),
            Part::In(var, pieces) => piece(at[var]).is_some_and(|piece| pieces >> piece & 1 != 0),
            Part::SortInt(var) => {
                piece(at[var]).is_some() || INT_LABELLED.contains(&at[var]) || at[var] >= 3 * LEAVES
            }
            Part::Compound(Some(arg)) => at[TOP] == LEAVES + arg.value(at),
            Part::Compound(None) => at[TOP] / LEAVES == 1,
            Part::Feature(arg) => at[TOP] >= LEAVES && at[TOP] % LEAVES == arg.value(at),
        }
    }
}

#[derive(Clone, Debug)]
pub enum Constraint {
    Told(Part),
    Denied(Vec<Part>),
}

impl Constraint {
    pub fn holds(&self, at: &Assignment) -> bool {
        match self {
            Constraint::Told(part) => part.holds(at),
            Constraint::Denied(parts) => !parts.iter().all(|part| part.holds(at)),
        }
    }
}

/// The number of solutions that differ in more than `locals`.
pub fn count_outer(solutions: &[Assignment], locals: &[usize]) -> usize {
    if locals.is_empty() {
        return solutions.len();
    }
    let mut weights = [1, usize::from(LEAVES), usize::from(LEAVES).pow(2)];
    let mut met = vec![false; weights[TOP] * usize::from(VALUES)];
    locals.iter().for_each(|&local| weights[local] = 0);
    let key = |&[x, y, z]: &Assignment| {
        x as usize * weights[0] + y as usize * weights[1] + z as usize * weights[2]
    };
    solutions.iter().filter(|at| !std::mem::replace(&mut met[key(at)], true)).count()
}
