//! The command line.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use cppdd_board::{Account, Balance};
use cppdd_coordinator::Absence;
use cppdd_payload::Choices;
use cppdd_round::cli::{Completions, OutputArgs, PartyArgs, PeriodArgs, account, amount};

const EXAMPLE: &str = "\
Example:
  cppdd-coordinator init beds.csv --out round.toml
  cppdd-coordinator rehearse round.toml north.csv south.csv west.csv
  board=$(cppdd-coordinator deploy --suri //Alice)
  cppdd-coordinator open round.toml --contract $board --out round.invite --suri //Alice

Exit status: 0 done; 1 could not finish; 2 bad arguments or input; 3 the round was aborted;
4 verification failed.
Set CPPDD_LOG=info for a log, and CPPDD_LOG_FILE to keep it in a file.";

/// Open CPPDD rounds: joint results that nobody reads before the members release them
#[derive(Parser)]
#[command(name = "cppdd-coordinator", version, after_help = EXAMPLE)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Draft a round file from a sample of the members' data
    Init {
        /// A table or a tensor file
        sample: PathBuf,
        /// Write the draft here instead of printing it
        #[arg(long, value_name = "ROUND.toml")]
        out: Option<PathBuf>,
        /// Replace an --out that has other contents
        #[arg(long)]
        force: bool,
        /// Draft a round that adds nothing up, and hands every member's whole file to all
        #[arg(long)]
        share: bool,
        #[command(flatten, next_help_heading = "Reading the sample")]
        read: Choices,
    },
    /// Run a whole round with one made-up member for each file, and print the result
    Rehearse(Rehearse),
    /// Put a board on the chain, and print its address. One board holds any number of rounds
    Deploy {
        /// Deploy an earlier version, for members who cannot update their tools. Version 1 has no
        /// quorum and no threshold [default: the newest]
        #[arg(long, value_name = "N")]
        board_version: Option<u32>,
        #[command(flatten)]
        party: PartyArgs,
    },
    /// Open a round, and write its invitation
    Open {
        /// The round file
        #[arg(value_name = "ROUND.toml")]
        round: PathBuf,
        /// The board's address
        #[arg(long, value_name = "ADDRESS", value_parser = account)]
        contract: Account,
        #[command(flatten)]
        opening: Opening,
    },
    /// Open the next period of an invitation's terms, and print its number
    Next {
        /// The invitation, which the members go on using
        invite: PathBuf,
        /// First bring each member's balance up to this, such as "2.5 tokens"
        #[arg(long, value_name = "AMOUNT", value_parser = amount)]
        fund: Option<Balance>,
        #[command(flatten)]
        party: PartyArgs,
    },
    /// For a round with a dealer: wait for the inputs, deal, and exit. Run it again to resume
    Deal {
        /// The round's invitation
        invite: PathBuf,
        #[command(flatten)]
        period: PeriodArgs,
        #[command(flatten)]
        party: PartyArgs,
    },
    /// End a round before its steps begin
    Cancel {
        /// The round's invitation
        invite: PathBuf,
        #[command(flatten)]
        period: PeriodArgs,
        /// As dealer, record that this member's input is invalid
        #[arg(long, value_name = "NAME")]
        accuse: Option<String>,
        #[command(flatten)]
        party: PartyArgs,
    },
    /// Bring the balance of each of a round's members, or of one account, up to an amount
    Fund {
        /// The round's invitation, or an account's address
        #[arg(value_name = "INVITE|ADDRESS")]
        target: PathBuf,
        /// Such as "2.5 tokens", or a whole number of the chain's smallest unit
        #[arg(long, value_name = "AMOUNT", value_parser = amount)]
        amount: Balance,
        #[command(flatten)]
        party: PartyArgs,
    },
    /// Open a fresh round in place of an aborted one. Without --drop, --keep-all or --account, it asks
    Restart {
        /// The aborted round's invitation
        invite: PathBuf,
        #[command(flatten)]
        period: PeriodArgs,
        /// Leave this member out; repeat it for more
        #[arg(long, value_name = "NAME")]
        drop: Vec<String>,
        /// Keep the whole roster
        #[arg(long, conflicts_with = "drop")]
        keep_all: bool,
        /// Give a member a new account, as after a lost key, or add a member; repeat it for more
        #[arg(long, value_name = "NAME=ADDRESS", value_parser = named_account)]
        account: Vec<(String, Account)>,
        #[command(flatten)]
        opening: Opening,
    },
    /// Print a shell's completions
    Completions(Completions),
}

fn named_account(text: &str) -> Result<(String, Account), String> {
    let (name, address) = text.rsplit_once('=').ok_or("write the name, then = and the address")?;
    Ok((name.trim().into(), account(address.trim())?))
}

fn absence(text: &str) -> Result<(String, Absence), String> {
    let (name, when) = match text.rsplit_once(':') {
        None => (text, Absence::Throughout),
        Some((name, "joined")) => (name, Absence::AfterJoining),
        Some((name, "contributed")) => (name, Absence::AfterContributing),
        Some((name, "confirmed")) => (name, Absence::AfterConfirming),
        Some(_) => return Err("after the colon, write joined, contributed or confirmed".into()),
    };
    Ok((name.trim().into(), when))
}

#[derive(Args)]
pub struct Opening {
    /// Where the invitation goes. Send it to the members and auditors, and to nobody else
    #[arg(long, value_name = "INVITE")]
    pub out: PathBuf,
    /// Replace an existing --out
    #[arg(long)]
    pub force: bool,
    /// First bring each member's balance up to this, such as "2.5 tokens"
    #[arg(long, value_name = "AMOUNT", value_parser = amount)]
    pub fund: Option<Balance>,
    /// Print the round's contract and number as JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub party: PartyArgs,
}

#[derive(Args)]
#[command(mut_arg("urls", |url| url.help(
    "Rehearse on this node's chain instead of in process. It deploys a board and funds the \
     members, as //Alice unless --suri or --key says otherwise"
)))]
pub struct Rehearse {
    /// The round file; it needs no roster
    #[arg(value_name = "ROUND.toml")]
    pub round: PathBuf,
    /// Each member's data. A member is named by its file's stem, or by its folder where stems repeat
    #[arg(value_name = "FILE", required = true)]
    pub files: Vec<PathBuf>,
    /// For a weighted mean: one for each file, in the files' order
    #[arg(long, value_name = "N", value_delimiter = ',')]
    pub weight: Vec<u64>,
    /// Have this member never come or, as NAME:joined, NAME:contributed or NAME:confirmed, vanish
    /// after that; repeat it for more
    #[arg(long, value_name = "NAME[:WHEN]", value_parser = absence)]
    pub absent: Vec<(String, Absence)>,
    /// With --url: what each member is given for its fees. It does not come back
    #[arg(long, value_name = "AMOUNT", value_parser = amount, default_value = "100_000_000_000_000")]
    pub fund: Balance,
    #[command(flatten)]
    pub party: PartyArgs,
    #[command(flatten)]
    pub output: OutputArgs,
    #[command(flatten, next_help_heading = "Reading the files")]
    pub read: Choices,
}
