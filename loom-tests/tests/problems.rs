//! Models of the search of a problem, through the public API.
#![cfg(loom)]

mod engine_model;

use deepguard::Result;
use engine_model::model_of_runtime;

/// The worker delivers a solution and then fails the search. A host that looks at the mailbox before the
/// outcome can take that for the end, and lose the solution.
#[test]
fn no_solution_is_lost_at_the_end_of_a_search() {
    model_of_runtime(1, 2, |runtime| {
        let problem = runtime.problem(|m| m.int(7..=7))?;
        loom::explore();
        let all = problem.all().collect::<Result<Vec<_>>>();
        loom::skip_branch();
        assert_eq!(all?, [7]);
        Ok(())
    });
}
