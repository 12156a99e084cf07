//! Reading terms.

use deepguard_spaces::raw::{Atom, Mutator, Space, Word};

use super::input::Input;
use super::stream::{Taken, take};
use super::{Target, report};
use crate::atoms;
use crate::builtins::Builtin;
use crate::code::Traits;
use crate::engine::{Abort, Call, Stop};
use crate::syntax::ast::{Node, NodeId, Tree};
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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Plain,
    /// `struct(Name, Arity, Args)` and `var(Name)`.
    Meta,
}

fn read(call: &mut Call<'_>, form: Form) -> Result<(), Stop> {
    let result = call.proc.arity().is_multiple_of(2).then(|| call.arg(1));
    let target = Target::of(call, 1 + usize::from(result.is_some()), |io| &io.stdin)?;
    let term = match take(call, &target.channel, Input::clause)? {
        Taken::Item(text) => {
            let (program, space) = (call.machine.engine.program(), call.space());
            let tree = parse(text, &program.operators);
            tree.and_then(|tree| Builder { m: call.m(), form }.term(&tree, space))
        }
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

struct Builder<'m> {
    m: &'m mut Mutator,
    form: Form,
}

impl Builder<'_> {
    fn term(&mut self, tree: &Tree, space: Space) -> Result<Word, String> {
        let vars: Vec<Word> = tree.vars().map(|var| self.var(tree.var_name(var), space)).collect();
        let mut words: Vec<Word> = Vec::with_capacity(tree.len());
        for id in tree.ids() {
            let args = |ids: &[NodeId]| ids.iter().map(|id| words[id.index()]).collect::<Vec<_>>();
            let word = match tree.node(id) {
                Node::Var(var) => vars[var.index()],
                Node::Atom(name) => self.named(name, &[]),
                Node::Compound(name, ids) => self.named(name, &args(ids)),
                &Node::Int(int) => self.number(|m| m.new_int(int)),
                Node::Big(big) => self.number(|m| m.new_big(big)),
                &Node::Float(float) => self.number(|m| m.new_float(float)),
                Node::Apply(function, ids) => {
                    let nil = self.tree(Atom::NIL, &[]);
                    let cons = |tail, head| self.tree(Atom::DOT, &[head, tail]);
                    let list = args(ids).into_iter().rfold(nil, cons);
                    self.named("apply", &[words[function.index()], list])
                }
                Node::Record { .. } | Node::Set(_) => {
                    return Err("records and sets cannot be read at run time".to_owned());
                }
            };
            words.push(word);
        }
        Ok(words[tree.root().index()])
    }

    fn var(&mut self, name: &str, space: Space) -> Word {
        if self.form == Form::Plain {
            return self.m.new_var(space);
        }
        let name = Word::atom(self.m.intern(name));
        self.m.new_term(atoms::VAR, &[name])
    }

    fn number(&mut self, make: impl FnOnce(&mut Mutator) -> Word) -> Word {
        let number = make(self.m);
        if self.form == Form::Plain { number } else { self.meta(number, &[]) }
    }

    fn named(&mut self, name: &str, args: &[Word]) -> Word {
        let name = self.m.intern(name);
        self.tree(name, args)
    }

    fn tree(&mut self, name: Atom, args: &[Word]) -> Word {
        match self.form {
            Form::Plain => self.m.new_term(name, args),
            Form::Meta => self.meta(Word::atom(name), args),
        }
    }

    fn meta(&mut self, name: Word, args: &[Word]) -> Word {
        let list = self.m.list_of(args.iter().copied(), Word::NIL);
        self.m.new_term(atoms::STRUCT, &[name, Word::small(args.len() as i64), list])
    }
}
