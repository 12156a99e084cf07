//! Evaluation of a term that is built at run time.
//!
//! A first pass turns the term's graph into a list of steps, and finds any unbound operand before
//! work is spent. A second runs the steps, and drops each result at its last use.

use deepguard_spaces::raw::{Mutator, Space, Tag, Word};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::number::{Limit, Number};
use super::{Binary, Fault, Unary, function};

/// So many compound terms are visited before the search for sharing and cycles begins. Most
/// expressions end sooner, and never pay for a table.
const UNRECORDED: usize = 16;
/// How many integers of the greatest size the results alive at one time may add up to.
const LIVE_INTEGERS: u64 = 16;

type Stack<T> = SmallVec<[T; 8]>;

#[derive(Clone, Copy)]
struct StepId(usize);

#[derive(Clone, Copy)]
enum Input {
    /// A number, or else something that has no value.
    Leaf(Word),
    Result(StepId),
}

#[derive(Clone, Copy)]
enum Function {
    Unary(Unary),
    Binary(Binary),
}

#[derive(Clone, Copy)]
enum Step {
    Unary(Unary, Input),
    Binary(Binary, Input, Input),
}

enum Traversal {
    Visit(Word),
    /// The operands of this term have been visited.
    Finish(Word, Function),
}

/// The result of a step, from when it is computed until its last use.
struct Slot {
    uses: usize,
    number: Number,
}

#[derive(Default)]
struct Plan {
    /// Each comes after the steps that it uses.
    steps: Stack<Step>,
    slots: Stack<Slot>,
    live_bits: u64,
}

pub(super) fn value(m: &mut Mutator, space: Space, term: Word) -> Result<Word, Fault> {
    let mut plan = Plan::default();
    let result = plan.build(space, term)?;
    plan.run(Limit::of(m))?;
    Ok(plan.take(result)?.write(m))
}

/// The function that a term applies, if any. `[X]` is `+X`.
fn function_of(space: Space, term: Word) -> Result<Option<Function>, Fault> {
    Ok(match term.tag() {
        Tag::Var => return Err(Fault::Wait(term)),
        // The tail decides whether the head is an operand at all, so it is awaited first.
        Tag::List => match space.deref(term.tail()) {
            tail if tail.is_var() => return Err(Fault::Wait(tail)),
            tail => (tail == Word::NIL).then_some(Function::Unary(Unary::Plus)),
        },
        Tag::Struct => {
            let functor = term.struct_functor();
            match functor.arity() {
                1 => super::names::unary(functor.name()).map(Function::Unary),
                2 => super::names::binary(functor.name()).map(Function::Binary),
                _ => None,
            }
        }
        _ => None,
    })
}

impl Plan {
    /// Adds the steps for `term`, and returns the operand that stands for it.
    fn build(&mut self, space: Space, term: Word) -> Result<Input, Fault> {
        let mut tasks: Stack<Traversal> = smallvec![Traversal::Visit(term)];
        let mut operands = Stack::new();
        // A term stands for no number until it is finished, so one that contains itself has none.
        let mut seen = FxHashMap::default();
        let mut visited = 0;
        let mut hopeless = false;
        let pop = |operands: &mut Stack<Input>| operands.pop().expect("a visit leaves an operand");
        while let Some(task) = tasks.pop() {
            let operand = match task {
                Traversal::Visit(term) => {
                    let term = space.deref(term);
                    match (function_of(space, term)?, seen.get(&term)) {
                        (None, _) => Input::Leaf(term),
                        (_, Some(&operand)) => operand,
                        (Some(function), None) => {
                            visited += 1;
                            if visited > UNRECORDED {
                                seen.insert(term, Input::Leaf(Word::NONE));
                            }
                            tasks.push(Traversal::Finish(term, function));
                            if let Function::Binary(_) = function {
                                tasks.push(Traversal::Visit(term.arg(1)));
                            }
                            tasks.push(Traversal::Visit(term.arg(0)));
                            continue;
                        }
                    }
                }
                Traversal::Finish(term, function) => {
                    let last = pop(&mut operands);
                    let result = self.add(match function {
                        Function::Unary(op) => Step::Unary(op, last),
                        Function::Binary(op) => Step::Binary(op, pop(&mut operands), last),
                    });
                    if visited > UNRECORDED {
                        seen.insert(term, result);
                    }
                    result
                }
            };
            match operand {
                Input::Leaf(word) => hopeless |= !word.is_number(),
                Input::Result(step) => self.slots[step.0].uses += 1,
            }
            operands.push(operand);
        }
        if hopeless { Err(Fault::NoValue) } else { Ok(pop(&mut operands)) }
    }

    fn add(&mut self, step: Step) -> Input {
        self.steps.push(step);
        self.slots.push(Slot { uses: 0, number: Number::Int(0) });
        Input::Result(StepId(self.steps.len() - 1))
    }

    fn run(&mut self, limit: Limit) -> Result<(), Fault> {
        for index in 0..self.steps.len() {
            let number = limit.check(match self.steps[index] {
                Step::Unary(op, a) => function::unary(op, self.take(a)?)?,
                Step::Binary(op, a, b) => {
                    function::binary(op, self.take(a)?, self.take(b)?, limit)?
                }
            })?;
            self.live_bits += number.big_bits();
            limit.times(LIVE_INTEGERS).admit(self.live_bits)?;
            self.slots[index].number = number;
        }
        Ok(())
    }

    fn take(&mut self, operand: Input) -> Result<Number, Fault> {
        let slot = match operand {
            Input::Leaf(word) => return Number::read(word),
            Input::Result(step) => &mut self.slots[step.0],
        };
        slot.uses -= 1;
        if slot.uses > 0 {
            return Ok(slot.number.clone());
        }
        self.live_bits -= slot.number.big_bits();
        Ok(std::mem::replace(&mut slot.number, Number::Int(0)))
    }
}
