//! `cppdd-audit`: checks a round from its public record.

mod args;
mod commands;

use std::process::ExitCode;

use args::{Cli, Command};
use clap::Parser;
use cppdd_round::cli;

fn main() -> ExitCode {
    let command = Cli::parse().command;
    cli::main(async |terminal| match command {
        Command::Verify { evidence, demands, json } => {
            commands::verify(&evidence, &demands, json, &terminal).await
        }
        Command::Events { invite, period, contract, round, follow, json, node } => {
            let feed = commands::feed(invite.as_deref(), period, contract, round, &node, &terminal)
                .await?;
            commands::events(feed, follow, json).await
        }
        Command::Export { evidence, out, without_finality } => {
            commands::export(&evidence, &out, without_finality, &terminal).await
        }
        Command::Report { evidence, out, demands, json } => {
            commands::report(&evidence, &out, &demands, json, &terminal).await
        }
        Command::Completions(completions) => completions.print::<Cli>(),
    })
}
