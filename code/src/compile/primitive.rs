//! The built-ins that compile to instructions: type tests and arithmetic.

use deepguard_syntax::kernel::{Clause, Term, TermId};

use crate::TypeTest;
use crate::arith::{Binary, Comparison, Unary};

/// A goal that waits for its inputs, and then succeeds or fails.
#[derive(Clone, Copy, Debug)]
pub enum Primitive {
    Test(TypeTest, TermId),
    Compare(Comparison, TermId, TermId),
    Is { result: TermId, expression: TermId },
}

impl Primitive {
    /// The terms that it waits for.
    pub fn inputs(self) -> impl Iterator<Item = TermId> {
        let (first, second) = match self {
            Primitive::Test(_, term) | Primitive::Is { expression: term, .. } => (term, None),
            Primitive::Compare(_, a, b) => (a, Some(b)),
        };
        std::iter::once(first).chain(second)
    }

    /// What a call of `name` means. The agent forms of arithmetic, such as `inc/2`, add the
    /// expression that they stand for to `terms`.
    pub fn recognise(name: &str, args: &[TermId], terms: &mut Vec<Term>) -> Option<Primitive> {
        let mut add = |term| {
            terms.push(term);
            TermId(terms.len() as u32 - 1)
        };
        let (operator, operands, result) = match (name, args) {
            (_, &[term]) => return type_test(name).map(|test| Primitive::Test(test, term)),
            ("is", &[result, expression]) => return Some(Primitive::Is { result, expression }),
            ("inc", &[a, result]) => ("+", vec![a, add(Term::Int(1))], result),
            ("dec", &[a, result]) => ("-", vec![a, add(Term::Int(1))], result),
            (_, &[a, b]) => match comparison(name) {
                Some(comparison) => return Some(Primitive::Compare(comparison, a, b)),
                None => (unary_agent(name)?, vec![a], b),
            },
            (_, &[a, b, result]) => (binary_agent(name)?, vec![a, b], result),
            _ => return None,
        };
        let expression = add(Term::Compound(operator.into(), operands.into()));
        Some(Primitive::Is { result, expression })
    }
}

fn type_test(name: &str) -> Option<TypeTest> {
    Some(match name {
        "data" => TypeTest::Data,
        "tree" => TypeTest::Tree,
        "atom" => TypeTest::Atom,
        "atomic" => TypeTest::Atomic,
        "compound" => TypeTest::Compound,
        "integer" => TypeTest::Integer,
        "float" => TypeTest::Float,
        "number" => TypeTest::Number,
        "abstraction" => TypeTest::Abstraction,
        "port" => TypeTest::Port,
        _ => return None,
    })
}

fn comparison(name: &str) -> Option<Comparison> {
    Comparison::from_name(match name {
        "equal" => "=:=",
        "not_equal" => "=\\=",
        "less" => "<",
        "greater" => ">",
        "not_greater" => "=<",
        "not_less" => ">=",
        operator => operator,
    })
}

/// Functions with a name in letters are also agents with one more argument.
fn is_word(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_lowercase())
}

fn unary_agent(name: &str) -> Option<&str> {
    match name {
        "plus" => Some("+"),
        "neg" => Some("-"),
        "com" => Some("\\"),
        _ => (is_word(name) && Unary::from_name(name).is_some()).then_some(name),
    }
}

fn binary_agent(name: &str) -> Option<&str> {
    Some(match name {
        "add" => "+",
        "sub" => "-",
        "mul" => "*",
        "div" => "/",
        "idiv" => "//",
        "and" => "/\\",
        "or" => "\\/",
        "xor" => "#",
        "shl" => "<<",
        "shr" => ">>",
        _ => return (is_word(name) && Binary::from_name(name).is_some()).then_some(name),
    })
}

/// An operation in an arithmetic expression.
pub enum Operation {
    Unary(Unary, TermId),
    Binary(Binary, TermId, TermId),
}

impl Operation {
    pub fn of(clause: &Clause, term: TermId) -> Option<Operation> {
        let Term::Compound(name, args) = clause.term(term) else { return None };
        match **args {
            [a] => Unary::from_name(name).map(|op| Operation::Unary(op, a)),
            [a, b] => Binary::from_name(name).map(|op| Operation::Binary(op, a, b)),
            _ => None,
        }
    }
}
