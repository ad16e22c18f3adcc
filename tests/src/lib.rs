//! The harness for tests of whole rounds.
//!
//! A [`Plan`] becomes a [`Round`], on a [`Chain`] or in process. Its members run as separate
//! [`Process`]es, or as futures that see the board through a [`Spy`]. Both keep their state in the
//! same folders, so one can take over from the other.
//!
//! Tests are plain `#[test]` functions, which call [`block_on`] where they need to.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a panic fails a test")]

mod calendar;
mod chain;
mod cheat;
pub mod data;
mod desk;
pub mod faults;
mod liar;
mod localnet;
mod plan;
mod process;
mod quirks;
mod rogue;
mod round;
mod sample;
mod spy;
mod wire;

use std::{
    sync::LazyLock,
    thread,
    time::{Duration, Instant},
};

pub use calendar::Calendar;
pub use chain::{Chain, DevNode, FUNDS, free_port};
pub use cheat::Cheat;
pub use desk::Desk;
pub use liar::Liar;
pub use localnet::Localnet;
pub use plan::Plan;
pub use process::{Finished, Process, Tool, binary, repository};
pub use rogue::Rogue;
pub use round::{COORDINATOR, INVITE, Round};
pub use sample::{DEPOSIT, Sample};
pub use spy::{Notes, Spy};
use tokio::runtime::Runtime;
pub use wire::{DeadPort, Fate, MESSAGES, Request, Wire};

/// How long anything may take before its test fails. It only has to catch a hang.
pub const PATIENCE: Duration = Duration::from_secs(400);

/// Runs a future on the runtime that all tests share, for at most [`PATIENCE`].
pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());
    RUNTIME.block_on(async { tokio::time::timeout(PATIENCE, future).await }).expect("it hangs")
}

/// Waits until `holds` does, for at most [`PATIENCE`].
#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        thread::sleep(Duration::from_millis(25));
    }
}
