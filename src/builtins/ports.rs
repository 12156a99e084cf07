//! Opening ports, and sending to them.

use deepguard_spaces::raw::Word;

use super::Builtin;
use crate::code::Traits;
use crate::engine::{Call, Port, Stop};

pub const ALL: &[Builtin] = &[
    Builtin::new("open_port", 2, Traits::SEARCHES, open_port),
    Builtin::new("send", 2, Traits::PURE, send),
    Builtin::new("send", 3, Traits::PURE, |call| {
        send(call)?;
        let port = call.arg(1);
        call.output(2, port)
    }),
];

fn open_port(call: &mut Call<'_>) -> Result<(), Stop> {
    let stream = call.arg(1);
    let port = call.machine.open_port(stream);
    call.release_place();
    call.output(0, port)
}

fn send(call: &mut Call<'_>) -> Result<(), Stop> {
    let (port, message, space) =
        (Port::of(call.input(1)?).ok_or(Stop::Fail)?, call.arg(0), call.space());
    if port.home() != space {
        return Err(Stop::Wait(Word::NIL));
    }
    Ok(port.stream().ok_or(Stop::Fail)?.send(call.m(), space, message)?)
}
