//! Records and sorts: telling part of what a tree is.

use std::sync::Arc;

use crate::raw::{self, Mutator, SortError, Word};
use crate::term::Scope;
use crate::world::World;
use crate::{Domain, Error, Feature, Outcome, Space, Store, Term};

/// Part of what a tree is, to [tell](Space::describe) or [deny](crate::Denial::describe). A new
/// description fits every tree.
#[derive(Clone, Default, Debug)]
#[must_use]
pub struct Description {
    sorts: Vec<Arc<str>>,
    fields: Vec<(Feature, Term)>,
    is_closed: bool,
    domains: Vec<Domain>,
}

impl Description {
    /// The description that says nothing.
    pub fn new() -> Description {
        Description::default()
    }

    /// The tree's label lies at or below this sort. A name that has no
    /// [subsorts](Store::declare_subsorts) is a single label.
    pub fn sort(mut self, name: &str) -> Description {
        self.sorts.push(name.into());
        self
    }

    /// The tree has `subtree` under `feature`.
    pub fn feature(mut self, feature: impl Into<Feature>, subtree: &Term) -> Description {
        self.fields.push((feature.into(), subtree.clone()));
        self
    }

    /// The tree is one of these integers.
    pub fn domain(mut self, domain: Domain) -> Description {
        self.domains.push(domain);
        self
    }

    /// The tree has no features but those of this description.
    pub fn closed(mut self) -> Description {
        self.is_closed = true;
        self
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.fields.iter().map(|(_, term)| term)
    }

    /// The raw descriptions that add up to this one.
    pub(crate) fn build(
        &self,
        world: &World,
        m: &mut Mutator,
        space: raw::Space,
    ) -> Result<Vec<Word>, Error> {
        let mut fields = intern_fields(m, &self.fields, |term| term.open_in(world, space))?;
        let shape = m.new_shape(&mut fields).map_err(|_| Error::RepeatedFeature)?;
        let mut words = Vec::new();
        for name in &self.sorts {
            let sort = raw::Sort::named(m.intern(name));
            words.push(m.new_sort(sort));
        }
        for domain in &self.domains {
            match domain.to_raw(m)? {
                Some(domain) => words.push(m.new_domain(domain)),
                None => words.extend([0, 1].map(|value| m.new_domain(raw::Domain::single(value)))),
            }
        }
        if self.is_closed {
            words.push(shape);
        } else {
            words.extend(fields.iter().map(|&(feature, subtree)| m.new_feature(feature, subtree)));
        }
        Ok(words)
    }
}

fn intern_fields(
    m: &mut Mutator,
    fields: &[(Feature, Term)],
    mut open: impl FnMut(&Term) -> Result<Word, Error>,
) -> Result<Vec<raw::Field>, Error> {
    if fields.len() > Word::MAX_FIELDS {
        return Err(Error::TooLarge);
    }
    fields.iter().map(|(feature, term)| Ok((feature.intern(m)?, open(term)?))).collect()
}

impl Space {
    /// Tells that `term` fits `description`. Otherwise as [`Space::tell`].
    ///
    /// ```
    /// # use deepguard_spaces::{Description, Store};
    /// let store = Store::new();
    /// let root = store.root();
    /// let (x, a) = (root.var()?, store.atom("a")?);
    /// root.describe(&x, &Description::new().sort("f").feature(1, &a))?;
    /// assert_eq!(root.display(&x)?, "f{1: a, ...}");
    /// root.describe(&x, &Description::new().feature(1, &root.var()?).closed())?;
    /// assert_eq!(root.display(&x)?, "f(a)");
    /// # Ok::<(), deepguard_spaces::Error>(())
    /// ```
    pub fn describe(&self, term: &Term, description: &Description) -> Result<Outcome, Error> {
        let m = &mut *self.world().growing()?;
        let space = self.open()?;
        let term = term.open_in(self.world(), space)?;
        let parts = description.build(self.world(), m, space)?;
        let told = parts.into_iter().try_for_each(|part| m.impose(space, term, part));
        Ok(Outcome::settle(m, space, told))
    }
}

impl Store {
    /// The tree with exactly this label and these fields. If the features are 1 to n, that is a
    /// [compound](Store::compound).
    pub fn record<'t, F: Into<Feature>>(
        &self,
        label: &str,
        fields: impl IntoIterator<Item = (F, &'t Term)>,
    ) -> Result<Term, Error> {
        // The iterator may call the store, so it runs before the session starts.
        let fields: Vec<_> = fields.into_iter().map(|(f, term)| (f.into(), term.clone())).collect();
        let m = &mut *self.0.growing()?;
        let mut scope = Scope::default();
        let mut fields = intern_fields(m, &fields, |term| {
            let (word, inner) = term.open(&self.0)?;
            scope = scope.meet(inner)?;
            Ok(word)
        })?;
        let label = m.intern(label);
        let record = m.new_record(label, &mut fields).map_err(|_| Error::RepeatedFeature)?;
        Ok(Term::new(&self.0, m, record, scope))
    }

    /// Declares that the first sort of each pair lies below the second. Declare sorts before any is
    /// used, and many in one call.
    ///
    /// A sort with subsorts also holds labels that nobody has named, so they never exhaust it. Two
    /// sorts meet in their greatest common subsort, or in an unnamed one if several are maximal.
    /// Integers lie directly below `int`, and floats below `real`.
    pub fn declare_subsorts<'n>(
        &self,
        pairs: impl IntoIterator<Item = (&'n str, &'n str)>,
    ) -> Result<(), Error> {
        let pairs: Vec<_> = pairs.into_iter().collect();
        let _visit = self.0.visit();
        self.0.heap.declare_subsorts(&pairs).map_err(|error| match error {
            SortError::Cycle(pair) => Error::SortCycle { pair },
            SortError::InUse(pair) => Error::SortsInUse { pair },
        })
    }
}
