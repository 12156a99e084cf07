//! Lays a term out as tokens, from an explicit stack of what remains to be written.

use super::names::Names;
use super::output::{Cutoff, Last, Output, Written};
use super::{Graph, Options, Shape};
use crate::ast::{Feature, Name};
use crate::chars::is_symbolic;
use crate::number::spell_float;
use crate::operators::{ARGUMENT_PRIORITY, MAX_PRIORITY, Priority};
use crate::{Fixity, Operator, Operators};

/// Infix operators from this priority up have a space on each side.
const SPACED: Priority = 700;

/// Where a term stands.
#[derive(Clone, Copy)]
pub struct Position {
    /// The highest priority that needs no parentheses.
    room: Priority,
    side: Side,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    /// Not an operand.
    Alone,
    /// Before an operator of this priority.
    Left(Priority),
    Right,
}

impl Position {
    const ARGUMENT: Position = Position::alone(ARGUMENT_PRIORITY);

    pub const fn alone(room: Priority) -> Position {
        Position { room, side: Side::Alone }
    }

    fn left_of(operator: Operator) -> Position {
        Position { room: operator.left(), side: Side::Left(operator.priority) }
    }

    fn right_of(operator: Operator) -> Position {
        Position { room: operator.right(), side: Side::Right }
    }

    /// Whether a term of this operator needs parentheses here. Besides being too loose, its right
    /// operand may be able to swallow the operator that follows.
    fn encloses(self, operator: Operator) -> bool {
        operator.priority > self.room
            || matches!(self.side, Side::Left(next) if operator.right() >= next)
    }
}

enum Fragment<N> {
    Term(N, Position),
    /// What follows an item of a list.
    Tail(N),
    Text(&'static str),
    Feature(Feature),
    /// An infix or postfix operator.
    Operator(Name, Operator),
}

pub struct Printer<'a, G: Graph> {
    graph: &'a G,
    /// `None` in canonical form.
    operators: Option<&'a Operators>,
    brackets: bool,
    pub names: &'a mut Names<G::Node>,
    pub out: Output<'a>,
    /// How many more nodes may be opened. A limit on characters is not enough to end writing,
    /// because the way down a left operand writes none.
    budget: usize,
    tasks: Vec<Fragment<G::Node>>,
}

impl<'a, G: Graph> Printer<'a, G> {
    pub fn new(
        graph: &'a G,
        options: &Options<'a>,
        names: &'a mut Names<G::Node>,
        sink: &'a mut dyn std::fmt::Write,
    ) -> Self {
        let out = Output::new(sink, options.quoted, options.limit);
        let (operators, budget) = (options.operators, options.budget());
        Printer {
            graph,
            operators,
            brackets: options.brackets,
            names,
            out,
            budget,
            tasks: Vec::new(),
        }
    }

    /// Writes `node`, or its name if it is the entry of a cycle.
    pub fn term(&mut self, node: G::Node, place: Position) -> Written {
        self.tasks.push(Fragment::Term(node, place));
        self.run()
    }

    /// Writes the top level of `node` even if it is the entry of a cycle.
    pub fn unfolded(&mut self, node: G::Node, place: Position) -> Written {
        self.open(node, place)?;
        self.run()
    }

    fn run(&mut self) -> Written {
        while let Some(task) = self.tasks.pop() {
            match task {
                Fragment::Term(node, place) => match self.names.entry(node) {
                    Some(name) => self.out.token(&name)?,
                    None => self.open(node, place)?,
                },
                Fragment::Tail(node) => self.tail(node)?,
                Fragment::Text(text) => self.out.raw(text)?,
                Fragment::Feature(feature) => {
                    match feature {
                        Feature::Index(index) => self.out.token(&index.to_string())?,
                        Feature::Name(name) => self.out.key(&name)?,
                    }
                    self.out.token(":")?;
                }
                Fragment::Operator(name, operator) => self.operator_after_term(&name, operator)?,
            }
        }
        Ok(())
    }

    /// Writes the first tokens of `node`, and schedules the rest.
    fn open(&mut self, node: G::Node, place: Position) -> Written {
        self.budget = self.budget.checked_sub(1).ok_or(Cutoff::Cut)?;
        match self.graph.shape(node).normal() {
            Shape::Var(id) => self.out.token(&self.names.variable(id)),
            Shape::Atom(name) => self.atom(&name, place),
            Shape::Int(int) => self.out.number(&int.to_string()),
            Shape::Big(big) => self.out.number(&big.to_string()),
            Shape::Float(float) => self.out.number(&spell_float(float)),
            Shape::Opaque(text) => self.out.token(&text),
            Shape::Compound(name, arguments) => self.compound(name, &arguments, place),
            Shape::Apply(function, arguments) => {
                self.schedule(&arguments, ")");
                self.tasks
                    .extend([Fragment::Text("("), Fragment::Term(function, Position::alone(0))]);
                Ok(())
            }
            Shape::Record { label, fields, open } => self.record(label, fields, open),
            Shape::Set(members) => {
                self.schedule(&members, "}");
                self.out.token("#{")
            }
        }
    }

    fn atom(&mut self, name: &str, place: Position) -> Written {
        let mut roles = self.operators.into_iter().flat_map(|table| table.roles(name));
        if roles.any(|operator| place.side != Side::Alone || operator.priority > place.room) {
            self.parenthesise()?;
        }
        self.out.atom(name)
    }

    fn compound(&mut self, name: Name, arguments: &[G::Node], place: Position) -> Written {
        let operator = |fixity| self.operators?.get(&name, fixity);
        match (&*name, arguments) {
            (".", &[head, tail]) if self.brackets => {
                self.tasks.extend([Fragment::Tail(tail), Fragment::Term(head, Position::ARGUMENT)]);
                return self.out.token("[");
            }
            ("{}", &[inside]) if self.operators.is_some() => {
                self.tasks.extend([
                    Fragment::Text("}"),
                    Fragment::Term(inside, Position::alone(MAX_PRIORITY)),
                ]);
                return self.out.token("{");
            }
            (_, &[left, right]) => {
                if let Some(infix) = operator(Fixity::Infix) {
                    return self.operation(name, infix, Some(left), Some(right), place);
                }
            }
            ("-", &[operand]) if self.is_number(operand) => {}
            (_, &[operand]) => {
                if let Some(prefix) = operator(Fixity::Prefix) {
                    return self.operation(name, prefix, None, Some(operand), place);
                } else if let Some(postfix) = operator(Fixity::Postfix) {
                    return self.operation(name, postfix, Some(operand), None, place);
                }
            }
            _ => {}
        }
        self.schedule(arguments, ")");
        self.out.functor(&name)?;
        self.out.raw("(")
    }

    fn is_number(&self, node: G::Node) -> bool {
        matches!(self.graph.shape(node), Shape::Int(_) | Shape::Big(_) | Shape::Float(_))
    }

    fn operation(
        &mut self,
        name: Name,
        operator: Operator,
        left: Option<G::Node>,
        right: Option<G::Node>,
        place: Position,
    ) -> Written {
        if place.encloses(operator) {
            self.parenthesise()?;
        }
        self.tasks.extend(right.map(|node| Fragment::Term(node, Position::right_of(operator))));
        if let Some(node) = left {
            self.tasks.push(Fragment::Operator(name, operator));
            self.tasks.push(Fragment::Term(node, Position::left_of(operator)));
        } else {
            self.out.operator(&name)?;
            self.out.last = if &*name == "-" { Last::Minus } else { Last::Prefix };
        }
        Ok(())
    }

    fn operator_after_term(&mut self, name: &str, operator: Operator) -> Written {
        let tight = name == "," || operator.priority < SPACED && is_symbolic(name);
        if tight {
            return self.out.operator(name);
        }
        self.out.raw(" ")?;
        self.out.operator(name)?;
        if operator.specifier.fixity() == Fixity::Infix { self.out.raw(" ") } else { Ok(()) }
    }

    fn tail(&mut self, node: G::Node) -> Written {
        if let Some(name) = self.names.entry(node) {
            return self.out.raw(&format!("|{name}]"));
        }
        match self.graph.shape(node).normal() {
            Shape::Atom(name) if &*name == "[]" => self.out.raw("]"),
            Shape::Compound(name, cell) if &*name == "." && cell.len() == 2 => {
                self.tasks
                    .extend([Fragment::Tail(cell[1]), Fragment::Term(cell[0], Position::ARGUMENT)]);
                self.out.raw(",")
            }
            _ => {
                self.tasks.extend([Fragment::Text("]"), Fragment::Term(node, Position::ARGUMENT)]);
                self.out.raw("|")
            }
        }
    }

    fn record(
        &mut self,
        label: Option<Name>,
        fields: Vec<(Feature, G::Node)>,
        open: bool,
    ) -> Written {
        self.tasks.push(Fragment::Text(match (open, fields.is_empty()) {
            (false, _) => "}",
            (true, true) => "...}",
            (true, false) => ",...}",
        }));
        for (position, (feature, value)) in fields.into_iter().enumerate().rev() {
            self.tasks
                .extend([Fragment::Term(value, Position::ARGUMENT), Fragment::Feature(feature)]);
            self.tasks.extend((position > 0).then_some(Fragment::Text(",")));
        }
        match label {
            Some(label) => self.out.key(&label)?,
            None => self.out.token("_")?,
        }
        self.out.raw("{")
    }

    /// Schedules `items` with commas between them, and then `closer`.
    fn schedule(&mut self, items: &[G::Node], closer: &'static str) {
        self.tasks.push(Fragment::Text(closer));
        for (position, &item) in items.iter().enumerate().rev() {
            self.tasks.push(Fragment::Term(item, Position::ARGUMENT));
            self.tasks.extend((position > 0).then_some(Fragment::Text(",")));
        }
    }

    fn parenthesise(&mut self) -> Written {
        self.tasks.push(Fragment::Text(")"));
        self.out.token("(")
    }
}
