//! Turns an arithmetic expression into a linear sum, with a new variable for each part that is not linear.

use deepguard_code::atoms;
use deepguard_engine::natives::Stop;
use deepguard_propagation::{Conflict, Context, Literal, Relation, Sum};
use deepguard_spaces::raw::{Atom, Domain, Word};
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::expected;

/// The compound terms that are walked before the walk starts to look out for sharing and cycles.
const CREDIT: usize = 64;

/// A sum, or its negation. Keeping the sign apart makes a long chain of subtractions linear.
#[derive(Default)]
struct Signed {
    sum: Sum,
    is_negated: bool,
}

impl Signed {
    fn of(var: Word) -> Signed {
        let sum = var.as_int().map_or_else(|| Sum::of([(1, var)], 0), |value| Sum::of([], value));
        Signed { sum, is_negated: false }
    }

    fn negated(self) -> Signed {
        Signed { is_negated: !self.is_negated, ..self }
    }

    fn constant(&self) -> Option<i128> {
        self.sum.terms.is_empty().then_some(if self.is_negated {
            -self.sum.constant
        } else {
            self.sum.constant
        })
    }

    fn plus(self, other: Signed) -> Result<Signed, Conflict> {
        let is_longer = self.sum.terms.len() >= other.sum.terms.len();
        let (mut long, short) = if is_longer { (self, other) } else { (other, self) };
        let sign = if long.is_negated == short.is_negated { 1 } else { -1 };
        long.sum.terms.extend(short.sum.terms.into_iter().map(|(it, var)| (sign * it, var)));
        long.sum.constant = moderate(Some(long.sum.constant + sign * short.sum.constant))?;
        Ok(long)
    }

    fn times(mut self, factor: i128) -> Result<Signed, Conflict> {
        if factor.abs() != 1 {
            let numbers = self.sum.terms.iter_mut().map(|term| &mut term.0);
            for number in numbers.chain([&mut self.sum.constant]) {
                *number = moderate(number.checked_mul(factor.abs()))?;
            }
        }
        Ok(if factor < 0 { self.negated() } else { self })
    }

    fn into_sum(self) -> Sum {
        let Signed { mut sum, is_negated } = self;
        if is_negated {
            sum.negate();
        }
        sum
    }
}

fn moderate(number: Option<i128>) -> Result<i128, Conflict> {
    number.filter(|it| it.unsigned_abs() < 1 << 122).ok_or(Conflict::TooLarge)
}

enum Task {
    Enter(Word),
    /// The operands of this term are on the stack of values.
    Apply(Word),
}

#[derive(Clone, Copy)]
enum Mark {
    /// The walk is inside it, perhaps for the second time.
    Open {
        is_shared: bool,
    },
    Walked,
    Named(Word),
}

pub struct Translation<'c, 'a> {
    cx: &'c mut Context<'a>,
    /// Under which all its parts have values. `None` if they have to, or else the space fails.
    conditions: Option<Vec<Literal>>,
    marks: FxHashMap<Word, Mark>,
    walked: usize,
}

impl<'c, 'a> Translation<'c, 'a> {
    /// Posts that `literal` is true exactly if both sides have values, and `left - right + offset` stands
    /// in `relation` to zero.
    pub fn compare(
        cx: &'c mut Context<'a>,
        [left, right]: [Word; 2],
        (relation, offset): (Relation, i128),
        literal: Literal,
    ) -> Result<(), Stop> {
        let conditions = (cx.truth(literal) != Some(true)).then(Vec::new);
        let mut this = Translation { cx, conditions, marks: FxHashMap::default(), walked: 0 };
        let mut sum = this.sum(left)?.plus(this.sum(right)?.negated())?.into_sum();
        sum.constant += offset;
        let Some(mut conditions) = this.conditions.filter(|all| !all.is_empty()) else {
            return Ok(this.cx.linear(sum, relation, literal)?);
        };
        let holds = this.cx.new_literal();
        this.cx.linear(sum, relation, holds)?;
        conditions.push(holds);
        Ok(this.cx.all(&conditions, literal)?)
    }

    fn sum(&mut self, term: Word) -> Result<Signed, Stop> {
        let (mut tasks, mut values) =
            (SmallVec::<[Task; 16]>::new(), SmallVec::<[Signed; 4]>::new());
        tasks.push(Task::Enter(term));
        while let Some(task) = tasks.pop() {
            match task {
                Task::Enter(term) => match self.cx.space().deref(term) {
                    term if !term.is_compound() => values.push(self.leaf(term)?),
                    term => match self.enter(term)? {
                        Some(var) => values.push(Signed::of(var)),
                        None => tasks.extend(
                            [Task::Apply(term)]
                                .into_iter()
                                .chain(term.args().rev().map(Task::Enter)),
                        ),
                    },
                },
                Task::Apply(term) => {
                    let b = if term.args().len() == 2 { values.pop() } else { None };
                    let value = self.apply(term, values.pop().unwrap_or_default(), b)?;
                    values.push(self.leave(term, value)?);
                }
            }
        }
        Ok(values.pop().unwrap_or_default())
    }

    fn leaf(&mut self, term: Word) -> Result<Signed, Conflict> {
        if term.is_var() || term.as_int().is_some() {
            return Ok(Signed::of(term));
        }
        // A variable that got this value later would fail the space too.
        let big = term.as_big().ok_or(Conflict::Empty)?;
        let sum = Sum { constant: moderate(big.to_i128())?, ..Sum::default() };
        Ok(Signed { sum, is_negated: false })
    }

    /// The variable that stands for `term`, if it has been met twice before.
    fn enter(&mut self, term: Word) -> Result<Option<Word>, Stop> {
        self.walked += 1;
        let wanted = match self.marks.get(&term) {
            _ if !is_operation(term) => "an expression of + - * // mod ^ abs min max",
            Some(Mark::Open { .. }) => "an expression that is not cyclic",
            Some(&Mark::Named(var)) => return Ok(Some(var)),
            mark => {
                let is_shared = mark.is_some();
                self.marks
                    .extend((self.walked > CREDIT).then_some((term, Mark::Open { is_shared })));
                return Ok(None);
            }
        };
        Err(expected(self.cx.m, self.cx.space(), wanted, term))
    }

    fn leave(&mut self, term: Word, value: Signed) -> Result<Signed, Conflict> {
        match self.marks.get(&term) {
            Some(Mark::Open { is_shared: true }) => {
                let var = self.var(value)?;
                self.marks.insert(term, Mark::Named(var));
                return Ok(Signed::of(var));
            }
            Some(_) => _ = self.marks.insert(term, Mark::Walked),
            None => {}
        }
        Ok(value)
    }

    fn var(&mut self, value: Signed) -> Result<Word, Conflict> {
        self.cx.var_of(value.into_sum())
    }

    fn require(&mut self, literal: Literal) -> Result<(), Conflict> {
        match &mut self.conditions {
            Some(conditions) => conditions.push(literal),
            None => self.cx.assert(literal, true)?,
        }
        Ok(())
    }

    /// A variable that is `operand` if that is in `allowed`, which is a condition, and else `fallback`.
    fn guarded(
        &mut self,
        operand: Word,
        allowed: Option<Domain>,
        fallback: i64,
    ) -> Result<Word, Conflict> {
        let (domain, cx) = (self.cx.domain(operand), &mut *self.cx);
        if self.conditions.is_none() || allowed.is_some_and(|allowed| domain.is_within(allowed)) {
            return cx.member(operand, allowed, Literal::TRUE).map(|()| operand);
        }
        let (is_allowed, result) = (cx.new_literal(), cx.new_var(Domain::ALL));
        cx.member(operand, allowed, is_allowed)?;
        cx.element(is_allowed.var, 0, &[Word::small(fallback), operand], result)?;
        self.require(is_allowed).map(|()| result)
    }

    fn apply(&mut self, term: Word, a: Signed, b: Option<Signed>) -> Result<Signed, Conflict> {
        let name = name_of(term);
        let Some(b) = b else {
            return match name {
                atoms::PLUS => Ok(a),
                atoms::MINUS => Ok(a.negated()),
                _ => self.function([a], |cx, [x], z| cx.abs(x, z)),
            };
        };
        match (name, a.constant(), b.constant()) {
            (atoms::PLUS, ..) => a.plus(b),
            (atoms::MINUS, ..) => a.plus(b.negated()),
            (atoms::STAR, Some(factor), _) => b.times(factor),
            (atoms::STAR, _, Some(factor)) => a.times(factor),
            (atoms::STAR, ..) => self.function([a, b], |cx, [x, y], z| cx.times(x, y, z)),
            (atoms::MIN, ..) => self.function([a, b], |cx, both, z| cx.minimum(&both, z)),
            (atoms::MAX, ..) => self.function([a, b], |cx, both, z| cx.maximum(&both, z)),
            (atoms::CARET | atoms::STAR_STAR, ..) => {
                let exponent = self.var(b)?;
                let y = self.guarded(exponent, Domain::interval(0, Domain::SUP), 0)?;
                self.function([a], |cx, [x], z| cx.power(x, y, z))
            }
            _ => {
                let (divisor, nonzero) = (self.var(b)?, Domain::single(0).complement(self.cx.m));
                let y = self.guarded(divisor, nonzero, 1)?;
                let post =
                    if name == atoms::SLASH_SLASH { Context::divide } else { Context::remainder };
                self.function([a], |cx, [x], z| post(cx, x, y, z))
            }
        }
    }

    /// The result is a constant if the operands are, since they are propagated at once.
    fn function<const N: usize>(
        &mut self,
        operands: [Signed; N],
        post: impl FnOnce(&mut Context<'a>, [Word; N], Word) -> Result<(), Conflict>,
    ) -> Result<Signed, Conflict> {
        let mut vars = [Word::ZERO; N];
        for (var, operand) in vars.iter_mut().zip(operands) {
            *var = self.var(operand)?;
        }
        let result = self.cx.new_var(Domain::ALL);
        post(self.cx, vars, result)?;
        if !vars.iter().any(|var| var.is_var()) {
            self.cx.run_some()?;
        }
        Ok(Signed::of(self.cx.space().deref(result)))
    }
}

pub fn name_of(term: Word) -> Atom {
    term.functor().map_or(Atom::NIL, |functor| functor.name())
}

fn is_operation(term: Word) -> bool {
    use atoms::*;
    matches!(
        (name_of(term), term.args().len()),
        (PLUS | MINUS | ABS, 1)
            | (PLUS | MINUS | STAR | SLASH_SLASH | MOD | REM | CARET | STAR_STAR | MIN | MAX, 2)
    )
}
