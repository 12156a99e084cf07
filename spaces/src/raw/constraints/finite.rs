//! The occurs check, for heaps of finite trees.
//!
//! An edge is published first and checked afterwards, with a fence in between. So of the threads that
//! close one cycle at once, the last sees all of it. A cycle that only a space below can see leaves
//! this space's view at a variable on which that one has an entry. The check takes such entries out,
//! and they are checked in their own spaces when they are told again.

use rustc_hash::FxHashSet;

use super::attributes::Attributes;
use crate::raw::store::index::Span;
use crate::raw::store::variable::{Shared, State};
use crate::raw::{Clash, Description, Kind, Mutator, Space, Word};
use crate::sync::{Ordering, fence};

impl Mutator {
    /// `var` has just been given `value`, a term or a description, in `space`.
    pub(crate) fn check_finite(
        &mut self,
        space: Space,
        var: Word,
        value: Word,
    ) -> Result<(), Clash> {
        if value.is_constant() {
            return Ok(());
        }
        fence(Ordering::SeqCst);
        // The value may be a variable that was bound before the fence, by a thread that saw no cycle.
        let value = space.deref(value);
        let top = if Description::of(value).is_some() { var } else { value };
        let (mut met, mut terms) = (FxHashSet::default(), Vec::new());
        self.look_inside(space, value, &mut terms);
        while let Some(term) = terms.pop().map(|term| space.deref(term)) {
            if term == var || term == top {
                return Err(Clash(var, Clash::CYCLE));
            }
            if !term.is_constant() && met.insert(term) {
                self.look_inside(space, term, &mut terms);
            }
        }
        Ok(())
    }

    /// Adds what lies directly inside a word that was dereferenced after the fence. Whoever has
    /// bound it since then sees the new edge.
    fn look_inside(&mut self, space: Space, word: Word, terms: &mut Vec<Word>) {
        if !word.is_var() {
            return terms.extend(word.subterms());
        }
        while let Some(state) = State::of(word).filter(|state| state.0.kind() == Kind::SHARED) {
            if self.take_out_edges(space, word, state) {
                let descriptions = Attributes::of(state).descriptions(space);
                return terms.extend(descriptions.into_iter().flat_map(Word::subterms));
            }
        }
    }

    /// False if `var` is no longer in `state`.
    fn take_out_edges(&mut self, space: Space, var: Word, state: State) -> bool {
        let woken = self.woken.len();
        let (mut shared, mut attributes) = (Shared::read(state.0), Attributes::of(state));
        shared.bindings = self.take_out(shared.bindings, space, Span::Below);
        attributes.shapes.below = self.take_out(attributes.shapes.below, space, Span::Below);
        attributes.features = attributes
            .features
            .revised(self, 0, &mut |m, leaf| m.take_out(leaf.below, space, Span::Below));
        if self.woken.len() == woken {
            return true;
        }
        let next = match state.attributes() {
            Some(_) => attributes.write(self, shared, false),
            None => shared.write(self),
        };
        self.advance(var, state, next.content()) || {
            self.woken.truncate(woken);
            false
        }
    }
}
