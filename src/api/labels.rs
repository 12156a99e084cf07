//! Labels of the user's, and minimal conflicts among them.
//!
//! The shortest prefix of the labels that is unsatisfiable ends in one that the conflict needs. That one
//! is kept, and the next is sought in the same way among those before it. This finds the preferred
//! conflict that Junker's QuickXplain does, by bisection instead of recursion.

use std::any::{Any, type_name};
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Error, ErrorKind, Result};

#[derive(Clone)]
pub struct Label {
    value: Arc<dyn Any + Send + Sync>,
    type_name: &'static str,
}

impl Label {
    pub fn new<L: Send + Sync + 'static>(value: L) -> Label {
        Label { value: Arc::new(value), type_name: type_name::<L>() }
    }

    fn value<L: 'static>(&self) -> Result<&L> {
        self.value.downcast_ref().ok_or_else(|| {
            let (found, wanted) = (self.type_name, type_name::<L>());
            Error::new(ErrorKind::Misuse, format!("a label has the type {found}, not {wanted}"))
        })
    }
}

/// `is_satisfiable` is told for each of `labels` whether to keep what it stands for. Equal ones are kept
/// or left out together. `None` if all can be kept.
pub async fn minimal_conflict<L, F>(
    labels: Vec<Label>,
    is_satisfiable: impl Fn(Vec<bool>) -> F,
) -> Result<Option<Vec<L>>>
where
    L: Clone + Eq + Hash + 'static,
    F: Future<Output = Result<bool>>,
{
    let (mut distinct, mut numbers, mut classes) = (Vec::new(), FxHashMap::default(), Vec::new());
    for label in &labels {
        let value = label.value::<L>()?;
        classes.push(*numbers.entry(value).or_insert_with(|| {
            distinct.push(value);
            distinct.len() - 1
        }));
    }
    let kept = |is_needed: &[bool], prefix: usize| {
        Vec::from_iter(classes.iter().map(|&class| class < prefix || is_needed[class]))
    };
    // The first `end` classes and those that are needed are unsatisfiable.
    let (mut is_needed, mut end) = (vec![false; distinct.len()], distinct.len());
    if is_satisfiable(kept(&is_needed, end)).await? {
        return Ok(None);
    }
    while end > 0 {
        let mut start = 0;
        while start < end {
            let middle = start.midpoint(end);
            match is_satisfiable(kept(&is_needed, middle)).await? {
                true => start = middle + 1,
                false => end = middle,
            }
        }
        if end > 0 {
            end -= 1;
            is_needed[end] = true;
        }
    }
    Ok(Some(distinct.into_iter().zip(is_needed).filter(|it| it.1).map(|it| it.0.clone()).collect()))
}
