//! An automaton accepts the variables, domain-consistent by Pesant's layered graph.
//!
//! Before each variable and after the last lies a set of *live* states. A *layer* is a variable with the
//! arcs between the sets on its two sides, and is *dirty* if any of the three has changed since it was
//! visited. The parameters are the automaton, the size of each variable at its last visit, and the sets.

use std::sync::Arc;

use deepguard_spaces::raw::{Event, Word};
use smallvec::{SmallVec, smallvec};

use super::bits;
use super::values::Values;
use crate::instance::Args;
use crate::propagator::{Class, Priority, Propagator, Status};
use crate::{Conflict, Context, Step};

const SIZES: usize = 1;

/// A finite automaton over integers, which any number of constraints may share.
pub struct Automaton {
    starts: Vec<i64>,
    finals: Vec<i64>,
    /// Ascending.
    symbols: Vec<i64>,
    /// Those that leave each state.
    arcs: Vec<Vec<Transition>>,
}

#[derive(Clone, Copy)]
struct Transition {
    value: i64,
    /// The places of the symbol and of the next state in their sets.
    symbol: (usize, i64),
    target: (usize, i64),
}

impl Automaton {
    /// An arc is a state, a symbol and the next state. States count from 0, and whatever names one that
    /// there is not is left out. It need not be deterministic.
    pub fn new(
        states: usize,
        starts: &[usize],
        finals: &[usize],
        arcs: &[(usize, i64, usize)],
    ) -> Arc<Automaton> {
        let set = |members: &[usize]| {
            let mut set = vec![0; states.div_ceil(bits::WIDTH)];
            members.iter().filter(|&&it| it < states).for_each(|&it| bits::insert(&mut set, it));
            set
        };
        let arcs = arcs.iter().filter(|arc| arc.0 < states && arc.2 < states);
        let mut symbols: Vec<i64> = arcs.clone().map(|arc| arc.1).collect();
        symbols.sort_unstable();
        symbols.dedup();
        let mut leaving = vec![Vec::new(); states];
        for &(from, value, to) in arcs {
            let symbol = bits::place(symbols.partition_point(|&it| it < value));
            leaving[from].push(Transition { value, symbol, target: bits::place(to) });
        }
        Arc::new(Automaton { starts: set(starts), finals: set(finals), symbols, arcs: leaving })
    }

    /// Keeps what lies on an arc of the layer. Says whether the sets before and after it have changed.
    fn visit(
        &self,
        cx: &mut Context<'_>,
        args: Args,
        layer: usize,
        found: &mut [i64],
    ) -> Step<[bool; 2]> {
        let (words, domain) = (self.starts.len(), cx.domain(args.var(layer)));
        let before = SIZES + args.count() + layer * words;
        found.fill(0);
        let (states, symbols) = found.split_at_mut(2 * words);
        for word in 0..words {
            for state in bits::members(word, args.int(before + word)) {
                for &Transition { value, symbol, target } in &self.arcs[state] {
                    if args.int(before + words + target.0) & target.1 != 0 && domain.contains(value)
                    {
                        states[word] |= 1 << (state - word * bits::WIDTH);
                        states[words + target.0] |= target.1;
                        symbols[symbol.0] |= symbol.1;
                    }
                }
            }
        }
        let (mut kept, mut size) = (Values::among(domain), 0);
        for symbol in symbols.iter().enumerate().flat_map(|(word, &set)| bits::members(word, set)) {
            kept.add(self.symbols[symbol]);
            size += 1;
        }
        kept.keep(cx, args.var(layer))?;
        if size != args.int(SIZES + layer) {
            args.set(cx.m, SIZES + layer, size);
        }
        let mut has_changed = [false; 2];
        for (at, &set) in
            states.iter().enumerate().filter(|&(at, &set)| set != args.int(before + at))
        {
            args.set(cx.m, before + at, set);
            has_changed[usize::from(at >= words)] = true;
        }
        Ok(has_changed)
    }
}

pub struct Regular;

impl Propagator for Regular {
    const IS_IDEMPOTENT: bool = true;

    fn priority(_: Args) -> Priority {
        Priority::Quadratic
    }

    fn event(_: Args, _: usize) -> Event {
        Event::Any
    }

    fn propagate(cx: &mut Context<'_>, args: Args) -> Step<Status> {
        let (automaton, count) = (args.data::<Automaton>(0), args.count());
        let words = 2 * automaton.starts.len() + automaton.symbols.len().div_ceil(bits::WIDTH);
        let mut found: SmallVec<[i64; 16]> = smallvec![0; words];
        let has_shrunk = |at| cx.domain(args.var(at)).size() != args.int(SIZES + at) as u64;
        let mut is_dirty: SmallVec<[bool; 128]> = (0..count).map(has_shrunk).collect();
        // A sweep forth and one back are enough, unless a variable is narrowed between its visits.
        while is_dirty.contains(&true) {
            for layer in (0..count).chain((0..count).rev()) {
                if std::mem::take(&mut is_dirty[layer]) {
                    let [before, after] = automaton.visit(cx, args, layer, &mut found)?;
                    if before && layer > 0 {
                        is_dirty[layer - 1] = true;
                    }
                    if after && layer + 1 < count {
                        is_dirty[layer + 1] = true;
                    }
                }
            }
        }
        Status::entailed_if((0..count).filter(|layer| args.int(SIZES + layer) > 1).nth(1).is_none())
    }
}

impl Context<'_> {
    /// Posts that `automaton` accepts `xs`.
    pub fn regular(&mut self, xs: &[Word], automaton: &Arc<Automaton>) -> Step {
        let Automaton { starts, finals, symbols, arcs } = &**automaton;
        if xs.is_empty() {
            return starts
                .iter()
                .zip(finals)
                .any(|(a, b)| a & b != 0)
                .then_some(())
                .ok_or(Conflict::Empty);
        } else if starts.len().saturating_mul(xs.len()) > crate::Instance::MOST_ARGS {
            return Err(Conflict::TooLarge);
        }
        self.confine(xs, symbols)?;
        // Only the first constraint is charged for the memory that they share.
        let bytes = arcs.iter().map(|it| size_of_val(it) + size_of_val(&it[..]));
        let bytes = if Arc::strong_count(automaton) == 1 { bytes.sum() } else { 0 };
        let mut params = vec![self.data(automaton.clone(), bytes)];
        params.resize(SIZES + xs.len(), Word::ZERO);
        let between = (1..xs.len()).flat_map(|_| bits::full(arcs.len()));
        params.extend(
            starts.iter().copied().chain(between).chain(finals.iter().copied()).map(Word::small),
        );
        self.post(Class::Regular, xs, &params)
    }
}
