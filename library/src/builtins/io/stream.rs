//! Streams: ports onto a channel. The copies of a split share the channel.

use std::sync::Arc;

use deepguard_code::{Traits, TypeTest, atoms};
use deepguard_engine::Abort;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::Situation;
use deepguard_engine::objects::kinds::CHANNEL;
use deepguard_spaces::raw::{Functor, Object, Word};

use super::channel::{Channel, Name, Use};
use super::fault::{ChannelError, report};
use super::input::Input;
use super::read::take;
use super::{Io, Target, files, put};
use crate::System;
use crate::builtins::permissions::denied;
use crate::builtins::{Builtin, ports, text};

/// Every agent that gives a stream, and the one that closes it.
pub const ALL: &[Builtin] = &[
    Builtin::new("stdin", 1, Traits::PURE, |call| standard(call, |io| &io.stdin)),
    Builtin::new("stdout", 1, Traits::PURE, |call| standard(call, |io| &io.stdout)),
    Builtin::new("stderr", 1, Traits::PURE, |call| standard(call, |io| &io.stderr)),
    Builtin::new("fopen", 3, Traits::EFFECTS, fopen),
    Builtin::new("fopen", 4, Traits::EFFECTS, fopen),
    Builtin::new("fclose", 2, Traits::EFFECTS, fclose),
];

/// What an open file counts for towards the next collection, which closes those that are lost.
const FILE_BYTES: usize = 128 << 10;

/// The heap's hold on a channel. The collector drops it outside the world.
enum Stream {
    Standard(Arc<Channel>),
    File(Arc<Channel>),
}

impl Drop for Stream {
    fn drop(&mut self) {
        if let Stream::File(channel) = self {
            channel.abandon();
        }
    }
}

fn port(call: &mut Call<'_>, stream: Stream) -> Word {
    let stream = call.m().new_foreign(CHANNEL, Arc::new(stream));
    ports::object_port(call, atoms::STREAM, &[stream.word()])
}

/// Like a word, the reference is not to be kept beyond the call.
fn channel_of<'a>(row: Object) -> &'a Arc<Channel> {
    let (Stream::Standard(channel) | Stream::File(channel)) = row.get(1).object().foreign();
    channel
}

/// The channel of the stream in an argument.
pub fn channel_in(call: &mut Call<'_>, index: usize) -> Result<Arc<Channel>, Stop> {
    match ports::object_of(ports::own_port(call, index)?) {
        Some((atoms::STREAM, row)) => Ok(channel_of(row).clone()),
        _ => Err(Stop::Fail),
    }
}

fn standard(call: &mut Call<'_>, choose: fn(&Io) -> &Arc<Channel>) -> Result<(), Stop> {
    let channel = choose(&System::of(&call.worker.shared).io).permitted()?;
    let port = port(call, Stream::Standard(channel));
    call.output(0, port)
}

fn fopen(call: &mut Call<'_>) -> Result<(), Stop> {
    let (file, mode, engine) = (call.input(0)?, call.input(1)?, call.worker.shared);
    let (io, mode) = (&System::of(&engine).io, text::spelling(call, mode, TypeTest::Atom)?);
    let path = match file.as_int() {
        Some(descriptor @ 0..=2) => {
            let channel = [&io.stdin, &io.stdout, &io.stderr][descriptor as usize];
            return opened(call, Ok(Stream::Standard(channel.permitted()?)));
        }
        Some(descriptor) => format!("/dev/fd/{descriptor}").into(),
        None => text::spelling(call, file, TypeTest::Atom)?,
    };
    if System::of(&engine).permissions.denies_files {
        return Err(denied(format_args!("opening {path}")));
    }
    call.errand(files::opening(path.clone(), mode), |call, outcome| match outcome.map(Arc::new) {
        Ok(channel) => {
            if channel.output.is_open() {
                let owner = call.space().status().shared();
                System::of(&call.worker.shared).io.files.add(channel.clone(), &owner);
            }
            call.m().charge(FILE_BYTES);
            opened(call, Ok(Stream::File(channel)))
        }
        Err(error) if call.proc.arity() == 4 => {
            opened(call, Err(ChannelError { channel: Name::Path(path), error }))
        }
        Err(error) => Err(Stop::Abort(Abort::Error(format!("cannot open {path}: {error}")))),
    })
}

fn opened(call: &mut Call<'_>, outcome: Result<Stream, ChannelError>) -> Result<(), Stop> {
    let result = (call.proc.arity() == 4).then(|| call.arg(3));
    let port = outcome.map(|stream| port(call, stream));
    port.iter().try_for_each(|&port| call.output(2, port))?;
    report(call, result, port.map(drop))
}

fn close(
    call: &mut Call<'_>,
    channel: &Arc<Channel>,
    sequel: impl FnOnce(&mut Call<'_>, Result<(), ChannelError>) -> Result<(), Stop> + Send + 'static,
) -> Result<(), Stop> {
    match channel.is_open() {
        true if channel.allows != Use::Any => Err(denied("closing its writer")),
        true => call.errand(channel.closing(), sequel),
        false => sequel(call, Err(channel.not_open("closing"))),
    }
}

fn fclose(call: &mut Call<'_>) -> Result<(), Stop> {
    let Target { channel, pair } = Target::of(call, 0, |io| &io.stdout)?;
    close(call, &channel, pair.sequel())
}

fn character(call: &Call<'_>, code: Word) -> Result<char, Stop> {
    text::character(call.value(code)?).ok_or(Stop::Fail)
}

/// What a message that writes a constant stands for.
fn text_of(call: &mut Call<'_>, functor: Functor, message: Word) -> Result<Arc<str>, Stop> {
    let value = call.value(message.arg(0))?;
    match functor.name() {
        atoms::PUTD => text::spelling(call, value, TypeTest::Integer),
        atoms::PUTF => text::spelling(call, value, TypeTest::Float),
        atoms::PUTSQ => {
            let quote = character(call, message.arg(1))?;
            let name = text::spelling(call, value, TypeTest::Atom)?;
            Ok(format!("{quote}{}{quote}", name.replace(quote, &format!("{quote}{quote}"))).into())
        }
        _ => Ok(call.m().name(value.as_atom().ok_or(Stop::Fail)?)),
    }
}

/// Does all of a `send` to a stream.
pub fn serve(
    call: &mut Call<'_>,
    row: Object,
    functor: Functor,
    message: Word,
) -> Result<(), Stop> {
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
        return Ok(());
    }
    let has_result = functor.arity() > own;
    let sequel = move |call: &mut Call<'_>, outcome| {
        let result = has_result.then(|| call.arg(0).arg(own));
        report(call, result, outcome)?;
        ports::pass_on(call)
    };
    let channel = channel_of(row);
    match functor.name() {
        atoms::FCLOSE => close(call, channel, sequel),
        atoms::FFLUSH => call.errand(channel.flushing(), sequel),
        atoms::GETC => take(call, channel, Input::character, move |call, taken| {
            if let Ok(character) = taken {
                let wanted = call.arg(0).arg(0);
                call.tell(wanted, character.map_or(Word::small(-1), text::code))?;
            }
            sequel(call, taken.map(drop))
        }),
        atoms::PUTC => {
            put(call, channel, character(call, message.arg(0))?.encode_utf8(&mut [0; 4]), sequel)
        }
        _ => {
            let text = text_of(call, functor, message)?;
            put(call, channel, &text, sequel)
        }
    }
}
