//! The rules for descriptions, records, constrained variables and finite trees.
//!
//! [`Mutator::simplify`] comes here for each equation that Figure 2 does not cover. The rules are those
//! of Aït-Kaci, Podelski and Smolka's FT, with arities and ordered sorts. A variable with one possible
//! label and a shape is bound to the term that they denote. Any other has at least two values, so a
//! space is still entailed exactly if it has no situated bindings.

use super::attributes::Attributes;
use super::change::Seen;
use crate::raw::store::variable::State;
use crate::raw::{Clash, Description, Kind, Mutator, Space, Word};

impl Mutator {
    /// Tells that `term` fits `value`, which is a [`Description`] or another term. Otherwise as
    /// [`Mutator::tell`].
    #[inline]
    pub fn impose(&mut self, space: Space, term: Word, value: Word) -> Result<(), Clash> {
        self.tell(space, term, value)
    }

    /// Simplifies `a = b` for two sides that are neither variables nor constructor terms alike.
    #[inline(never)]
    pub(crate) fn decompose_others(&mut self, space: Space, a: Word, b: Word) -> Result<(), Clash> {
        let may_hold = match Description::of(b) {
            Some(Description::Domain(domain)) => return domain.check(self, a),
            Some(description) => self.fit(a, description),
            None => {
                a.is_same_boxed_number(b)
                    || self.equate_records(a, b)
                    || self.equate_sets(space, a, b)
            }
        };
        may_hold.then_some(()).ok_or(Clash(a, b))
    }

    /// Whether a value or a shape can fit `description`. It does if the equations left here hold.
    pub(super) fn fit(&mut self, value: Word, description: Description) -> bool {
        match description {
            Description::Domain(domain) => domain.admits(value) == Some(true),
            Description::Sort(sort) => self.heap().sorts().admits(sort, value),
            Description::Feature(feature, wanted) => {
                value.subtree(feature).map(|found| self.equations.push((found, wanted))).is_some()
            }
            Description::Shape(shape) => {
                value.has_features_of(shape) && {
                    let subtrees = value.fields().zip(shape.fields()).map(|(a, b)| (a.1, b.1));
                    self.equations.extend(subtrees.rev());
                    true
                }
            }
        }
    }

    /// Whether both are records that can be equal. They are if the equations left here hold.
    fn equate_records(&mut self, a: Word, b: Word) -> bool {
        let are_records = [a, b].iter().all(|side| side.as_object(Kind::RECORD).is_some());
        if !are_records || a.label() != b.label() {
            return false;
        }
        !self.pairs.enter(a, b, a.fields().len()) || self.fit(a, Description::Shape(b))
    }

    /// Tells a term or a description of `var`. False if that is no longer in `state`, or has a
    /// value in sight.
    #[inline(never)]
    pub(crate) fn constrain(
        &mut self,
        space: Space,
        var: Word,
        state: State,
        mut value: Word,
        seen: Seen,
    ) -> Result<bool, Clash> {
        if state.situated(space).is_some() {
            // In a failed space `deref` may stop short of the value.
            return Ok(space.is_failed());
        }
        if state.home() != space && self.reaches_outside(state.home()) {
            self.withhold_binding(space, var, value);
            return Ok(true);
        }
        let description = Description::of(value);
        if let Some(description) = description {
            let Some(fact) = self.new_fact(space, var, state, value, description)? else {
                return Ok(true);
            };
            value = fact;
        } else if let Some(domain) = state.domain(space).filter(|_| !value.is_var()) {
            domain.check(self, value)?;
        }
        let is_plain = description.is_none() && !state.is_constrained();
        let is_done = if is_plain && (state.home() == space || !space.is_passive()) {
            self.bind(space, var, state, value)
        } else {
            self.change(space, var, state, value, seen)
        };
        if is_done && self.has_finite_trees() {
            self.check_finite(space, var, value)?;
        }
        Ok(is_done)
    }

    /// The fact to record for the description `told`, unless it reduces to equations.
    fn new_fact(
        &mut self,
        space: Space,
        var: Word,
        state: State,
        told: Word,
        description: Description,
    ) -> Result<Option<Word>, Clash> {
        let is_domain = matches!(description, Description::Domain(_));
        if let Some(domain) = state.domain(space).filter(|_| !is_domain) {
            // All integers have the same sort, and no features.
            let fits = self.fit(Word::ZERO, description);
            return if fits { Ok(None) } else { Err(Clash(self.new_domain(domain), told)) };
        }
        let attributes = Attributes::of(state);
        let (sort, shape, fact) = match (description, attributes.shapes.visible(space)) {
            (Description::Domain(it), _) => {
                return self.new_domain_fact(space, var, state, told, it);
            }
            (Description::Sort(sort), shape) => {
                let known = attributes.sorts.innermost(space);
                let meet = match known.zip(attributes.sort(space)) {
                    None => sort,
                    Some((fact, known)) => match self.heap().sorts().meet(known, sort) {
                        None => return Err(Clash(fact, told)),
                        Some(meet) if meet == known => return Ok(None),
                        Some(meet) => meet,
                    },
                };
                (Some(meet), shape, if meet == sort { told } else { self.new_sort(meet) })
            }
            (_, Some(shape)) => {
                self.equations.push((shape, told));
                return Ok(None);
            }
            (Description::Shape(shape), None) => (attributes.sort(space), Some(shape), told),
            (Description::Feature(_, subtree), None) => {
                let Some(known) = attributes.facts(description).visible(space) else {
                    return Ok(Some(told));
                };
                self.equations.extend(known.subterms().map(|known| (known, subtree)));
                return Ok(None);
            }
        };
        // The sort is looked up even without a shape, since recording one fixes the hierarchy.
        let label = sort.and_then(|sort| self.heap().sorts().only_label(sort));
        let Some((label, shape)) = label.zip(shape) else { return Ok(Some(fact)) };
        let term = self.labelled(label, shape.fields());
        self.equations.push((var, term));
        Ok(None)
    }
}
