//! Reading terms.

use std::io;
use std::sync::Arc;

use deepguard_code::{Traits, atoms};
use deepguard_engine::Abort;
use deepguard_engine::natives::{Call, Stop};
use deepguard_spaces::raw::Word;
use deepguard_syntax as syntax;
use deepguard_syntax::ast::Tree;
use deepguard_syntax::{Operators, Sources};

use super::Target;
use super::build::{self, Form};
use super::channel::Channel;
use super::fault::{ChannelError, report};
use super::input::{Input, Next};
use crate::builtins::Builtin;

pub const ALL: &[Builtin] = &[
    Builtin::new("read", 1, Traits::EFFECTS, |call| read(call, Form::Plain)),
    Builtin::new("read", 2, Traits::EFFECTS, |call| read(call, Form::Plain)),
    Builtin::new("read", 3, Traits::EFFECTS, |call| read(call, Form::Plain)),
    Builtin::new("read", 4, Traits::EFFECTS, |call| read(call, Form::Plain)),
    Builtin::new("meta_read", 1, Traits::EFFECTS, |call| read(call, Form::Meta)),
    Builtin::new("meta_read", 2, Traits::EFFECTS, |call| read(call, Form::Meta)),
    Builtin::new("meta_read", 3, Traits::EFFECTS, |call| read(call, Form::Meta)),
    Builtin::new("meta_read", 4, Traits::EFFECTS, |call| read(call, Form::Meta)),
];

/// Reads until `next` has enough, and goes on with `sequel`, which gets `None` at the end of the
/// input. Fails once the end has been reported.
pub(super) fn take<T: 'static>(
    call: &mut Call<'_>,
    channel: &Arc<Channel>,
    next: impl Fn(&mut Input) -> Next<T> + Send + 'static,
    sequel: impl FnOnce(&mut Call<'_>, Result<Option<T>, ChannelError>) -> Result<(), Stop>
    + Send
    + 'static,
) -> Result<(), Stop> {
    let taken = match channel.with_input(&next) {
        Ok(Next::Item(item)) => Ok(Some(item)),
        Ok(Next::End) => Ok(None),
        Ok(Next::PastEnd) => return Err(Stop::Fail),
        Ok(Next::Short(shortage)) if shortage.bytes > Sources::MAX_BYTES => {
            Err(channel.fault(io::Error::other("a term is longer than the limit on a source text")))
        }
        Ok(Next::Short(shortage)) => {
            call.check_room(shortage.bytes / size_of::<Word>(), 1)?;
            let channel = channel.clone();
            return call.errand(channel.filling(shortage), move |call, filled| match filled {
                Ok(()) => take(call, &channel, next, sequel),
                Err(fault) => sequel(call, Err(fault)),
            });
        }
        Err(fault) => Err(fault),
    };
    sequel(call, taken)
}

fn read(call: &mut Call<'_>, form: Form) -> Result<(), Stop> {
    let has_result = call.proc.arity().is_multiple_of(2);
    let Target { channel, pair } = Target::of(call, 1 + usize::from(has_result), |io| &io.stdin)?;
    let program = call.worker.shared.program();
    let clause = move |input: &mut Input| {
        input.clause(|text| parse(text.to_owned(), &program.operators).is_ok())
    };
    take(call, &channel, clause, move |call, taken| {
        let result = has_result.then(|| call.arg(1));
        match taken {
            Ok(text) => tell_term(call, text, form, result)?,
            Err(fault) => report(call, result, Err(fault))?,
        }
        pair.pass_on(call)
    })
}

fn tell_term(
    call: &mut Call<'_>,
    text: Option<String>,
    form: Form,
    result: Option<Word>,
) -> Result<(), Stop> {
    let term = match text.map(|text| parse(text, &call.worker.shared.program().operators)) {
        Some(Ok(tree)) => Ok(build::term(call, &tree, form)?),
        Some(Err(message)) => Err(message),
        None => Ok(Word::atom(atoms::END_OF_FILE)),
    };
    match (term, result) {
        (Ok(term), _) => call.output(0, term).and_then(|()| report(call, result, Ok(())))?,
        (Err(message), Some(result)) => {
            let message = Word::atom(call.m().intern(&message));
            let error = call.m().new_term(atoms::SYNTAX_ERROR, &[message]);
            let exception = call.m().new_term(atoms::EXCEPTION, &[error]);
            call.tell(result, exception)?;
        }
        (Err(message), None) => {
            return Err(Stop::Abort(Abort::Error(format!("syntax error in input: {message}"))));
        }
    }
    Ok(())
}

fn parse(text: String, operators: &Operators) -> Result<Tree, String> {
    let mut sources = Sources::default();
    let source = sources.add("input", text).map_err(|error| error.to_string())?;
    syntax::read_term(&sources, source, operators).map_err(|error| error.message.to_string())
}
