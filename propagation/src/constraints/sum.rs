//! Posts a linear comparison as the cheapest propagator that does it justice.

use deepguard_spaces::raw::{Domain, Word};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::binary::sign_of;
use super::linear;
use crate::propagator::Class;
use crate::{Conflict, Context, Literal, Step, wide};

/// Of a sum to zero.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Relation {
    Equal,
    NotEqual,
    LessEqual,
    /// As `Equal`. For up to three variables with small domains, it keeps only values that have a solution.
    EqualByValues,
}

/// A constant, and variables with their coefficients.
#[derive(Clone, Default, Debug)]
pub struct Sum {
    pub terms: SmallVec<[(i128, Word); 4]>,
    pub constant: i128,
}

impl Sum {
    pub fn of(terms: impl IntoIterator<Item = (i64, Word)>, constant: i64) -> Sum {
        let terms = terms.into_iter().map(|(coefficient, var)| (coefficient.into(), var)).collect();
        Sum { terms, constant: constant.into() }
    }

    pub fn negate(&mut self) {
        self.terms.iter_mut().for_each(|term| term.0 = -term.0);
        self.constant = -self.constant;
    }
}

fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Context<'_> {
    /// The same sum with each variable once, and none that has a value. They are told to be integers.
    pub fn simplified(&mut self, sum: Sum) -> Step<Sum> {
        let fits = |value: Option<i128>| {
            value.filter(|&it| !wide::is_infinite(it)).ok_or(Conflict::TooLarge)
        };
        let mut simple = Sum { constant: fits(Some(sum.constant))?, ..Sum::default() };
        let (is_long, mut positions) = (sum.terms.len() > 16, FxHashMap::default());
        for (coefficient, var) in sum.terms {
            let (var, next) = (self.integer(var)?, simple.terms.len());
            if let Some(value) = var.as_int() {
                let product = fits(coefficient.checked_mul(value.into()))?;
                simple.constant = fits(Some(simple.constant + product))?;
                continue;
            }
            let position = match is_long {
                true => *positions.entry(var).or_insert(next),
                false => simple.terms.iter().position(|term| term.1 == var).unwrap_or(next),
            };
            simple.terms.extend((position == next).then_some((0, var)));
            simple.terms[position].0 = fits(simple.terms[position].0.checked_add(coefficient))?;
        }
        simple.terms.retain(|term| term.0 != 0);
        Ok(simple)
    }

    /// A variable that equals the sum.
    pub fn var_of(&mut self, sum: Sum) -> Step<Word> {
        let mut sum = self.simplified(sum)?;
        match (&sum.terms[..], sum.constant) {
            ([], constant) => Context::constant(constant),
            (&[(1, var)], 0) => Ok(var),
            _ => {
                let var = self.new_var(Domain::ALL);
                sum.terms.push((-1, var));
                self.linear(sum, Relation::Equal, Literal::TRUE).map(|()| var)
            }
        }
    }

    /// Posts that `literal` is true exactly if `sum` stands in `relation` to zero.
    pub fn linear(&mut self, sum: Sum, relation: Relation, literal: Literal) -> Step {
        let (mut sum, is_order) = (self.simplified(sum)?, relation == Relation::LessEqual);
        let mut literal = if relation == Relation::NotEqual { !literal } else { literal };
        let Some(divisor) = sum.terms.iter().map(|term| term.0.abs()).reduce(gcd) else {
            return self.assert(literal, sum.constant == 0 || is_order && sum.constant < 0);
        };
        if !is_order && sum.constant % divisor != 0 {
            return self.assert(literal, false);
        }
        sum.terms.iter_mut().for_each(|term| term.0 /= divisor);
        sum.constant = wide::div_ceil(sum.constant, divisor);
        if is_order && self.truth(literal) == Some(false) {
            sum.negate();
            (sum.constant, literal) = (sum.constant + 1, Literal::TRUE);
        }
        let (truth, offset) = (self.truth(literal), Context::constant(-sum.constant));
        let (x, y) = match sum.terms[..] {
            [(sign, x)] => return self.unary(x, sign, -sum.constant, is_order, literal),
            [(1, x), (-1, y)] | [(-1, y), (1, x)] => (x, y),
            [(a, x), (b, y)] if a == b && !is_order && truth == Some(true) => {
                return self.post(
                    Class::Equal,
                    &[x, y],
                    &[Word::small(-1), Context::constant(-a * sum.constant)?],
                );
            }
            _ => return self.general(sum, relation, literal),
        };
        match (is_order, truth) {
            (true, Some(_)) => self.post(Class::LessEqual, &[x, y], &[offset?]),
            (true, None) => self.general(sum, relation, literal),
            (false, Some(true)) if sum.constant == 0 => self.equate(x, y),
            (false, Some(true)) => self.post(Class::Equal, &[x, y], &[Word::small(1), offset?]),
            (false, Some(false)) => self.post(Class::NotEqual, &[x, y], &[offset?]),
            (false, None) => {
                self.post(Class::ReifiedEqual, &[x, y, literal.var], &[sign_of(literal), offset?])
            }
        }
    }

    /// `sign * x` is `bound` or, if `is_order`, at most that.
    fn unary(
        &mut self,
        x: Word,
        sign: i128,
        bound: i128,
        is_order: bool,
        literal: Literal,
    ) -> Step {
        let (value, domain) = (wide::saturate(sign * bound), self.domain(x));
        if value.abs() >= Domain::LIMIT {
            let is_open = domain.contains(if value > 0 { Domain::SUP } else { Domain::INF });
            if is_open && (value.abs() > Domain::LIMIT || is_order && self.truth(literal).is_none())
            {
                return Err(Conflict::TooLarge);
            } else if value.abs() > Domain::LIMIT {
                return self.assert(literal, is_order && bound > 0);
            }
        }
        let set = match sign {
            _ if !is_order => Some(Domain::single(value)),
            1 => Domain::interval(Domain::INF, value),
            _ => Domain::interval(value, Domain::SUP),
        };
        self.member(x, set, literal)
    }

    fn general(&mut self, sum: Sum, relation: Relation, literal: Literal) -> Step {
        let mut vars: SmallVec<[Word; 8]> = sum.terms.iter().map(|term| term.1).collect();
        let params =
            linear::params(&sum, relation == Relation::LessEqual, literal, self.truth(literal))?;
        let by_values = relation == Relation::EqualByValues && vars.len() <= 3;
        match self.truth(literal) {
            Some(true) if by_values => self.post(Class::LinearByValues, &vars, &params),
            _ => {
                vars.extend(linear::is_reified(&params).then_some(literal.var));
                self.post(Class::Linear, &vars, &params)
            }
        }
    }
}
