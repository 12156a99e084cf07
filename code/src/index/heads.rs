//! What each clause asks of the arguments, and the keys of clauses and of calls.

use std::hash::{BuildHasher, Hasher};

use deepguard_spaces::raw::{Functor, Tag, Word};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Arguments;
use crate::{Clause, ClauseIndex, Instr, Reg};

/// The key at a position that the term does not have.
const ABSENT: Word = Word::NONE;
/// The key of every object that no head can spell, such as a port.
const OPAQUE: Word = Word::SPENT;

/// An argument, and then the argument to take of each compound on the way down.
pub struct Position {
    pub arg: Reg,
    pub steps: Box<[u32]>,
}

impl Position {
    /// `None` if an unbound variable is at the position or above it.
    #[inline(always)]
    pub fn key_in(&self, call: &impl Arguments) -> Option<Word> {
        let mut term = call.deref(call.get(self.arg));
        for &step in &self.steps {
            if step as usize >= arity(term) {
                return (!term.is_var()).then_some(ABSENT);
            }
            term = call.deref(term.arg(step as usize));
        }
        (!term.is_var()).then(|| key(term))
    }
}

#[inline(always)]
fn arity(term: Word) -> usize {
    match term.tag() {
        Tag::List => 2,
        Tag::Struct => term.struct_functor().arity(),
        _ => 0,
    }
}

#[inline(always)]
fn key(value: Word) -> Word {
    if value.is(Tag::Object) { key_of_object(value) } else { crate::key(value) }
}

/// Equal numbers have equal boxes, so a hash of the box will do.
#[inline(never)]
fn key_of_object(value: Word) -> Word {
    if !value.is_number() {
        return OPAQUE;
    }
    let (object, mut hasher) = (value.object(), FxBuildHasher.build_hasher());
    (0..object.length()).for_each(|field| hasher.write_u64(object.get(field).bits()));
    Word::marker(hasher.finish() as usize)
}

/// What a clause asks at one position.
#[derive(Clone, Copy)]
pub enum Pattern {
    Any,
    /// A constant of the program, which no collection moves.
    Ground(Word),
    /// Its arguments are the patterns of its [`Heads`] from `first` on.
    Compound {
        functor: Functor,
        first: usize,
    },
}

impl Pattern {
    pub fn key(self) -> Option<Word> {
        match self {
            Pattern::Any => None,
            Pattern::Ground(value) => Some(key(value)),
            Pattern::Compound { functor, .. } => Some(functor.key()),
        }
    }

    pub fn arity(self) -> usize {
        match self {
            Pattern::Any => 0,
            Pattern::Ground(value) => arity(value),
            Pattern::Compound { functor, .. } => functor.arity(),
        }
    }
}

/// The patterns of a definition. They are read from the checks, so an equation at the start of a
/// guard counts as the head does.
pub struct Heads {
    pub arity: usize,
    count: usize,
    /// The arguments of each clause in turn, and then the parts of those.
    patterns: Vec<Pattern>,
}

impl Heads {
    pub fn of(clauses: &[Clause], arity: usize) -> Heads {
        let mut patterns = vec![Pattern::Any; clauses.len() * arity];
        for (index, clause) in clauses.iter().enumerate() {
            // The registers with a part of the call that no check has matched yet. The compiler
            // puts nothing else in those.
            let mut open: FxHashMap<Reg, usize> =
                (0..arity).map(|arg| (Reg(arg as u32), index * arity + arg)).collect();
            for (at, check) in clause.checks.iter().enumerate() {
                let compound = |functor| Pattern::Compound { functor, first: patterns.len() };
                let (src, pattern, parts) = match (check, clause.checks.get(at + 1)) {
                    (&Instr::MatchList { src, head, .. }, _) => {
                        (src, compound(Functor::LIST), head)
                    }
                    (&Instr::MatchStruct { src, first, functor, .. }, _) => {
                        (src, compound(functor), first)
                    }
                    (&Instr::MatchConst { src, value, .. }, _) => {
                        (src, Pattern::Ground(value), src)
                    }
                    (&Instr::Const { dst, value }, Some(&Instr::Equal { a, b, .. }))
                        if b == dst =>
                    {
                        (a, Pattern::Ground(value), a)
                    }
                    _ => continue,
                };
                let Some(slot) = open.remove(&src) else { continue };
                patterns[slot] = pattern;
                if let Pattern::Compound { functor, first } = pattern {
                    open.extend((0..functor.arity()).map(|part| (parts.plus(part), first + part)));
                    patterns.resize(first + functor.arity(), Pattern::Any);
                }
            }
        }
        Heads { arity, count: clauses.len(), patterns }
    }

    pub fn clauses(&self) -> impl Iterator<Item = ClauseIndex> + use<> {
        (0..self.count as u32).map(ClauseIndex)
    }

    pub fn argument(&self, clause: ClauseIndex, arg: Reg) -> Pattern {
        self.patterns[clause.0 as usize * self.arity + arg.0 as usize]
    }

    /// `index` is less than the pattern's arity.
    pub fn part(&self, pattern: Pattern, index: usize) -> Pattern {
        match pattern {
            Pattern::Any => Pattern::Any,
            Pattern::Ground(value) => Pattern::Ground(value.arg(index)),
            Pattern::Compound { first, .. } => self.patterns[first + index],
        }
    }

    /// As [`Position::key_in`], for a clause.
    pub fn key_at(&self, clause: ClauseIndex, position: &Position) -> Option<Word> {
        let mut pattern = self.argument(clause, position.arg);
        for &step in &position.steps {
            if step as usize >= pattern.arity() {
                return pattern.key().map(|_| ABSENT);
            }
            pattern = self.part(pattern, step as usize);
        }
        pattern.key()
    }
}
