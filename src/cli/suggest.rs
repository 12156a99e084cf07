//! The defined agent that a call of an undefined one most likely means.

use std::cell::OnceCell;
use std::sync::Arc;

use deepguard_code::{Layer, Unit};
use deepguard_engine::machine::Engine;
use deepguard_syntax::ast::Name;

/// Each search reads every name, so only the first few are made.
const MOST_SEARCHES: usize = 100;
/// Comparing two names takes the product of their lengths.
const LONGEST_NAME: usize = 100;

/// Agents of Prolog whose nearest counterpart here has quite another name.
const PROLOG: [(&str, usize, &str); 7] = [
    (r"\=", 2, "dif/2"),
    ("atom_codes", 2, "atom_to_chars/2"),
    ("findall", 3, "bagof/2"),
    ("nonvar", 1, "data/1"),
    ("number_codes", 2, "name/2"),
    ("print", 1, "writeq/1"),
    ("setof", 3, "bagof/2"),
];

struct Candidate {
    name: Name,
    arity: usize,
    is_built_in: bool,
}

pub struct Suggester<'e> {
    engine: &'e Engine,
    unit: Arc<Unit>,
    candidates: OnceCell<Vec<Candidate>>,
    searches: usize,
}

impl<'e> Suggester<'e> {
    pub fn new(engine: &'e Engine, unit: Arc<Unit>) -> Suggester<'e> {
        Suggester { engine, unit, candidates: OnceCell::new(), searches: 0 }
    }

    fn candidates(&self) -> &[Candidate] {
        self.candidates.get_or_init(|| {
            let all = self.unit.names().map(|functor| Candidate {
                name: self.engine.heap.atoms().name(functor.name()),
                arity: functor.arity(),
                is_built_in: !matches!(self.unit.find(functor), Some((_, Layer::User))),
            });
            all.filter(|candidate| !candidate.name.starts_with('$')).collect()
        })
    }

    /// The same name with another arity, or else a name that is off by one edit in three letters,
    /// or else what a user of Prolog is looking for.
    pub fn nearest(&mut self, name: &str, arity: usize) -> Option<String> {
        self.searches += 1;
        if self.searches > MOST_SEARCHES || name.len() > LONGEST_NAME {
            return None;
        }
        let (length, lowercase) = (name.chars().count(), name.to_lowercase());
        let most_edits = length / 3;
        let near = self.candidates().iter().filter_map(|it| {
            if it.name.chars().count().abs_diff(length) > most_edits {
                return None;
            }
            let edits = strsim::osa_distance(&lowercase, &it.name.to_lowercase());
            let gap = it.arity.abs_diff(arity);
            let rank = (edits + usize::from(gap > 0), it.is_built_in, edits, gap);
            // Among hundreds of short names, one is always near if the arity may be any.
            let is_far = edits > most_edits || it.is_built_in && edits > 0 && gap > 0;
            (!is_far && (gap > 0 || *it.name != *name)).then_some((rank, &it.name, it.arity))
        });
        let from_prolog = PROLOG.iter().find(|it| (it.0, it.1) == (name, arity));
        let near = near.min().map(|(_, name, arity)| format!("{name}/{arity}"));
        near.or_else(|| from_prolog.map(|it| it.2.to_owned()))
    }
}
