//! Between Rust terms and the words of the heap.

use std::sync::Arc;

use deepguard_spaces::raw::{Atom, Functor, Space, Tag, Word};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::term::{Compound, Repr, Text};
use super::{Bindings, Error, ErrorKind, Result, Term};
use crate::engine::agent::Site;
use crate::sets::node;

/// The variables that one use of a pattern has made.
pub(super) struct Holes<'t> {
    home: Space,
    named: Vec<(&'t Text, Word)>,
    by_name: FxHashMap<&'t str, Word>,
}

impl<'t> Holes<'t> {
    #[inline]
    pub fn new(home: Space) -> Holes<'t> {
        Holes { home, named: Vec::new(), by_name: FxHashMap::default() }
    }

    fn var(&mut self, site: &mut Site<'_>, name: &'t Text) -> Word {
        if &**name == "_" {
            return site.machine.m.new_var(self.home);
        }
        *self.by_name.entry(name).or_insert_with(|| {
            let var = site.machine.m.new_var(self.home);
            self.named.push((name, var));
            var
        })
    }

    #[inline]
    pub fn hand_back(&self, site: &mut Site<'_>, bindings: &mut Bindings) {
        for &(name, var) in &self.named {
            bindings.0.push((name.clone(), Term::read(site, var)));
        }
    }
}

#[inline]
fn intern(site: &mut Site<'_>, name: &str) -> Atom {
    match name {
        "." => Atom::DOT,
        "[]" => Atom::NIL,
        _ => site.machine.m.intern(name),
    }
}

impl Term {
    /// The handle for a word that this space sees. Constants are copied out, and need no root.
    #[inline(always)]
    pub(super) fn read(site: &mut Site<'_>, word: Word) -> Term {
        let word = site.space.deref(word);
        match word.tag() {
            Tag::Int => Term(Repr::Int(word.int())),
            Tag::Var | Tag::List | Tag::Struct => Term::stored(site.root(word)),
            _ => Term::read_other(site, word),
        }
    }

    fn read_other(site: &mut Site<'_>, word: Word) -> Term {
        match (word.as_atom(), word.as_float(), word.as_big()) {
            (Some(Atom::NIL), ..) => Term::NIL,
            (Some(atom), ..) => Term(Repr::Atom(site.machine.m.heap().atoms().name(atom).into())),
            (_, Some(float), _) => float.into(),
            (.., Some(big)) => big.into(),
            _ => Term::stored(site.root(word)),
        }
    }

    /// The word of a term that has no holes.
    #[inline]
    pub(super) fn word(&self, site: &mut Site<'_>) -> Result<Word> {
        match &self.0 {
            Repr::Stored(handle) => site.open(handle),
            Repr::Int(int) => Ok(site.machine.m.new_int(*int)),
            _ => self.build(site, &mut Holes::new(site.space)),
        }
    }

    /// Copies the term into the heap, in time linear in the size of its graph.
    #[inline]
    pub(super) fn build<'t>(&'t self, site: &mut Site<'_>, holes: &mut Holes<'t>) -> Result<Word> {
        Ok(match &self.0 {
            Repr::Stored(handle) => site.open(handle)?,
            Repr::Int(int) => site.machine.m.new_int(*int),
            Repr::Big(big) => site.machine.m.new_big(big),
            Repr::Float(float) => site.machine.m.new_float(*float),
            Repr::Atom(name) => Word::atom(intern(site, name)),
            Repr::Hole(name) => holes.var(site, name),
            Repr::Compound(compound) => compound.build(site, holes)?,
        })
    }
}

impl Compound {
    fn blank(&self, site: &mut Site<'_>) -> Result<Word> {
        if self.args.len() > Functor::MAX_ARITY {
            let message = format!("a compound has at most {} arguments", Functor::MAX_ARITY);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        if self.is_set {
            return Ok(node::blank_set(&mut site.machine.m, self.args.len()));
        }
        let functor = Functor::new(intern(site, &self.name), self.args.len());
        Ok(site.machine.m.blank_term(functor))
    }

    /// Works from the top down. After an error nothing refers to the unfinished terms.
    fn build<'t>(&'t self, site: &mut Site<'_>, holes: &mut Holes<'t>) -> Result<Word> {
        let top = self.blank(site)?;
        let mut open: SmallVec<[_; 4]> = smallvec::smallvec![(top, self.args.iter().enumerate())];
        let mut shared = FxHashMap::default();
        while let Some((parent, args)) = open.last_mut() {
            let (parent, next) = (*parent, args.next());
            if args.len() == 0 {
                open.pop();
            }
            let Some((index, arg)) = next else { continue };
            let word = match &arg.0 {
                Repr::Compound(inner) => match shared.get(&Arc::as_ptr(inner)) {
                    Some(&word) => word,
                    None => {
                        let word = inner.blank(site)?;
                        if Arc::strong_count(inner) > 1 {
                            shared.insert(Arc::as_ptr(inner), word);
                        }
                        open.push((word, inner.args.iter().enumerate()));
                        word
                    }
                },
                _ => arg.build(site, holes)?,
            };
            node::init_part(parent, index, word);
        }
        Ok(top)
    }
}
