//! The shelf: searches in place that no worker is running.
//!
//! A search is put there for the end of a turn, with a frame that brings it back, and while the host
//! looks at an answer. The anchor stays owned meanwhile, so only a collection touches it.

use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Collection, Mark, Mutator, Space, Trace, Trail, Word, trace_fields};
use rustc_hash::FxHashMap;

use super::InPlace;
use crate::objects::Situation;
use crate::search::Search;

struct Shelved {
    search: InPlace,
    trail: Trail,
    ports: Vec<Word>,
}

trace_fields!(Shelved { search, trail, ports });

/// The keys are the ids of the anchors.
#[derive(Default)]
pub struct Shelf(Mutex<FxHashMap<i64, Shelved>>);

impl Shelf {
    /// For a search that has been [paused](Search::pause).
    pub fn put(&self, search: &mut Search<'_>) {
        let worker = &mut search.executor.worker;
        let anchor = worker.anchor.take().expect("a search is under way");
        let (ports, mut trail) = (std::mem::take(&mut worker.ports.held), Trail::default());
        worker.m.swap_trail(&mut trail);
        let shelved = Shelved { search: std::mem::take(search.in_place), trail, ports };
        self.0.lock().insert(anchor.id(), shelved);
    }

    /// Goes on with the search of the current space, and makes the current activation its holder.
    pub fn take(&self, search: &mut Search<'_>) {
        let worker = &mut search.executor.worker;
        let Some(mut shelved) = self.0.lock().remove(&worker.space().id()) else { return };
        (worker.anchor, worker.ports.held) = (Some(worker.space()), shelved.ports);
        worker.m.swap_trail(&mut shelved.trail);
        worker.m.act_as_owner(true);
        worker.swap_context(&mut shelved.search.levels[0].outer);
        *search.in_place = shelved.search;
    }

    /// Before a collection: drops the searches whose anchors have failed. True if any are left.
    pub fn sweep(&self, m: &mut Mutator) -> bool {
        let mut searches = self.0.lock();
        searches.retain(|_, shelved| {
            let anchor: Space = shelved.search.levels[0].subject;
            if anchor.is_failed() {
                m.complete_failure(anchor, |m, space| space.retire(m));
            }
            !anchor.is_failed()
        });
        !searches.is_empty()
    }

    /// As [`Mutator::seek`], for every search here.
    pub fn seek(&self, m: &mut Mutator, mark: Mark) {
        for Shelved { trail, .. } in self.0.lock().values_mut() {
            m.swap_trail(trail);
            m.seek(mark);
            m.swap_trail(trail);
        }
    }

    pub fn trace(&self, collection: &mut Collection<'_>) {
        for shelved in self.0.lock().values_mut() {
            shelved.trace(collection);
            collection.bill(|| shelved.search.levels[0].subject.status().account);
        }
    }
}
