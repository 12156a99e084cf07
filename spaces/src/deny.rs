//! Negative constraints.

use rustc_hash::FxHashSet;

use crate::raw::{self, Functor, Root, Word};
use crate::term::Scope;
use crate::{Description, Error, Outcome, Snapshot, Space, Term};

/// A negative constraint in the making: no values of its own variables satisfy all of its parts.
///
/// ```
/// # use deepguard_spaces::{Description, Store, Verdict};
/// let store = Store::new();
/// let root = store.root();
/// let wine = root.var()?;
///
/// let mut no_year = root.denial()?;
/// let year = no_year.var()?;
/// no_year.describe(&wine, &Description::new().feature("year", &year))?;
/// no_year.tell()?;
///
/// let guard = root.child()?;
/// guard.describe(&wine, &Description::new().feature("year", &store.int(1988)?))?;
/// assert_eq!(guard.verdict()?, Verdict::Disentailed);
/// # Ok::<(), deepguard_spaces::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "nothing is denied until `tell` is called"]
pub struct Denial {
    space: Space,
    /// The home of its variables: a child that failed at birth, so nothing else can use them.
    home: Root,
    locals: Vec<Term>,
    equations: Vec<(Term, Term)>,
    descriptions: Vec<(Term, Description)>,
}

/// What is left of a negative constraint: `vars` do not all fit the roots of `values`, whatever the
/// denial's own variables in those are.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Denied {
    /// Variables of the space or its ancestors.
    pub vars: Vec<Term>,
    /// One root for each of them: a value, another variable, or a partial tree.
    pub values: Snapshot,
}

impl Denial {
    /// A new variable that only this denial can use.
    pub fn var(&mut self) -> Result<Term, Error> {
        let world = self.space.world();
        let m = &mut *world.growing()?;
        let var = m.new_var(self.home());
        let var = Term::new(world, m, var, Scope(Some(self.home())));
        self.locals.push(var.clone());
        Ok(var)
    }

    /// Adds the part `left = right`.
    pub fn equate(&mut self, left: &Term, right: &Term) -> Result<(), Error> {
        self.check([left, right].into_iter())?;
        self.equations.push((left.clone(), right.clone()));
        Ok(())
    }

    /// Adds the part that `term` fits `description`.
    pub fn describe(&mut self, term: &Term, description: &Description) -> Result<(), Error> {
        self.check(description.terms().chain([term]))?;
        self.descriptions.push((term.clone(), description.clone()));
        Ok(())
    }

    /// Adds the constraint to its space. Otherwise as [`Space::tell`].
    pub fn tell(self) -> Result<Outcome, Error> {
        let world = self.space.world();
        let m = &mut *world.growing()?;
        let space = self.space.open()?;
        let open = |term: &Term| term.open_in(world, self.home());
        let locals = self.locals.iter().map(open).collect::<Result<Vec<_>, _>>()?;
        let mut parts = Vec::new();
        for (left, right) in &self.equations {
            parts.push((open(left)?, open(right)?));
        }
        for (term, description) in &self.descriptions {
            let term = open(term)?;
            parts.extend(description.build(world, m, self.home())?.iter().map(|&it| (term, it)));
        }
        if locals.len() + 2 * parts.len() >= Functor::MAX_ARITY {
            return Err(Error::TooLarge);
        }
        let statement = m.new_statement(&locals, &parts);
        let told = m.deny(space, statement);
        Ok(Outcome::settle(m, space, told))
    }

    /// The caller is in a visit or a session.
    fn home(&self) -> raw::Space {
        raw::Space::from_word(self.home.get())
    }

    fn check<'t>(&self, mut terms: impl Iterator<Item = &'t Term>) -> Result<(), Error> {
        let _visit = self.space.world().visit();
        terms.try_for_each(|term| term.open_in(self.space.world(), self.home()).map(drop))
    }
}

impl Space {
    /// Begins a negative constraint on this space.
    ///
    /// Once it is told, this space or any below it fails as soon as it entails all of the parts. The
    /// space is entailed only if its ancestors rule them out, or its own variables can avoid them.
    pub fn denial(&self) -> Result<Denial, Error> {
        let m = &mut *self.world().growing()?;
        let home = m.new_failed_space(self.open()?);
        Ok(Denial {
            space: self.clone(),
            home: m.root(home.word()),
            locals: Vec::new(),
            equations: Vec::new(),
            descriptions: Vec::new(),
        })
    }

    /// Tells that `left` and `right` differ: the [denial](Space::denial) of one equation.
    pub fn dif(&self, left: &Term, right: &Term) -> Result<Outcome, Error> {
        let mut denial = self.denial()?;
        denial.equate(left, right)?;
        denial.tell()
    }

    /// The negative constraints of this space and its ancestors that still say something here.
    pub fn denied(&self) -> Result<Vec<Denied>, Error> {
        let world = self.world();
        let m = &mut *world.session();
        let space = self.open()?;
        let mut denied = Vec::new();
        for view in space.visible_denials().into_iter().map(raw::Denial::view) {
            let mut vars: Vec<Word> = view.bindings().map(raw::Binding::var).collect();
            let mut met = FxHashSet::default();
            vars.reverse();
            vars.retain(|&var| met.insert(var));
            let values = Snapshot::take(world, m, view, &vars);
            let term = |var: Word| Term::new(world, m, var, Scope(var.home().or(Some(space))));
            denied.push(Denied { vars: vars.into_iter().map(term).collect(), values });
        }
        Ok(denied)
    }
}
