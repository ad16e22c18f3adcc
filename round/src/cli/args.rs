//! The flags that several commands take.

use std::{
    io::{self, IsTerminal},
    path::{Path, PathBuf},
    sync::Arc,
};

use clap::{Args, CommandFactory};
use cppdd_board::{Account, Balance, Hash};
use cppdd_ledger::{Board, Node, Signer, parse_address, parse_amount};
use zeroize::Zeroizing;

use crate::{Error, Invitation, Nodes, Progress, Result, View, state::StateDir};

/// Parses an SS58 address for clap.
pub fn account(text: &str) -> Result<Account, String> {
    parse_address(text).map_err(|error| error.to_string())
}

/// Parses an amount for clap.
pub fn amount(text: &str) -> Result<Balance, String> {
    parse_amount(text).map_err(|error| error.to_string())
}

fn period(text: &str) -> Result<u32, &'static str> {
    text.parse().map_err(|_| "give the period's number, such as 2")
}

fn fingerprint(text: &str) -> Result<Hash, &'static str> {
    hex::FromHex::from_hex(text)
        .map_err(|_| "copy all 64 digits from the error that named this flag")
}

/// Which node to use.
#[derive(Args, Clone, Debug)]
pub struct NodeArgs {
    /// A node's WebSocket URL; repeat it for others to fall back on
    /// [default: the invitation's, or ws://127.0.0.1:9944]
    #[arg(long = "url", value_name = "URL")]
    pub urls: Vec<String>,
}

impl NodeArgs {
    /// The nodes that the flags name.
    pub fn nodes(&self) -> Nodes {
        Nodes::at(&self.urls)
    }

    /// The URLs that were given, else the `remembered` ones, else the default.
    pub fn urls(&self, remembered: &[String]) -> Vec<String> {
        self.nodes().urls(remembered)
    }

    /// The board at an address, with its code and genesis hash checked.
    pub async fn board(&self, contract: Account) -> Result<Arc<dyn Board>> {
        Ok(Arc::new(self.nodes().board(contract).await?))
    }

    /// The chain that an invitation names.
    pub async fn node_of(&self, invitation: &Invitation) -> Result<Node> {
        self.nodes().node_of(invitation).await
    }

    /// The round that an invitation names, checked against it.
    pub async fn view(&self, invitation: Invitation) -> Result<View> {
        self.nodes().view(invitation).await
    }
}

/// Which round: by its invitation or, if it is public, by its place.
#[derive(Args, Clone, Debug)]
pub struct RoundArgs {
    /// The round's invitation
    #[arg(required_unless_present = "contract", conflicts_with_all = ["contract", "round"])]
    pub invite: Option<PathBuf>,
    /// A public round's contract, instead of an invitation
    #[arg(long, value_name = "ADDRESS", value_parser = account, requires = "round")]
    pub contract: Option<Account>,
    /// A public round's number
    #[arg(long, value_name = "N", requires = "contract")]
    pub round: Option<u32>,
    #[command(flatten)]
    #[allow(missing_docs, reason = "clap would show it as help")]
    pub node: NodeArgs,
}

impl RoundArgs {
    /// The round, checked against its terms.
    pub async fn view(&self) -> Result<View> {
        match (&self.invite, self.contract, self.round) {
            (Some(path), ..) => self.node.view(Invitation::read(path)?).await,
            (None, Some(contract), Some(round)) => {
                self.node.nodes().public_view(contract, round).await
            }
            _ => Err(Error::Input("name an invitation, or --contract and --round".into())),
        }
    }
}

/// Which period.
#[derive(Args, Clone, Copy, Debug)]
pub struct PeriodArgs {
    /// Which period, counted from 1, if the terms have several [default: 1]
    #[arg(long, value_name = "K", value_parser = period)]
    period: Option<u32>,
}

impl PeriodArgs {
    /// The period that the flag names, if it was given.
    pub fn given(&self) -> Option<u32> {
        self.period
    }

    /// The invitation to that period. Without the flag, this [warns](Self::hint) of a later one.
    pub async fn of(
        &self,
        invitation: Invitation,
        nodes: &Nodes,
        progress: &dyn Progress,
    ) -> Result<Invitation> {
        if let Some(period) = self.period {
            return nodes.period(invitation, period).await;
        }
        if invitation.terms().periods() > 1 {
            let latest = invitation.latest_period(&nodes.board_of(&invitation).await?).await?;
            Self::hint(&invitation, latest, progress);
        }
        Ok(invitation)
    }

    /// The latest round of that period.
    pub async fn view(&self, round: &RoundArgs, progress: &dyn Progress) -> Result<View> {
        let nodes = round.node.nodes();
        let invitation = match (&round.invite, self.period) {
            (Some(path), _) => Invitation::read(path)?,
            (None, Some(_)) => round.view().await?.invitation().first().clone(),
            (None, None) => return round.view().await,
        };
        nodes.view(self.of(invitation, &nodes, progress).await?).await
    }

    /// Warns a user who named no period, if the `latest` is not the one that is `shown`.
    pub fn hint(shown: &Invitation, latest: u32, progress: &dyn Progress) {
        let shown = shown.terms().period();
        if latest > shown {
            progress
                .warn(&format!("this is period {shown}; for the latest, pass --period {latest}"));
        }
    }
}

/// Who signs.
#[derive(Args, Clone)]
pub struct KeyArgs {
    /// Sign with a secret URI, such as //Alice. Other users of this machine can see arguments, so
    /// keep real keys in a file
    #[arg(long, value_name = "SURI", conflicts_with = "key")]
    suri: Option<String>,
    /// Sign with a key file: one from `cppdd-client keygen`, a mnemonic, or a polkadot.js export,
    /// whose password is asked for or read from standard input
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,
}

impl KeyArgs {
    /// Whether either flag was given.
    pub fn is_given(&self) -> bool {
        self.suri.is_some() || self.key.is_some()
    }

    /// The key's file, if one was named.
    pub fn file(&self) -> Option<&Path> {
        self.key.as_deref()
    }

    /// The flags that name this file.
    pub fn of_file(path: &Path) -> Self {
        Self { suri: None, key: Some(path.into()) }
    }

    /// The signer.
    pub fn signer(&self) -> Result<Signer> {
        match (&self.suri, &self.key) {
            (Some(suri), _) => Ok(Signer::from_suri(suri)?),
            (None, Some(path)) if !path.exists() && looks_secret(&path.to_string_lossy()) => {
                Err(Error::Input(
                    "--key takes a file, and this looks like the secret itself; save it in a file, \
                     or pass it with --suri"
                        .into(),
                ))
            }
            (None, Some(path)) => Ok(Signer::from_file(path, ask_password)?),
            (None, None) => Err(Error::Input(
                "this needs an account to sign with: pass --key FILE, or --suri //Alice on the dev \
                 chain"
                    .into(),
            )),
        }
    }
}

/// Whether `text` may be a secret URI, which an error must not quote.
fn looks_secret(text: &str) -> bool {
    text.starts_with("0x") || text.starts_with("//") || text.split_whitespace().count() >= 12
}

fn ask_password() -> io::Result<Zeroizing<String>> {
    if io::stdin().is_terminal() {
        return rpassword::prompt_password("Password of the key file: ").map(Zeroizing::new);
    }
    let mut line = Zeroizing::new(String::new());
    io::stdin().read_line(&mut line)?;
    Ok(Zeroizing::new(line.trim_end_matches(['\r', '\n']).into()))
}

/// Where round secrets live.
#[derive(Args, Clone, Debug)]
pub struct StateArgs {
    /// Where round secrets are kept [default: $CPPDD_HOME, or the platform's state folder]
    #[arg(long, value_name = "DIR")]
    state_dir: Option<PathBuf>,
    /// For a chain that is not run with cppdd-node: accept how it writes transactions, and remember
    /// that. The error that asks for this gives the fingerprint
    #[arg(long, value_name = "FINGERPRINT", value_parser = fingerprint)]
    accept_layout: Option<Hash>,
}

impl StateArgs {
    /// The folder that the flag names, if it was given.
    pub fn given(&self) -> Option<StateDir> {
        self.state_dir.as_ref().map(StateDir::new)
    }

    /// The folder.
    pub fn dir(&self) -> Result<StateDir> {
        self.given().map_or_else(StateDir::for_user, Ok)
    }
}

/// What a party needs in order to act: its key, a node and its state.
#[derive(Args, Clone)]
#[allow(missing_docs, reason = "clap would show them as help")]
pub struct PartyArgs {
    #[command(flatten)]
    pub key: KeyArgs,
    #[command(flatten)]
    pub node: NodeArgs,
    #[command(flatten)]
    pub state: StateArgs,
}

impl PartyArgs {
    /// The nodes that the flags name, ready to sign through.
    pub fn nodes(&self) -> Nodes {
        self.node.nodes().accepting_layout(self.state.accept_layout).pinned_in(self.state.given())
    }
}

/// The arguments of the `completions` command.
#[derive(Args, Clone, Debug)]
pub struct Completions {
    /// The shell to write them for
    shell: clap_complete::Shell,
}

impl Completions {
    /// Prints the completions of the command line `C`.
    pub fn print<C: CommandFactory>(&self) -> Result<()> {
        let (mut command, mut script) = (C::command(), Vec::new());
        let name = command.get_name().to_owned();
        clap_complete::generate(self.shell, &mut command, name, &mut script);
        super::print(String::from_utf8_lossy(&script))
    }
}
