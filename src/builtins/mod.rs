//! The agents that every program has: those written in Rust, and the library written in AKL.

mod control;
mod ports;

use deepguard_spaces::raw::{Atoms, Functor};

use crate::code::{Layer, Proc, Role, Traits, Unit};
use crate::engine::NativeFn;

/// The name and text of each file of the library.
pub const LIBRARY: &[(&str, &str)] = &[("library/core.akl", include_str!("../library/core.akl"))];

struct Builtin {
    name: &'static str,
    arity: usize,
    traits: Traits,
    run: NativeFn,
}

impl Builtin {
    const fn new(name: &'static str, arity: usize, traits: Traits, run: NativeFn) -> Builtin {
        Builtin { name, arity, traits, run }
    }
}

pub fn unit(atoms: &Atoms) -> Unit {
    let mut unit = Unit::new(Layer::System, None);
    for &Builtin { name, arity, traits, run } in [control::ALL, ports::ALL].into_iter().flatten() {
        let mut proc = Proc::new(Role::Named(name.into()), arity, traits, None);
        proc.native = Some(run);
        let proc = unit.add_native(proc);
        unit.name(Functor::new(atoms.pin(name), arity), proc);
    }
    unit
}
