//! Making terms.

use num_bigint::BigInt;

use crate::raw::{Functor, Mutator, Word};
use crate::term::Scope;
use crate::{Error, Store, Term};

impl Store {
    /// The atom with this name. The empty list is the atom `[]`.
    pub fn atom(&self, name: &str) -> Result<Term, Error> {
        self.compound(name, [])
    }

    /// An integer of any size.
    pub fn int(&self, value: impl Into<BigInt>) -> Result<Term, Error> {
        let value = value.into();
        if value.iter_u64_digits().len() >= Functor::MAX_ARITY {
            return Err(Error::TooLarge);
        }
        self.build([], |m, _| m.new_big(&value))
    }

    /// A float. It equals no integer, and another float only if their bits are the same.
    pub fn float(&self, value: f64) -> Result<Term, Error> {
        self.build([], |m, _| m.new_float(value))
    }

    /// The term `name(args…)`, which is an atom if there are no arguments.
    pub fn compound<'t>(
        &self,
        name: &str,
        args: impl IntoIterator<Item = &'t Term>,
    ) -> Result<Term, Error> {
        let args: Vec<&Term> = args.into_iter().take(Functor::MAX_ARITY + 1).collect();
        if args.len() > Functor::MAX_ARITY {
            return Err(Error::TooLarge);
        }
        self.build(args, |m, args| {
            let name = m.intern(name);
            m.new_term(name, args)
        })
    }

    /// The list of `items`: cells `'.'(head, tail)` that end in `[]`.
    pub fn list<'t>(&self, items: impl IntoIterator<Item = &'t Term>) -> Result<Term, Error> {
        self.build(items, |m, items| m.list_of(items.iter().copied(), Word::NIL))
    }

    /// The list of `items` that goes on with `tail`.
    pub fn list_with_tail<'t>(
        &self,
        items: impl IntoIterator<Item = &'t Term>,
        tail: &'t Term,
    ) -> Result<Term, Error> {
        self.build([tail].into_iter().chain(items), |m, parts| {
            m.list_of(parts[1..].iter().copied(), parts[0])
        })
    }

    fn build<'t>(
        &self,
        parts: impl IntoIterator<Item = &'t Term>,
        make: impl FnOnce(&mut Mutator, &[Word]) -> Word,
    ) -> Result<Term, Error> {
        // The iterator may call the store, so it runs before the session starts.
        let parts: Vec<&Term> = parts.into_iter().collect();
        let m = &mut *self.0.growing()?;
        let (mut words, mut scope) = (Vec::with_capacity(parts.len()), Scope::default());
        for part in parts {
            let (word, inner) = part.open(&self.0)?;
            words.push(word);
            scope = scope.meet(inner)?;
        }
        let word = make(m, &words);
        Ok(Term::new(&self.0, m, word, scope))
    }
}
