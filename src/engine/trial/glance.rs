//! A shorter trial for guards that only match.

use deepguard_spaces::raw::{Functor, Space, Word};

use super::{MOST_BINDINGS, Trial, Verdict};
use crate::code::{Clause, Instr};
use crate::engine::kinds;
use crate::engine::stack::{Regs, repeat};

impl Trial {
    /// The verdict of a guard that only matches, if no variable meets two of its patterns. Nothing has
    /// to be built then, so a noisy guard cannot be taken afterwards. Agents that read several
    /// streams in step come here at every message.
    #[inline]
    pub(super) fn glance(&mut self, space: Space, regs: Regs, clause: &Clause) -> Option<Verdict> {
        // What the registers hold for the parts of an unbound variable.
        const UNKNOWN: Word = Word::NONE;
        const MATCHED: Word = Word::SPENT;
        self.blocked.clear();
        for check in &clause.checks {
            let (src, first, key, arity) = match *check {
                Instr::MatchList { src, head, .. } => (src, head, Functor::LIST.key(), 2),
                Instr::MatchStruct { src, first, functor, .. } => {
                    (src, first, functor.key(), functor.arity())
                }
                Instr::MatchConst { src, value, .. } => (src, src, value, 0),
                _ => return None,
            };
            match space.deref(regs.get(src)) {
                MATCHED => return None,
                UNKNOWN => regs.set(src, MATCHED),
                var if var.is_var() => {
                    if self.blocked.len() == MOST_BINDINGS
                        || self.blocked.contains(&var)
                        || var.is_constrained()
                    {
                        return None;
                    }
                    self.blocked.push(var);
                }
                value if kinds::key(value) == key => {
                    repeat(arity, |index| regs.set(first.plus(index), value.arg(index)));
                    continue;
                }
                _ => return Some(Verdict::Disentailed),
            }
            repeat(arity, |index| regs.set(first.plus(index), UNKNOWN));
        }
        self.bindings.clear();
        self.unconstrained.extend(&self.blocked);
        if self.waits.is_empty() {
            self.waits.extend(&self.blocked);
        } else {
            (0..self.blocked.len()).for_each(|index| self.wait_for(self.blocked[index]));
        }
        Some(if self.blocked.is_empty() { Verdict::Entailed } else { Verdict::Noisy })
    }
}
