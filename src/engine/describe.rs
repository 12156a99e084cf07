//! Terms, calls and failures as text.

use std::cell::RefCell;

use deepguard_spaces::raw::{
    Atom, Atoms, Clash, Description, Field, Heap, Kind, Link, Partial, Sort, Space, Tag, Word,
};
use rustc_hash::FxHashMap;

use super::choice::Choice;
use super::computation::Failure;
use super::goal::Goal;
use super::scope::Situation;
use super::{Closure, Machine, kinds};
use crate::code::{ProcRef, Role};
use crate::sets;
use crate::syntax::ast::Feature;
use crate::syntax::write::{Graph, Options, Shape, Writer};
use crate::syntax::{Sources, Span};

/// The most characters of a term in a message.
pub const BRIEF: usize = 120;

/// The store as a space sees it. Each variable is read once, so other threads cannot change a term
/// while it is being written.
pub struct View<'a> {
    space: Space,
    heap: &'a Heap,
    /// Otherwise a partly known tree is a variable like any other.
    shows_facts: bool,
    seen: RefCell<FxHashMap<Word, Word>>,
    sets: RefCell<sets::Listing>,
}

impl<'a> View<'a> {
    pub fn new(heap: &'a Heap, space: Space) -> View<'a> {
        View { space, heap, shows_facts: true, seen: RefCell::default(), sets: RefCell::default() }
    }

    pub fn without_facts(self) -> View<'a> {
        View { shows_facts: false, ..self }
    }

    fn record(
        &self,
        label: Option<Atom>,
        fields: impl Iterator<Item = Field>,
        open: bool,
    ) -> Shape<Word> {
        let atoms = self.heap.atoms();
        let fields =
            named_fields(atoms, fields.map(|(feature, subtree)| (feature, self.node(subtree))));
        Shape::Record { label: label.map(|label| atoms.name(label)), fields, open }
    }

    fn sort_name(&self, sort: Sort) -> Option<Atom> {
        self.heap.sorts().names(sort).first().copied()
    }

    /// A partly known tree, a closed record, or one side of a clash that is no term.
    fn record_shape(&self, node: Word) -> Option<Shape<Word>> {
        if node.is_var() {
            let Partial { sort, fields, is_closed } =
                self.space.partial(node).filter(|_| self.shows_facts)?;
            // The label of a closed literal would be exact.
            let label = sort.filter(|_| !is_closed).and_then(|sort| self.sort_name(sort));
            return Some(self.record(label, fields.into_iter(), !is_closed));
        }
        Some(match (node, Description::of(node)) {
            (Clash::DENIED, _) => Shape::Opaque("what has been told".into()),
            (Clash::CYCLE, _) => Shape::Opaque("a term that contains it".into()),
            (_, Some(Description::Sort(sort))) => {
                self.record(self.sort_name(sort), std::iter::empty(), true)
            }
            (_, Some(Description::Feature(feature, subtree))) => {
                self.record(None, [(feature, subtree)].into_iter(), true)
            }
            (_, Some(Description::Shape(_))) => self.record(None, node.fields(), false),
            _ if node.as_object(Kind::STATEMENT).is_some() => {
                Shape::Opaque("a negative constraint".into())
            }
            _ => self.record(Some(node.label()?), node.fields(), false),
        })
    }

    /// The node of the graph for a term.
    pub fn node(&self, term: Word) -> Word {
        if !term.is_var() {
            return term;
        }
        *self.seen.borrow_mut().entry(term).or_insert_with(|| self.space.deref(term))
    }
}

/// Fields with their features as they are written.
pub fn named_fields(atoms: &Atoms, fields: impl Iterator<Item = Field>) -> Vec<(Feature, Word)> {
    let written = |feature: Word| match feature.as_atom() {
        Some(name) => Feature::Name(atoms.name(name)),
        None => Feature::Index(feature.int() as u32),
    };
    fields.map(|(feature, subtree)| (written(feature.word()), subtree)).collect()
}

impl Graph for View<'_> {
    type Node = Word;

    fn shape(&self, node: Word) -> Shape<Word> {
        if let Some(functor) = node.functor() {
            let name = self.heap.atoms().name(functor.name());
            return match functor.arity() {
                0 => Shape::Atom(name),
                _ => Shape::Compound(name, node.args().map(|arg| self.node(arg)).collect()),
            };
        }
        if let Some(record) = self.record_shape(node) {
            return record;
        }
        match node.tag() {
            Tag::Var => Shape::Var(node.bits() >> 3 & 0xff_ffff_ffff),
            Tag::Int => Shape::Int(node.int()),
            _ if sets::node::is_set(node) => Shape::Set(self.sets.borrow_mut().members(
                self.heap.atoms(),
                |term| self.node(term),
                node,
            )),
            _ => node
                .as_float()
                .map(Shape::Float)
                .or_else(|| node.as_big().map(Shape::Big))
                .unwrap_or_else(|| {
                    Shape::Opaque(match Closure::of(node) {
                        Some(closure) => format!("<abstraction/{}>", closure.arity()),
                        None => "<port>".to_owned(),
                    })
                }),
        }
    }
}

/// An agent that cannot run.
pub struct Waiter {
    proc: ProcRef,
    args: Vec<Word>,
    /// The variables, of its own space or above, that would wake it or something in its guards.
    pub vars: Vec<Word>,
}

impl Waiter {
    /// The agents of `space`, oldest first.
    pub fn all(space: Space) -> Vec<Waiter> {
        let waiter = |agent: deepguard_spaces::raw::Object| {
            let (goal, vars) = match agent.kind() {
                kinds::CHOICE => (Choice(agent).call()?, outer_vars(Choice(agent))),
                _ => (Goal(agent), Goal(agent).waits().collect()),
            };
            let (proc, args) = (goal.proc(), goal.args().take(goal.proc().arity()));
            // A native step that ends in an abstraction waits on behalf of that call.
            let is_step = matches!(proc.role, Role::Internal) && proc.native.is_some();
            Some(match args.clone().last().and_then(Closure::of).filter(|_| is_step) {
                Some(call) => Waiter { proc: call.proc(), args: call.captured().collect(), vars },
                None => Waiter { proc, args: args.collect(), vars },
            })
        };
        let mut waiters: Vec<Waiter> = Link::items(space.suspended()).filter_map(waiter).collect();
        waiters.reverse();
        waiters
    }

    pub fn span(&self) -> Option<Span> {
        self.proc.span
    }

    pub fn text(
        &self,
        view: &View<'_>,
        writer: &mut Writer<'_, View<'_>>,
        sources: &Sources,
    ) -> String {
        call_text(self.proc, &self.args, view, writer, sources)
    }
}

/// The variables from outside a choice that its guards bind or wait for.
fn outer_vars(choice: Choice) -> Vec<Word> {
    let (mut vars, mut choices) = (Vec::new(), vec![choice]);
    while let Some(inner) = choices.pop() {
        for space in inner.alternatives() {
            vars.extend(space.bindings().flat_map(|binding| [binding.var(), binding.value()]));
            for agent in Link::items(space.suspended()) {
                match agent.kind() {
                    kinds::CHOICE => choices.push(Choice(agent)),
                    _ => vars.extend(Goal(agent).waits()),
                }
            }
        }
    }
    let mut met = rustc_hash::FxHashSet::default();
    vars.retain(|&var| {
        var.home().is_some_and(|home| home.depth() <= choice.space().depth()) && met.insert(var)
    });
    vars.reverse();
    vars
}

pub fn term_text(term: Word, view: &View<'_>, writer: &mut Writer<'_, View<'_>>) -> String {
    let mut text = String::new();
    writer.term(&mut text, view.node(term)).expect("a string takes any text");
    text
}

fn call_text(
    proc: ProcRef,
    args: &[Word],
    view: &View<'_>,
    writer: &mut Writer<'_, View<'_>>,
    sources: &Sources,
) -> String {
    const MOST_ARGS: usize = 16;
    let mut shown: Vec<String> =
        args.iter().take(MOST_ARGS).map(|&arg| term_text(arg, view, writer)).collect();
    shown.extend((args.len() > MOST_ARGS).then(|| "...".to_owned()));
    match (&proc.role, proc.span) {
        (Role::Named(name), _) if args.is_empty() => name.to_string(),
        (Role::Named(name), _) => format!("{name}({})", shown.join(",")),
        (_, span) => {
            let words = span.map_or("", |span| sources.slice(span)).split_whitespace();
            let source: String =
                words.flat_map(|word| word.chars().chain([' '])).take(BRIEF).collect();
            match args.is_empty() {
                true => format!("`{}`", source.trim_end()),
                false => format!("`{}` with {}", source.trim_end(), shown.join(", ")),
            }
        }
    }
}

impl Machine {
    pub(super) fn describe_failure(&mut self, space: Space, failure: Failure) -> Option<String> {
        let program = self.engine.program();
        let view = View::new(&self.engine.heap, space);
        let mut writer = Writer::new(&view, Options::quoted(&program.operators).with_limit(BRIEF));
        match failure {
            Failure::Discarded => None,
            Failure::Clash(Clash(a, b)) => {
                let [a, b] = [a, b].map(|term| term_text(term, &view, &mut writer));
                Some(format!("{a} clashes with {b}"))
            }
            Failure::Call(proc) => {
                let args: Vec<Word> = self.file.regs().args(proc.arity()).collect();
                let call = call_text(proc, &args, &view, &mut writer, &program.sources);
                let place = proc
                    .span
                    .map(|span| format!(" ({})", program.sources.location(span)))
                    .unwrap_or_default();
                Some(match (&proc.role, proc.native) {
                    (Role::Named(_), None) => format!("no clause accepts {call}{place}"),
                    _ => format!("{call} fails{place}"),
                })
            }
        }
    }
}
