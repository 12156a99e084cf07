//! Verdicts, and what a tell did to them.

use crate::raw::{self, Mutator, Woken, Word};
use crate::{Clash, SpaceId};

/// How a space's equations stand to those of its ancestors.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Verdict {
    /// They follow, for some values of the space's own variables. This holds of a new space and of
    /// the root, and lasts until the space itself grows or an ancestor fails.
    Entailed,
    /// Together they have no solution. The space has failed, which is final.
    Disentailed,
    /// Neither, yet.
    Undecided,
}

/// What a [tell](crate::Space::tell) or a [commit](crate::Space::commit) did.
#[derive(Clone, PartialEq, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// Set if the equation contradicted the space that it was told in, which has now failed.
    pub clash: Option<Clash>,
    /// The spaces whose verdicts changed, each once, in no particular order.
    pub changes: Vec<Change>,
}

/// A space's new verdict.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[non_exhaustive]
pub struct Change {
    /// The space.
    pub space: SpaceId,
    /// Its verdict now.
    pub verdict: Verdict,
}

impl Verdict {
    pub(crate) fn of(space: raw::Space) -> Verdict {
        if space.is_failed() {
            Verdict::Disentailed
        } else if space.is_quiet() {
            Verdict::Entailed
        } else {
            Verdict::Undecided
        }
    }

    pub(crate) const fn word(self) -> Word {
        Word::small(self as i64)
    }
}

/// The field of a space with its last reported verdict, or [`PRUNED`].
pub(crate) const REPORTED: usize = raw::Space::CLIENT;
pub(crate) const PRUNED: Word = Word::NONE;

impl Outcome {
    /// Finishes a tell in `space`.
    #[inline(always)]
    pub(crate) fn settle(
        m: &mut Mutator,
        space: raw::Space,
        told: Result<(), raw::Clash>,
    ) -> Outcome {
        // A root is entailed until it fails, and whoever fails it reports that.
        if told.is_ok() && !m.has_woken() && space.depth() == 0 {
            return Outcome::default();
        }
        Outcome::spread(m, space, told)
    }

    /// The loop of Figure 2, over the bindings taken out below `space`.
    fn spread(m: &mut Mutator, space: raw::Space, told: Result<(), raw::Clash>) -> Outcome {
        let mut outcome = Outcome::default();
        // Reported last, since an ancestor's binding that is told later can still fail them.
        let mut below = Vec::new();
        if let Err(clash) = told {
            outcome.clash = Some(Clash::of(clash, m.heap()));
            m.fail(space, |m, failed| outcome.report(m, failed));
        }
        while let Some(woken) = m.next_woken() {
            let Woken::Binding(binding) = woken else { continue };
            let woken = binding.space();
            if !woken.is_open() {
                continue;
            }
            if let Err(clash) = m.retell(binding) {
                if woken == space {
                    outcome.clash = Some(Clash::of(clash, m.heap()));
                }
                m.fail(woken, |m, failed| outcome.report(m, failed));
            } else if woken.is_quiet() {
                below.push(woken);
            }
        }
        below.into_iter().chain([space]).for_each(|space| outcome.report(m, space));
        outcome
    }

    /// Whoever changes a verdict reports afterwards, and looks again after each swap. So the last
    /// swap on a space stores its current verdict, even if a slow thread first stored a stale one.
    fn report(&mut self, m: &mut Mutator, space: raw::Space) {
        let mut news = None;
        loop {
            let verdict = Verdict::of(space);
            if m.swap_immediate(space.0, REPORTED, verdict.word()) != verdict.word() {
                news = Some(verdict);
            }
            if Verdict::of(space) == verdict {
                break;
            }
        }
        self.changes.extend(news.map(|verdict| Change { space: SpaceId::of(space), verdict }));
    }
}
