//! The native agents that post a program.
//!
//! Each has a *frame* as its first argument. No Rust future is in the computation of a query, so it
//! is searched in place.

use std::sync::Arc;

use deepguard_code::ProcRef;
use deepguard_engine::agent::Site;
use deepguard_engine::internal;
use deepguard_engine::machine::{Computation, Engine};
use deepguard_engine::natives::{Call, Stop};
use deepguard_engine::objects::{Limits, Path};
use deepguard_library::stated;
use deepguard_propagation::{Context, Step};
use deepguard_spaces::raw::{Atom, Domain, Kind, Mutator, Space, Word};

use super::job::Job;
use super::posting::post;
use super::program::{Block, Code, Content, Part, Sort};
use super::propagator::CONSULT;

/// The parts that are posted before their propagators first run.
const BATCH: usize = 256;
/// About what a part takes outside the heap, which holds on to it until a collection.
const PART_BYTES: usize = 256;

/// A term with a job, and the variables of its program.
#[derive(Clone, Copy)]
pub struct Frame(pub Word);

impl Frame {
    pub fn new(m: &mut Mutator, root: Space, job: &Arc<Job>) -> Frame {
        m.charge(job.program.blocks.iter().map(|block| block.parts.len() * PART_BYTES).sum());
        let mut words = vec![m.new_foreign(Kind::DATA, Arc::new(job.clone())).word()];
        words.extend(job.program.vars.iter().map(|var| match var.sort {
            Sort::Tree => m.new_var(root),
            Sort::Integer(lo, hi) if lo == hi => Word::small(lo),
            Sort::Integer(lo, hi) => {
                let domain = m.new_domain(Domain::interval(lo, hi).expect("no range is empty"));
                m.new_described(root, domain)
            }
        }));
        Frame(m.new_term(Atom::NIL, &words))
    }

    pub fn of(call: &mut Call<'_>) -> Frame {
        Frame(call.arg(0))
    }

    /// Like a word, it is not to be kept beyond the call.
    pub fn job<'a>(self) -> &'a Arc<Job> {
        self.0.struct_arg(0).object().foreign()
    }

    pub fn var(self, index: usize) -> Word {
        self.0.struct_arg(1 + index)
    }
}

pub fn index(index: usize) -> Word {
    Word::small(index as i64)
}

pub fn start(engine: &Arc<Engine>, limits: Limits, job: &Arc<Job>) -> Computation {
    Computation::start_within(
        engine,
        limits,
        ProcRef::of_static(&SOLVE),
        Path::default(),
        |m, root| vec![Frame::new(m, root, job).0],
    )
}

/// Starts to post the whole model.
pub fn post_model(site: &mut Site<'_>, frame: Frame) {
    site.call(ProcRef::of_static(&POST), [frame.0, index(0), index(0)].into_iter());
}

/// Starts the agents of the model, in a hypothesis that inherits its propagators.
pub fn attend(site: &mut Site<'_>, frame: Frame) {
    site.call(ProcRef::of_static(&ATTEND), [frame.0].into_iter());
}

/// Starts to post formulas that are not in the model.
pub fn assume(site: &mut Site<'_>, frame: Frame, formulas: &[Code]) {
    for code in formulas.iter().rev() {
        site.machine.m().charge(PART_BYTES);
        let code = site.machine.m().new_foreign(Kind::DATA, Arc::new(code.clone())).word();
        site.call(ProcRef::of_static(&ASSUME), [frame.0, code].into_iter());
    }
}

internal!(SOLVE, searches 1, solve);
// A block, and the first of its parts that has not been posted.
internal!(POST, 3, post_block);
// A choice.
internal!(TAKE, 2, take_alternative);
internal!(ATTEND, 1, start_agents);
// The code of a formula.
internal!(ASSUME, 2, |call| {
    let (frame, code) = (Frame::of(call), call.arg(1).object().foreign::<Code>());
    call.constrain(Word::NIL, |cx| post(cx, code, |it| frame.var(it)))
});

fn solve(call: &mut Call<'_>) -> Result<(), Stop> {
    let frame = Frame::of(call);
    let job = frame.job();
    if let Some(objective) = job.program.objective.as_ref().filter(|_| job.is_optimising()) {
        call.constrain(Word::NIL, |cx| post(cx, &objective.definition, |it| frame.var(it)))?;
    }
    call.worker.stack.push_call(ProcRef::of_static(&POST), [frame.0, index(0), index(0)]);
    let row = Vec::from_iter(job.row.iter().map(|&var| frame.var(var)));
    stated::label(call, job.clone(), frame.0, &row)
}

fn post_block(call: &mut Call<'_>) -> Result<(), Stop> {
    let (frame, block, first) = (Frame::of(call), call.arg(1), call.arg(2).int() as usize);
    let parts = &frame.job().program.blocks[block.int() as usize].parts;
    let (mut next, mut agents) = (first, Vec::new());
    call.constrain(Word::NIL, |cx| {
        while next < parts.len().min(first + BATCH)
            && (next == first || !cx.m.heap().wants_collection())
        {
            agents.extend(post_part(cx, frame, &parts[next], [block, index(next)])?);
            next += 1;
        }
        Ok(())
    })?;
    call.m().fuel -= (next - first) as i64;
    let stack = &mut call.worker.stack;
    agents.into_iter().rev().for_each(|(proc, args)| stack.push_call(proc, args));
    if next < parts.len() {
        stack.push_call(ProcRef::of_static(&POST), [frame.0, block, index(next)]);
    }
    Ok(())
}

fn start_agents(call: &mut Call<'_>) -> Result<(), Stop> {
    let frame = Frame::of(call);
    let parts = frame.job().program.blocks[0].parts.iter().enumerate();
    for (at, part) in parts.filter(|it| !matches!(it.1.content, Content::Formula(_))).rev() {
        let agent =
            call.constrain(Word::NIL, |cx| post_part(cx, frame, part, [0, at].map(index)))?;
        agent.into_iter().for_each(|(proc, args)| call.worker.stack.push_call(proc, args));
    }
    Ok(())
}

/// Gives the call of the agent that the part needs, if it needs one.
fn post_part(
    cx: &mut Context<'_>,
    frame: Frame,
    part: &Part,
    [block, position]: [Word; 2],
) -> Result<Option<(ProcRef, Vec<Word>)>, Stop> {
    let (job, program) = (frame.job(), &frame.job().program);
    Ok(match (&part.content, job.includes(part)) {
        (Content::Formula(code), true) => post(cx, code, |it| frame.var(it)).map(|()| None)?,
        (Content::Propagator(_, vars), true) => {
            let changes = cx.sentry(&Vec::from_iter(vars.iter().map(|&it| frame.var(it))))?;
            Some((ProcRef::of_static(&CONSULT), vec![frame.0, block, position, changes]))
        }
        (&Content::Choice(choice), true) => {
            Some((ProcRef::of_static(&TAKE), vec![frame.0, index(choice)]))
        }
        (&Content::Choice(choice), false) => {
            let choice = &program.choices[choice];
            cx.fix(frame.var(choice.selector), 0)?;
            choice
                .alternatives
                .iter()
                .try_for_each(|&it| discard(cx, frame, &program.blocks[it]))?;
            None
        }
        (_, false) => None,
    })
}

/// Waits for the selector of a choice.
fn take_alternative(call: &mut Call<'_>) -> Result<(), Stop> {
    let frame = Frame::of(call);
    let program = &frame.job().program;
    let choice = &program.choices[call.arg(1).int() as usize];
    let taken = choice.alternatives[call.value(frame.var(choice.selector))?.int() as usize];
    call.constrain(Word::NIL, |cx| {
        let mut others = choice.alternatives.iter().filter(|&&block| block != taken);
        Ok(others.try_for_each(|&block| discard(cx, frame, &program.blocks[block]))?)
    })?;
    call.become_call(ProcRef::of_static(&POST), [frame.0, index(taken), index(0)].into_iter());
    Ok(())
}

/// Gives values to the variables of an alternative that is not taken, so that the search does not.
fn discard(cx: &mut Context<'_>, frame: Frame, block: &Block) -> Step {
    block.vars.clone().try_for_each(|var| match frame.job().program.vars[var].sort {
        Sort::Integer(lo, hi) => cx.fix(frame.var(var), 0.clamp(lo, hi)),
        Sort::Tree => Ok(()),
    })
}
