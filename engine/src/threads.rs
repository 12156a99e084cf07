//! Starts an engine's threads, and runs each worker's loop.
#![allow(unsafe_code)]

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Weak, mpsc};

use deepguard_scheduler::sync::{Arc, Mutex, thread};
use deepguard_scheduler::{Idler, Wake};

use crate::agent::Poller;
use crate::execution::{Activity, Observers};
use crate::machine::{Engine, Exit, run_monitor, run_timer};
use crate::objects::Task;
use crate::scheduling::Library;
use crate::{Config, deferred, events};

/// An engine that is running.
pub struct Workers {
    pub engine: Arc<Engine>,
    pub threads: Threads,
}

impl Workers {
    /// # Safety
    ///
    /// The engine hands out bare words, pointers to code and its registers, and nothing checks their
    /// use. The caller, `library` and `observers` keep the contract of [`deepguard_spaces::raw`]: they
    /// use a word only inside the world, and keep none beyond one stay there unless it is rooted. They
    /// use no code of a unit that has been dropped, and give [`Instr::Native`](deepguard_code::Instr) and
    /// `Instr::Service` only to procedures with a function of that kind.
    pub unsafe fn start(
        config: Config,
        library: impl FnOnce(Weak<Engine>) -> Box<dyn Library>,
        observers: Arc<dyn Observers>,
    ) -> io::Result<Workers> {
        // SAFETY: the caller has taken on the same contract.
        let (engine, idlers) = unsafe { Engine::new(config, library, observers) };
        let mut threads = Threads::new(&engine);
        let (report, panics) = mpsc::channel();
        for (index, idler) in idlers.into_iter().enumerate() {
            let hook = engine.config.threads.on_start.clone().map(|hook| (hook, report.clone()));
            threads.handles.push(spawn(&engine, &index.to_string(), move |engine| {
                if let Some((hook, report)) = hook
                    && catch_unwind(AssertUnwindSafe(&*hook)).is_err()
                {
                    let _ = report.send(());
                }
                work(engine, index, &idler);
            })?);
        }
        drop(report);
        // The channel closes once every hook has returned. A model cannot wait on it.
        if !cfg!(loom) && panics.recv().is_ok() {
            return Err(io::Error::other("the hook for the start of a thread has panicked"));
        }
        Ok(Workers { engine, threads })
    }

    /// Adds the thread that Rust agents need.
    pub fn add_monitor(&mut self) -> io::Result<()> {
        self.engine.monitor.note_start();
        self.threads.handles.push(spawn(&self.engine, "monitor", run_monitor)?);
        Ok(())
    }
}

/// The threads, which keep the engine alive until they end. Dropping this stops them.
pub struct Threads {
    pub engine: Weak<Engine>,
    handles: Vec<thread::JoinHandle<()>>,
    timer: Mutex<Option<thread::JoinHandle<()>>>,
}

impl Threads {
    fn new(engine: &Arc<Engine>) -> Threads {
        Threads { engine: Arc::downgrade(engine), handles: Vec::new(), timer: Mutex::new(None) }
    }

    /// Adds the thread that deadlines need, unless it is there.
    pub fn add_timer(&self, engine: &Arc<Engine>) -> io::Result<()> {
        let mut timer = self.timer.lock();
        if timer.is_none() {
            *timer = Some(spawn(engine, "timer", run_timer)?);
        }
        Ok(())
    }
}

fn spawn(
    engine: &Arc<Engine>,
    name: &str,
    run: impl FnOnce(&Engine) + Send + 'static,
) -> io::Result<thread::JoinHandle<()>> {
    let (mut thread, engine) =
        (thread::Builder::new().name(format!("deepguard-{name}")), engine.clone());
    // loom's own stacks are too small for the engine.
    if let Some(bytes) = engine.config.threads.stack_bytes.or(cfg!(loom).then_some(1 << 16)) {
        thread = thread.stack_size(bytes);
    }
    thread.spawn(move || engine.guarded(|| run(&engine)))
}

impl Drop for Threads {
    fn drop(&mut self) {
        // Held to the end, so that the engine is freed by this thread and before it returns.
        let engine = self.engine.upgrade();
        engine.iter().for_each(|engine| engine.shut_down());
        for handle in self.handles.drain(..).chain(self.timer.get_mut().take()) {
            // An agent may own its runtime. A worker's panic has been printed already.
            if handle.thread().id() != thread::current().id() {
                let _ = handle.join();
            }
        }
    }
}

fn work(engine: &Engine, index: usize, idler: &Idler<Task>) {
    let member = &engine.members.get().expect("the machines are made before the threads")[index];
    let mut poller = Poller::new(engine, member);
    while engine.is_running() {
        turn_to(engine, index, Activity::Running);
        events::ask_subscriber();
        let exit = poller.work(|| after_work(engine, index));
        if exit == Exit::Idle {
            poller.rest();
            turn_to(engine, index, Activity::Asleep);
            if idler.wait() == Wake::Shutdown {
                break;
            }
        }
    }
}

/// [`Engine::after_stay`] for a worker.
#[inline]
fn after_work(engine: &Engine, index: usize) {
    if engine.heap.wants_collection() {
        turn_to(engine, index, Activity::Collecting);
        engine.collect_if_due();
        turn_to(engine, index, Activity::Running);
    }
    deferred::run();
}

#[inline]
fn turn_to(engine: &Engine, worker: usize, activity: Activity) {
    if engine.observed.timeline.is_on() {
        engine.observers.turn_to(worker, activity);
    }
}
