//! Streams: ports onto a channel. The copies of a split share the channel.

use std::fs::{File, OpenOptions};
use std::io;
use std::sync::Arc;

use deepguard_spaces::raw::{Functor, Object, Word};

use super::channel::{Buffering, Channel, Output};
use super::input::{Input, Next};
use super::{Io, Made, report};
use crate::atoms;
use crate::builtins::{Builtin, ports, text};
use crate::code::{Traits, TypeTest};
use crate::engine::{Abort, CHANNEL, Call, Stop};
use crate::syntax::Sources;

/// Every agent that gives a stream.
pub const ALL: &[Builtin] = &[
    Builtin::new("stdin", 1, Traits::PURE, |call| standard(call, |io| &io.stdin)),
    Builtin::new("stdout", 1, Traits::PURE, |call| standard(call, |io| &io.stdout)),
    Builtin::new("stderr", 1, Traits::PURE, |call| standard(call, |io| &io.stderr)),
    Builtin::new("fopen", 3, Traits::EFFECTS, fopen),
    Builtin::new("fopen", 4, Traits::EFFECTS, fopen),
];

/// What an open file counts for towards the next collection, which closes those that are lost.
const FILE_BYTES: usize = 128 << 10;

fn port(call: &mut Call<'_>, channel: Arc<Channel>) -> Word {
    let channel = call.m().new_foreign(CHANNEL, Arc::new(channel));
    ports::object_port(call, atoms::STREAM, &[channel.word()])
}

fn channel_of(row: Object) -> Arc<Channel> {
    row.get(1).object().foreign::<Arc<Channel>>().clone()
}

/// The channel of the stream in an argument.
pub fn channel_in(call: &mut Call<'_>, index: usize) -> Result<Arc<Channel>, Stop> {
    match ports::object_of(ports::own_port(call, index)?) {
        Some((atoms::STREAM, row)) => Ok(channel_of(row)),
        _ => Err(Stop::Fail),
    }
}

fn standard(call: &mut Call<'_>, choose: fn(&Io) -> &Arc<Channel>) -> Result<(), Stop> {
    let port = port(call, choose(&call.machine.engine.system.io).clone());
    call.output(0, port)
}

/// Opens a file as C's `fopen` does.
fn open(path: &str, mode: &str) -> io::Result<Arc<Channel>> {
    let mode = mode.replacen('b', "", 1);
    let (access, is_both) = mode.strip_suffix('+').map_or((&*mode, false), |rest| (rest, true));
    let mut options = OpenOptions::new();
    match access {
        "r" => options.read(true).write(is_both),
        "w" => options.write(true).create(true).truncate(true).read(is_both),
        "a" => options.append(true).create(true).read(is_both),
        _ => return Err(io::Error::new(io::ErrorKind::InvalidInput, "the mode is not r, w or a")),
    };
    let file = options.open(path)?;
    let output = |file: File| Some(Output::new(file, Buffering::Full));
    Ok(Arc::new(match access {
        _ if is_both => Channel::new(Some(Input::file(file.try_clone()?)?), output(file)),
        "r" => Channel::new(Some(Input::file(file)?), None),
        _ => Channel::new(None, output(file)),
    }))
}

fn fopen(call: &mut Call<'_>) -> Result<(), Stop> {
    let (file, mode, engine) = (call.input(0)?, call.input(1)?, call.machine.engine);
    let (io, mode) = (&engine.system.io, text::spelling(call, mode, TypeTest::Atom)?);
    let result = (call.proc.arity() == 4).then(|| call.arg(3));
    let path = match file.as_int() {
        Some(descriptor) => format!("/dev/fd/{descriptor}").into(),
        None => text::spelling(call, file, TypeTest::Atom)?,
    };
    let opened = match file.as_int() {
        Some(descriptor @ 0..=2) => {
            Ok([&io.stdin, &io.stdout, &io.stderr][descriptor as usize].clone())
        }
        _ => open(&path, &mode).inspect(|channel| io.add_file(channel)),
    };
    match opened {
        Ok(channel) => {
            call.m().charge(FILE_BYTES);
            let port = port(call, channel);
            call.output(2, port)?;
            report(call, result, Ok(()))
        }
        Err(error) if result.is_some() => report(call, result, Err(error)),
        Err(error) => Err(Stop::Abort(Abort::Error(format!("cannot open {path}: {error}")))),
    }
}

/// What a reading agent gets.
pub enum Taken<T> {
    Item(T),
    End,
    Error(io::Error),
    /// The call will be made again.
    Later,
}

/// Reads until `next` has enough. Fails once the end has been reported.
pub fn take<T>(
    call: &mut Call<'_>,
    channel: &Channel,
    next: fn(&mut Input) -> Next<T>,
) -> Result<Taken<T>, Stop> {
    loop {
        let filled = match channel.with_input(next) {
            Ok(Next::Item(item)) => return Ok(Taken::Item(item)),
            Ok(Next::End) => return Ok(Taken::End),
            Ok(Next::PastEnd) => return Err(Stop::Fail),
            Ok(Next::Short(bytes)) if bytes > Sources::MAX_BYTES => {
                Err(io::Error::other("a term is longer than the limit on a source text"))
            }
            Ok(Next::Short(bytes)) => {
                call.check_room(bytes / size_of::<Word>(), 1)?;
                channel.fill(|| call.is_interrupted())
            }
            Err(error) => Err(error),
        };
        match filled {
            Ok(true) => {}
            Ok(false) => {
                call.retry();
                return Ok(Taken::Later);
            }
            Err(error) => return Ok(Taken::Error(error)),
        }
    }
}

/// What a message that writes stands for.
fn text_of(call: &Call<'_>, functor: Functor, message: Word) -> Result<Arc<str>, Stop> {
    let value = call.value(message.arg(0))?;
    let character = |code| text::character(code).ok_or(Stop::Fail);
    match functor.name() {
        atoms::PUTC => Ok(character(value)?.to_string().into()),
        atoms::PUTD => text::spelling(call, value, TypeTest::Integer),
        atoms::PUTF => text::spelling(call, value, TypeTest::Float),
        atoms::PUTSQ => {
            let quote = character(call.value(message.arg(1))?)?;
            let name = text::spelling(call, value, TypeTest::Atom)?;
            Ok(format!("{quote}{}{quote}", name.replace(quote, &format!("{quote}{quote}"))).into())
        }
        _ => text::spelling(call, value, TypeTest::Atom),
    }
}

pub fn serve(
    call: &mut Call<'_>,
    row: Object,
    functor: Functor,
    message: Word,
) -> Result<Made, Stop> {
    let own = match functor.name() {
        atoms::FCLOSE | atoms::FFLUSH => 0,
        atoms::GETC | atoms::PUTC | atoms::PUTD | atoms::PUTF | atoms::PUTS => 1,
        atoms::PUTSQ => 2,
        _ => return Err(Stop::Fail),
    };
    if !(own..=own + 1).contains(&functor.arity()) {
        return Err(Stop::Fail);
    }
    if !call.may_have_effect() {
        return Ok(Made::Later);
    }
    let channel = channel_of(row);
    let outcome = match functor.name() {
        atoms::FCLOSE => channel.close(),
        atoms::FFLUSH => channel.flush(),
        atoms::GETC => match take(call, &channel, Input::character)? {
            Taken::Item(character) => Ok(call.tell(message.arg(0), text::code(character))?),
            Taken::End => Ok(call.tell(message.arg(0), Word::small(-1))?),
            Taken::Error(error) => Err(error),
            Taken::Later => return Ok(Made::Later),
        },
        _ => channel.write(&text_of(call, functor, message)?),
    };
    report(call, message.args().nth(own), outcome).map(|()| Made::Now)
}
