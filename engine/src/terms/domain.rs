//! Domains as terms.

use deepguard_code::atoms;
use deepguard_spaces::raw::{Domain, Mutator, Word};

/// An integer, `inf` or `sup`.
pub fn bound_term(bound: i64) -> Word {
    match bound {
        Domain::INF => Word::atom(atoms::INF),
        Domain::SUP => Word::atom(atoms::SUP),
        _ => Word::small(bound),
    }
}

/// Such as `(1..3) \/ 5`. A domain of one run is always a range.
pub fn domain_term(m: &mut Mutator, domain: Domain) -> Word {
    let mut all = None;
    for (first, last) in domain.runs() {
        let run = match first == last && !domain.is_fixed() {
            true => Word::small(first),
            false => m.new_term(atoms::DOTS, &[first, last].map(bound_term)),
        };
        all = Some(all.map_or(run, |all| m.new_term(atoms::BIT_OR, &[all, run])));
    }
    all.expect("a domain is not empty")
}
