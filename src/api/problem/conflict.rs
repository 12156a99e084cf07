//! Minimal conflicts of a problem, from searches that leave labels out.

use std::hash::Hash;

use super::solver::Request;
use crate::Result;
use crate::api::labels::minimal_conflict;

async fn is_satisfiable(mut request: Request, kept: Vec<bool>) -> Result<bool> {
    for (section, is_kept) in request.model.sections.iter().zip(kept) {
        let is_omitted = !is_kept || section.outer.is_some_and(|outer| request.omitted[outer]);
        request.omitted.push(is_omitted);
    }
    Ok(request.start()?.next().await?.is_some())
}

pub async fn minimal<L: Clone + Eq + Hash + 'static>(request: Request) -> Result<Option<Vec<L>>> {
    let labels = request.model.sections.iter().map(|section| section.label.clone()).collect();
    minimal_conflict(labels, |kept| is_satisfiable(request.clone(), kept)).await
}
