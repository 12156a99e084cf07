//! Code for type tests and arithmetic. Its labels are left for the caller to set.

use deepguard_spaces::raw::{Tag, Word};
use deepguard_syntax::kernel::TermId;

use super::Context;
use super::primitive::{Operation, Primitive};
use super::terms::{Operand, Registers};
use crate::arith::Binary;
use crate::{Exits, Instr, Label, Orderings};

enum Emission {
    Visit(TermId),
    Apply(Operation),
}

/// A value on the way to an operation. A small integer may end up inside the instruction.
#[derive(Clone, Copy)]
enum Value {
    Small(Word),
    In(Operand),
}

impl Registers<'_> {
    /// Compiles a primitive whose inputs are [known](Registers::is_known). Returns the value of an
    /// `is`, which the caller equates with the result.
    pub fn primitive(&mut self, context: &Context<'_>, primitive: Primitive) -> Option<Operand> {
        let exits = Exits::default();
        let instr = match primitive {
            Primitive::Is { expression, .. } => return Some(self.evaluate(context, expression)),
            Primitive::Test(test, term) => {
                let operand = self.build(context, term);
                Instr::Test { test, src: self.consume(operand), exits }
            }
            Primitive::Compare(comparison, a, b) => {
                let accept = Orderings::of(comparison);
                match (self.expression(context, a), self.expression(context, b)) {
                    (Value::In(a), Value::Small(value)) => {
                        Instr::CompareInt { accept, a: self.consume(a), exits, value }
                    }
                    (Value::Small(value), Value::In(b)) => Instr::CompareInt {
                        accept: accept.reversed(),
                        a: self.consume(b),
                        exits,
                        value,
                    },
                    (a, b) => {
                        let (a, b) = (self.operand(a), self.operand(b));
                        Instr::Compare { accept, a: self.consume(a), b: self.consume(b), exits }
                    }
                }
            }
        };
        self.code.push(instr);
        None
    }

    /// A register of its own with the value of `term`.
    fn evaluate(&mut self, context: &Context<'_>, term: TermId) -> Operand {
        let value = self.expression(context, term);
        let operand = self.operand(value);
        if matches!(value, Value::Small(_)) || Operation::of(self.terms.clause, term).is_some() {
            return operand;
        }
        let (a, result) = (self.consume(operand), self.temporary());
        self.code.push(Instr::Evaluate { dst: result.reg, a, slow: Label::default() });
        result
    }

    fn expression(&mut self, context: &Context<'_>, term: TermId) -> Value {
        let (mut tasks, mut values) = (vec![Emission::Visit(term)], Vec::new());
        while let Some(task) = tasks.pop() {
            match task {
                Emission::Visit(term) => match Operation::of(self.terms.clause, term) {
                    Some(operation @ Operation::Unary(_, a)) => {
                        tasks.extend([Emission::Apply(operation), Emission::Visit(a)])
                    }
                    Some(operation @ Operation::Binary(_, a, b)) => {
                        tasks.extend([
                            Emission::Apply(operation),
                            Emission::Visit(b),
                            Emission::Visit(a),
                        ]);
                    }
                    None => values.push(match self.terms.constant(term) {
                        Some(small) if small.is(Tag::Int) => Value::Small(small),
                        _ => Value::In(self.build(context, term)),
                    }),
                },
                Emission::Apply(operation) => {
                    let result = self.apply(operation, &mut values);
                    values.push(Value::In(result));
                }
            }
        }
        values[0]
    }

    fn operand(&mut self, value: Value) -> Operand {
        match value {
            Value::Small(small) => self.load(small),
            Value::In(operand) => operand,
        }
    }

    fn apply(&mut self, operation: Operation, values: &mut Vec<Value>) -> Operand {
        let mut pop = || values.pop().expect("the operands were visited");
        let (last, result, slow) = (pop(), self.temporary(), Label::default());
        let dst = result.reg;
        let instr = match operation {
            Operation::Unary(op, _) => {
                let a = self.operand(last);
                Instr::Unary { op, dst, a: self.consume(a), slow }
            }
            Operation::Binary(op, ..) => {
                let a = self.operand(pop());
                let addend = match (op, last) {
                    (Binary::Add, Value::Small(value)) => Some(value),
                    (Binary::Sub, Value::Small(value)) => Word::ZERO.checked_sub(value),
                    _ => None,
                };
                if let Some(value) = addend {
                    Instr::AddInt { dst, a: self.consume(a), slow, value }
                } else {
                    let b = self.operand(last);
                    let (a, b) = (self.consume(a), self.consume(b));
                    match op {
                        Binary::Add => Instr::Add { dst, a, b, slow },
                        Binary::Sub => Instr::Sub { dst, a, b, slow },
                        _ => Instr::Binary { op, dst, a, b, slow },
                    }
                }
            }
        };
        self.code.push(instr);
        result
    }
}
