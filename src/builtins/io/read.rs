//! Reading terms.

use deepguard_spaces::raw::Word;

use super::build::{self, Form};
use super::input::Input;
use super::stream::{Taken, take};
use super::{Target, report};
use crate::atoms;
use crate::builtins::Builtin;
use crate::code::Traits;
use crate::engine::{Abort, Call, Stop};
use crate::syntax::ast::Tree;
use crate::syntax::{self, Operators, Sources};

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

fn read(call: &mut Call<'_>, form: Form) -> Result<(), Stop> {
    let result = call.proc.arity().is_multiple_of(2).then(|| call.arg(1));
    let target = Target::of(call, 1 + usize::from(result.is_some()), |io| &io.stdin)?;
    let term = match take(call, &target.channel, Input::clause)? {
        Taken::Item(text) => match parse(text, &call.machine.engine.program().operators) {
            Ok(tree) => Ok(build::term(call, &tree, form)?),
            Err(message) => Err(message),
        },
        Taken::End => Ok(Word::atom(atoms::END_OF_FILE)),
        Taken::Error(error) => {
            return report(call, result, Err(error)).and_then(|()| target.pass_on(call));
        }
        Taken::Later => return Ok(()),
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
    target.pass_on(call)
}

fn parse(text: String, operators: &Operators) -> Result<Tree, String> {
    let mut sources = Sources::default();
    let source = sources.add("input", text).map_err(|error| error.to_string())?;
    syntax::read_term(&sources, source, operators).map_err(|error| error.message.to_string())
}
