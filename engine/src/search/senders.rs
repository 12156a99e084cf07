//! Ends the streams of an idle scope whose ports nobody can reach.

use deepguard_spaces::raw::{Link, Space, Tag, Word};
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Search;
use super::copy_terms::{has_parts, parts};
use crate::objects::{Choice, Goal, Scope, Situation, Stream, holds_future, kinds};

/// `space` and every open space below it.
fn subtree(space: Space) -> Vec<Space> {
    let (mut spaces, mut next) = (vec![space], 0);
    while let Some(&space) = spaces.get(next) {
        spaces.extend(space.children());
        next += 1;
    }
    spaces
}

/// Adds the terms that a space holds.
fn held_by(space: Space, terms: &mut Vec<Word>) {
    terms.extend(space.environment().map(|environment| environment.word()));
    terms.extend(space.bindings().map(|binding| binding.value()));
    if space.as_scope().is_some() {
        terms.extend(Link::items(space.0.load(Scope::PARKED)).map(|task| task.word()));
    }
    for agent in space.agents() {
        let call =
            if agent.kind() == kinds::CHOICE { Choice(agent).call() } else { Some(Goal(agent)) };
        terms.extend(call.into_iter().flat_map(Goal::args));
    }
}

impl Search<'_> {
    /// For the thread that has found `scope` stable or solved. Returns whether that has changed.
    #[inline]
    pub(super) fn end_streams(&mut self, scope: Scope) -> bool {
        // A future may hold a port where only a collection sees it.
        scope.0.status().has_ports() && !holds_future(scope.0) && self.end_orphans(scope)
    }

    fn end_orphans(&mut self, scope: Scope) -> bool {
        let spaces = subtree(scope.0);
        let streams: Vec<Stream> =
            spaces.iter().filter_map(|space| space.as_scope()).flat_map(Scope::streams).collect();
        let mut unreached: FxHashSet<Word> = streams.iter().map(|stream| stream.0.word()).collect();
        // The last copy is a fair guess at the size, and growing the set costs more than the walk.
        let mut met = FxHashSet::with_capacity_and_hasher(self.copier.copies.len(), FxBuildHasher);
        let mut terms = Vec::new();
        if !streams.is_empty() {
            spaces.iter().for_each(|&space| held_by(space, &mut terms));
        }
        while let Some(term) = terms.pop().map(Word::follow).filter(|_| !unreached.is_empty()) {
            if let Some(home) = term.home().filter(|_| term.is_constrained() && met.insert(term)) {
                terms.extend(home.descriptions(term));
            }
            let is_walked =
                term.is_compound() || term.is(Tag::Object) && has_parts(term.object().kind());
            if is_walked
                && !term.is_constant()
                && !self.copier.is_outside(term, scope.0)
                && met.insert(term)
            {
                unreached.remove(&term);
                terms.extend(parts(term));
            }
        }
        if !scope.is_undisturbed(&mut self.worker().m) {
            return true;
        }
        let orphans = streams.into_iter().filter(|stream| unreached.contains(&stream.0.word()));
        orphans.filter(|&stream| self.worker().close_later(stream)).count() > 0
    }
}
