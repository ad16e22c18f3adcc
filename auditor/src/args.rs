//! The command line.

use std::path::PathBuf;

use clap::{ArgGroup, Args, Parser, Subcommand};
use cppdd_board::Account;
use cppdd_round::cli::{Completions, NodeArgs, PeriodArgs, account};

const EXAMPLE: &str = "\
Example:
  cppdd-audit verify round.invite --result totals.csv   # replay the round, and check a result
  cppdd-audit export round.invite --out round.json      # keep the evidence
  cppdd-audit verify --transcript round.json            # check it with no node
  cppdd-audit report round.invite --out report.html

Exit status: 0 no check failed, even if the round was aborted; 1 could not finish; 2 bad
arguments or input; 3 a result was claimed for an aborted round; 4 verification failed.
Set CPPDD_LOG=info for a log, and CPPDD_LOG_FILE to keep it in a file.";

/// Audit a CPPDD round from its public record. No account or key is needed
#[derive(Parser)]
#[command(name = "cppdd-audit", version, after_help = EXAMPLE)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Replay a round, and list what was checked and what could not be
    Verify {
        #[command(flatten)]
        evidence: Evidence,
        #[command(flatten)]
        demands: Demands,
        /// Print the audit as JSON
        #[arg(long)]
        json: bool,
    },
    /// List the events of a round and its successors, or all of a contract's
    #[command(group(ArgGroup::new("source").required(true).args(["invite", "contract"])))]
    Events {
        /// The round's invitation
        #[arg(conflicts_with = "round")]
        invite: Option<PathBuf>,
        #[command(flatten)]
        period: PeriodArgs,
        /// The contract, instead of an invitation
        #[arg(long, value_name = "ADDRESS", value_parser = account)]
        contract: Option<Account>,
        /// Only this round of the contract
        #[arg(long, value_name = "N")]
        round: Option<u32>,
        /// Go on printing events as they become final, until no more are possible
        #[arg(long, short)]
        follow: bool,
        /// Print one JSON object a line
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        node: NodeArgs,
    },
    /// Write a round's transcript: one file, without the viewing key, that verifies with no node
    Export {
        #[command(flatten)]
        evidence: Evidence,
        #[command(flatten)]
        out: Out,
        /// Leave out the proof of finality, so that an earlier release can read the file
        #[arg(long)]
        without_finality: bool,
    },
    /// Verify a round, and write the audit as one HTML page
    Report {
        #[command(flatten)]
        evidence: Evidence,
        #[command(flatten)]
        out: Out,
        #[command(flatten)]
        demands: Demands,
        /// Also print the audit as JSON
        #[arg(long)]
        json: bool,
    },
    /// Print a shell's completions
    Completions(Completions),
}

/// Where the round's record is.
#[derive(Args)]
pub struct Evidence {
    /// The round's invitation, which has its terms and its viewing key
    #[arg(required_unless_present_any = ["contract", "transcript"])]
    pub invite: Option<PathBuf>,
    #[command(flatten)]
    pub period: PeriodArgs,
    /// The round's contract, instead of an invitation. An invited round is checked but not read
    #[arg(long, value_name = "ADDRESS", value_parser = account, requires = "round")]
    #[arg(conflicts_with_all = ["invite", "transcript"])]
    pub contract: Option<Account>,
    /// The round's number
    #[arg(long, value_name = "N", requires = "contract")]
    #[arg(conflicts_with_all = ["invite", "transcript"])]
    pub round: Option<u32>,
    /// Read the round from this transcript. No node is asked, unless --url names one to compare
    #[arg(long, value_name = "FILE")]
    pub transcript: Option<PathBuf>,
    #[command(flatten)]
    pub node: NodeArgs,
}

/// What has to hold, besides the rules.
#[derive(Args)]
pub struct Demands {
    /// Check that this file, or for a share this folder, holds the round's result
    #[arg(long, value_name = "PATH")]
    pub result: Option<PathBuf>,
    /// Fail unless it is proved that the chain's validators finalised this record
    #[arg(long)]
    pub require_finality: bool,
}

#[derive(Args)]
pub struct Out {
    /// The file to write
    #[arg(long = "out", value_name = "FILE")]
    pub path: PathBuf,
    /// Replace an --out that has other contents
    #[arg(long)]
    pub force: bool,
}
