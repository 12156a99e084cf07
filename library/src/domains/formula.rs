//! Comparisons, `in`, and the connectives that combine them.

use deepguard_code::{Traits, arith, atoms};
use deepguard_engine::natives::{Call, Stop};
use deepguard_propagation::{Context, Literal, Relation};
use deepguard_spaces::raw::{Atom, Domain, Word};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

use super::expression::{Translation, name_of};
use super::{expected, goal_of, list_arg, post};
use crate::builtins::Builtin;
use crate::builtins::wait::{Step, patiently};

const fn formula(name: &'static str, arity: usize) -> Builtin {
    Builtin::new(name, arity, Traits::PURE, |call| {
        let goal = goal_of(call);
        call.constrain(goal, |cx| assert(cx, goal))
    })
}

pub const ALL: &[Builtin] = &[
    formula("in", 2),
    formula("#=", 2),
    formula(r"#\=", 2),
    formula("#<", 2),
    formula("#=<", 2),
    formula("#>", 2),
    formula("#>=", 2),
    formula(r"#\", 1),
    formula(r"#\", 2),
    formula(r"#/\", 2),
    formula(r"#\/", 2),
    formula("#==>", 2),
    formula("#<==", 2),
    formula("#<==>", 2),
    Builtin::new("ins", 2, Traits::PURE, |call| patiently(call, ins)),
];

fn ins(call: &mut Call<'_>) -> Step {
    let (vars, domain) = (list_arg(call, 0)?, call.arg(1));
    post(call, |cx| {
        let domain = domain_of(cx, domain)?;
        Ok(vars.into_iter().try_for_each(|var| cx.member(var, domain, Literal::TRUE))?)
    })
}

/// The set that a term stands for, once it is ground. `None` if that is empty.
fn domain_of(cx: &mut Context<'_>, whole: Word) -> Result<Option<Domain>, Stop> {
    const WANTED: &str = r"a domain such as 1..9, 0..sup or (1..3) \/ 5";
    let space = cx.space();
    let bound = |cx: &mut Context<'_>, term: Word| match space.deref(term) {
        term if term == Word::atom(atoms::INF) => Ok(Domain::INF),
        term if term == Word::atom(atoms::SUP) => Ok(Domain::SUP),
        // It is a union that lacks its parentheses, and no bitwise or.
        term if name_of(term) == atoms::BIT_OR => Err(expected(cx.m, space, WANTED, whole)),
        term => match arith::value(cx.m, space, term) {
            Ok(value) if value.is_integer() => Ok(cx.integer(value)?.int()),
            Ok(_) | Err(arith::Fault::NoValue) => Err(expected(cx.m, space, WANTED, whole)),
            Err(fault) => Err(Stop::from(fault)),
        },
    };
    let (mut parts, mut met, mut runs): (SmallVec<[Word; 8]>, _, _) =
        (smallvec![whole], FxHashSet::default(), Vec::new());
    while let Some(part) = parts.pop().map(|part| space.deref(part)) {
        let (lo, hi) = match (name_of(part), part.args().len()) {
            (atoms::BIT_OR, 2) => {
                parts.extend(met.insert(part).then(|| part.args()).into_iter().flatten());
                continue;
            }
            (atoms::DOTS, 2) => (bound(cx, part.arg(0))?, bound(cx, part.arg(1))?),
            (atoms::ELLIPSIS, 1) => (bound(cx, part.arg(0))?, Domain::SUP),
            _ => bound(cx, part).map(|value| (value, value))?,
        };
        runs.extend((lo != Domain::SUP && hi != Domain::INF).then_some((lo, hi)));
    }
    Ok(Domain::of_runs(cx.m, &mut runs))
}

/// Posts that `literal` is true exactly if the two sides compare so. `None` if `name` is no comparison.
pub fn compare(
    cx: &mut Context<'_>,
    name: Atom,
    [a, b]: [Word; 2],
    literal: Literal,
) -> Option<Result<(), Stop>> {
    let (sides, relation) = match name {
        atoms::FD_EQUAL => ([a, b], (Relation::Equal, 0)),
        atoms::FD_NOT_EQUAL => ([a, b], (Relation::NotEqual, 0)),
        atoms::FD_LESS_EQ => ([a, b], (Relation::LessEqual, 0)),
        atoms::FD_LESS => ([a, b], (Relation::LessEqual, 1)),
        atoms::FD_GREATER_EQ => ([b, a], (Relation::LessEqual, 0)),
        atoms::FD_GREATER => ([b, a], (Relation::LessEqual, 1)),
        _ => return None,
    };
    Some(Translation::compare(cx, sides, relation, literal))
}

/// Formulas that are each to be true exactly if their literal is.
#[derive(Default)]
struct Agenda {
    pending: SmallVec<[(Word, Literal); 8]>,
    /// Of the connectives that have been met, so that a shared one is posted once.
    literals: FxHashMap<Word, Literal>,
}

/// Posts a formula.
pub fn assert(cx: &mut Context<'_>, formula: Word) -> Result<(), Stop> {
    let mut agenda = Agenda::default();
    agenda.post(cx, formula, Literal::TRUE)?;
    while let Some((formula, literal)) = agenda.pending.pop() {
        agenda.post(cx, formula, literal)?;
    }
    Ok(())
}

impl Agenda {
    fn literal(&mut self, cx: &mut Context<'_>, formula: Word) -> Result<Literal, Stop> {
        let formula = cx.space().deref(formula);
        if !formula.is_compound() {
            cx.impose(formula, Domain::BOOLEAN)?;
            return Ok(Literal::of(formula));
        }
        let literal = cx.new_literal();
        self.pending.push((formula, literal));
        Ok(literal)
    }

    fn post(&mut self, cx: &mut Context<'_>, formula: Word, literal: Literal) -> Result<(), Stop> {
        let (space, formula) = (cx.space(), cx.space().deref(formula));
        if !formula.is_compound() {
            let own = self.literal(cx, formula)?;
            return Ok(cx.odd(&[own, !literal])?);
        }
        let (name, arity) = (name_of(formula), formula.args().len());
        let [a, b] = [0, arity - 1].map(|index| space.deref(formula.arg(index)));
        if let Some(posted) = (arity == 2).then(|| compare(cx, name, [a, b], literal)).flatten() {
            return posted;
        } else if (name, arity) == (atoms::IN, 2) {
            let domain = domain_of(cx, b)?;
            let domain = domain.filter(|_| a.is_var() || a.is_integer());
            return Ok(cx.member(a, domain, literal)?);
        } else if let Some(known) = self.literals.insert(formula, literal) {
            return Ok(cx.odd(&[known, !literal])?);
        }
        // Each is a disjunction, but for its signs.
        let (left, right, whole) = match (name, arity) {
            (atoms::FD_NOT, 1) => {
                self.pending.push((a, !literal));
                return Ok(());
            }
            (atoms::FD_NOT, 2) => return self.equivalence(cx, [a, b], !literal),
            (atoms::FD_EQUIVALENT, 2) => return self.equivalence(cx, [a, b], literal),
            (atoms::FD_OR, 2) => (true, true, literal),
            (atoms::FD_AND, 2) => (false, false, !literal),
            (atoms::FD_IMPLIES, 2) => (false, true, literal),
            (atoms::FD_IMPLIED, 2) => (true, false, literal),
            _ => {
                return Err(expected(
                    cx.m,
                    space,
                    "a comparison, `in`, a connective or a 0/1 variable",
                    formula,
                ));
            }
        };
        if cx.truth(whole) == Some(false) {
            self.pending.extend([(b, Literal::constant(!right)), (a, Literal::constant(!left))]);
            return Ok(());
        }
        let signed = |literal: Literal, sign| if sign { literal } else { !literal };
        let literals = [signed(self.literal(cx, a)?, left), signed(self.literal(cx, b)?, right)];
        Ok(cx.any(&literals, whole)?)
    }

    fn equivalence(
        &mut self,
        cx: &mut Context<'_>,
        [a, b]: [Word; 2],
        literal: Literal,
    ) -> Result<(), Stop> {
        let (a, b) = if a.is_compound() { (b, a) } else { (a, b) };
        let left = self.literal(cx, a)?;
        let Some(truth) = cx.truth(literal) else {
            let right = self.literal(cx, b)?;
            return Ok(cx.odd(&[left, right, literal])?);
        };
        self.pending.push((b, if truth { left } else { !left }));
        Ok(())
    }
}
