//! Solves a problem that Rust code states, with the search that AKL's labelling has.

use std::sync::Arc;

use deepguard_code::{ProcRef, atoms};
use deepguard_engine::internal;
use deepguard_engine::machine::{Computation, Engine};
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::{Branch, Path};
use deepguard_propagation::branching::Plan;
use deepguard_propagation::{Context, Step};
use deepguard_spaces::raw::Word;

pub use super::labelling::Row;
use super::labelling::{Job, Labelling};

/// Its methods run inside the safepoint world, on any worker.
pub trait Problem: Send + Sync + 'static {
    /// Its phases cover the whole row, which starts as variables without domains.
    fn plan(&self) -> &Plan;

    /// The number of parts. They are posted in order, with collections between them.
    fn parts(&self) -> usize;

    /// The context's source is the index of the part.
    fn post(&self, cx: &mut Context<'_>, row: Row, part: usize) -> Step;

    /// Of the solutions that differ only from this position on, the first stands for all.
    fn distinct(&self) -> usize {
        self.plan().len()
    }

    /// With an objective: the row of a solution that is better than all before it. Two workers may
    /// report theirs in either order.
    fn improved(&self, _values: Vec<i64>) {}
}

/// Each solution is an answer. With an objective there are no answers, and failure means that the last
/// solution is the best.
pub fn start(engine: &Arc<Engine>, problem: Arc<dyn Problem>) -> Computation {
    start_at(engine, problem, Path::default())
}

/// As [`start`], for just the alternative that `path` names.
pub fn start_at(engine: &Arc<Engine>, problem: Arc<dyn Problem>, path: Path) -> Computation {
    Computation::start_with(engine, ProcRef::of_static(&POST), path, |m, root| {
        let vars: Vec<Word> = (0..problem.plan().len()).map(|_| m.new_var(root)).collect();
        vec![Row::new(m, Job::Problem(problem), Word::NIL, &vars).word(), Word::ZERO]
    })
}

/// The row in the current answer.
pub fn values(computation: &Computation) -> Option<Vec<i64>> {
    computation.with_root(|_, root, args| {
        let row = Row::of(args[0]);
        (0..row.count()).map(|position| root.deref(row.var(position)).as_int()).collect()
    })?
}

internal!(POST, searches 2, post);
internal!(RUN, branches 4, run);

/// The parts that are posted before their propagators first run.
const BATCH: usize = 256;

fn post(call: &mut Call<'_>) -> Result<(), Stop> {
    let (row, first) = (Row::of(call.arg(0)), call.arg(1).int() as usize);
    let Job::Problem(problem) = row.job() else { unreachable!("only a problem is posted") };
    let mut next = first;
    call.constrain(Word::NIL, |cx| {
        while next < problem.parts().min(first + BATCH)
            && (next == first || !cx.m.heap().wants_collection())
        {
            cx.source = Word::small(next as i64);
            problem.post(cx, row, next)?;
            next += 1;
        }
        Ok(())
    })?;
    call.m().fuel -= (next - first) as i64;
    if next < problem.parts() {
        call.become_call(
            ProcRef::of_static(&POST),
            [row.word(), Word::small(next as i64)].into_iter(),
        );
    } else if row.plan().restarts.is_some() {
        call.become_call(ProcRef::of_static(&RUN), run_args(row).into_iter());
    } else {
        Labelling::start(row, None).go_on(call)?;
    }
    Ok(())
}

fn run_args(row: Row) -> [Word; 4] {
    [Word::atom(atoms::TRUE), Word::atom(atoms::EQUAL), Word::atom(atoms::TRUE), row.word()]
}

/// A choice between one run of a search with restarts, and all the later ones. Those wait for their turn.
fn run(call: &mut Call<'_>) -> Result<(), Stop> {
    let row = Row::of(call.arg(3));
    if call.branch == Some(Branch::Take) {
        return Labelling::start(row, None).go_on(call);
    } else if !call.may_have_effect() {
        return Ok(());
    } else if !row.plan().begin_run() {
        return Err(Stop::Fail);
    }
    call.constrain(Word::NIL, |cx| Ok(row.plan().demand_better(cx, |at| row.var(at))?))?;
    call.stand(ProcRef::of_static(&RUN), run_args(row), Word::NIL);
    Ok(())
}
