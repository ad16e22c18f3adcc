//! Running a role's work for a caller in Python.
//!
//! The work gets a thread and a Tokio runtime of its own, so it needs no GIL, does not mind a
//! running asyncio loop, and leaves nothing behind for a `fork` to break. The caller's thread shows
//! the progress, puts the questions and looks for Ctrl-C: only there do a notebook's output,
//! `input`, warning filters and signals all work.

use std::{
    sync::mpsc::{self, Receiver, RecvTimeoutError},
    thread,
    time::Duration,
};

use cppdd_round::Error;
use pyo3::prelude::*;
use tokio::{runtime::Runtime, sync::oneshot};

use crate::{
    error::Result,
    listener::{Event, Listener},
};

/// How often the caller looks for Ctrl-C.
const TICK: Duration = Duration::from_millis(50);
/// How long a runtime may take to finish its writes. A look-up of a host name can hang for longer.
const SHUTDOWN: Duration = Duration::from_secs(5);
/// What the commands' main thread has. A role's futures are large.
const STACK_BYTES: usize = 8 << 20;

/// Runs `work` to its end, or until `user` or a signal handler raises an exception.
pub fn call<T: Send + 'static>(
    user: &Bound<'_, PyAny>,
    work: impl AsyncFnOnce(&Listener) -> cppdd_round::Result<T> + Send + 'static,
) -> Result<T> {
    let (sender, events) = mpsc::channel();
    let (go_on, stopped) = oneshot::channel::<()>();
    let worker = thread::Builder::new().name("cppdd".into()).stack_size(STACK_BYTES).spawn(|| {
        let (runtime, listener) = (Runtime::new().map_err(no_threads)?, Listener::new(sender));
        let outcome = runtime.block_on(async {
            tokio::select! {
                biased;
                _ = stopped => Err(Error::Unfinished("stopped".into())),
                outcome = work(&listener) => outcome,
            }
        });
        runtime.shutdown_timeout(SHUTDOWN);
        outcome
    });
    let worker = worker.map_err(no_threads)?;

    let relayed = relay(events, user);
    drop(go_on);
    // The next call can resume only once this one has let go of the state folder. A second Ctrl-C
    // does not wait for that.
    while relayed.is_err() && !worker.is_finished() {
        user.py().detach(|| thread::sleep(TICK / 10));
        user.py().check_signals()?;
    }
    relayed?;
    let crashed = |_| Error::Unfinished("cppdd failed on a fault of its own; report it".into());
    Ok(user.py().detach(|| worker.join()).map_err(crashed)??)
}

/// Delivers events until the work has ended.
fn relay(mut events: Receiver<Event>, user: &Bound<'_, PyAny>) -> PyResult<()> {
    loop {
        // A receiver cannot be shared between threads, so it is lent mutably.
        let events = &mut events;
        let event = user.py().detach(move || events.recv_timeout(TICK));
        user.py().check_signals()?;
        match event {
            Ok(event) => event.deliver(user)?,
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        }
    }
}

fn no_threads(error: std::io::Error) -> Error {
    Error::Unfinished(format!("cannot start threads: {error}"))
}
