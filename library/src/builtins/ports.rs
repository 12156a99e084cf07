//! Opening ports, and sending to them.

use std::sync::Arc;

use deepguard_code::{Layer, Traits, Unit, atoms};
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::Port;
use deepguard_engine::objects::kinds::TUPLE;
use deepguard_spaces::raw::{Atom, Atoms, Functor, Object, Word};
use deepguard_syntax::kernel::{Callee, Module};

use super::wait::{FAIL, Step, patiently};
use super::{Builtin, array, io, table};

pub const ALL: &[Builtin] = &[
    Builtin::new("open_port", 2, Traits::SEARCHES, open_port),
    Builtin::new("close_port", 1, Traits::PURE, close_port),
    Builtin::new("send", 2, Traits::PURE, send),
    Builtin::new("send", 3, Traits::PURE, send),
];

/// What `module` is to be compiled on. A message to a file is an effect, but to keep every send in
/// order costs parallelism. So only a program that asks for a file gets a `send` with effects.
pub fn with_ordered_sends(module: &Module, beneath: Arc<Unit>, atoms: &Atoms) -> Arc<Unit> {
    let clauses = module.definitions.iter().flat_map(|definition| &definition.clauses);
    let mut goals = clauses.flat_map(|clause| clause.guard.iter().chain(&clause.body));
    let is_source = |name: &str| io::stream::ALL.iter().any(|builtin| builtin.name == name);
    if !goals.any(|goal| matches!(&goal.callee, Callee::Named(name) if is_source(name))) {
        return beneath;
    }
    let mut unit = Unit::new(Layer::System, beneath);
    for arity in [2, 3] {
        if let Some((_, Layer::System)) = unit.find(Functor::new(atoms.pin("send"), arity)) {
            Builtin::new("send", arity, Traits::EFFECTS, send).define(&mut unit, atoms);
        }
    }
    Arc::new(unit)
}

fn open_port(call: &mut Call<'_>) -> Result<(), Stop> {
    let stream = call.arg(1);
    let port = call.worker.open_port(stream);
    call.release_place();
    call.output(0, port)
}

/// The port in an argument. Outside its home it takes nothing, until the space is merged there.
#[inline(always)]
pub fn own_port(call: &mut Call<'_>, index: usize) -> Result<Port, Stop> {
    let port = Port::of(call.input(index)?).ok_or(Stop::Fail)?;
    if port.home() == call.space() { Ok(port) } else { Err(Stop::Wait(Word::NIL)) }
}

fn close_port(call: &mut Call<'_>) -> Result<(), Stop> {
    let (stream, space) = (own_port(call, 0)?.stream().ok_or(Stop::Fail)?, call.space());
    Ok(stream.close(call.m(), space)?)
}

/// A port of the current space whose messages go to a row: its type, then `fields`.
pub fn object_port(call: &mut Call<'_>, name: Atom, fields: &[Word]) -> Word {
    let (space, m) = (call.space(), call.m());
    let row = m.object_of(TUPLE, &[Word::atom(name)], fields);
    Port::new(m, space, row).0.word()
}

/// The type and the row of an [`object_port`].
#[inline]
pub fn object_of(port: Port) -> Option<(Atom, Object)> {
    let row = port.content().word().as_object(TUPLE)?;
    Some((row.get(0).as_atom()?, row))
}

fn send(call: &mut Call<'_>) -> Result<(), Stop> {
    let (port, message, space) = (own_port(call, 1)?, call.arg(0), call.space());
    let Some(stream) = port.stream() else { return patiently(call, |call| serve(call, port)) };
    stream.send(call.m(), space, message)?;
    pass_on(call)
}

/// The last argument of `send/3`, which lets the next send of a chain go.
#[inline(always)]
pub fn pass_on(call: &mut Call<'_>) -> Result<(), Stop> {
    if call.proc.arity() < 3 {
        return Ok(());
    }
    let port = call.arg(1);
    call.output(2, port)
}

fn serve(call: &mut Call<'_>, port: Port) -> Step {
    let Some((kind, row)) = object_of(port) else { return Err(FAIL) };
    let message = call.input(0)?;
    let Some(functor) = message.functor() else { return Err(FAIL) };
    match kind {
        _ if functor == Functor::new(atoms::TYPEOF, 1) => {
            call.tell(message.arg(0), Word::atom(kind))?;
        }
        atoms::ARRAY => array::serve(call, row, functor, message)?,
        atoms::HASH_TABLE => table::serve(call, row, functor, message)?,
        _ => return Ok(io::stream::serve(call, row, functor, message)?),
    }
    Ok(pass_on(call)?)
}
