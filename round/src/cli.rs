//! What the three commands share: flags, progress, results and exit statuses.

mod args;
mod log;
mod output;
mod prompt;
mod terminal;

use std::{future::Future, process::ExitCode};

pub use args::{
    Completions, KeyArgs, NodeArgs, PartyArgs, PeriodArgs, RoundArgs, StateArgs, account, amount,
};
pub use output::{OutputArgs, print};
pub use prompt::Prompt;
pub use terminal::Terminal;

use crate::{Error, Result};

/// Runs a command, reports its error and turns that into the exit status.
pub fn main<F: Future<Output = Result<()>>>(command: impl FnOnce(Terminal) -> F) -> ExitCode {
    let terminal = Terminal::new();
    let outcome = log::start().and_then(|()| {
        let runtime = tokio::runtime::Runtime::new()
            .map_err(|error| Error::Unfinished(format!("cannot start threads: {error}")))?;
        let outcome = runtime.block_on(command(terminal.clone()));
        runtime.shutdown_background();
        outcome
    });
    // An error's text stays out of the log, because it can quote a member's figures.
    tracing::info!(status = outcome.as_ref().map_or_else(Error::exit_status, |()| 0), "exiting");
    terminal.clear();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let heading = if matches!(error, Error::Waiting(_)) { "" } else { "error: " };
            terminal.line(&format!("{heading}{error}"));
            error.exit_status().into()
        }
    }
}
