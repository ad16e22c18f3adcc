//! What the three commands share: flags, progress, results and exit statuses.

mod args;
mod output;
mod prompt;
mod terminal;

use std::{future::Future, process::ExitCode};

pub use args::{Completions, KeyArgs, NodeArgs, PartyArgs, RoundArgs, StateArgs, account, amount};
pub use output::{OutputArgs, print};
pub use prompt::Prompt;
pub use terminal::Terminal;

use crate::{Error, Result};

/// Runs a command, reports its error and turns that into the exit status.
pub fn main<F: Future<Output = Result<()>>>(command: impl FnOnce(Terminal) -> F) -> ExitCode {
    let terminal = Terminal::new();
    let outcome = tokio::runtime::Runtime::new()
        .map_err(|error| Error::Unfinished(format!("cannot start threads: {error}")))
        .and_then(|runtime| {
            let outcome = runtime.block_on(command(terminal.clone()));
            runtime.shutdown_background();
            outcome
        });
    terminal.clear();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal.line(&format!("error: {error}"));
            error.exit_status().into()
        }
    }
}
