//! Labelling, as two agents that search moves in turn.
//!
//! One *selects*: it waits until its space is stable, and then makes a decision. The other *branches*: it
//! is a don't-know choice between that decision and its negation. The decision is kept in the call, since
//! the second branch may be taken in a copy, after more has been told.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use deepguard_code::{ProcRef, atoms};
use deepguard_engine::internal;
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::Branch;
use deepguard_propagation::branching::{Decision, Plan};
use deepguard_spaces::raw::{Atom, Domain, Kind, Mutator, Word};

use super::expected;
use super::solver::Problem;
use super::stated::Client;

/// The reductions that take about as long as a decision and its two branches, so that turns stay short.
const DECISION_FUEL: i64 = 32;

/// What all the copies of one search share.
pub enum Job {
    Labelling(Box<Plan>),
    Problem(Arc<dyn Problem>),
    Stated(Arc<dyn Client>),
}

/// A term with a [`Job`], the call that stands for it in reports, and its variables.
#[derive(Clone, Copy)]
pub struct Row(Word);

impl Row {
    const VARS: usize = 2;

    pub(super) fn new(m: &mut Mutator, job: Job, origin: Word, vars: &[Word]) -> Row {
        let job = m.new_foreign(Kind::DATA, Arc::new(job)).word();
        Row(m.new_term(Atom::NIL, &[&[job, origin], vars].concat()))
    }

    pub(super) fn of(term: Word) -> Row {
        Row(term)
    }

    pub(super) fn word(self) -> Word {
        self.0
    }

    #[inline(always)]
    pub(super) fn job<'a>(self) -> &'a Job {
        self.0.struct_arg(0).object().foreign()
    }

    #[inline(always)]
    pub(super) fn plan<'a>(self) -> &'a Plan {
        match self.job() {
            Job::Labelling(plan) => plan,
            Job::Problem(problem) => problem.plan(),
            Job::Stated(client) => client.plan(),
        }
    }

    pub(super) fn origin(self) -> Word {
        self.0.struct_arg(1)
    }

    #[inline(always)]
    pub(super) fn count(self) -> usize {
        self.0.struct_functor().arity() - Row::VARS
    }

    #[inline(always)]
    pub fn var(self, position: usize) -> Word {
        assert!(position < self.count());
        self.0.struct_arg(Row::VARS + position)
    }
}

/// How far one alternative has come.
#[derive(Clone, Copy)]
pub struct Labelling {
    row: Row,
    /// The variables before this position have values.
    start: usize,
    /// The decision that has led here, as its [code](Decision::code).
    last: Option<i64>,
    /// `NIL`, or a flag that the first solution from here on sets, so that there is no other. It is
    /// [`Labelling::FIRST_ONLY`] until the first decision, since copies from earlier splits each need their own.
    once: Word,
}

internal!(SELECT, searches 5, |call| Labelling::read(call, 0).go_on(call));
// The first three arguments spell the decision.
internal!(BRANCH, branches 8, branch);

impl Labelling {
    pub const FIRST_ONLY: Word = Word::ZERO;

    pub fn start(row: Row, once: Option<Word>) -> Labelling {
        Labelling { row, start: 0, last: None, once: once.unwrap_or(Word::NIL) }
    }

    #[inline(always)]
    fn read(call: &mut Call<'_>, first: usize) -> Labelling {
        let [row, start, last, once] = [0, 1, 2, 3].map(|index| call.raw_arg(first + index));
        Labelling { row: Row(row), start: start.int() as usize, last: last.as_int(), once }
    }

    #[inline(always)]
    fn args(self) -> [Word; 5] {
        let (start, last) =
            (Word::small(self.start as i64), self.last.map_or(Word::NIL, Word::small));
        [self.row.0, start, last, self.once, self.row.origin()]
    }

    #[inline]
    fn flag<'a>(self) -> Option<&'a AtomicBool> {
        self.once.is_pointer().then(|| self.once.object().foreign())
    }

    /// Waits for a stable space, or decides if search has just found it so.
    #[inline]
    pub fn go_on(mut self, call: &mut Call<'_>) -> Result<(), Stop> {
        let (space, row) = (call.space(), self.row);
        while self.start < row.count() && !space.deref(row.var(self.start)).is_var() {
            self.start += 1;
        }
        let is_stable = call.proc == ProcRef::of_static(&SELECT) && call.branch.is_some();
        let waits = match self.start < row.count() {
            true if is_stable => return self.decide(call),
            false if is_stable => return self.conclude(call),
            false if matches!(row.job(), Job::Stated(_)) => Word::NIL,
            false if self.once == Word::NIL && row.plan().objective.is_none() => {
                call.release_place();
                return Ok(());
            }
            false => Word::NIL,
            // An owner comes back to it in any case, unless the variable is bound from outside.
            true => Some(space.deref(row.var(self.start)))
                .filter(|&var| !call.m().is_owner() || var.home() != Some(space))
                .unwrap_or(Word::NIL),
        };
        if !waits.is_var() && waits != Word::NIL {
            return self.go_on(call);
        }
        call.stand(ProcRef::of_static(&SELECT), self.args(), waits);
        Ok(())
    }

    #[inline]
    fn decide(mut self, call: &mut Call<'_>) -> Result<(), Stop> {
        let (space, row, plan) = (call.space(), self.row, self.row.plan());
        let domain = |position| space.domain_or(row.var(position), Domain::ALL);
        let last = self.last.map(|code| Decision::decode(code, 0).position);
        let kept = last.filter(|&it| plan.phase_at(it).is_exhaustive && !domain(it).is_fixed());
        let position = kept.unwrap_or_else(|| plan.select(space, |at| row.var(at), self.start));
        match row.job() {
            Job::Labelling(_) if !domain(position).is_finite() => {
                let (var, wanted) = (row.var(position), "a variable with a finite domain to label");
                let range = deepguard_engine::terms::domain_term(call.m(), domain(position));
                let goal = call.m().new_term(atoms::IN, &[var, range]);
                return Err(expected(call.m(), space, wanted, goal));
            }
            Job::Stated(client) if !domain(position).is_finite() => {
                return client.unbounded(call, position);
            }
            Job::Problem(problem)
                if self.once == Word::NIL
                    && plan.objective.is_none()
                    && self.start >= problem.distinct() =>
            {
                self.once = Labelling::FIRST_ONLY;
            }
            _ => {}
        }
        if self.once == Labelling::FIRST_ONLY {
            self.once = call.m().new_foreign(Kind::DATA, Arc::new(AtomicBool::new(false))).word();
        }
        call.m().fuel -= DECISION_FUEL;
        let decision = plan.decide(position, domain(position));
        let operators =
            [[atoms::EQUAL, atoms::FD_NOT_EQUAL], [atoms::FD_LESS_EQ, atoms::FD_GREATER]];
        let operator = operators[usize::from(decision.is_bound)][usize::from(decision.is_negated)];
        let [a, b, c, d, e] = Labelling { last: Some(decision.code()), ..self }.args();
        let args =
            [row.var(position), Word::atom(operator), Word::small(decision.value), a, b, c, d, e];
        call.stand(ProcRef::of_static(&BRANCH), args, Word::NIL);
        Ok(())
    }

    /// Every variable has a value, and the space is stable.
    #[inline(never)]
    fn conclude(self, call: &mut Call<'_>) -> Result<(), Stop> {
        let (space, row) = (call.space(), self.row);
        if let Job::Stated(client) = row.job() {
            return client.solved(call, row.origin());
        } else if row.plan().objective.is_some() {
            let value = |position| space.domain_or(row.var(position), Domain::ALL).lo();
            if let (true, Job::Problem(problem)) = (row.plan().improve(value), row.job()) {
                problem.improved((0..row.count()).map(value).collect());
            }
            return Err(Stop::Fail);
        }
        if let Some(flag) = self.flag() {
            if !call.may_have_effect() {
                return Ok(());
            } else if flag.swap(true, Ordering::Relaxed) {
                return Err(Stop::Fail);
            }
        }
        call.release_place();
        Ok(())
    }
}

fn branch(call: &mut Call<'_>) -> Result<(), Stop> {
    let (labelling, [var, value]) =
        (Labelling::read(call, 3), [0, 2].map(|index| call.raw_arg(index)));
    let Some((branch, code)) = call.branch.zip(labelling.last) else {
        // A merge has woken it.
        return labelling.go_on(call);
    };
    let (row, plan, is_second) = (labelling.row, labelling.row.plan(), branch == Branch::Drop);
    if labelling.flag().is_some_and(|it| it.load(Ordering::Relaxed)) || !plan.may_go_on(is_second) {
        return Err(Stop::Fail);
    }
    let mut decision = Decision::decode(code, value.int());
    decision.is_negated ^= is_second;
    let told = call.constrain(Word::NIL, |cx| {
        decision.tell(cx, var)?;
        Ok(plan.demand_better(cx, |position| row.var(position))?)
    });
    if let Err(Stop::Conflict(_, source)) = told {
        plan.blame(source);
    }
    told.and_then(|()| labelling.go_on(call))
}
