//! The agents that every program has: those written in Rust, and the library written in AKL.

mod array;
mod coinduction;
mod control;
mod io;
mod library;
mod load;
mod operators;
mod order;
mod ports;
mod records;
mod sets;
mod spaces;
mod system;
mod table;
mod text;
mod trees;
mod trie;
mod wait;

use deepguard_spaces::raw::{Atoms, Functor};

pub use self::control::is_callable;
pub use self::io::Feed;
pub use self::library::{is_in_library, with_parts};
pub use self::order::order_of_roots;
pub use self::ports::with_ordered_sends;
pub use self::system::System;
use crate::code::{Layer, Proc, Role, Traits, Unit};
use crate::engine::NativeFn;

/// The name and text of each file of the library that is compiled at every start. The others are
/// [compiled when needed](library).
pub const LIBRARY: &[(&str, &str)] = &[("library/core.akl", include_str!("../library/core.akl"))];

const NATIVES: &[&[Builtin]] = &[
    array::ALL,
    coinduction::ALL,
    control::ALL,
    io::format::ALL,
    io::read::ALL,
    io::stream::ALL,
    io::write::ALL,
    load::ALL,
    operators::ALL,
    order::ALL,
    ports::ALL,
    records::ALL,
    sets::ALL,
    spaces::ALL,
    system::ALL,
    table::ALL,
    text::ALL,
    trees::ALL,
];

/// The most parts of terms that a built-in walks or makes in a trial, which is repeated.
const TRIAL_PARTS: usize = 32;

struct Builtin {
    name: &'static str,
    arity: usize,
    traits: Traits,
    run: NativeFn,
    is_triable: bool,
}

impl Builtin {
    const fn new(name: &'static str, arity: usize, traits: Traits, run: NativeFn) -> Builtin {
        Builtin { name, arity, traits, run, is_triable: false }
    }

    /// One that a guard can call without a space: see [`Proc::is_triable`].
    const fn triable(name: &'static str, arity: usize, run: NativeFn) -> Builtin {
        Builtin { is_triable: true, ..Builtin::new(name, arity, Traits::PURE, run) }
    }

    fn define(&self, unit: &mut Unit, atoms: &Atoms) {
        let mut proc = Proc::new(Role::Named(self.name.into()), self.arity, self.traits, None);
        (proc.native, proc.is_triable) = (Some(self.run), self.is_triable);
        let proc = unit.add_native(proc);
        unit.name(Functor::new(atoms.pin(self.name), self.arity), proc);
    }
}

pub fn unit(atoms: &Atoms) -> Unit {
    let mut unit = Unit::new(Layer::System, None);
    NATIVES.iter().copied().flatten().for_each(|builtin| builtin.define(&mut unit, atoms));
    control::calls().for_each(|builtin| builtin.define(&mut unit, atoms));
    unit
}
