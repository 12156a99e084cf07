//! Builds the term that a text has spelled.

use deepguard_code::atoms;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::terms::sets::node;
use deepguard_spaces::raw::{self, Atom, Field, Mutator, Sort, Space, Word};
use deepguard_syntax::ast::{Feature, Node, NodeId, Tree};

use crate::builtins::trees;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Plain,
    /// `struct(Name, Arity, Args)`, `var(Name)`, `record(Label, Fields, Extent)` and `set(Members)`.
    Meta,
}

/// Fails for a cyclic term if trees are finite.
pub fn term(call: &mut Call<'_>, tree: &Tree, form: Form) -> Result<Word, Stop> {
    trees::check_width(call, tree.node_count(), 1)?;
    let mut builder = Builder { space: call.space(), m: call.m(), form };
    let vars: Vec<Word> = tree.vars().map(|var| builder.var(tree.var_name(var))).collect();
    let mut words: Vec<Word> = Vec::with_capacity(tree.node_count());
    for id in tree.ids() {
        words.push(match tree.node(id) {
            Node::Var(var) => vars[var.index()],
            node => builder.value(node, &words)?,
        });
    }
    let Some(Cycles { term, equations }) = Cycles::of(tree).filter(|_| form == Form::Plain) else {
        return Ok(words[tree.root().index()]);
    };
    equations
        .iter()
        .try_for_each(|[var, value]| call.tell(words[var.index()], words[value.index()]))?;
    Ok(words[term.index()])
}

/// `@(Term, [Var = Value, ...])`, as a cyclic term is written. Any other term of this name and arity
/// is written with `@` between its arguments.
struct Cycles {
    term: NodeId,
    equations: Vec<[NodeId; 2]>,
}

impl Cycles {
    fn of(tree: &Tree) -> Option<Cycles> {
        let operands = |id, wanted: &str| match tree.node(id) {
            Node::Compound(name, args) if **name == *wanted => {
                <[NodeId; 2]>::try_from(&**args).ok()
            }
            _ => None,
        };
        let [term, mut list] = operands(tree.root(), "@")?;
        let (whole, last) = (tree.span(tree.root()), tree.span(list));
        let is_prefix = whole.start < tree.span(term).start && last.end < whole.end;
        let mut equations = Vec::new();
        while let Some([item, rest]) = operands(list, ".") {
            let is_definition = |sides: &[NodeId; 2]| matches!(tree.node(sides[0]), Node::Var(_));
            equations.push(operands(item, "=").filter(is_definition)?);
            list = rest;
        }
        let is_list = matches!(tree.node(list), Node::Atom(name) if &**name == "[]");
        (is_prefix && is_list && !equations.is_empty()).then_some(Cycles { term, equations })
    }
}

struct Builder<'m> {
    m: &'m mut Mutator,
    space: Space,
    form: Form,
}

impl Builder<'_> {
    /// `words` has the term of each earlier node.
    fn value(&mut self, node: &Node, words: &[Word]) -> Result<Word, Stop> {
        let args = |ids: &[NodeId]| ids.iter().map(|id| words[id.index()]).collect::<Vec<_>>();
        Ok(match node {
            Node::Var(_) => unreachable!("the caller has made the variables"),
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
            Node::Set(ids) if self.form == Form::Plain => node::new_set(self.m, &args(ids)),
            Node::Set(ids) => {
                let members = self.m.list_of(args(ids).into_iter(), Word::NIL);
                self.plain("set", &[members])
            }
            Node::Record { label, fields, open } => {
                let field =
                    |(name, id): &(Feature, NodeId)| (self.feature(name), words[id.index()]);
                let mut fields: Vec<Field> = fields.iter().map(field).collect();
                match self.form {
                    Form::Plain => self.record(label.as_deref(), &mut fields, *open)?,
                    Form::Meta => self.meta_record(label.as_deref(), &fields, *open),
                }
            }
        })
    }

    fn feature(&mut self, feature: &Feature) -> raw::Feature {
        let word = match feature {
            Feature::Index(index) => Word::small((*index).into()),
            Feature::Name(name) => Word::atom(self.m.intern(name)),
        };
        raw::Feature::of(word).expect("the reader counts features from 1")
    }

    fn record(
        &mut self,
        label: Option<&str>,
        fields: &mut [Field],
        is_open: bool,
    ) -> Result<Word, Stop> {
        const DISTINCT: &str = "the reader refuses a repeated feature";
        let (m, space) = (&mut *self.m, self.space);
        let descriptions: Vec<Word> = match (label.map(|label| m.intern(label)), is_open) {
            (Some(label), false) => return Ok(m.new_record(label, fields).expect(DISTINCT)),
            (None, false) => vec![m.new_shape(fields).expect(DISTINCT)],
            (label, true) => {
                let sort = label.map(|label| m.new_sort(Sort::named(label)));
                let features = fields.iter().map(|&(name, subtree)| m.new_feature(name, subtree));
                sort.into_iter().chain(features).collect()
            }
        };
        let var = m.new_var(space);
        descriptions.into_iter().try_for_each(|description| m.impose(space, var, description))?;
        Ok(var)
    }

    fn meta_record(&mut self, label: Option<&str>, fields: &[Field], is_open: bool) -> Word {
        let label = match label {
            Some(label) => self.named(label, &[]),
            None => self.var("_"),
        };
        let pair = |&(name, subtree): &Field| self.plain("-", &[name.word(), subtree]);
        let pairs: Vec<Word> = fields.iter().map(pair).collect();
        let pairs = self.m.list_of(pairs.into_iter(), Word::NIL);
        let extent = self.plain(if is_open { "open" } else { "closed" }, &[]);
        self.plain("record", &[label, pairs, extent])
    }

    fn var(&mut self, name: &str) -> Word {
        if self.form == Form::Plain {
            return self.m.new_var(self.space);
        }
        let name = Word::atom(self.m.intern(name));
        self.m.new_term(atoms::VAR, &[name])
    }

    fn plain(&mut self, name: &str, args: &[Word]) -> Word {
        let name = self.m.intern(name);
        self.m.new_term(name, args)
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
