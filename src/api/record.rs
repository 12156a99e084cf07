//! Records, as Rust code makes and reads them.

use std::sync::Arc;

use deepguard_engine::agent::{Access, Site};
use deepguard_spaces::raw::{self, Word};
use deepguard_syntax::ast;

use super::once::{once, spend_budget};
use super::term::{Form, Repr, Text};
use super::{Error, ErrorKind, Pattern, Result, Space, Term, Value, enter};

/// The key of a record field. The derived order is the printing order: numbers, then names.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Feature {
    /// A position, from 1.
    Index(u32),
    /// An atom.
    Name(Arc<str>),
}

impl From<&str> for Feature {
    fn from(name: &str) -> Feature {
        Feature::Name(name.into())
    }
}

impl From<u32> for Feature {
    fn from(position: u32) -> Feature {
        Feature::Index(position)
    }
}

impl Feature {
    pub(super) fn read(written: ast::Feature) -> Feature {
        match written {
            ast::Feature::Index(index) => Feature::Index(index),
            ast::Feature::Name(name) => Feature::Name(name),
        }
    }

    pub(super) fn written(&self) -> ast::Feature {
        match self {
            Feature::Index(index) => ast::Feature::Index(*index),
            Feature::Name(name) => ast::Feature::Name(name.clone()),
        }
    }

    pub(super) fn stored(&self, site: &mut Site<'_>) -> Result<raw::Feature> {
        let word = match self {
            Feature::Index(index) => Word::small((*index).into()),
            Feature::Name(name) => Word::atom(super::build::intern(site, name)),
        };
        raw::Feature::of(word).ok_or_else(zeroth)
    }
}

fn zeroth() -> Error {
    Error::new(ErrorKind::Misuse, "numbered features start at 1")
}

/// One level of a record: what [`Value::Record`] holds, and a way to make a [`Term`].
///
/// A record that is open or has no label is a partly known tree. As a term it stands for a new such
/// tree in each tell, ask or call. Its clones within one term stand for the same tree.
///
/// ```
/// use deepguard::{Record, Term};
///
/// let wine = Record::open("wine").with("year", 1998).with("grape", "syrah");
/// assert_eq!(Term::from(wine).to_string(), "wine{grape:syrah,year:1998,...}");
/// assert_eq!(Term::from(Record::closed(None).with(1, "a")).to_string(), "_{1:a}");
/// ```
#[derive(Clone, PartialEq, Debug)]
#[non_exhaustive]
pub struct Record<T = Term> {
    /// The exact label of a closed record, or the sort of an open one.
    pub label: Option<Arc<str>>,
    /// When read, they are in the order of [`Feature`]. Telling one twice is an error.
    pub fields: Vec<(Feature, T)>,
    /// It may have other features too.
    pub is_open: bool,
}

impl Record {
    /// `label{}`, or `_{}` for `None`: it has only the fields that it is given.
    pub fn closed<'a>(label: impl Into<Option<&'a str>>) -> Record {
        Record { label: label.into().map(Arc::from), fields: Vec::new(), is_open: false }
    }

    /// `sort{...}`, or `_{...}` for `None`.
    pub fn open<'a>(sort: impl Into<Option<&'a str>>) -> Record {
        Record { is_open: true, ..Record::closed(sort) }
    }

    /// Adds a field.
    #[must_use]
    pub fn with(mut self, feature: impl Into<Feature>, subtree: impl Into<Term>) -> Record {
        self.fields.push((feature.into(), subtree.into()));
        self
    }
}

impl<T> Record<T> {
    /// The subtree under a feature.
    pub fn get(&self, feature: impl Into<Feature>) -> Option<&T> {
        let feature = feature.into();
        self.fields.iter().find(|field| field.0 == feature).map(|field| &field.1)
    }
}

/// All of a record in a compound term but its name and its subtrees.
pub(super) struct Skeleton {
    /// In order, one for each argument.
    pub features: Vec<Feature>,
    pub has_label: bool,
    pub is_open: bool,
}

/// `f{1: a, 2: b}` is `f(a, b)`, and `a{}` is `a`.
impl From<Record> for Term {
    fn from(Record { label, mut fields, is_open }: Record) -> Term {
        fields.sort_by(|a, b| a.0.cmp(&b.0));
        let (features, args): (Vec<_>, _) = fields.into_iter().unzip();
        let has_label = label.is_some();
        let name = label.map_or(Text::Static(&"_"), Text::from);
        if has_label && !is_open && features.iter().zip(1..).all(|(it, n)| *it == n.into()) {
            return Term::named(name, args);
        }
        let form = Form::Record(Box::new(Skeleton { features, has_label, is_open }));
        Term::tree(form, name, args)
    }
}

enum Lookup {
    Settled(Option<Term>),
    /// The space that has to ask.
    Unsettled(Space),
}

impl Term {
    /// Waits until it is known to have this feature, and gives the subtree. It gives `None` once it
    /// is known to lack it. The arguments of a compound are its features from 1.
    ///
    /// While it waits it is an [ask](Space::ask) in the reader's space.
    pub fn feature<F: Into<Feature>>(
        &self,
        feature: F,
    ) -> impl Future<Output = Result<Option<Term>>> + Send + Unpin + use<F> {
        let (term, feature) = (self.clone(), feature.into());
        once(async move {
            spend_budget().await;
            let space = match term.look_up(&feature)? {
                Lookup::Settled(subtree) => return Ok(subtree),
                Lookup::Unsettled(space) => space,
            };
            let having = Record::open(None).with(feature, Term(Repr::Hole(Text::Static(&"X"))));
            let witnesses = space.ask(&term, Pattern::from(having)).await?;
            Ok(witnesses.map(|witnesses| witnesses["X"].clone()))
        })
    }

    fn look_up(&self, feature: &Feature) -> Result<Lookup> {
        let Repr::Stored(handle) = &self.0 else {
            return self.local_subtree(feature).map(Lookup::Settled);
        };
        enter(&handle.home, Access::Read, |site| {
            let (word, feature) = (site.space.deref(site.open(handle)?), feature.stored(site)?);
            if word.is_var() {
                // An ask finds one feature without listing all.
                return Ok(Lookup::Unsettled(Space(site.home.clone())));
            }
            let subtree = word.subtree(feature);
            Ok(Lookup::Settled(subtree.map(|subtree| Term::read(site, subtree))))
        })
    }

    fn local_subtree(&self, feature: &Feature) -> Result<Option<Term>> {
        Ok(match (self.local_value(), feature) {
            (_, Feature::Index(0)) => return Err(zeroth()),
            (Value::Compound(_, args), &Feature::Index(at)) => args.get(at as usize - 1).cloned(),
            (Value::Record(record), _) => record.get(feature.clone()).cloned(),
            _ => None,
        })
    }
}
