//! How a native agent becomes an aggregate.

use deepguard_code::ClauseIndex;
use deepguard_spaces::raw::{Space, Word};

use super::{Call, Stop};
use crate::objects::{Aggregate, Birth, ChoiceMode, Closure, Situation, kinds};

impl Call<'_> {
    /// Becomes the aggregate of the solutions of `generator`, an abstraction of one parameter. The
    /// result is the agent's last argument.
    pub fn aggregate(&mut self, aggregate: Aggregate, generator: Word) -> Result<(), Stop> {
        let generator =
            Closure::of(self.value(generator)?).filter(|it| it.arity() == 1).ok_or(Stop::Fail)?;
        let result = if aggregate == Aggregate::Count {
            Word::ZERO
        } else {
            self.raw_arg(self.proc.arity() - 1)
        };
        let worker = &mut *self.worker;
        let choice = worker.new_choice(
            self.proc,
            ChoiceMode::Aggregate(aggregate),
            ClauseIndex::FIRST,
            result,
        );
        let space =
            Birth { choice, clause: ClauseIndex::FIRST, is_scope: true }.space(&mut worker.m);
        let solution = worker.m.new_var(space);
        let environment = worker.m.new_object(kinds::TUPLE, [solution]);
        worker.m.store(space.0, Space::ENVIRONMENT, environment.word());
        choice.prepend(&mut worker.m, space);
        worker.run_guard(
            space,
            generator.proc(),
            [solution].into_iter().chain(generator.captured()),
        );
        Ok(())
    }
}
