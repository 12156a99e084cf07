//! The *residue* of an answer is what it says beyond the values of its variables: which partly known
//! trees occur more than once, and the constraints that no value can show.

mod relevance;

use deepguard_code::atoms;
use deepguard_propagation::Instance;
use deepguard_spaces::raw::{Denial, Description, Domain, Mutator, Sort, Space, Word};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::terms::domain_term;
use crate::terms::sets::node;

#[derive(Default)]
pub struct Residue {
    /// Partly known trees that have to go by a name, or they would read back as several.
    pub named: Vec<Word>,
    /// Goals of finite domains: `in/2`, and the sources of propagators.
    pub integers: Vec<Word>,
    /// Goals that tell the rest: `dif/2`, `deny/2`, and `=` for sorts that have no one name.
    pub constraints: Vec<Word>,
}

impl Residue {
    /// For the answer that shows `values`. It builds terms in `space`, and changes nothing there.
    pub fn of(m: &mut Mutator, space: Space, values: &[Word]) -> Residue {
        let mut occurrences = Occurrences::default();
        occurrences.take(space, values);
        let mut residue = Residue::default();
        let (denials, mut goals) = (space.visible_denials(), Vec::new());
        let (sources, mut shown) = (sources(space), Vec::new());
        for index in
            relevance::relevant(space, &denials, &sources, occurrences.ranks.keys().copied())
        {
            let Some(&denial) = denials.get(index) else {
                occurrences.take(space, &[sources[index - denials.len()]]);
                shown.push(index - denials.len());
                continue;
            };
            let (copies, locals, pending) = Default::default();
            let goal = Spelling { m, space, denial, copies, locals, pending }.goal(&occurrences);
            occurrences.take(space, &[goal]);
            goals.push((index, goal));
        }
        shown.sort_unstable();
        let shown: Vec<Word> = shown.into_iter().map(|index| sources[index]).collect();
        let mut implied = Occurrences::default();
        implied.take(space, &shown);
        for &var in &occurrences.partial {
            let is_news = |it: &Domain| *it != Domain::ALL || !implied.ranks.contains_key(&var);
            if let Some(domain) = space.domain(var).filter(is_news) {
                let domain = domain_term(m, domain);
                residue.integers.push(m.new_term(atoms::IN, &[var, domain]));
            }
        }
        residue.integers.extend(shown);
        goals.sort_by_key(|&(index, _)| index);
        residue.constraints.extend(goals.into_iter().map(|(_, goal)| goal));
        for &var in &occurrences.partial {
            let Some(partial) = space.partial(var) else { continue };
            let names = partial.sort.map(|sort| m.heap().sorts().names(sort)).unwrap_or_default();
            // An open literal shows the first name. The label of a closed one would be exact.
            let unshown = names.get(usize::from(!partial.is_closed)..).unwrap_or_default();
            residue
                .named
                .extend((occurrences.visits[&var] > 1 || !unshown.is_empty()).then_some(var));
            for &name in unshown {
                let sort = m.new_sort(Sort::named(name));
                let literal = m.new_described(space, sort);
                residue.constraints.push(m.new_term(atoms::EQUAL, &[var, literal]));
            }
        }
        residue
    }
}

/// The goals that the propagators of a space stand for, oldest first.
pub fn sources(space: Space) -> Vec<Word> {
    let mut sources: Vec<Word> = Instance::all(space).map(Instance::source).collect();
    let mut met = FxHashSet::default();
    sources.reverse();
    sources.retain(|&source| source.is_compound() && met.insert(source));
    sources
}

#[derive(Default)]
struct Occurrences {
    /// How often each variable and compound term would be written, up to twice.
    visits: FxHashMap<Word, u8>,
    partial: Vec<Word>,
    /// The variables in the order in which they would be written.
    ranks: FxHashMap<Word, usize>,
}

impl Occurrences {
    fn take(&mut self, space: Space, terms: &[Word]) {
        let mut pending: Vec<Word> = terms.iter().rev().copied().collect();
        while let Some(term) = pending.pop().map(|term| space.deref(term)) {
            if term.is_constant() {
                continue;
            }
            let visits = self.visits.entry(term).or_default();
            *visits = visits.saturating_add(1);
            if term.is_var() && *visits == 1 {
                self.ranks.insert(term, self.ranks.len());
            }
            match *visits {
                1 if term.is_constrained() => {
                    self.partial.push(term);
                    pending.extend(space.descriptions(term).into_iter().flat_map(Word::subterms));
                }
                1 | 2 => pending.extend(node::parts(term).rev()),
                _ => {}
            }
        }
    }
}

/// Turns what is left of a denial into terms of its owner.
struct Spelling<'m> {
    m: &'m mut Mutator,
    space: Space,
    denial: Denial,
    copies: FxHashMap<Word, Word>,
    locals: Vec<Word>,
    /// Originals whose copies are yet to be filled in or described.
    pending: Vec<(Word, Word)>,
}

impl Spelling<'_> {
    fn goal(mut self, occurrences: &Occurrences) -> Word {
        let view = self.denial.view();
        let mut bindings: Vec<_> = view.bindings().collect();
        bindings.reverse();
        let (mut literals, mut equations, mut facts) =
            (FxHashMap::default(), Vec::new(), Vec::new());
        for binding in bindings {
            let (var, value) = (binding.var(), self.shell(binding.value()));
            // An equation between two variables implies what it has told of their domains.
            if let Some(Description::Domain(_)) = Description::of(value) {
                continue;
            }
            if Description::of(value).is_none() {
                // Which of two variables is bound to the other is an accident.
                let rank = |var| occurrences.ranks.get(var).copied().unwrap_or(usize::MAX);
                equations.push(if rank(&value) < rank(&var) { [value, var] } else { [var, value] });
                continue;
            }
            let literal = *literals.entry(var).or_insert_with(|| {
                equations.push([var, self.m.new_var(self.space)]);
                equations[equations.len() - 1][1]
            });
            facts.push((literal, value));
        }
        while let Some((original, copy)) = self.pending.pop() {
            if original.is_var() {
                for description in view.descriptions(original) {
                    facts.push((copy, self.shell(description)));
                }
            } else {
                for (index, part) in node::parts(original).enumerate() {
                    node::init_part(copy, index, self.shell(part));
                }
            }
        }
        // They were consistent in the denial, and are told of new variables.
        facts.into_iter().for_each(|(var, fact)| _ = self.m.impose(self.space, var, fact));
        self.spell(&equations, literals.is_empty())
    }

    fn spell(self, equations: &[[Word; 2]], has_no_literals: bool) -> Word {
        let Spelling { m, locals, .. } = self;
        if let (&[sides], true) = (equations, locals.is_empty() && has_no_literals) {
            return m.new_term(atoms::DIF, &sides);
        }
        let equations: Vec<Word> =
            equations.iter().map(|sides| m.new_term(atoms::EQUAL, sides)).collect();
        let all = equations
            .into_iter()
            .rev()
            .reduce(|rest, first| m.new_term(atoms::COMMA, &[first, rest]));
        let mut met = FxHashSet::default();
        let bare: Vec<Word> =
            locals.into_iter().filter(|&var| !var.is_constrained() && met.insert(var)).collect();
        let locals = m.list_of(bare.into_iter(), Word::NIL);
        m.new_term(atoms::DENY, &[locals, all.unwrap_or(Word::NIL)])
    }

    fn shell(&mut self, term: Word) -> Word {
        let view = self.denial.view();
        let term = view.deref(term);
        let is_local = term.home() == Some(view);
        if term.is_constant() || !is_local && node::parts(term).len() == 0 {
            return term;
        }
        *self.copies.entry(term).or_insert_with(|| {
            let copy =
                if is_local { self.m.new_var(self.space) } else { node::blank_like(self.m, term) };
            self.locals.extend(is_local.then_some(copy));
            self.pending.push((term, copy));
            copy
        })
    }
}
