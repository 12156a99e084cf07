//! Simplification in general: of descriptions, constrained variables, denials and finite trees.
//!
//! [`Mutator::tell`] comes here at the first variable that needs it, and does not go back. The rules
//! are those of Aït-Kaci, Podelski and Smolka's FT, with arities and ordered sorts. A variable with
//! one possible label and a shape is bound to the term that they denote. Any other has infinitely
//! many values, so a space is still entailed exactly if it has no situated bindings.

use super::attributes::Profile;
use super::change::Seen;
use crate::raw::store::variable::State;
use crate::raw::{Clash, Description, Kind, Mutator, Space, Word};

impl Mutator {
    /// Tells that `term` fits `value`, which is a [`Description`] or another term. Otherwise as
    /// [`Mutator::tell`].
    #[inline]
    pub fn impose(&mut self, space: Space, term: Word, value: Word) -> Result<(), Clash> {
        match Description::of(value) {
            Some(_) => self.solve_anew(space, (term, value), Seen::NOTHING),
            None => self.tell(space, term, value),
        }
    }

    pub(crate) fn solve_anew(
        &mut self,
        space: Space,
        equation: (Word, Word),
        seen: Seen,
    ) -> Result<(), Clash> {
        self.equations.clear();
        self.pairs.clear();
        self.solve(space, equation, seen)
    }

    /// Solves `equation` and those on the stack. The right side of each may be a description.
    #[inline(never)]
    pub(crate) fn solve(
        &mut self,
        space: Space,
        mut equation: (Word, Word),
        mut seen: Seen,
    ) -> Result<(), Clash> {
        loop {
            let (a, b) = (space.deref(equation.0), space.deref(equation.1));
            let solved = if a == b {
                true
            } else if a.is_var() || b.is_var() {
                let oriented = match (a.is_var(), b.is_var()) {
                    (true, true) => self.orient(space, a, b),
                    (true, false) => State::of(a).map(|state| (a, state, b)),
                    _ => State::of(b).map(|state| (b, state, a)),
                };
                match oriented {
                    Some((var, state, value)) => self.constrain(space, var, state, value, seen)?,
                    None => false,
                }
            } else {
                match Description::of(b) {
                    Some(description) => self.fit(a, description).then_some(()).ok_or(Clash(a, b)),
                    // The engine runs nothing in a passive space, so there a set equals only itself.
                    None if space.is_passive() => self.decompose(a, b),
                    None => self.decompose(a, b).or_else(|clash| self.unless_sets(space, clash)),
                }?;
                true
            };
            if solved {
                let Some(next) = self.equations.pop() else { return Ok(()) };
                (equation, seen) = (next, Seen::NOTHING);
            }
        }
    }

    /// Whether a value or a shape can fit `description`. It does if the equations left here hold.
    fn fit(&mut self, value: Word, description: Description) -> bool {
        match description {
            Description::Sort(sort) => self.heap().sorts().admits(sort, value),
            Description::Feature(feature, wanted) => {
                value.subtree(feature).map(|found| self.equations.push((found, wanted))).is_some()
            }
            Description::Shape(shape) => {
                value.has_features_of(shape) && {
                    self.equate_fields(value, shape);
                    true
                }
            }
        }
    }

    fn equate_fields(&mut self, a: Word, b: Word) {
        self.equations.extend(a.fields().zip(b.fields()).rev().map(|(a, b)| (a.1, b.1)));
    }

    /// What is left of [`Mutator::decompose`] for two values that are not constructor terms alike.
    #[inline(never)]
    pub(crate) fn decompose_records(&mut self, a: Word, b: Word) -> Result<(), Clash> {
        let are_records = [a, b].iter().all(|side| side.as_object(Kind::RECORD).is_some());
        if !are_records || a.label() != b.label() {
            return Err(Clash(a, b));
        }
        if self.pairs.enter(a, b, a.fields().len()) {
            if !a.has_features_of(b) {
                return Err(Clash(a, b));
            }
            self.equate_fields(a, b);
        }
        Ok(())
    }

    /// Tells a term or a description of `var`. False if that is no longer in `state`, or has a
    /// value in sight.
    fn constrain(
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
        let description = Description::of(value);
        if let Some(description) = description {
            let Some(news) = self.news(space, var, state, value, description)? else {
                return Ok(true);
            };
            value = news;
        }
        let is_plain = description.is_none() && state.profile().is_none();
        let is_done = if is_plain && state.home() == space {
            self.bind_at_home(var, state, value)
        } else if is_plain && !space.is_passive() {
            self.bind_situated(space, var, state, value)
        } else {
            self.change(space, var, state, value, seen)
        };
        if is_done && self.has_finite_trees() {
            self.check_finite(space, var, value)?;
        }
        Ok(is_done)
    }

    /// The fact to record for the description `told`, unless it reduces to equations.
    fn news(
        &mut self,
        space: Space,
        var: Word,
        state: State,
        told: Word,
        description: Description,
    ) -> Result<Option<Word>, Clash> {
        let profile = Profile::of(state);
        let (sort, shape, news) = match (description, profile.shapes.visible(space)) {
            (Description::Sort(sort), shape) => {
                let known = profile.sorts.innermost(space);
                let meet = match known.zip(profile.sort(space)) {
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
            (Description::Shape(shape), None) => (profile.sort(space), Some(shape), told),
            (Description::Feature(_, subtree), None) => {
                let Some(known) = profile.facts(description).visible(space) else {
                    return Ok(Some(told));
                };
                self.equations.extend(known.subterms().map(|known| (known, subtree)));
                return Ok(None);
            }
        };
        // The sort is looked up even without a shape, since recording one fixes the hierarchy.
        let label = sort.and_then(|sort| self.heap().sorts().only_label(sort));
        let Some((label, shape)) = label.zip(shape) else { return Ok(Some(news)) };
        let term = self.labelled(label, shape.fields());
        self.equations.push((var, term));
        Ok(None)
    }
}
