//! Steps that wait for terms which have values.

use std::sync::Mutex;

use deepguard::{ErrorKind, Step, Term, Value, pattern, term};

use super::{Patiently, assert_error, everywhere};

#[test]
fn a_step_waits_only_for_the_listed_terms_that_have_no_value() {
    everywhere(|runtime, root| {
        runtime.define_step("both", |space, [x, y, out]| match (x.peek()?, y.peek()?) {
            (Value::Var, _) | (_, Value::Var) => Ok(Step::Wait(vec![x, y])),
            _ => space.tell(&out, term!([{ x }, { y }])).map(|_| Step::Done),
        })?;
        for first in [term!(1), term!(f(a))] {
            let call = root.call(pattern!(both({ first }, Y, Out)))?;
            root.idle().get()?;
            root.tell(&call["Y"], &first)?;
            assert_eq!(call["Out"].ground().get()?.to_string(), format!("[{first},{first}]"));
        }
        root.finish().get()
    });
}

#[test]
fn a_step_misses_no_value_that_arrives_after_it_has_looked() {
    everywhere(|runtime, root| {
        let [x, y, z] = root.vars()?;
        let late: Mutex<Vec<Term>> = Mutex::new(vec![z.clone(), y.clone(), x.clone()]);
        runtime.define_step("all", move |space, args: [Term; 3]| {
            if args.iter().all(|arg| !matches!(arg.peek(), Ok(Value::Var))) {
                return Ok(Step::Done);
            }
            space.tell(&late.lock().unwrap().pop().unwrap(), 1)?;
            Ok(Step::Wait(args.into()))
        })?;
        root.call(term!(all({ x }, { y }, { z })))?;
        root.finish().get()
    });
}

#[test]
fn a_step_that_waits_only_for_values_is_an_error() {
    everywhere(|runtime, root| {
        runtime.define_step("stuck", |_, [x]| Ok(Step::Wait(vec![x])))?;
        root.call(pattern!(stuck(f(_))))?;
        assert_error(root.finish().get(), ErrorKind::Misuse, "stuck/1 waits only for terms");
        Ok(())
    });
}
