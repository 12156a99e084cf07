//! What the names in a module call.

use deepguard_code::Unit;
use deepguard_spaces::raw::{Functor, Mutator};
use deepguard_syntax::ast::Name;
use deepguard_syntax::kernel::{Callee, Definition, Module, Origin};
use deepguard_syntax::{Diagnostic, Span};

/// Sets, records, denials and coinduction become calls of these, which are linked like any other.
const RESERVED: [(&str, usize); 4] = [("$set", 2), ("$describe", 2), ("$deny", 2), ("$recur", 3)];

/// The error for a definition that would take over calls that the program has not written.
pub fn reserved(definition: &Definition) -> Option<Diagnostic> {
    let Definition { name, arity, origin, span, .. } = definition;
    (*origin == Origin::Named && RESERVED.contains(&(name, *arity)))
        .then(|| Diagnostic::error(*span, format!("`{name}/{arity}` is reserved for the compiler")))
}

/// An agent that is called, and that nobody defines.
pub struct Undefined {
    pub name: Name,
    pub arity: usize,
}

/// The goals of a module that call an agent by name.
pub struct CallSites(Vec<(Span, Name, usize)>);

impl CallSites {
    pub fn of(module: &Module) -> CallSites {
        let clauses = module.definitions.iter().flat_map(|definition| &definition.clauses);
        let goals = clauses.flat_map(|clause| clause.guard.iter().chain(&clause.body));
        let named = goals.filter_map(|goal| match &goal.callee {
            Callee::Named(name) => Some((goal.span, name.clone(), goal.args.len())),
            _ => None,
        });
        CallSites(named.collect())
    }

    /// Those that find no definition in `unit`, which the module has become.
    pub fn undefined(
        self,
        m: &mut Mutator,
        unit: &Unit,
    ) -> impl Iterator<Item = (Span, Undefined)> {
        self.0.into_iter().filter_map(|(span, name, arity)| {
            let functor = Functor::new(m.heap().atoms().pin(&name), arity);
            unit.require(m, functor).is_none().then_some((span, Undefined { name, arity }))
        })
    }
}
