//! `cppdd-client`: a member's part in a round.

mod args;
mod offline;
mod online;
mod resume;
mod ui;

use std::process::ExitCode;

use args::{Cli, Command};
use clap::Parser;
use cppdd_round::cli;

fn main() -> ExitCode {
    // A double click gives no arguments.
    if !cfg!(windows) || std::env::args_os().len() > 1 {
        return run(Cli::parse().command);
    }
    let status = run(Cli::parse_from(["cppdd-client", "ui"]).command);
    // Its window closes when the program ends, and would take the error with it.
    eprintln!("Press Enter to close this window.");
    let _ = std::io::stdin().read_line(&mut String::new());
    status
}

fn run(command: Command) -> ExitCode {
    cli::main(async |terminal| match command {
        Command::Ui(ui) => ui::serve(ui, &terminal).await,
        Command::Keygen { out, force } => offline::keygen(&out, force, &terminal),
        Command::Template { invite, out, force } => offline::template(&invite, out, force),
        Command::Check { invite, file, read, output } => {
            offline::check(&invite, &file, &read.choices(), &output, &terminal)
        }
        Command::Run(run) => online::run(*run, &terminal).await,
        Command::Resume { watch, party } => resume::resume(&party, watch, &terminal).await,
        Command::Autostart { switch, state } => resume::autostart(switch, &state, &terminal),
        Command::Status { round, period, json, state, .. } => {
            online::status(&round, period, json, &state, &terminal).await
        }
        Command::Result { round, period, compare: Some(file), output, choices, .. } => {
            online::compare(&round, period, &file, &choices, &output, &terminal).await
        }
        Command::Result { round, period, own, key, state, output, .. } => {
            let own = own.then(|| key.signer()).transpose()?;
            online::result(&round, period, own, &state, &output, &terminal).await
        }
        Command::Abort { acting, accuse } => online::abort(&acting, accuse, &terminal).await,
        Command::Expire(acting) => online::expire(&acting, &terminal).await,
        Command::Withdraw { acting, json } => online::withdraw(&acting, json, &terminal).await,
        Command::Attest(acting) => online::attest(&acting, &terminal).await,
        Command::Edge { listen } => online::edge(listen).await,
        Command::Completions(completions) => completions.print::<Cli>(),
    })
}
