//! Random formulas over three variables, as text and by brute force.

use std::fmt;

use fastrand::Rng;

pub const VARS: [&str; 3] = ["A", "B", "C"];
pub type Values = [i64; 3];

enum Expression {
    Var(usize),
    Const(i64),
    Apply(&'static str, Vec<Expression>),
}

impl Expression {
    fn random(rng: &mut Rng, depth: u32) -> Expression {
        const NAMES: [&str; 12] =
            ["+", "+", "-", "-", "*", "*", "//", "mod", "^", "min", "max", "abs"];
        match rng.u8(..if depth == 0 { 3 } else { 6 }) {
            0 => Expression::Const(rng.i64(-3..=3)),
            1 | 2 => Expression::Var(rng.usize(..VARS.len())),
            _ => {
                let name = NAMES[rng.usize(..NAMES.len())];
                let depth = if name == "^" { 0 } else { depth - 1 };
                let arity = if name == "abs" { 1 } else { 2 };
                Expression::Apply(
                    name,
                    (0..arity).map(|_| Expression::random(rng, depth)).collect(),
                )
            }
        }
    }

    fn value(&self, values: Values) -> Option<i64> {
        let (name, args) = match self {
            Expression::Var(index) => return Some(values[*index]),
            Expression::Const(value) => return Some(*value),
            Expression::Apply(name, args) => (*name, args),
        };
        let (a, b) = (args[0].value(values)?, args[args.len() - 1].value(values)?);
        match name {
            "+" => Some(a + b),
            "-" => Some(a - b),
            "*" => Some(a * b),
            "//" => a.checked_div(b),
            "mod" => a.checked_rem(b),
            "^" => Some(a.pow(b.try_into().ok()?)),
            "min" => Some(a.min(b)),
            "max" => Some(a.max(b)),
            _ => Some(a.abs()),
        }
    }
}

impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Expression::Var(index) => f.write_str(VARS[*index]),
            Expression::Const(value) => write!(f, "({value})"),
            Expression::Apply(name, args) => {
                let args: Vec<String> = args.iter().map(Expression::to_string).collect();
                write!(f, "'{name}'({})", args.join(", "))
            }
        }
    }
}

pub struct Formula {
    pub text: String,
    holds: Box<dyn Fn(Values) -> bool>,
}

impl Formula {
    fn new(text: String, holds: impl Fn(Values) -> bool + 'static) -> Formula {
        Formula { text, holds: Box::new(holds) }
    }

    pub fn holds(&self, values: Values) -> bool {
        (self.holds)(values)
    }

    /// Part of `-3..3`.
    pub fn domain(rng: &mut Rng, var: usize) -> Formula {
        let (lo, hi) = (rng.i64(-3..=1), rng.i64(0..=3));
        let (hi, extra) = (hi.max(lo), rng.i64(-3..=3));
        let text = format!(r"{} in ({lo} .. {hi}) \/ ({extra})", VARS[var]);
        Formula::new(text, move |values| (lo..=hi).contains(&values[var]) || values[var] == extra)
    }

    /// A goal, which need not be fit for a connective.
    pub fn goal(rng: &mut Rng) -> Formula {
        let ([a, b, c], value) = ([(); 3].map(|()| rng.usize(..VARS.len())), rng.i64(-2..=2));
        let [x, y, z] = [a, b, c].map(|index| VARS[index]);
        match rng.u8(..16) {
            0 => Formula::new(format!("{x} = {y}"), move |it| it[a] == it[b]),
            1 => Formula::new(format!("dif({x}, {y})"), move |it| it[a] != it[b]),
            2 => Formula::new(format!("dif({x}, {value})"), move |it| it[a] != value),
            3 => Formula::new(format!("dif({x}-{y}, {z}-({value}))"), move |it| {
                it[a] != it[c] || it[b] != value
            }),
            4 => {
                let name = ["all_different", "all_distinct"][rng.usize(..2)];
                let differ = move |it: Values| it[a] != it[b] && it[a] != value && it[b] != value;
                Formula::new(format!("{name}([{x}, {y}, {value}])"), differ)
            }
            5 => {
                let at =
                    move |it: Values| [it[b], value].get(usize::try_from(it[a] - 1).ok()?).copied();
                Formula::new(format!("element({x}, [{y}, {value}], {z})"), move |it| {
                    at(it) == Some(it[c])
                })
            }
            _ => Formula::random(rng, 2),
        }
    }

    fn random(rng: &mut Rng, depth: u32) -> Formula {
        match rng.u8(..if depth == 0 { 5 } else { 8 }) {
            0 => {
                let var = rng.usize(..VARS.len());
                Formula::domain(rng, var)
            }
            1..5 => {
                let outcomes =
                    [("#=", 2), (r"#\=", 5), ("#<", 1), ("#=<", 3), ("#>", 4), ("#>=", 6)];
                let (name, accepted) = outcomes[rng.usize(..outcomes.len())];
                let (a, b) = (Expression::random(rng, 2), Expression::random(rng, 1));
                Formula::new(format!("{a} {name} {b}"), move |values| {
                    let order = a.value(values).zip(b.value(values)).map(|(a, b)| a.cmp(&b));
                    order.is_some_and(|order| accepted >> (order as i8 + 1) & 1 != 0)
                })
            }
            5 => {
                let inner = Formula::random(rng, depth - 1);
                Formula::new(format!(r"#\ ({})", inner.text), move |values| !inner.holds(values))
            }
            _ => {
                let tables = [
                    (r"#/\", 8),
                    (r"#\/", 14),
                    ("#==>", 11),
                    ("#<==", 13),
                    ("#<==>", 9),
                    (r"#\", 6),
                ];
                let (name, table) = tables[rng.usize(..tables.len())];
                let [a, b] = [(); 2].map(|()| Formula::random(rng, depth - 1));
                Formula::new(format!("({}) {name} ({})", a.text, b.text), move |values| {
                    table >> (2 * u8::from(a.holds(values)) + u8::from(b.holds(values))) & 1 != 0
                })
            }
        }
    }
}
