//! A *reason* is the error by which a Rust agent has failed a guard, or an alternative of a search.
//! Such a failure ends no computation, so the latest few are kept for whoever asks.

use std::collections::VecDeque;

use deepguard_syntax::Span;

use crate::Error;

const MOST: usize = 8;

/// Oldest first, and no two alike.
#[derive(Default)]
pub struct Reasons(VecDeque<Reason>);

struct Reason {
    error: Error,
    /// The definition whose call in the root has the failed space in a guard.
    within: Option<Span>,
}

impl Reasons {
    pub(crate) fn note(&mut self, error: &Error, within: Option<Span>) {
        self.0.retain(|old| old.within != within || old.error.message() != error.message());
        self.0.drain(..(self.0.len() + 1).saturating_sub(MOST));
        self.0.push_back(Reason { error: error.clone(), within });
    }

    /// Each message once.
    pub fn all(&self) -> Vec<Error> {
        let mut errors: Vec<Error> = Vec::new();
        for Reason { error, .. } in &self.0 {
            let is_new = errors.iter().all(|old| old.message() != error.message());
            errors.extend(is_new.then(|| error.clone()));
        }
        errors
    }

    /// Those from the guards of a definition, whichever of its calls they were in.
    pub fn within(&self, definition: Span) -> impl Iterator<Item = &Error> {
        self.0.iter().filter(move |it| it.within == Some(definition)).map(|it| &it.error)
    }
}
