//! The parts of the library that are compiled when a program first needs one of their names.
//!
//! A part starts with `:- public Name/Arity, ... .`, which is all that is read of it at start-up.
//! Its other names are private. It sees the built-ins and the parts before it, never the program. A part
//! may bring built-ins of its own, which are public unless their names start with `$`.

use std::fmt::Write;
use std::sync::Arc;

use deepguard_code::compile::{self, Options};
use deepguard_code::{Layer, Unit};
use deepguard_engine::machine::Engine;
use deepguard_engine::natives::LINKED;
use deepguard_spaces::raw::{Atoms, Functor, Mutator};
use deepguard_syntax as syntax;
use deepguard_syntax::{Operators, Sources, lower};

use crate::builtins::Builtin;
use crate::domains;

/// The name and text of each file that is compiled at every start.
pub const CORE: &[(&str, &str)] = &[("library/core.akl", include_str!("../akl/core.akl"))];

const PARTS: &[(&str, &str)] = &[
    ("statements", include_str!("../akl/statements.akl")),
    ("aggregates", include_str!("../akl/aggregates.akl")),
    ("sorting", include_str!("../akl/sorting.akl")),
    ("sets", include_str!("../akl/sets.akl")),
    ("lists", include_str!("../akl/lists.akl")),
    ("assoc", include_str!("../akl/assoc.akl")),
    ("ordsets", include_str!("../akl/ordsets.akl")),
    ("operators", include_str!("../akl/operators.akl")),
    ("choose", include_str!("../akl/choose.akl")),
    ("steps", include_str!("../akl/steps.akl")),
    ("engines", include_str!("../akl/engines.akl")),
    ("clpfd", include_str!("../akl/clpfd.akl")),
];

/// The agents that compile to instructions, by arity.
const PRIMITIVES: [(usize, &str); 3] = [
    (1, "data tree atom atomic compound integer float number abstraction port"),
    (
        2,
        r"is < > =< >= =:= =\= equal not_equal less greater not_greater not_less inc dec plus neg
          com abs sign integer truncate round ceiling float ceil floor fabs sqrt exp log log10 sin
          cos tan asin acos atan sinh cosh tanh asinh acosh atanh",
    ),
    (3, "add sub mul div idiv and or xor shl shr min max pow atan2 mod rem gcd"),
];

pub fn has_part(name: &str) -> bool {
    PARTS.iter().any(|&(part, _)| part == name)
}

/// Defines each primitive in terms of itself, for `call/N` to find.
fn primitives() -> String {
    let (mut names, mut clauses) = (Vec::new(), String::new());
    for (arity, all) in PRIMITIVES {
        let args = ["A", "B", "C"][..arity].join(", ");
        for name in all.split_whitespace() {
            names.push(format!("'{name}'/{arity}"));
            let _ = writeln!(clauses, "{name}({args}) :- -> {name}({args}).");
        }
    }
    format!(":- public {}.\n{clauses}", names.join(", "))
}

fn public_names(text: &str, atoms: &Atoms) -> Vec<Functor> {
    let list = text.split_once(":- public").and_then(|(_, rest)| rest.split_once('.'));
    let functor = |item: &str| {
        let (name, arity) = item.trim().rsplit_once('/')?;
        Some(Functor::new(atoms.pin(name.trim_matches('\'')), arity.parse().ok()?))
    };
    let names = list.and_then(|(list, _)| list.split(',').map(functor).collect());
    names.expect("a part starts with its public names")
}

/// Puts every part on top of `unit`, and adds its text to `sources`.
pub fn with_parts(mut unit: Arc<Unit>, sources: &mut Sources, engine: &Engine) -> Arc<Unit> {
    let atoms = engine.heap.atoms();
    let primitives = primitives();
    for &(name, text) in [("primitives", &*primitives)].iter().chain(PARTS) {
        let source = sources.add(&format!("library/{name}.akl"), text).expect("a part is small");
        let sources = sources.clone();
        // A first-class space reads the range of `choose/2` from a waiting call, not from its guards.
        let inline_guards = engine.config.inline_guards || name == "choose";
        let natives = if name == "clpfd" { domains::natives() } else { Vec::new() };
        let mut names = public_names(text, atoms);
        let public = natives.iter().filter(|it| !it.name.starts_with('$'));
        names.extend(public.map(|it| Functor::new(atoms.pin(it.name), it.arity)));
        let compile = move |m: &mut Mutator, beneath| {
            let (mut own, atoms) = (Unit::new(Layer::System, beneath), m.heap().atoms());
            let functor = |it: &Builtin| Functor::new(atoms.pin(it.name), it.arity);
            let procs =
                Vec::from_iter(natives.iter().map(|it| (functor(it), it.define(&mut own, atoms))));
            let (trees, errors) = syntax::read_program(&sources, source, &mut Operators::default());
            let (module, warnings) = lower::program(trees);
            let options = Options { layer: Layer::System, inline_guards, externals: LINKED };
            let mut compiled = compile::module(m, module, own.into(), options);
            procs.into_iter().for_each(|(functor, proc)| compiled.unit.name(functor, proc));
            debug_assert_eq!([errors, warnings, compiled.diagnostics].concat(), []);
            compiled.unit
        };
        unit = Arc::new(Unit::deferred(unit, names, Box::new(compile)));
    }
    unit
}
