//! The workers' threads, and their loop.

use std::sync::Weak;

use deepguard_scheduler::sync::{Arc, thread};
use deepguard_scheduler::{Idler, Local, Wake};

use super::Engine;
use crate::engine::Machine;
use crate::engine::activation::Task;
use crate::engine::agent::{Poller, chores};
use crate::engine::events::{self, event};
use crate::engine::interpret::Exit;
use crate::explain::State;

/// The threads, which keep the engine alive until they end. Dropping this stops them.
pub struct Threads {
    pub engine: Weak<Engine>,
    handles: Vec<thread::JoinHandle<()>>,
}

impl Threads {
    pub(super) fn new(engine: &Arc<Engine>) -> Threads {
        Threads { engine: Arc::downgrade(engine), handles: Vec::new() }
    }

    pub(super) fn spawn(
        &mut self,
        engine: &Arc<Engine>,
        name: &str,
        run: impl FnOnce(&Engine) + Send + 'static,
    ) -> std::io::Result<()> {
        let (thread, engine) =
            (thread::Builder::new().name(format!("deepguard-{name}")), engine.clone());
        // loom's own stacks are too small for the engine.
        let thread = if cfg!(loom) { thread.stack_size(1 << 16) } else { thread };
        self.handles.push(thread.spawn(move || engine.guarded(|| run(&engine)))?);
        Ok(())
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        // Held to the end, so that the engine is freed by this thread and before it returns.
        let engine = self.engine.upgrade();
        engine.iter().for_each(|engine| engine.shut_down());
        for handle in self.handles.drain(..) {
            // An agent may own its runtime. A worker's panic has been printed already.
            if handle.thread().id() != thread::current().id() {
                let _ = handle.join();
            }
        }
    }
}

impl Engine {
    pub(super) fn work(&self, index: usize, idler: &Idler<Task>) {
        let member = &self.members.get().expect("the machines are made before the threads")[index];
        let mut poller = Poller::new(self, member);
        while self.is_running() {
            self.observers.log_state(index, State::Running);
            events::ask_subscriber();
            let exit = poller.work(|| self.after_work(index));
            if exit == Exit::Idle {
                poller.rest();
                self.observers.log_state(index, State::Asleep);
                if idler.wait() == Wake::Shutdown {
                    break;
                }
            }
        }
    }

    /// [`Engine::after_stay`] for a worker.
    #[inline]
    fn after_work(&self, index: usize) {
        if self.heap.wants_collection() {
            self.observers.log_state(index, State::Collecting);
            self.collect_if_due();
            self.observers.log_state(index, State::Running);
        }
        chores::run();
    }
}

impl Machine {
    /// Runs tasks until there are none, or the world has to stop.
    pub(in crate::engine) fn work(&mut self) -> Exit {
        loop {
            if self.activations.is_empty() {
                let Some(task) = self.queue.as_ref().and_then(find_task) else {
                    self.flush_counters();
                    return Exit::Idle;
                };
                self.log_steals();
                self.pace.begin_turn();
                self.start(task);
            }
            if self.run() == Exit::Safepoint {
                return Exit::Safepoint;
            }
        }
    }
}

fn find_task(queue: &Local<Task>) -> Option<Task> {
    let (steals, task) = (queue.steals(), queue.find());
    if queue.steals() != steals {
        event!(TRACE, "steal", worker = queue.index());
    }
    task
}
