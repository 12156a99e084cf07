//! Minimal conflicts, from searches that leave labels out.
//!
//! The shortest prefix of the labels that has no solution ends in one that the conflict needs. That one
//! is kept, and the next is sought in the same way among those before it. This finds the preferred
//! conflict that Junker's QuickXplain does, by bisection instead of recursion.

use std::any::type_name;
use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::solver::Request;
use crate::{Error, ErrorKind, Result};

/// The different labels in the order of their first use, and which of those each of the model's is.
fn classes<L: Clone + Eq + Hash + 'static>(request: &Request) -> Result<(Vec<L>, Vec<usize>)> {
    let (mut distinct, mut numbers) = (Vec::new(), FxHashMap::default());
    let classes = request.model.labels.iter().map(|label| {
        let value = label.value.downcast_ref::<L>().ok_or_else(|| {
            let (found, wanted) = (label.type_name, type_name::<L>());
            Error::new(ErrorKind::Misuse, format!("a label has the type {found}, not {wanted}"))
        })?;
        Ok(*numbers.entry(value).or_insert_with(|| {
            distinct.push(value.clone());
            distinct.len() - 1
        }))
    });
    let classes = classes.collect::<Result<_>>()?;
    Ok((distinct, classes))
}

/// Whether there is a solution with only the first `prefix` classes, and those that are needed.
async fn is_satisfiable(
    request: &Request,
    classes: &[usize],
    is_needed: &[bool],
    prefix: usize,
) -> Result<bool> {
    let mut omitted: Vec<bool> = Vec::with_capacity(classes.len());
    for (label, &class) in request.model.labels.iter().zip(classes) {
        let is_kept = class < prefix || is_needed[class];
        omitted.push(!is_kept || label.outer.is_some_and(|outer| omitted[outer]));
    }
    let mut request = request.clone();
    request.omitted = omitted;
    Ok(request.start()?.next().await?.is_some())
}

pub async fn minimal<L: Clone + Eq + Hash + 'static>(request: Request) -> Result<Option<Vec<L>>> {
    let (labels, classes) = classes::<L>(&request)?;
    // There is no solution with the first `end` classes and those that are needed.
    let (mut is_needed, mut end) = (vec![false; labels.len()], labels.len());
    if is_satisfiable(&request, &classes, &is_needed, end).await? {
        return Ok(None);
    }
    while end > 0 {
        let mut start = 0;
        while start < end {
            let middle = start.midpoint(end);
            match is_satisfiable(&request, &classes, &is_needed, middle).await? {
                true => start = middle + 1,
                false => end = middle,
            }
        }
        if end > 0 {
            end -= 1;
            is_needed[end] = true;
        }
    }
    Ok(Some(labels.into_iter().zip(is_needed).filter(|it| it.1).map(|it| it.0).collect()))
}
