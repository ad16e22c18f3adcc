//! A Substrate node for the CPPDD board: alone for development, or one of a consortium's network.

mod chain_spec;
mod cli;
mod consortium;
mod dev;
mod proofs;
mod service;
mod validator;

use std::{io::Write, process::ExitCode, time::Duration};

use clap::{CommandFactory, Parser};
use sc_cli::{Error, KeySubcommand, NetworkBackendType, SubstrateCli};
use sc_service::ChainType;

use crate::cli::{Cli, Command, NAME};

fn main() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match &cli.command {
        Some(command) => run_command(&cli, command),
        None => run_node(&cli),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(Error::Input(message)) => {
            eprintln!("error: {message}");
            ExitCode::from(2)
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run_command(cli: &Cli, command: &Command) -> sc_cli::Result<()> {
    match command {
        // A network key goes into the chain spec, so it must be possible to make one without it.
        Command::Key(KeySubcommand::GenerateNodeKey(command)) if command.chain.is_none() => {
            command.run(chain_spec::DEV, &NAME.into())
        }
        Command::Key(command) => command.run(cli),
        Command::MakeSpec { file } => {
            let spec = consortium::chain_spec(file).map_err(Error::Input)?;
            Ok(writeln!(std::io::stdout(), "{}", spec.as_json(true)?)?)
        }
        Command::BuildSpec(command) => cli
            .create_runner(command)?
            .sync_run(|config| command.run(config.chain_spec, config.network)),
        Command::PurgeChain(command) => {
            cli.create_runner(command)?.sync_run(|config| command.run(config.database))
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), NAME, &mut script);
            Ok(std::io::stdout().write_all(&script)?)
        }
    }
}

fn run_node(cli: &Cli) -> sc_cli::Result<()> {
    if !matches!(cli.run.network_params.network_backend, NetworkBackendType::Litep2p) {
        return Err(Error::Input("this node has only litep2p: drop --network-backend".into()));
    }
    let mut runner = cli.create_runner(&cli.run)?;
    let config = runner.config_mut();

    // Substrate would move to a random port, and leave clients talking to whatever holds this one.
    for endpoint in config.rpc.addr.iter_mut().flatten() {
        endpoint.retry_random_port = false;
    }

    let is_dev = config.chain_spec.chain_type() == ChainType::Development;
    let block_time = cli.block_time.map(Duration::from_millis);
    if block_time.is_some() && !is_dev {
        return Err(Error::Input(
            "--block-time is for --dev: a consortium's block time is in its chain spec".into(),
        ));
    }
    Ok(runner.run_node_until_exit(|config| async move {
        if is_dev {
            dev::start(config, block_time)
        } else {
            validator::start(config)
        }
    })?)
}
