//! Posts the code of one formula. What AKL can write is made as a term, and posted as AKL's would be.

use deepguard_code::atoms;
use deepguard_engine::natives::Stop;
use deepguard_engine::objects::Situation;
use deepguard_library::stated::assert;
use deepguard_propagation::{Conflict, Context, Literal};
use deepguard_spaces::raw::{Domain, Word};

use super::graph::{Global, Op};
use super::program::Instruction;

/// `var` gives the word of the variable with an index.
pub fn post(
    cx: &mut Context<'_>,
    code: &[Instruction],
    var: impl Fn(usize) -> Word,
) -> Result<(), Stop> {
    let mut results: Vec<Word> = Vec::with_capacity(code.len());
    for instruction in code {
        let result = match instruction {
            &Instruction::Constant(value) => match i64::try_from(value) {
                Ok(value) => cx.m.new_int(value),
                Err(_) => cx.m.new_big(&value.into()),
            },
            &Instruction::Var(index) => var(index),
            Instruction::Apply(op, args) => {
                let args = Vec::from_iter(args.iter().map(|&arg| results[arg]));
                apply(cx, op, &args, results.len() + 1 == code.len())?
            }
        };
        results.push(result);
    }
    results.pop().map_or(Ok(()), |formula| assert(cx, formula))
}

/// A formula that `is_asserted` needs no variable for its truth.
fn apply(cx: &mut Context<'_>, op: &Op, args: &[Word], is_asserted: bool) -> Result<Word, Stop> {
    let truth = |cx: &mut Context<'_>| if is_asserted { Literal::TRUE } else { cx.new_literal() };
    Ok(match op {
        Op::Named(name) => cx.m.new_term(*name, args),
        Op::Sum => args.iter().fold(Word::ZERO, |sum, &it| cx.m.new_term(atoms::PLUS, &[sum, it])),
        Op::Truth => literal(cx, args[0])?.var,
        Op::Lookup(items) => {
            let items = Vec::from_iter(items.iter().map(|&item| Word::small(item)));
            let (index, value) = (cx.integer(args[0])?, cx.new_var(Domain::ALL));
            cx.element(index, 0, &items, value).map(|()| value)?
        }
        Op::Member(runs) => {
            let (var, set, truth) =
                (cx.integer(args[0])?, Domain::of_sorted(cx.m, runs), truth(cx));
            cx.member(var, set, truth).map(|()| truth.var)?
        }
        Op::All | Op::Any => {
            let literals = args.iter().map(|&it| literal(cx, it)).collect::<Result<Vec<_>, _>>()?;
            let (post, truth) =
                (if matches!(op, Op::All) { Context::all } else { Context::any }, truth(cx));
            post(cx, &literals, truth).map(|()| truth.var)?
        }
        Op::Global(global @ Global::Equation { .. }) => post_global(cx, global, args)?,
        Op::Global(global) => {
            let vars = args.iter().map(|&it| variable(cx, it)).collect::<Result<Vec<_>, _>>()?;
            post_global(cx, global, &vars)?
        }
    })
}

/// A positive literal that is true exactly if `formula` is.
fn literal(cx: &mut Context<'_>, formula: Word) -> Result<Literal, Stop> {
    if !formula.is_compound() {
        return Ok(Literal::of(cx.integer(formula)?));
    }
    let literal = cx.new_literal();
    let definition = cx.m.new_term(atoms::FD_EQUIVALENT, &[literal.var, formula]);
    assert(cx, definition).map(|()| literal)
}

/// A variable that equals `term`.
fn variable(cx: &mut Context<'_>, term: Word) -> Result<Word, Stop> {
    if !term.is_compound() {
        return Ok(cx.integer(term)?);
    }
    let var = cx.new_var(Domain::ALL);
    let definition = cx.m.new_term(atoms::FD_EQUAL, &[var, term]);
    assert(cx, definition)?;
    Ok(cx.integer(var)?)
}

/// Gives the formula that is left to post, which is true.
fn post_global(cx: &mut Context<'_>, global: &Global, args: &[Word]) -> Result<Word, Conflict> {
    let column =
        |first: usize, width| Vec::from_iter(args.iter().copied().skip(first).step_by(width));
    match global {
        Global::AllDifferent => cx.all_different(args)?,
        Global::AllDistinct => cx.all_distinct(args)?,
        Global::Circuit => cx.circuit(args, 0)?,
        Global::Element => cx.element(args[0], 0, &args[2..], args[1])?,
        Global::Table(table) => cx.table(args, table)?,
        Global::Cardinality(values) => {
            let (counts, items) = args.split_at(values.len());
            cx.cardinality(items, values, counts, false)?;
        }
        Global::Inverse => {
            let (left, right) = args.split_at(args.len() / 2);
            cx.inverse(left, 0, right, 0)?;
        }
        Global::Cumulative => {
            cx.cumulative(&column(1, 3), &column(2, 3), &column(3, 3), args[0])?
        }
        Global::Disjunctive => cx.disjunctive(&column(0, 2), &column(1, 2))?,
        &Global::Lex(length) => cx.lex(&args[..length], &args[length..], false)?,
        Global::Regular(automaton) => cx.regular(args, automaton)?,
        Global::Equation { sides, is_denied } => {
            let space = cx.space();
            let [left, right] = sides.build(cx.m, space, args)?;
            if *is_denied {
                space.status().note_denial();
                let statement = cx.m.new_statement(&[], &[(left, right)]);
                cx.m.deny(space, statement)?;
            } else {
                cx.equate(left, right)?;
            }
        }
    }
    Ok(Literal::TRUE.var)
}
