//! Finds what each goal calls, and what each definition can come to.

use deepguard_spaces::raw::Functor;
use deepguard_syntax::kernel::{
    Callee, Definition, GuardOp, Module, Origin, Subgoal, Term, TermId,
};
use deepguard_syntax::{Diagnostic, Span};
use rustc_hash::FxHashMap;

use super::Context;
use super::primitive::Primitive;
use crate::{Layer, Proc, ProcRef, Role, Traits};

#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// The definition at this position in the module.
    Own(usize),
    Other(ProcRef),
}

/// A goal whose meaning is known.
#[derive(Clone, Debug)]
pub enum LinkedGoal {
    Equal(TermId, TermId, Span),
    Primitive(Primitive, Span),
    Call(Target, Box<[TermId]>, Span),
}

#[derive(Default)]
pub struct Steps {
    pub guard: Vec<LinkedGoal>,
    pub body: Vec<LinkedGoal>,
}

impl Context<'_> {
    pub fn target(&self, target: Target) -> ProcRef {
        match target {
            Target::Own(index) => self.procs[index],
            Target::Other(proc) => proc,
        }
    }

    pub fn functor(&self, name: &str, arity: usize) -> Functor {
        Functor::new(self.m.heap().atoms().pin(name), arity)
    }
}

/// Gives each definition its procedure, and returns the steps of each of its clauses.
pub fn module(context: &mut Context<'_>, module: &mut Module) -> Vec<Vec<Steps>> {
    let named = module.definitions.iter().enumerate().filter(|(_, it)| it.origin == Origin::Named);
    let own = named.map(|(index, it)| (context.functor(&it.name, it.arity), index)).collect();
    let mut linker = Linker { context, own, applications: FxHashMap::default() };
    let mut linked = Vec::new();
    for definition in &mut module.definitions {
        let clauses = definition.clauses.iter_mut().map(|clause| {
            let mut steps = |goals: &[Subgoal]| {
                goals.iter().map(|goal| linker.step(goal, &mut clause.terms)).collect()
            };
            Steps { guard: steps(&clause.guard), body: steps(&clause.body) }
        });
        linked.push(clauses.collect());
    }

    let Linker { context, own, .. } = linker;
    for (definition, traits) in module.definitions.iter().zip(traits(&module.definitions, &linked))
    {
        let role = match definition.origin {
            Origin::Named => Role::Named(definition.name.clone()),
            Origin::Statement | Origin::Abstraction => Role::Statement,
        };
        let proc = Proc::new(role, definition.arity, traits, Some(definition.span));
        context.procs.push(context.unit.add_proc(proc));
    }
    for (functor, index) in own {
        context.unit.name(functor, context.procs[index]);
    }
    linked
}

struct Linker<'c, 'm> {
    context: &'c mut Context<'m>,
    own: FxHashMap<Functor, usize>,
    /// The procedure that applies an abstraction, by arity.
    applications: FxHashMap<usize, ProcRef>,
}

impl Linker<'_, '_> {
    fn step(&mut self, goal: &Subgoal, terms: &mut Vec<Term>) -> LinkedGoal {
        let (args, arity, externals) =
            (&goal.args, goal.args.len(), self.context.options.externals);
        let target = match &goal.callee {
            Callee::Equal => return LinkedGoal::Equal(args[0], args[1], goal.span),
            Callee::Local(id) => Target::Own(id.0 as usize),
            Callee::Apply => {
                let make = || self.context.unit.add_native((externals.application)(arity));
                Target::Other(*self.applications.entry(arity).or_insert_with(make))
            }
            Callee::Named(name) => {
                let functor = self.context.functor(name, arity);
                let found = self.find(functor);
                // The library defines each primitive for `call/1` to find, in terms of itself.
                if found.is_none_or(|(_, layer)| layer == Layer::System)
                    && let Some(primitive) = Primitive::recognise(name, args, terms)
                {
                    return LinkedGoal::Primitive(primitive, goal.span);
                }
                let mut required = || self.context.unit.require(self.context.m, functor);
                let own = self.own.get(&functor).map(|&index| Target::Own(index));
                own.or_else(|| required().map(Target::Other)).unwrap_or_else(|| {
                    let message = format!("`{name}/{arity}` is not defined");
                    self.context.diagnostics.push(Diagnostic::warning(goal.span, message));
                    let proc = (externals.undefined)(name.clone(), arity, goal.span);
                    Target::Other(self.context.unit.add_native(proc))
                })
            }
        };
        LinkedGoal::Call(target, args.clone(), goal.span)
    }

    fn find(&self, functor: Functor) -> Option<(Target, Layer)> {
        match self.own.get(&functor) {
            Some(&index) => Some((Target::Own(index), self.context.unit.layer)),
            None => {
                self.context.unit.find(functor).map(|(proc, layer)| (Target::Other(proc), layer))
            }
        }
    }
}

/// The least solution of "a definition has the traits of all that it calls".
fn traits(definitions: &[Definition], linked: &[Vec<Steps>]) -> Vec<Traits> {
    let mut callers = vec![Vec::new(); definitions.len()];
    let mut traits = Vec::new();
    for (caller, (definition, clauses)) in definitions.iter().zip(linked).enumerate() {
        let searches = match definition.op {
            GuardOp::Conditional | GuardOp::Commit => false,
            GuardOp::Wait | GuardOp::QuietWait => clauses.len() > 1,
            GuardOp::Cut => true,
        };
        let mut own = Traits { searches, ..Traits::PURE };
        for step in clauses.iter().flat_map(|steps| steps.guard.iter().chain(&steps.body)) {
            match step {
                LinkedGoal::Call(Target::Own(callee), ..) => callers[*callee].push(caller),
                LinkedGoal::Call(Target::Other(proc), ..) => own = own.union(proc.traits),
                _ => {}
            }
        }
        traits.push(own);
    }
    let mut changed: Vec<usize> = (0..definitions.len()).collect();
    while let Some(callee) = changed.pop() {
        for &caller in &callers[callee] {
            let union = traits[caller].union(traits[callee]);
            if std::mem::replace(&mut traits[caller], union) != union {
                changed.push(caller);
            }
        }
    }
    traits
}
