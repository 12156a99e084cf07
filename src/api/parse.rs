//! Terms and patterns from text.

use std::str::FromStr;

use deepguard_syntax as syntax;
use deepguard_syntax::ast::{Node, Tree};
use deepguard_syntax::{Diagnostic, Operators, Sources};

use super::term::Repr;
use super::{Error, ErrorKind, Pattern, Record, Result, Term};

/// AKL's syntax, with the standard operators.
impl FromStr for Pattern {
    type Err = Error;

    fn from_str(text: &str) -> Result<Pattern> {
        parse(text, true).map(Pattern)
    }
}

/// AKL's syntax, with the standard operators. Only a [`Pattern`] may have variables.
impl FromStr for Term {
    type Err = Error;

    fn from_str(text: &str) -> Result<Term> {
        parse(text, false)
    }
}

fn parse(text: &str, has_holes: bool) -> Result<Term> {
    let mut sources = Sources::default();
    let source = sources.add("term", text);
    let source = source.map_err(|error| Error::new(ErrorKind::Source, error.to_string()))?;
    syntax::read_term(&sources, source, &Operators::default())
        .and_then(|tree| from_tree(&tree, has_holes))
        .map_err(|error| Error::new(ErrorKind::Source, error.render(&sources)))
}

fn from_tree(tree: &Tree, has_holes: bool) -> Result<Term, Diagnostic> {
    let mut terms: Vec<Term> = Vec::with_capacity(tree.node_count());
    for id in tree.ids() {
        let refuse = |message| Err(Diagnostic::error(tree.span(id), message));
        let term = match tree.node(id) {
            Node::Var(var) if has_holes => Term(Repr::Hole(tree.var_name(*var).into())),
            Node::Var(_) => return refuse("a term has no named variables; parse a `Pattern`"),
            Node::Atom(name) => Term(Repr::Atom(name.clone().into())),
            Node::Int(int) => (*int).into(),
            Node::Big(big) => big.clone().into(),
            Node::Float(float) => (*float).into(),
            Node::Compound(name, args) => {
                let args = args.iter().map(|arg| terms[arg.index()].clone());
                Term::named(name.clone().into(), args.collect())
            }
            Node::Set(members) => Term::set(members.iter().map(|it| &terms[it.index()])),
            Node::Record { label, fields, open } => {
                let fields = fields.iter().map(|(key, it)| {
                    (super::Feature::read(key.clone()), terms[it.index()].clone())
                });
                Record { label: label.clone(), fields: fields.collect(), is_open: *open }.into()
            }
            _ => return refuse("this form is not available as a Rust term"),
        };
        terms.push(term);
    }
    Ok(terms.swap_remove(tree.root().index()))
}
