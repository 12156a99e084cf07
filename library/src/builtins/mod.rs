//! The built-ins: the agents of the library that are written in Rust.

mod array;
mod coinduction;
mod control;
mod io;
mod load;
mod operators;
mod order;
mod permissions;
mod ports;
mod records;
mod sets;
mod spaces;
mod system;
mod table;
mod text;
mod trees;
mod trie;
pub mod wait;

use deepguard_code::{Layer, Proc, ProcRef, Role, Traits, Unit};
use deepguard_engine::machine::{ServiceFn, service};
use deepguard_engine::natives::{NativeFn, native};
use deepguard_spaces::raw::{Atoms, Functor};

pub use self::io::Feed;
pub use self::permissions::{Permissions, Sink};
pub use self::ports::with_ordered_sends;
pub use self::system::System;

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
    order::sort::ALL,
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

#[derive(Clone, Copy)]
enum Body {
    Native(NativeFn),
    Service(ServiceFn),
}

#[derive(Clone, Copy)]
pub struct Builtin {
    pub name: &'static str,
    pub arity: usize,
    traits: Traits,
    run: Body,
    is_triable: bool,
}

impl Builtin {
    pub const fn new(name: &'static str, arity: usize, traits: Traits, run: NativeFn) -> Builtin {
        Builtin { name, arity, traits, run: Body::Native(run), is_triable: false }
    }

    /// One that needs the whole machine.
    const fn service(name: &'static str, arity: usize, run: ServiceFn) -> Builtin {
        Builtin { name, arity, traits: Traits::PURE, run: Body::Service(run), is_triable: false }
    }

    /// One that a guard can call without a space: see [`Proc::is_triable`].
    const fn triable(name: &'static str, arity: usize, run: NativeFn) -> Builtin {
        Builtin { is_triable: true, ..Builtin::new(name, arity, Traits::PURE, run) }
    }

    pub fn define(&self, unit: &mut Unit, atoms: &Atoms) -> ProcRef {
        let mut proc = Proc::new(Role::Named(self.name.into()), self.arity, self.traits, None);
        proc.is_triable = self.is_triable;
        let proc = match self.run {
            Body::Native(run) => unit.add_native(proc.with_native(native(run))),
            Body::Service(run) => unit.add_service(proc.with_native(service(run))),
        };
        unit.name(Functor::new(atoms.pin(self.name), self.arity), proc);
        proc
    }
}

pub fn unit(beneath: std::sync::Arc<Unit>, atoms: &Atoms) -> Unit {
    let mut unit = Unit::new(Layer::System, beneath);
    NATIVES.iter().copied().flatten().for_each(|builtin| _ = builtin.define(&mut unit, atoms));
    control::calls().for_each(|builtin| _ = builtin.define(&mut unit, atoms));
    unit
}
