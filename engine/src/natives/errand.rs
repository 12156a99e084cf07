//! Work that may block, which a native agent has done outside the safepoint world.
//!
//! Such work is an *errand*. The worker leaves the world to make an *attempt* at it, which gives up
//! after a short time, and comes back to run the *sequel* or to try again. The call stays on top of
//! the stack meanwhile, so its scope is active and the calls beneath it keep their order. Between
//! attempts the worker notices a failed space or a shutdown, and turns to other work if the errand
//! has taken long.

use std::sync::Arc;
use std::time::{Duration, Instant};

use deepguard_code::{Instr, Proc, ProcRef, Reg, Traits};
use deepguard_scheduler::sync::Mutex;

use super::{Call, Stop, native};
use crate::objects::{Closure, kinds};
use crate::{Abort, deferred};

/// How long one attempt may wait.
const ATTEMPT: Duration = Duration::from_millis(1);
/// How long an errand has its worker to itself.
const EXCLUSIVE: Duration = Duration::from_millis(50);

type Sequel = Box<dyn FnOnce(&mut Call<'_>) -> Result<(), Stop> + Send>;

enum ErrandState {
    Open(Box<dyn FnMut(Duration) -> Option<Sequel> + Send>),
    Done(Sequel),
    /// An attempt or the sequel has it. It stays so if an attempt panics.
    Taken,
}

struct Errand {
    stage: Mutex<ErrandState>,
    begun: Instant,
}

impl Errand {
    fn take(&self) -> ErrandState {
        std::mem::replace(&mut self.stage.lock(), ErrandState::Taken)
    }

    fn attempt(&self) {
        if let ErrandState::Open(mut attempt) = self.take() {
            let stage = attempt(ATTEMPT).map_or(ErrandState::Open(attempt), ErrandState::Done);
            *self.stage.lock() = stage;
        }
    }
}

/// Stands for a call on an errand. Its arguments are the errand and that call.
static AWAIT: Proc = {
    static CODE: Instr = Instr::Native { proc: ProcRef::of_static(&AWAIT) };
    Proc::internal(2, &CODE).with_native(native(resume)).with_traits(Traits::EFFECTS)
};

impl Call<'_> {
    /// Ends this call in an errand. `attempt` is repeated outside the world until it gives a value,
    /// and should wait no longer than it is told. `sequel` then runs as this call, with its
    /// arguments, and must not wait for a variable. It is skipped if the space fails first.
    ///
    /// Neither may hold a word, since collections go on. The call must not search.
    pub fn errand<T: Send + 'static>(
        &mut self,
        mut attempt: impl FnMut(Duration) -> Option<T> + Send + 'static,
        sequel: impl FnOnce(&mut Call<'_>, T) -> Result<(), Stop> + Send + 'static,
    ) -> Result<(), Stop> {
        let mut sequel = Some(sequel);
        let stage = ErrandState::Open(Box::new(move |patience| {
            let (value, sequel) = (attempt(patience)?, sequel.take()?);
            Some(Box::new(move |call| sequel(call, value)))
        }));
        let errand = Arc::new(Errand { stage: Mutex::new(stage), begun: Instant::now() });
        let object = self.m().new_foreign(kinds::ERRAND, Arc::new(errand.clone()));
        let args = [object.word(), self.closure().word()];
        self.become_call(ProcRef::of_static(&AWAIT), args.into_iter());
        self.leave_for(errand);
        Ok(())
    }

    /// Has the worker do `work` outside the world, before its next call. That is no effect, so an
    /// alternative may do it before its turn. `work` must hold no word.
    pub fn step_out_for(&mut self, work: impl FnOnce() + 'static) {
        self.worker.step_out(false);
        deferred::block(work);
    }

    fn leave_for(&mut self, errand: Arc<Errand>) {
        self.worker.step_out(errand.begun.elapsed() > EXCLUSIVE);
        deferred::block(move || errand.attempt());
    }
}

fn resume(call: &mut Call<'_>) -> Result<(), Stop> {
    let args = [call.arg(0), call.arg(1)];
    let errand = args[0].object().foreign::<Arc<Errand>>().clone();
    match errand.take() {
        ErrandState::Done(sequel) => {
            let original = Closure::of(args[1]).expect("an errand holds its call");
            let regs = call.worker.regs();
            (0..).zip(original.captured()).for_each(|(index, arg)| regs.set(Reg(index), arg));
            call.proc = original.proc();
            return sequel(call);
        }
        open @ ErrandState::Open(_) => {
            *errand.stage.lock() = open;
            // Looking at an errand is no reduction.
            call.m().fuel += 1;
            call.become_call(call.proc, args.into_iter());
            call.leave_for(errand);
        }
        ErrandState::Taken => {
            return Err(Stop::Abort(Abort::Error("input or output panicked".into())));
        }
    }
    Ok(())
}
