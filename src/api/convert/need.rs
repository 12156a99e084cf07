//! Decoding a term that is still being told: try a copy, wait for what it lacked, and try again.

use std::future::poll_fn;

use deepguard_engine::agent::{Access, Look, Watch};
use rustc_hash::FxHashMap;
use serde::de::DeserializeOwned;

use super::{conversion, decode};
use crate::api::snapshot::NodeId;
use crate::api::term::Repr;
use crate::{Record, Result, Snapshot, Term, Value};

/// What a decoder has found missing. Each node is a variable or a partly known tree.
pub enum Need {
    Values(Vec<NodeId>),
    /// For each, a value, a sort or a feature.
    Anything(Vec<NodeId>),
    Field(NodeId, &'static str),
    /// The cells of the list that goes on there.
    Rest(NodeId),
}

type Unknowns = FxHashMap<NodeId, Term>;

pub async fn decode<T: DeserializeOwned>(term: Term) -> Result<T> {
    let Some(home) = term.home().cloned() else { return term.snapshot()?.decode() };
    // Once only, so that an open record in it is the same tree at each try.
    let top = home.enter(Access::Read, |site| {
        let word = term.word(site)?;
        Ok(site.root(word))
    })?;
    loop {
        let (graph, unknowns) = home.enter(Access::Read, |site| {
            let (graph, words) = Snapshot::with_words(site, site.open(&top)?);
            let vars = words.into_iter().enumerate().filter(|(_, word)| word.is_var());
            let unknowns: Unknowns =
                vars.map(|(at, var)| (NodeId(at), Term::stored(site.root(var)))).collect();
            Ok((graph, unknowns))
        })?;
        let need = match decode::attempt(&graph) {
            (result, None) => return result,
            (_, Some(need)) => need,
        };
        drop(graph);
        need.met(&unknowns).await?;
    }
}

impl Need {
    async fn met(self, unknowns: &Unknowns) -> Result<()> {
        match self {
            Need::Values(nodes) => {
                for node in nodes {
                    unknowns[&node].value().await?;
                }
            }
            Need::Anything(nodes) => {
                for node in nodes {
                    anything(&unknowns[&node]).await?;
                }
            }
            Need::Field(node, name) => {
                let tree = &unknowns[&node];
                // Where it has been closed without the field, serde decides whether that will do.
                if tree.feature(name).await?.is_none()
                    && let Value::Var | Value::Record(Record { is_open: true, .. }) = tree.peek()?
                {
                    return Err(conversion(format!("the field `{name}` has been denied")));
                }
            }
            Need::Rest(node) => {
                let mut items = unknowns[&node].items();
                while items.recv().await?.is_some() {}
            }
        }
        Ok(())
    }
}

async fn anything(term: &Term) -> Result<()> {
    let Repr::Stored(handle) = &term.0 else { return Ok(()) };
    let mut watch = Watch::default();
    poll_fn(|cx| {
        watch.poll(&handle.home, cx, |site| {
            let word = site.space.deref(site.open(handle)?);
            let is_bare = word.is_var() && site.space.descriptions(word).is_empty();
            Ok(if is_bare { Look::Wait(word) } else { Look::Ready(()) })
        })
    })
    .await
    .map_err(Into::into)
}
