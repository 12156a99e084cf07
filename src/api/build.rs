//! Between Rust terms and the words of the heap.

use std::sync::Arc;

use deepguard_engine::agent::Site;
use deepguard_engine::terms::sets::node;
use deepguard_spaces::raw::{Atom, Functor, Sort, Space, Tag, Word};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::equality::Identity;
use super::record::Skeleton;
use super::term::{Compound, Form, Repr, Text};
use super::{Bindings, Error, ErrorKind, Feature, Result, Term};

/// The variables that one use of a pattern has made.
pub(super) struct Holes<'t> {
    home: Space,
    named: Vec<(&'t Text, Word)>,
    by_name: FxHashMap<&'t str, Word>,
    /// What stands for each variable of the snapshots in it.
    pub restored: FxHashMap<Identity, Word>,
    denied: Option<Denied>,
}

/// The parts of a denial besides its main equation. Its variables have to stay bare, so what its
/// records say of them is kept as further equations.
#[derive(Default)]
pub(super) struct Denied {
    pub locals: Vec<Word>,
    pub equations: Vec<(Word, Word)>,
}

impl<'t> Holes<'t> {
    #[inline]
    pub fn new(home: Space) -> Holes<'t> {
        let (by_name, restored) = Default::default();
        Holes { home, named: Vec::new(), by_name, restored, denied: None }
    }

    pub fn of_denial(home: Space) -> Holes<'t> {
        Holes { denied: Some(Denied::default()), ..Holes::new(home) }
    }

    pub fn into_denied(self) -> Denied {
        self.denied.unwrap_or_default()
    }

    pub fn fresh(&mut self, site: &mut Site<'_>) -> Word {
        let var = site.machine.m().new_var(self.home);
        self.denied.iter_mut().for_each(|denied| denied.locals.push(var));
        var
    }

    fn var(&mut self, site: &mut Site<'_>, name: &'t Text) -> Word {
        if let Some(&var) = self.by_name.get(&**name) {
            return var;
        }
        let var = self.fresh(site);
        if &**name != "_" {
            self.by_name.insert(name, var);
            self.named.push((name, var));
        }
        var
    }

    /// A new variable of which `descriptions` hold. Their subtrees are still constants, so this
    /// reaches no other variable and wakes nothing, and the store keeps these very objects.
    fn described(&mut self, site: &mut Site<'_>, descriptions: &[Word]) -> Result<Word> {
        let var = self.fresh(site);
        for &description in descriptions {
            match &mut self.denied {
                Some(denied) => denied.equations.push((var, description)),
                None => (site.machine.m().impose(self.home, var, description))
                    .map_err(|_| Error::failure("no tree fits the record"))?,
            }
        }
        Ok(var)
    }

    #[inline]
    pub fn hand_back(&self, site: &mut Site<'_>, bindings: &mut Bindings) {
        for &(name, var) in &self.named {
            bindings.0.push((name.clone(), Term::read(site, var)));
        }
    }
}

#[inline]
pub(super) fn intern(site: &mut Site<'_>, name: &str) -> Atom {
    match name {
        "." => Atom::DOT,
        "[]" => Atom::NIL,
        _ => site.machine.m().intern(name),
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
            (Some(atom), ..) => Term(Repr::Atom(site.machine.m().name(atom).into())),
            (_, Some(float), _) => float.into(),
            (.., Some(big)) => big.into(),
            _ => Term::stored(site.root(word)),
        }
    }

    /// The word of a term that has no holes.
    #[inline(always)]
    pub(super) fn word(&self, site: &mut Site<'_>) -> Result<Word> {
        match &self.0 {
            Repr::Stored(handle) => Ok(site.open(handle)?),
            Repr::Int(int) => Ok(site.machine.m().new_int(*int)),
            _ => self.other_word(site),
        }
    }

    fn other_word(&self, site: &mut Site<'_>) -> Result<Word> {
        self.build(site, &mut Holes::new(site.space))
    }

    /// Copies the term into the heap, in time linear in the size of its graph.
    #[inline]
    pub(super) fn build<'t>(&'t self, site: &mut Site<'_>, holes: &mut Holes<'t>) -> Result<Word> {
        Ok(match &self.0 {
            Repr::Stored(handle) => site.open(handle)?,
            Repr::Int(int) => site.machine.m().new_int(*int),
            Repr::Big(big) => site.machine.m().new_big(big),
            Repr::Float(float) => site.machine.m().new_float(*float),
            Repr::Atom(name) => Word::atom(intern(site, name)),
            Repr::Hole(name) => holes.var(site, name),
            Repr::Compound(compound) => compound.build(site, holes)?,
        })
    }
}

/// Where the arguments of a compound go in the heap.
pub(super) enum Slots {
    /// The parts of this word, in order.
    Parts(Word),
    /// For each argument, a record or a description and one of its parts.
    Listed(Vec<(Word, usize)>),
}

impl Slots {
    #[inline]
    pub fn fill(&self, index: usize, word: Word) {
        let (parent, part) = match self {
            Slots::Parts(parent) => (*parent, index),
            Slots::Listed(slots) => slots[index],
        };
        node::init_part(parent, part, word);
    }
}

impl Compound {
    pub fn blank(&self, site: &mut Site<'_>, holes: &mut Holes<'_>) -> Result<(Word, Slots)> {
        if self.args.len() > Functor::MAX_ARITY {
            let message = format!("a compound has at most {} arguments", Functor::MAX_ARITY);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let blank = match &self.form {
            Form::Tree => {
                let functor = Functor::new(intern(site, &self.name), self.args.len());
                site.machine.m().blank_term(functor)
            }
            Form::Set => node::blank_set(site.machine.m(), self.args.len()),
            Form::Record(outline) => return outline.blank(&self.name, site, holes),
            Form::View(view) => view.build(site, holes)?,
        };
        Ok((blank, Slots::Parts(blank)))
    }

    /// Works from the top down. After an error nothing refers to the unfinished terms. A Rust term
    /// has no cycles and nothing stored refers to the new words, so no occurs check is due.
    fn build<'t>(&'t self, site: &mut Site<'_>, holes: &mut Holes<'t>) -> Result<Word> {
        let (top, slots) = self.blank(site, holes)?;
        if !self.args.iter().any(|arg| matches!(arg.0, Repr::Compound(_))) {
            for (index, arg) in self.args.iter().enumerate() {
                slots.fill(index, arg.build(site, holes)?);
            }
            return Ok(top);
        }
        let mut open: SmallVec<[_; 4]> = smallvec::smallvec![(slots, self.args.iter().enumerate())];
        let mut shared = FxHashMap::default();
        while let Some((slots, args)) = open.last_mut() {
            let mut entered = None;
            if let Some((index, arg)) = args.next() {
                let word = match &arg.0 {
                    Repr::Compound(inner) => match shared.get(&Arc::as_ptr(inner)) {
                        Some(&word) => word,
                        None => {
                            let (word, slots) = inner.blank(site, holes)?;
                            if Arc::strong_count(inner) > 1 {
                                shared.insert(Arc::as_ptr(inner), word);
                            }
                            entered = Some((slots, inner.args.iter().enumerate()));
                            word
                        }
                    },
                    _ => arg.build(site, holes)?,
                };
                slots.fill(index, word);
            }
            if args.len() == 0 {
                open.pop();
            }
            open.extend(entered);
        }
        Ok(top)
    }
}

impl Skeleton {
    fn check(&self) -> Result<()> {
        if self.features.len() > Word::MAX_FIELDS {
            let message = format!("a record has at most {} fields", Word::MAX_FIELDS);
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let Some(pair) = self.features.windows(2).find(|pair| pair[0] == pair[1]) else {
            return Ok(());
        };
        let name = match &pair[0] {
            Feature::Name(name) => name.escape_debug().to_string(),
            Feature::Index(index) => index.to_string(),
        };
        Err(Error::new(ErrorKind::Misuse, format!("a record has the feature `{name}` twice")))
    }

    fn blank(
        &self,
        name: &str,
        site: &mut Site<'_>,
        holes: &mut Holes<'_>,
    ) -> Result<(Word, Slots)> {
        self.check()?;
        let label = self.has_label.then(|| intern(site, name));
        let features = self.features.iter().map(|feature| feature.stored(site));
        let features = features.collect::<Result<Vec<_>>>()?;
        let m = site.machine.m();
        if self.is_open {
            let mut facts: Vec<_> =
                features.iter().map(|&it| m.new_feature(it, Word::NIL)).collect();
            let slots = facts.iter().map(|&fact| (fact, 0)).collect();
            facts.extend(label.map(|label| m.new_sort(Sort::named(label))));
            return Ok((holes.described(site, &facts)?, Slots::Listed(slots)));
        }
        // Either call puts the fields in the store's order.
        let mut fields: Vec<_> = features.iter().map(|&feature| (feature, Word::NIL)).collect();
        let blank = match label {
            Some(label) => m.new_record(label, &mut fields),
            None => m.new_shape(&mut fields),
        };
        let blank = blank.expect("no feature is repeated");
        let slot = |feature| (blank, fields.partition_point(|field| field.0 < feature));
        let slots = Slots::Listed(features.into_iter().map(slot).collect());
        Ok((if self.has_label { blank } else { holes.described(site, &[blank])? }, slots))
    }
}
