//! The command line.

use std::{net::SocketAddr, path::PathBuf};

use clap::{Args, Parser, Subcommand, ValueEnum};
use cppdd_board::Balance;
use cppdd_client::edge::Edge;
use cppdd_payload::Choices;
use cppdd_round::cli::{
    Completions, KeyArgs, OutputArgs, PartyArgs, PeriodArgs, RoundArgs, StateArgs, amount,
};

const EXAMPLE: &str = "\
Example:
  cppdd-client ui                            # do it all in a browser; or:
  cppdd-client keygen --out north.key        # give the address to the coordinator
  cppdd-client check round.invite beds.csv   # see what the file would contribute
  cppdd-client run round.invite beds.csv --key north.key

Exit status: 0 done; 1 could not finish; 2 bad arguments or input; 3 the round was aborted;
4 verification failed.
Set CPPDD_LOG=info for a log, and CPPDD_LOG_FILE to keep it in a file.";

/// Take part in a CPPDD round: a joint result that nobody reads before the members release it
#[derive(Parser)]
#[command(name = "cppdd-client", version, after_help = EXAMPLE)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Open a page on this machine from which a member does everything by clicks. Prints its URL
    Ui(Ui),
    /// Make an account key, and print its address
    Keygen {
        /// Where the key goes
        #[arg(long, value_name = "FILE")]
        out: PathBuf,
        /// Replace an existing file, and so lose its key
        #[arg(long)]
        force: bool,
    },
    /// Write an empty sheet to fill in
    Template {
        /// The invitation, or the round file
        invite: PathBuf,
        /// Write it here, as .csv, .tsv, .xlsx or .json, instead of printing CSV
        #[arg(long, value_name = "FILE")]
        out: Option<PathBuf>,
        /// Replace an --out that has other contents
        #[arg(long)]
        force: bool,
    },
    /// Show what a file would contribute, or what is wrong with it, without sending anything
    Check {
        /// The invitation, or the round file
        invite: PathBuf,
        /// The member's data
        file: PathBuf,
        #[command(flatten)]
        output: OutputArgs,
        #[command(flatten)]
        read: Read,
    },
    /// Do a member's whole part, and print the result. Run it again to resume
    Run(Box<Run>),
    /// Do what is due in every round that was joined from this state folder, and print the results
    Resume {
        /// Keep doing so for as long as any round is open
        #[arg(long)]
        watch: bool,
        #[command(flatten)]
        party: PartyArgs,
    },
    /// Have `resume --watch` run in the background whenever you are logged in
    Autostart {
        /// What to do with the service
        switch: Switch,
        #[command(flatten)]
        state: StateArgs,
    },
    /// Show where a round stands, and whom it is waiting for
    Status {
        #[command(flatten)]
        round: RoundArgs,
        #[command(flatten)]
        period: PeriodArgs,
        /// Print it as JSON
        #[arg(long)]
        json: bool,
        // The key is not needed, but accepted, so that one set of flags serves every command.
        #[command(flatten)]
        key: KeyArgs,
        #[command(flatten)]
        state: StateArgs,
    },
    /// Print a released round's result
    Result {
        #[command(flatten)]
        round: RoundArgs,
        #[command(flatten)]
        period: PeriodArgs,
        /// Print this member's own deobfuscated payload instead (dealer rounds; needs its key)
        #[arg(long)]
        own: bool,
        /// Show the figures in this table of yours beside the consortium's. They stay on this machine
        #[arg(long, value_name = "FILE", conflicts_with = "own")]
        compare: Option<PathBuf>,
        #[command(flatten)]
        key: KeyArgs,
        #[command(flatten)]
        state: StateArgs,
        #[command(flatten)]
        output: OutputArgs,
        #[command(flatten)]
        choices: Choices,
    },
    /// End a round in which this member has not stepped. While releasing, that costs its deposit
    Abort {
        #[command(flatten)]
        acting: Acting,
        /// Record that this member's blob, or the `coordinator`'s deal, is missing or malformed
        #[arg(long, value_name = "NAME")]
        accuse: Option<String>,
    },
    /// End a round whose deadline has passed. Any funded account may
    Expire(Acting),
    /// Take this member's deposits from finished rounds (of every period, without --period), and
    /// print the amount
    Withdraw {
        #[command(flatten)]
        acting: Acting,
        /// Print it as JSON
        #[arg(long)]
        json: bool,
    },
    /// Check a released dealer round's data checksum, and record the verdict on the board
    Attest(Acting),
    /// Compute relay steps for weak devices, which use `run --edge URL`. Prints that URL
    Edge {
        /// The address to listen on; port 0 takes any free one
        #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:9955")]
        listen: SocketAddr,
    },
    /// Print a shell's completions
    Completions(Completions),
}

#[derive(Args)]
pub struct Ui {
    /// The port to listen on, on this machine only; 0 takes any free one
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub port: u16,
    /// Only print the page's URL, and open no browser
    #[arg(long)]
    pub no_open: bool,
    #[command(flatten)]
    pub party: PartyArgs,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Switch {
    On,
    Off,
    Status,
}

#[derive(Args)]
pub struct Acting {
    /// The round's invitation
    pub invite: PathBuf,
    #[command(flatten)]
    pub period: PeriodArgs,
    #[command(flatten)]
    pub party: PartyArgs,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub acting: Acting,
    /// The member's data. It may be left out once the member has joined
    pub file: Option<PathBuf>,
    /// Join without asking
    #[arg(long, short)]
    pub yes: bool,
    /// Do what is due and exit: with 0 and the result, or with 1 and when to come back
    #[arg(long)]
    pub no_wait: bool,
    /// Refuse terms whose deposit is larger than this, such as "2.5 tokens"
    #[arg(long, value_name = "AMOUNT", value_parser = amount)]
    pub max_deposit: Option<Balance>,
    /// Go on even if this data was confirmed under another roster
    #[arg(long)]
    pub allow_reuse: bool,
    /// Have this server compute the relay step; its answer is checked
    #[arg(long, value_name = "URL")]
    pub edge: Option<Edge>,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten)]
    pub read: Read,
}

#[derive(Args)]
#[command(next_help_heading = "Reading the file")]
pub struct Read {
    /// This member's weight in a weighted mean: a positive integer, as private as the data
    #[arg(long, value_name = "N")]
    weight: Option<u64>,
    #[command(flatten)]
    choices: Choices,
}

impl Read {
    pub fn choices(&self) -> Choices {
        let mut choices = self.choices.clone();
        choices.options.weight = self.weight;
        choices
    }
}
