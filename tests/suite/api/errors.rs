//! Errors of one's own that hold handles.

use std::fmt;

use deepguard::{Error, ErrorKind, Result, Runtime, Term};

use super::{Census, Patiently, Token, assert_error, runtime};

struct BadOrder {
    order: Term,
    _token: Token,
}

impl fmt::Debug for BadOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.order.fmt(f)
    }
}

impl fmt::Display for BadOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("bad order")
    }
}

impl std::error::Error for BadOrder {}

#[test]
fn an_error_that_holds_a_term_does_not_keep_its_computation() -> Result<()> {
    let runtime = Runtime::builder().workers(2).heap_limit(1 << 20).build()?;
    let census = Census::default();
    for _ in 0..500 {
        let root = runtime.computation()?;
        let (order, _token) = (root.var()?, census.token());
        root.tell(&order, Term::list(0..500))?;
        let error = Error::other(BadOrder { order: order.clone(), _token });
        assert_error(root.spawn(async |_| Err::<(), _>(error)).get(), ErrorKind::Other, "bad");
        assert!(root.idle().get().unwrap_err().downcast_ref::<BadOrder>().is_some());
        drop(root);
        assert_error(order.peek(), ErrorKind::Other, "bad order");
    }
    drop(runtime);
    assert_eq!(census.alive(), 0);
    Ok(())
}

#[test]
fn an_error_that_holds_a_term_does_not_keep_its_search() -> Result<()> {
    let (runtime, census) = (runtime(2), Census::default());
    let tokens = census.clone();
    runtime.define_step("refuse", move |_, [order]| {
        Err(Error::other(BadOrder { order, _token: tokens.token() }))
    })?;
    let error = runtime.solutions("refuse(X)", [])?.next().unwrap().unwrap_err();
    assert!(error.downcast_ref::<BadOrder>().is_some());
    drop((error, runtime));
    assert_eq!(census.alive(), 0);
    Ok(())
}
