//! The *top* of a term: its outermost level.

use std::fmt;

use crate::term::Scope;
use crate::world::WorldId;
use crate::{Constructor, Error, Feature, Space, Term};

/// The outermost level of a term, from [`Space::peek`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Top {
    /// A variable that has no value in the space. A [snapshot](Space::snapshot) has its description.
    Var(VarId),
    /// A constructor and its arguments, or a record and its subtrees in the order of its features.
    Value(Constructor, Box<[Term]>),
}

/// Names a variable, without keeping it alive. No other variable of any store ever has this name.
///
/// Variables that a space has equated have one name there, which is that of one of them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VarId {
    world: WorldId,
    serial: i64,
}

impl fmt::Debug for VarId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VarId").field(&self.serial).finish()
    }
}

impl Space {
    /// The top of a term as this space sees it. That costs a handle for each argument, however large
    /// those are.
    ///
    /// ```
    /// # use deepguard_spaces::{Store, Top};
    /// let store = Store::new();
    /// let root = store.root();
    /// let (x, y) = (root.var()?, root.var()?);
    /// root.tell(&x, &store.compound("f", [&y, &x])?)?;
    ///
    /// let Top::Value(name, args) = root.peek(&x)? else { unreachable!() };
    /// assert_eq!(name.to_string(), "f/2");
    /// assert!(matches!((root.peek(&args[0])?, root.peek(&y)?), (Top::Var(a), Top::Var(b)) if a == b));
    /// # Ok::<(), deepguard_spaces::Error>(())
    /// ```
    pub fn peek(&self, term: &Term) -> Result<Top, Error> {
        let world = self.world();
        let m = &mut *world.session();
        let space = self.open()?;
        let at_home = m.shorten(term.open_in(world, space)?);
        let mut word = space.deref(at_home);
        while word.is_var() {
            match m.identify(word) {
                Some(serial) => return Ok(Top::Var(VarId { world: world.id, serial })),
                None => word = space.deref(word),
            }
        }
        // What is reached through a situated binding may mention this space's variables.
        let scope = if word == at_home { term.open(world)?.1 } else { Scope(Some(space)) };
        let fields = Feature::in_order(word.fields(), world.heap.atoms());
        let parts = fields.iter().map(|field| Term::new(world, m, field.1, scope)).collect();
        Ok(Top::Value(Constructor::of(word, &world.heap), parts))
    }
}
