//! The total order in which variables are bound to each other.

use std::cmp::Reverse;

use super::variable::{Shared, State};
use crate::raw::heap::chunk::CHUNK_BYTES;
use crate::raw::{Kind, Word};

/// Of two variables, the one of lower rank is bound to the other.
///
/// Inner variables rank below outer ones (line 9). Within a home, a variable's rank only rises
/// until the next collection, and the swap that binds it checks the rank it was judged by, so
/// ranks rise along every chain of bindings. Situated bindings, which can be undone, are made
/// only between ranks that no collection changes.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    pub depth: Reverse<i64>,
    tier: Tier,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    Plain(Seniority),
    Awaited(Seniority),
    Shared(Seniority),
}

impl Rank {
    pub fn of(var: Word, state: State) -> Rank {
        let tier = match state.0.kind() {
            Kind::SPACE => Tier::Plain(Seniority::at(var)),
            Kind::WAITING => Tier::Awaited(Seniority::at(var)),
            _ => Tier::Shared(Seniority::numbered(state.0.get(Shared::SERIAL).int() as u64)),
        };
        Rank { depth: Reverse(state.home().depth()), tier }
    }
}

/// Mostly the older variable is the senior, so that few old cells come to point to young ones.
///
/// By age alone, equating ever older variables would build one long chain. So a hash gives each
/// variable a *level*, as in a skip list: one in 16 is above level 0, one in 256 above level 1, and
/// so on. A chain then has about 16 links on each level, and nothing needs to be written to keep it
/// that short.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Seniority {
    level: u32,
    birth: Reverse<u64>,
}

impl Seniority {
    /// The first serial numbers are all on level 0, so a small store's residue follows their order.
    const UNLEVELLED: u64 = 256;

    /// By address. Only the part that is the same in every run decides the level.
    #[inline(always)]
    pub fn at(var: Word) -> Seniority {
        let cell = var.bits() % CHUNK_BYTES as u64 / size_of::<Word>() as u64;
        Seniority { level: level(cell), birth: Reverse(var.bits()) }
    }

    fn numbered(serial: u64) -> Seniority {
        let level = if serial < Seniority::UNLEVELLED { 0 } else { level(serial) };
        Seniority { level, birth: Reverse(serial) }
    }
}

/// The second round keeps evenly spaced numbers from all missing the upper levels.
#[inline(always)]
fn level(number: u64) -> u32 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    let mixed = number.wrapping_mul(ODD);
    (mixed ^ mixed >> 32).wrapping_mul(ODD).leading_zeros() / 4
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    /// The links from the first variable to the last root, if each is equated with the next.
    fn chain(mut seniorities: impl Iterator<Item = Seniority>) -> usize {
        let mut root = seniorities.next().unwrap();
        let mut links = 0;
        for next in seniorities {
            if root < next {
                (root, links) = (next, links + 1);
            }
        }
        links
    }

    #[test]
    fn equating_ever_older_variables_builds_a_short_chain() {
        for stride in 1..=40 {
            let births = (1..50_000u64).rev().map(|index| index * stride);
            let by_address = chain(births.clone().map(|cell| Seniority::at(Word(cell * 8))));
            let by_serial = chain(births.map(Seniority::numbered));
            assert!(by_address.max(by_serial) < 250, "{by_address}, {by_serial} at {stride}");
        }
    }
}
