//! The native agents that the compiler links in by itself.

use deepguard_code::compile::Externals;
use deepguard_code::{Proc, Role, Traits};
use deepguard_spaces::raw::Functor;
use deepguard_syntax::Span;
use deepguard_syntax::ast::Name;

use super::{Stop, native};
use crate::Abort;
use crate::objects::Closure;

pub const LINKED: Externals = Externals { application, undefined };

/// `F(A, ...)`, where `arity` counts `F`.
fn application(arity: usize) -> Proc {
    let mut proc = Proc::new(Role::Named("apply".into()), arity, Traits::SEARCHES, None);
    proc.is_triable = true;
    proc.with_native(native(|call| {
        let arity = call.proc.arity();
        let closure =
            Closure::of(call.input(0)?).filter(|it| it.arity() == arity - 1).ok_or(Stop::Fail)?;
        let args = call.worker.regs().args(arity).skip(1);
        call.become_call(closure.proc(), args.chain(closure.captured()));
        Ok(())
    }))
}

/// Stands for an agent that the call at `span` names and nobody has defined yet. It may turn out to
/// be any kind of agent.
fn undefined(name: Name, arity: usize, span: Span) -> Proc {
    let traits = Traits::SEARCHES.union(Traits::EFFECTS);
    Proc::new(Role::Named(name), arity, traits, Some(span)).with_native(native(|call| {
        let proc = call.proc;
        let Role::Named(name) = &proc.role else { unreachable!("it was named above") };
        let functor = Functor::new(call.m().heap().atoms().pin(name), proc.arity());
        let Some(found) = call.worker.find(functor) else {
            let (name, arity, span) = (name.clone(), proc.arity(), proc.span);
            return Err(Stop::Abort(Abort::Undefined { name, arity, span }));
        };
        let args = call.worker.regs().args(proc.arity());
        call.become_call(found, args);
        Ok(())
    }))
}
