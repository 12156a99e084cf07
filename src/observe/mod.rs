//! Looks at the engine on behalf of [explanations](crate::explain), through its hooks.
//!
//! A [survey](mod@survey) reads an idle tree of spaces, and a [failure] is explained as it happens.
//! Neither needs anything kept beforehand. The [recorder](record), the [search log](search) and the
//! [timeline] do, and are off unless they are asked for.

mod failure;
mod guards;
mod history;
mod printer;
mod provenance;
mod record;
mod search;
mod survey;
mod timeline;
mod waiter;

use std::any::Any;
use std::sync::{Arc, OnceLock};

use deepguard_engine::execution::{Activity, Failure, Moment, Observer, Observers, Teller};
use deepguard_engine::machine::Engine;
use deepguard_engine::objects::Situation;
use deepguard_engine::objects::{Candidate, is_only_root};
use deepguard_engine::scheduling::Worker;
use deepguard_engine::trial::Trial;
use deepguard_scheduler::sync::Mutex;
use deepguard_spaces::raw::{Collection, Scratch, Space, Trace, Word, trace_fields};
use deepguard_syntax::ast::Name;

pub use self::failure::cause;
use self::history::History;
use self::printer::Printer;
use self::record::Shadow;
pub use self::survey::{Suspended, survey, survey_of, suspended};
use crate::explain::Ending;

/// What is kept while an engine runs. Each part is turned on once, and stays on.
#[derive(Default)]
pub struct Journal {
    history: OnceLock<Mutex<History>>,
    search: Mutex<search::SearchLog>,
    timeline: OnceLock<timeline::TimelineLog>,
}

impl Journal {
    pub fn of(engine: &Engine) -> &Journal {
        let observers: &dyn Any = &*engine.observers;
        observers.downcast_ref().expect("the engine was started with a journal")
    }

    /// From now on, failures and suspensions come with the tells and calls that led to them.
    pub fn record_history(engine: &Engine) {
        Journal::of(engine).history.get_or_init(|| Mutex::new(History::default()));
        engine.observed.steps.turn_on();
    }
}

impl Observers for Journal {
    fn for_thread(self: Arc<Self>) -> Box<dyn Observer> {
        Box::new(Watcher { journal: Outside(self), shadow: Scratch::default() })
    }

    fn before_collection(&self) {
        self.history.get().into_iter().for_each(|history| history.lock().absorb_tells());
    }

    fn after_tracing(&self, collection: &mut Collection<'_>) {
        self.history.get().into_iter().for_each(|history| history.lock().relocate(collection));
    }

    fn turn_to(&self, worker: usize, activity: Activity) {
        self.timeline.get().into_iter().for_each(|log| log.turn_to(worker, activity));
    }

    fn has_stolen(&self, worker: usize, steals: u64) {
        self.timeline.get().into_iter().for_each(|log| log.has_stolen(worker, steals));
    }
}

/// The journal sees to its own words, in [`Observers::after_tracing`].
struct Outside(Arc<Journal>);

impl Trace for Outside {
    fn trace(&mut self, _: &mut Collection<'_>) {}
}

/// The observer of one thread.
struct Watcher {
    journal: Outside,
    shadow: Scratch<Shadow>,
}

trace_fields!(Watcher { journal, shadow });

impl Watcher {
    fn lens<'a>(&'a self, worker: &'a mut Worker, trial: &'a mut Trial) -> Lens<'a> {
        Lens { worker, trial, journal: &self.journal.0 }
    }
}

impl Observer for Watcher {
    fn record(&mut self, worker: &mut Worker, moment: Moment<'_>) {
        if let Some(history) = self.journal.0.history.get() {
            record::record(&mut history.lock(), &mut self.shadow, worker, moment);
        }
    }

    fn failed(&mut self, worker: &mut Worker, trial: &mut Trial, failure: Failure<'_>) {
        let (space, mut lens) = (worker.space(), self.lens(worker, trial));
        let explain = |lens: &mut Lens<'_>| lens.explain_failure(&self.shadow, space, failure);
        if lens.worker.shared.observed.search.is_on() {
            lens.log_ending(space, Ending::Failure, |lens| {
                explain(lens).map(|it| it.summary).unwrap_or_default()
            });
        }
        if is_only_root(space) {
            explain(&mut lens).into_iter().for_each(|it| failure::note_cause(space, it));
        }
    }

    fn blame(&mut self, worker: &mut Worker, teller: Teller) {
        failure::blame(worker, &self.shadow, teller);
    }

    fn split(
        &mut self,
        worker: &mut Worker,
        trial: &mut Trial,
        of: Candidate,
        copy: Option<Space>,
    ) {
        self.lens(worker, trial).add_branch(of, copy);
    }

    fn rests(&mut self, worker: &mut Worker, trial: &mut Trial, space: Space) {
        self.lens(worker, trial).log_rest(space);
    }
}

/// What it takes to look into the engine: a thread's registers and trials.
struct Lens<'a> {
    worker: &'a mut Worker,
    trial: &'a mut Trial,
    journal: &'a Journal,
}

impl Lens<'_> {
    fn reborrow(&mut self) -> Lens<'_> {
        Lens { worker: self.worker, trial: self.trial, journal: self.journal }
    }

    fn printer(&self, space: Space) -> Printer {
        let (root, goal) = goal_of(space);
        Printer::new(&self.worker.shared, root, &goal)
    }
}

/// The root above `space`, and the goal's variables with their values there.
pub fn goal_of(space: Space) -> (Space, Vec<(Name, Word)>) {
    let above = std::iter::successors(Some(space), |space| space.parent());
    let root = above.take_while(|space| space.depth() > 0).last().unwrap_or(space);
    let Some((goal, values)) = root.status().goal().zip(root.environment()) else {
        return (root, Vec::new());
    };
    let vars = printer::parameters(goal).into_iter();
    (root, vars.map(|var| (var.name, values.get(var.reg.0 as usize))).collect())
}
