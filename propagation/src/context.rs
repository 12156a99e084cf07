//! The domains of one space, as propagators and those who post them see it.

use std::any::Any;
use std::ops::Not;
use std::sync::Arc;

use deepguard_spaces::raw::{Clash, Domain, Kind, Mutator, Space, Word};

use crate::propagator::Class;
use crate::{Instance, Queue};

/// Why propagation has stopped.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Conflict {
    /// A domain has become empty, so the space fails.
    Empty,
    /// A bound would lie beyond [`Domain::LIMIT`], which is an error.
    TooLarge,
}

pub type Step<T = ()> = Result<T, Conflict>;

impl From<Clash> for Conflict {
    fn from(clash: Clash) -> Conflict {
        if clash.1 == Clash::TOO_LARGE { Conflict::TooLarge } else { Conflict::Empty }
    }
}

/// A variable in `0..1`, or its negation.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Literal {
    pub var: Word,
    pub is_positive: bool,
}

impl Literal {
    pub const TRUE: Literal = Literal::constant(true);
    pub const FALSE: Literal = Literal::constant(false);

    pub const fn of(var: Word) -> Literal {
        Literal { var, is_positive: true }
    }

    pub const fn constant(value: bool) -> Literal {
        Literal::of(Word::small(value as i64))
    }
}

impl Not for Literal {
    type Output = Literal;

    #[inline(always)]
    fn not(self) -> Literal {
        Literal { is_positive: !self.is_positive, ..self }
    }
}

/// The caller holds the space. A *variable* here is any term that is one or an integer.
pub struct Context<'a> {
    pub m: &'a mut Mutator,
    pub(crate) space: Space,
    pub(crate) queue: &'a mut Queue,
    /// The [source](Instance::source) of what is posted. After a conflict, that of its cause.
    pub source: Word,
}

impl<'a> Context<'a> {
    /// [`Context::propagate`] or [`Context::abandon`] ends it.
    #[inline]
    pub fn new(
        m: &'a mut Mutator,
        space: Space,
        queue: &'a mut Queue,
        source: Word,
    ) -> Context<'a> {
        Context { m, space, queue, source }
    }

    #[inline(always)]
    pub fn space(&self) -> Space {
        self.space
    }

    #[inline(always)]
    pub fn domain(&self, var: Word) -> Domain {
        self.space.domain_or(var, Domain::ALL)
    }

    #[inline(always)]
    pub fn value(&self, var: Word) -> Option<i64> {
        self.domain(var).value()
    }

    #[inline(always)]
    pub fn truth(&self, literal: Literal) -> Option<bool> {
        self.value(literal.var).map(|value| (value != 0) == literal.is_positive)
    }

    /// `to` gives what is left of a domain, and an equal one if that is all.
    #[inline(always)]
    fn narrow(&mut self, var: Word, to: impl Fn(&mut Mutator, Domain) -> Option<Domain>) -> Step {
        while let Some(plain) = self.space.plain_integer(var) {
            let old = plain.domain();
            let new = to(self.m, old).ok_or(Conflict::Empty)?;
            if new == old {
                return Ok(());
            }
            let subscribers = plain.subscribers();
            if self.m.narrow_plain(plain, new) {
                self.queue.notify(self.m, subscribers, old, new);
                return Ok(());
            }
        }
        let old = self.domain(var);
        match to(self.m, old).ok_or(Conflict::Empty)? {
            new if new == old => Ok(()),
            new => self.impose(var, new),
        }
    }

    /// Tells that any term is an integer in `domain`.
    #[inline(never)]
    pub fn impose(&mut self, var: Word, domain: Domain) -> Step {
        let told = domain.value().map_or_else(|| self.m.new_domain(domain), Word::small);
        Ok(self.m.impose(self.space, var, told)?)
    }

    /// Keeps the values from `lo` to `hi`, which may be any integers.
    #[inline(always)]
    pub fn restrict(&mut self, var: Word, lo: i64, hi: i64) -> Step {
        let domain = self.domain(var);
        if lo <= domain.lo() && hi >= domain.hi() { Ok(()) } else { self.clip(var, lo, hi) }
    }

    #[inline(never)]
    fn clip(&mut self, var: Word, lo: i64, hi: i64) -> Step {
        if lo > Domain::LIMIT || hi < -Domain::LIMIT {
            let is_open = self.domain(var).contains(if lo > 0 { Domain::SUP } else { Domain::INF });
            return Err(if is_open && lo <= hi { Conflict::TooLarge } else { Conflict::Empty });
        }
        let lo = if lo < -Domain::LIMIT { Domain::INF } else { lo };
        let hi = if hi > Domain::LIMIT { Domain::SUP } else { hi };
        self.narrow(var, |_, domain| domain.within(lo, hi))
    }

    #[inline(always)]
    pub fn set_min(&mut self, var: Word, lo: i64) -> Step {
        self.restrict(var, lo, i64::MAX)
    }

    #[inline(always)]
    pub fn set_max(&mut self, var: Word, hi: i64) -> Step {
        self.restrict(var, i64::MIN, hi)
    }

    #[inline(always)]
    pub fn fix(&mut self, var: Word, value: i64) -> Step {
        self.clip(var, value, value)
    }

    #[inline(always)]
    pub fn assert(&mut self, literal: Literal, truth: bool) -> Step {
        self.fix(literal.var, i64::from(truth == literal.is_positive))
    }

    /// `value` may be any integer.
    #[inline(always)]
    pub fn remove(&mut self, var: Word, value: i64) -> Step {
        if self.domain(var).contains(value) { self.pierce(var, value) } else { Ok(()) }
    }

    #[inline(never)]
    fn pierce(&mut self, var: Word, value: i64) -> Step {
        if value.abs() > Domain::LIMIT {
            return Ok(());
        }
        self.narrow(var, |m, domain| domain.without(m, value))
    }

    /// Keeps the values that are in `domain`. `None` is the empty set.
    #[inline(never)]
    pub fn intersect(&mut self, var: Word, domain: Option<Domain>) -> Step {
        let domain = domain.ok_or(Conflict::Empty)?;
        self.narrow(var, |m, old| old.meet(m, domain))
    }

    /// Tells that a term is an integer, and gives it dereferenced.
    #[inline]
    pub fn integer(&mut self, term: Word) -> Step<Word> {
        let term = self.space.deref(term);
        if !term.is_var() && !term.is_integer() {
            return Err(Conflict::Empty);
        } else if !term.is_var() {
            term.as_int().filter(|it| it.abs() <= Domain::LIMIT).ok_or(Conflict::TooLarge)?;
        } else if self.space.domain(term).is_none() {
            self.impose(term, Domain::ALL)?;
        }
        Ok(term)
    }

    /// Tells that two variables are one.
    pub fn equate(&mut self, a: Word, b: Word) -> Step {
        Ok(self.m.tell(self.space, a, b)?)
    }

    pub fn new_var(&mut self, domain: Domain) -> Word {
        domain.value().map(Word::small).unwrap_or_else(|| {
            let description = self.m.new_domain(domain);
            self.m.new_described(self.space, description)
        })
    }

    pub fn new_literal(&mut self) -> Literal {
        Literal::of(self.new_var(Domain::BOOLEAN))
    }

    /// A parameter for an integer.
    pub fn constant(value: i128) -> Step<Word> {
        let is_small = value.unsigned_abs() <= Domain::LIMIT as u128;
        is_small.then(|| Word::small(value as i64)).ok_or(Conflict::TooLarge)
    }

    /// A parameter for a Rust value that holds no word, and about `bytes` of other memory.
    pub fn data<T: Any + Send + Sync>(&mut self, value: Arc<T>, bytes: usize) -> Word {
        self.m.charge(bytes);
        self.m.new_foreign(Kind::DATA, value).word()
    }

    /// Adds a propagator, which runs in its turn. Its variables are told to be integers.
    pub(crate) fn post(&mut self, class: Class, vars: &[Word], params: &[Word]) -> Step {
        if vars.len() + params.len() > Instance::MOST_ARGS {
            return Err(Conflict::TooLarge);
        }
        let vars = vars.iter().map(|&var| self.integer(var));
        let vars = vars.collect::<Step<smallvec::SmallVec<[Word; 8]>>>()?;
        self.adopt(|m, space, source| Instance::new(m, space, class, source, &vars, params));
        Ok(())
    }

    /// Adds the constraint of `original`, over the variables that `rename` gives.
    pub fn post_again(&mut self, original: Instance, rename: impl FnMut(Word) -> Word) {
        self.adopt(|m, space, _| original.renamed(m, space, rename));
    }

    fn adopt(&mut self, make: impl FnOnce(&mut Mutator, Space, Word) -> Instance) {
        let instance = make(self.m, self.space, self.source);
        instance.enlist(self.m);
        self.queue.schedule(self.m, instance.0);
    }
}
