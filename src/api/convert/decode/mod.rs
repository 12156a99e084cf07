//! From snapshots to Rust values.
//!
//! Most types say what they want of each node. Untagged and internally tagged enums and flattened
//! fields do not: serde *buffers* their nodes as JSON-like data, and looks at that afterwards. A
//! record with a label could be buffered as a struct or as a variant. A *reading* settles such
//! choices, and a *pass* is one run of `Deserialize` under one reading.

mod key;
mod node;
pub mod probe;
mod value;
mod variant;

use std::cell::{Cell, RefCell};

use rustc_hash::{FxHashMap, FxHashSet};
use serde::de::DeserializeOwned;

use self::node::Decoder;
use self::probe::{Group, Grouping};
use super::conversion;
use super::need::Need;
use crate::api::snapshot::NodeId;
use crate::{Error, Result, Snapshot};

/// A Rust value repeats what a term shares. It may have this many parts for each node of the term,
/// and `LEAST_BUDGET` in any case.
const EXPANSION: usize = 256;
const LEAST_BUDGET: usize = 1 << 22;

/// Each probe is a pass, so this bounds the time that a term with many labels can take.
const MOST_PROBES: usize = 1024;

/// With a need, the result could be another once more has been told.
pub fn attempt<T: DeserializeOwned>(graph: &Snapshot) -> (Result<T>, Option<Need>) {
    let first = settle(graph, Reading::new(Grouping::ByFields, false));
    if first.result.is_ok() || first.need.is_some() {
        return (first.result, first.need);
    }
    let others = [
        (first.differs_from_json, Reading::new(Grouping::ByFields, true)),
        (first.has_met_label, Reading::new(Grouping::ByNode, false)),
    ];
    let mut others = others.into_iter().filter(|it| it.0).map(|it| settle(graph, it.1));
    let best = others.find(|it| it.result.is_ok() || it.need.is_some()).unwrap_or(first);
    (best.result, best.need)
}

/// Adds to the reading each group that a probe shows to be variants. A misread record can end a
/// pass before serde has looked at the next, so it goes round until it finds no more.
fn settle<'s, T: DeserializeOwned>(
    graph: &'s Snapshot,
    mut reading: Reading<'s>,
) -> Outcome<'s, T> {
    let mut probes = 0..MOST_PROBES;
    // For each group, how many variants were known at its last probe.
    let mut probed = FxHashMap::default();
    loop {
        let mut outcome = Pass::run(graph, &reading, None);
        let known = reading.variants.len();
        // A sort alone may be a whole variant. No reading supplies anything else that is missing.
        if outcome.need.is_some() && !outcome.structs.iter().any(|it| it.features.is_empty()) {
            return outcome;
        }
        let (old, new): (Vec<_>, _) =
            outcome.structs.drain(..).partition(|it| probed.contains_key(it));
        for groups in [new, old] {
            for group in groups {
                let now = reading.variants.len();
                if probed.insert(group.clone(), now) != Some(now)
                    && probes.next().is_some()
                    && Pass::run::<T>(graph, &reading, Some(&group)).wants_variant
                {
                    reading.variants.insert(group);
                }
            }
            if reading.variants.len() > known {
                break;
            }
        }
        if reading.variants.len() == known {
            return outcome;
        }
    }
}

struct Reading<'s> {
    grouping: Grouping,
    /// The buffered records that are variants. The others are structs.
    variants: FxHashSet<Group<'s>>,
    /// A visitor is called as `serde_json` would call it, which some rely on: `some(X)` is `X`,
    /// `none` is `unit`, and an integer is unsigned where it can be.
    is_as_json: bool,
}

impl Reading<'_> {
    fn new(grouping: Grouping, is_as_json: bool) -> Self {
        Reading { grouping, variants: FxHashSet::default(), is_as_json }
    }
}

struct Outcome<'s, T> {
    result: Result<T>,
    need: Option<Need>,
    wants_variant: bool,
    /// The groups that were buffered as structs, in the order in which they were met.
    structs: Vec<Group<'s>>,
    has_met_label: bool,
    differs_from_json: bool,
}

/// What the decoders of one pass share.
pub struct Pass<'s> {
    graph: &'s Snapshot,
    reading: &'s Reading<'s>,
    probed: Option<&'s Group<'s>>,
    budget: Cell<usize>,
    /// The first that was met.
    need: RefCell<Option<Need>>,
    /// An error that ends the pass only once serde has returned.
    deferred: RefCell<Option<Error>>,
    /// The records that were buffered as structs.
    structs: RefCell<Vec<NodeId>>,
    differs_from_json: Cell<bool>,
}

impl Pass<'_> {
    fn run<'s, T: DeserializeOwned>(
        graph: &'s Snapshot,
        reading: &Reading<'s>,
        probed: Option<&Group<'s>>,
    ) -> Outcome<'s, T> {
        let pass = Pass {
            graph,
            reading,
            probed,
            budget: Cell::new(graph.nodes.len().saturating_mul(EXPANSION).max(LEAST_BUDGET)),
            need: RefCell::default(),
            deferred: RefCell::default(),
            structs: RefCell::default(),
            differs_from_json: Cell::new(false),
        };
        let (result, wants_variant) = probe::listen(|| T::deserialize(Decoder::root(&pass)?));
        let mut met = FxHashSet::default();
        let groups = pass.structs.take().into_iter().map(|it| reading.grouping.of(graph, it));
        let structs: Vec<_> = groups.filter(|group| met.insert(group.clone())).collect();
        Outcome {
            result: pass.deferred.take().map_or(result, Err),
            need: pass.need.take(),
            wants_variant,
            has_met_label: !structs.is_empty() || !reading.variants.is_empty(),
            structs,
            differs_from_json: pass.differs_from_json.get(),
        }
    }

    fn spend(&self) -> Result<()> {
        let too_large = || conversion("the term shares so much that its value would be too large");
        self.budget.set(self.budget.get().checked_sub(1).ok_or_else(too_large)?);
        Ok(())
    }

    /// To be asked only where the answer matters, since that makes another reading worth a pass.
    fn is_as_json(&self) -> bool {
        self.differs_from_json.set(true);
        self.reading.is_as_json
    }
}
