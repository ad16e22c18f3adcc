//! The command line: Substrate's own, with defaults that suit a round of thousands of members.

use std::path::PathBuf;

use sc_cli::{BuildSpecCmd, ChainSpec, KeySubcommand, PurgeChainCmd, RunCmd, SubstrateCli};

use crate::chain_spec;

pub const NAME: &str = env!("CARGO_PKG_NAME");

const EXAMPLES: &str = "\
Examples:
  A development chain at ws://127.0.0.1:9944, discarded on exit:
    cppdd-node --dev

  One that is kept, with a block every six seconds:
    cppdd-node --dev --base-path chain --block-time 6000

  A validator of a consortium's chain:
    cppdd-node make-spec consortium.toml > chain.json
    cppdd-node --chain chain.json --validator --base-path chain --node-key-file node.key";

const MAKE_SPEC_EXAMPLE: &str = r#"Example of FILE:
  id = "hospitals"
  block_time_ms = 6000

  [[validator]]
  aura = "5GrwvaEF5zXb26Fz9rcQpDWS57CtERHpNehXCPcNoHGKutQY"
  grandpa = "5FA9nQDVg267DEd8m1ZypXLBnvN7SFxYwV7ndqSYGiN9TTpu"

  [[account]]
  address = "5FHneW46xGXgs5mUiveU4sbTyGBzmstUspZC92UhjJM694ty"
  tokens = 1_000_000"#;

#[derive(clap::Parser)]
#[command(
    name = NAME,
    version,
    about,
    long_about = None,
    after_help = EXAMPLES,
    args_conflicts_with_subcommands = true,
    mut_arg("network_backend", |arg| arg.hide(true)),
    mut_arg("pool_kbytes", |arg| arg.default_value("524288")),
    mut_arg("pool_limit", |arg| arg.default_value("65536")),
    // When a burst meets instant finality, the fork-aware pool drops transactions.
    mut_arg("pool_type", |arg| arg.default_value_if("dev", "true", "single-state")),
    mut_arg("rpc_max_connections", |arg| arg.default_value("10000")),
    mut_arg("rpc_max_response_size", |arg| arg.default_value("128")),
    mut_arg("rpc_max_subscriptions_per_connection", |arg| arg.default_value("16384")),
    mut_arg("rpc_message_buffer_capacity_per_connection", |arg| arg.default_value("1024")),
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,

    /// With --dev: seal a block every MS milliseconds, and not as soon as a transaction waits.
    #[arg(long, value_name = "MS", value_parser = clap::value_parser!(u64).range(10..=3_600_000))]
    pub block_time: Option<u64>,

    #[command(flatten)]
    pub run: RunCmd,
}

#[derive(clap::Subcommand)]
pub enum Command {
    /// Make, inspect and store keys.
    #[command(subcommand)]
    Key(KeySubcommand),
    /// Print the chain spec of a new consortium, from its validators' keys and funded accounts.
    #[command(after_help = MAKE_SPEC_EXAMPLE)]
    MakeSpec {
        /// The consortium's description, in TOML.
        file: PathBuf,
    },
    /// Print the spec of an existing chain.
    BuildSpec(BuildSpecCmd),
    /// Delete this node's copy of the chain.
    PurgeChain(PurgeChainCmd),
    /// Print a completion script for a shell.
    Completions {
        /// The shell to complete for.
        shell: clap_complete::Shell,
    },
}

impl SubstrateCli for Cli {
    fn impl_name() -> String {
        NAME.into()
    }

    fn impl_version() -> String {
        env!("CARGO_PKG_VERSION").into()
    }

    fn executable_name() -> String {
        NAME.into()
    }

    fn description() -> String {
        env!("CARGO_PKG_DESCRIPTION").into()
    }

    fn author() -> String {
        "the CPPDD project".into()
    }

    fn support_url() -> String {
        "the CPPDD project's issue tracker".into()
    }

    fn copyright_start_year() -> i32 {
        2026
    }

    fn load_spec(&self, id: &str) -> Result<Box<dyn ChainSpec>, String> {
        Ok(Box::new(match id {
            "" => return Err("no chain is named: pass --dev, or --chain with a chain spec".into()),
            chain_spec::DEV => chain_spec::development()?,
            path => chain_spec::Spec::from_json_file(path.into()).map_err(|cause| {
                format!("{path} is not a chain spec ({cause}): `{NAME} make-spec` writes one")
            })?,
        }))
    }
}
