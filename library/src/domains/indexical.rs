//! `fd(...)` of SICS AGENTS: indexicals, and comparisons without their `#`.

use deepguard_code::atoms;
use deepguard_engine::natives::{Call, Stop};
use deepguard_propagation::{Literal, RangeOp};
use deepguard_spaces::raw::{Atom, Word};

use super::expression::name_of;
use super::{expected, formula};

/// The most parts of a range. A larger one is likely to be cyclic.
const MOST_PARTS: usize = 1 << 16;

enum Constraint {
    Compare(Atom, [Word; 2]),
    /// The variable, and then those of the range.
    Indexical(Vec<Word>, Vec<RangeOp>),
}

pub fn fd(call: &mut Call<'_>) -> Result<(), Stop> {
    let goals = (0..call.proc.arity()).map(|at| call.input(at)).collect::<Result<Vec<_>, _>>()?;
    let all = goals.iter().map(|&goal| constraint(call, goal)).collect::<Result<Vec<_>, _>>()?;
    let name = call.m().intern("fd");
    for (goal, constraint) in goals.into_iter().zip(all) {
        let source = call.m().new_term(name, &[goal]);
        call.constrain(source, |cx| match constraint {
            Constraint::Compare(name, sides) => {
                formula::compare(cx, name, sides, Literal::TRUE).unwrap_or(Ok(()))
            }
            Constraint::Indexical(vars, range) => Ok(cx.indexical(&vars, range)?),
        })?;
    }
    Ok(())
}

fn constraint(call: &Call<'_>, goal: Word) -> Result<Constraint, Stop> {
    let name = match (name_of(goal), goal.args().len()) {
        (atoms::IN, 2) => return range(call, goal.arg(0), goal.arg(1)),
        (atoms::EQUAL, 2) => atoms::FD_EQUAL,
        (atoms::NOT_EQUAL, 2) => atoms::FD_NOT_EQUAL,
        (atoms::LESS, 2) => atoms::FD_LESS,
        (atoms::LESS_EQ, 2) => atoms::FD_LESS_EQ,
        (atoms::GREATER, 2) => atoms::FD_GREATER,
        (atoms::GREATER_EQ, 2) => atoms::FD_GREATER_EQ,
        _ => {
            return Err(expected(
                &call.worker.m,
                call.space(),
                "`X in Range` or a comparison",
                goal,
            ));
        }
    };
    Ok(Constraint::Compare(name, [goal.arg(0), goal.arg(1)]))
}

/// It waits for each variable that stands by itself, which is a parameter.
fn range(call: &Call<'_>, var: Word, whole: Word) -> Result<Constraint, Stop> {
    let (mut vars, mut ops, mut pending) = (vec![var], Vec::new(), vec![whole]);
    let misfit = |term| expected(&call.worker.m, call.space(), "a range of an indexical", term);
    // In the reverse of postfix order.
    while let Some(part) = pending.pop() {
        let part = call.value(part)?;
        let first = || call.space().deref(part.arg(0));
        let op = match (name_of(part), part.args().len()) {
            _ if ops.len() > MOST_PARTS => return Err(misfit(whole)),
            _ if part.is_integer() => {
                let value = part.as_int().filter(|it| it.abs() <= deepguard_spaces::Domain::LIMIT);
                RangeOp::Const(value.ok_or(deepguard_propagation::Conflict::TooLarge)?)
            }
            (atoms::MAX | atoms::SUP | atoms::INF, 0) => {
                RangeOp::Infinite { is_positive: part != Word::atom(atoms::INF) }
            }
            // All three mean the variable's value, which its domain and its bounds estimate.
            (atoms::DOM | atoms::MIN | atoms::MAX, 1) if !first().is_compound() => {
                vars.push(first());
                ops.push(RangeOp::Var(vars.len() - 1));
                continue;
            }
            (atoms::MIN, 1) => RangeOp::Least,
            (atoms::MAX, 1) => RangeOp::Greatest,
            (atoms::ELLIPSIS, 1) => {
                pending.extend([part.arg(0), Word::atom(atoms::SUP)]);
                ops.push(RangeOp::Interval);
                continue;
            }
            (atoms::DOTS, 2) => RangeOp::Interval,
            (atoms::MINUS, 1) => RangeOp::Complement,
            (atoms::BIT_AND, 2) => RangeOp::Intersection,
            (atoms::BIT_OR, 2) => RangeOp::Union,
            (atoms::FAT_ARROW, 2) => RangeOp::Implication,
            (atoms::PLUS, 2) => RangeOp::Add,
            (atoms::MINUS, 2) => RangeOp::Sub,
            (atoms::STAR, 2) => RangeOp::Mul,
            (atoms::SLASH, 2) => RangeOp::Div { rounds_up: true },
            (atoms::SLASH_SLASH, 2) => RangeOp::Div { rounds_up: false },
            (atoms::MOD, 2) => RangeOp::Mod,
            _ => return Err(misfit(part)),
        };
        pending.extend(part.args());
        ops.push(op);
    }
    ops.reverse();
    Ok(Constraint::Indexical(vars, ops))
}
