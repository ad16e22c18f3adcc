//! `cppdd-coordinator`: opens, deals, restarts and rehearses rounds.

mod args;
mod commands;

use std::process::ExitCode;

use args::{Cli, Command};
use clap::Parser;
use cppdd_coordinator::RosterChange;
use cppdd_round::cli;

fn main() -> ExitCode {
    let command = Cli::parse().command;
    cli::main(async |terminal| match command {
        Command::Init { sample, out, force, share, read } => {
            commands::init(&sample, (!share).then_some(&read), out, force, &terminal)
        }
        Command::Rehearse(rehearse) => commands::rehearse(rehearse, &terminal).await,
        Command::Deploy { board_version, party } => {
            commands::deploy(board_version, &party, &terminal).await
        }
        Command::Open { round, contract, opening } => {
            commands::open(&round, contract, &opening, &terminal).await
        }
        Command::Next { invite, fund, party } => {
            commands::next(&invite, fund, &party, &terminal).await
        }
        Command::Deal { invite, period, party } => {
            commands::deal(&invite, period, &party, &terminal).await
        }
        Command::Cancel { invite, period, accuse, party } => {
            commands::cancel(&invite, period, accuse, &party, &terminal).await
        }
        Command::Fund { target, amount, party } => {
            commands::fund(&target, amount, &party, &terminal).await
        }
        Command::Restart { invite, period, drop, keep_all, account, opening } => {
            let mut change = RosterChange::default();
            change.drop = (keep_all || !drop.is_empty() || !account.is_empty()).then_some(drop);
            change.accounts = account;
            commands::restart(&invite, period, change, &opening, &terminal).await
        }
        Command::Completions(completions) => completions.print::<Cli>(),
    })
}
