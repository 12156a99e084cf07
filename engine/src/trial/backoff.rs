//! Back-off: a deep guard whose trials have mostly been in vain is tried only now and then.
//! Likewise, the calls of a definition are seldom put off if that has mostly been in vain.

use deepguard_code::ProcRef;
use deepguard_spaces::raw::trace_fields;

use super::Finding;

/// Roughly the cost of a space, and of starting a trial, in a trial's instructions.
const SPACE_COST: i32 = 64;
const START_COST: i32 = 16;
/// What trials may waste, on average, each time that a guard is met.
const TOLERANCE: i32 = 4;
const MOST_CREDIT: i32 = 1024;

/// For each guard, the instructions that trying it has lately cost beyond what it has saved. Guards
/// may share an entry.
pub(crate) struct Backoff(Box<[i32; 1 << Backoff::BITS]>);

trace_fields!(Backoff(wastes));

impl Default for Backoff {
    fn default() -> Backoff {
        Backoff(Box::new([0; 1 << Backoff::BITS]))
    }
}

impl Backoff {
    const BITS: u32 = 10;

    #[inline]
    fn of(&mut self, guard: ProcRef) -> &mut i32 {
        let hash = guard.word().bits().wrapping_mul(0x9e37_79b9_7f4a_7c15);
        &mut self.0[(hash >> (u64::BITS - Backoff::BITS)) as usize]
    }

    #[inline]
    pub(crate) fn allows(&mut self, guard: ProcRef) -> bool {
        let waste = self.of(guard);
        let is_clear = *waste <= 0;
        *waste -= if is_clear { 0 } else { TOLERANCE };
        is_clear
    }

    #[inline]
    pub(super) fn account(&mut self, guard: ProcRef, finding: Finding, instructions: i32) {
        let cost = match finding {
            // A space would have run them too, and a little faster.
            Finding::Entailed | Finding::Disentailed => instructions / 4 - SPACE_COST,
            // They are run again.
            Finding::Noisy | Finding::Unsolved => instructions - 2 * SPACE_COST,
            Finding::NeedsSpace | Finding::TooLarge => instructions + START_COST,
        };
        self.add(guard, cost);
    }

    /// A call of `definition` that was put off has had its turn.
    #[inline]
    pub(crate) fn account_delay(&mut self, definition: ProcRef, has_gone_on: bool) {
        self.add(definition, if has_gone_on { -SPACE_COST } else { SPACE_COST });
    }

    #[inline]
    fn add(&mut self, proc: ProcRef, cost: i32) {
        let waste = self.of(proc);
        *waste = (*waste + cost).clamp(-MOST_CREDIT, MOST_CREDIT);
    }
}
