//! What a level adds to the choice of its subject: copies for its choice points, and solutions.

use deepguard_spaces::raw::{Mark, Space, Word};

use super::Level;
use crate::objects::{Birth, Choice, Scope, Situation, Task, kinds, prune};
use crate::search::Search;
use crate::search::split::Sibling;

/// Rewinding and playing this much of the trail takes about as long as copying a node.
const TRAIL_BYTES_PER_NODE: usize = 96;

impl Search<'_> {
    /// Copies the subject as it was at each of its oldest `count` choice points, and drops those.
    /// The copies are not yet part of the tree, since the trail is rewound while they are made.
    pub(super) fn copy_points(&mut self, level: &mut Level, count: usize) -> Vec<Sibling> {
        if count == 0 {
            return Vec::new();
        }
        let (m, copier) = (&mut self.executor.worker.m, &mut *self.copier);
        let (was_owner, copied) = (m.act_as_owner(false), copier.copied);
        let siblings = level.points.drain(..count).map(|point| {
            m.seek(point.mark);
            Sibling::new(m, copier, point.candidate, true)
        });
        let siblings = siblings.collect();
        m.seek(Mark::END);
        m.act_as_owner(was_owner);
        let walked = m.trail_bytes() / TRAIL_BYTES_PER_NODE;
        self.in_place.credit -= (copier.copied - copied) as i64 + walked as i64;
        siblings
    }

    /// Gives the aggregate what the level has found for it so far.
    ///
    /// A list goes in a solved space of its own, just before the subject, and is collected from there
    /// in its turn.
    pub(super) fn deliver(&mut self, level: &mut Level) {
        let (subject, choice, worker) = (level.subject, level.subject.choice(), self.worker());
        let m = &mut worker.m;
        if level.count > 0 {
            m.add(choice.0, Choice::RESULT, std::mem::take(&mut level.count));
        }
        if level.solutions.is_empty() {
            return;
        }
        let end = m.new_var(choice.space());
        let list = m.list_of(level.solutions.drain(..), end);
        let carrier = Birth { choice, clause: subject.clause(), is_scope: true }.space(m);
        let environment = m.new_object(kinds::TUPLE, [list, end]);
        m.store(carrier.0, Space::ENVIRONMENT, environment.word());
        if !Scope(subject).has_its_turn() {
            m.store_immediate(carrier.0, Scope::PARKED, Word::NONE);
        }
        choice.insert_before(m, subject, carrier);
        if subject.is_open() {
            let task = Task::new(m, carrier, &[]);
            worker.schedule(task);
        } else {
            prune(m, carrier);
        }
    }
}
