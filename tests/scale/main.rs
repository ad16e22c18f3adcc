//! Runs one large round on a development node, checks its result and prints what it cost.
//! `scripts/scale.sh` starts the node and calls this.

mod figures;
mod shared;

use std::{error::Error, fmt::Write, path::Path, process::ExitCode, sync::Arc, time::Instant};

use clap::Parser;
use cppdd_board::{Phase, Setup};
use cppdd_client::{Input, Participant, Settings};
use cppdd_coordinator::Draft;
use cppdd_ledger::{Board, Node, Signer, address};
use cppdd_payload::ReadOptions;
use cppdd_round::{Invitation, RoundFile, Silent, View, state::StateDir};
use cppdd_tests::{Desk, FUNDS, data, repository};
use serde_json::{Value, json};
use shared::SharedBoard;
use tokio::task::JoinSet;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// Run one round in which each member contributes a digit of 28 × 28 pixels
#[derive(Parser)]
#[command(name = "scripts/scale.sh")]
struct Args {
    /// A node on which //Alice has funds, and nothing else happens
    #[arg(long)]
    url: String,
    /// How many members
    #[arg(long, default_value_t = 500, value_parser = clap::value_parser!(u16).range(3..=2048))]
    members: u16,
    /// Who builds the consensus lock
    #[arg(long, default_value = "dealerless", value_parser = ["dealerless", "dealer"])]
    setup: String,
    /// In what order the members step
    #[arg(long, default_value = "parallel", value_parser = ["parallel", "relay"])]
    release: String,
    /// Send no step until every member has its own ready, as if each had a machine to itself
    #[arg(long)]
    together: bool,
    /// How many of the members, spread over the roster, never come. The others are the quorum
    #[arg(long, default_value_t = 0)]
    absent: u16,
    /// How many steps release the result
    #[arg(long)]
    threshold: Option<u16>,
    /// How many of those who come vanish after confirming
    #[arg(long, default_value_t = 0, requires = "threshold")]
    vanish: u16,
    /// How long each phase may take. The absent are waited for this long
    #[arg(long, default_value = "1h")]
    deadline: String,
}

#[tokio::main]
async fn main() -> ExitCode {
    match run(Args::parse()).await {
        Ok(figures) => {
            println!("{figures:#}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

async fn run(args: Args) -> Result<Value> {
    if args.together && args.release == "relay" {
        return Err("the steps of a relay follow one another; leave out --together".into());
    }
    if args.absent.saturating_add(args.vanish) >= args.members {
        return Err("somebody has to stay; lower --absent or --vanish".into());
    }
    let desk = Arc::new(Desk::new());
    let (source, digits) = digits(args.members.into());
    let signers = digits.iter().map(|_| Ok(Signer::generate()?.0)).collect::<Result<Vec<_>>>()?;
    let coordinator = Signer::from_suri("//Alice")?;
    let draft = Draft::new(round_file(&args, &signers)?, coordinator.account(), None)?;

    let node = Node::connect(std::slice::from_ref(&args.url)).await?;
    let accounts: Vec<_> = signers.iter().map(Signer::account).collect();
    let contract = node.deploy(&coordinator).await?;
    node.top_up(&coordinator, &accounts, FUNDS).await?;
    let together = if args.together { args.members - args.absent - args.vanish } else { 0 };
    let board: Arc<dyn Board> = Arc::new(SharedBoard::new(node.board(contract).await?, together));
    let state = StateDir::new(desk.path("state"));
    let invitation =
        cppdd_coordinator::open(board.clone(), vec![], &coordinator, draft, &state, &Silent)
            .await?;

    let started = Instant::now();
    let (members, absent) = (usize::from(args.members), usize::from(args.absent));
    let comes = |index: &usize| (index + 1) * absent / members == index * absent / members;
    let present = signers.into_iter().zip(digits).enumerate().filter(|(index, _)| comes(index));
    let present: Vec<_> = present.map(|(_, member)| member).collect();
    let sums: Arc<[u64]> = (0..data::PIXELS)
        .map(|at| present.iter().map(|(_, digit)| u64::from(digit[at])).sum())
        .collect();
    let mut parties = JoinSet::new();
    for (rank, (signer, digit)) in (0..).zip(present) {
        let mut settings = Settings::default();
        settings.vanishes_at = (rank < args.vanish).then_some(Phase::Releasing);
        let (board, invitation, desk) = (board.clone(), invitation.clone(), desk.clone());
        parties.spawn(member(board, invitation, desk, signer, digit, sums.clone(), settings));
    }
    let mut view = View::open(board.clone(), invitation.clone()).await?;
    let has_dealer = invitation.terms().options.setup == Setup::Dealer;
    if has_dealer {
        let mut view = View::open(board, invitation).await?;
        parties.spawn(async move {
            Ok(cppdd_coordinator::deal(&mut view, &coordinator, &state, &Silent).await?)
        });
    }
    while let Some(outcome) = parties.join_next().await {
        outcome??;
    }
    let seconds = started.elapsed().as_secs();

    view.update().await?;
    let first = view.replay().clone();
    let last = view.follow().await?;
    let mut figures = figures::measure(&node, &first, last.replay()).await?;
    figures["in_the_result"] = last.round().params.members.into();
    figures["threshold"] = args.threshold.into();
    figures["recovered"] = last.replay().recovered().len().into();
    figures["members"] = args.members.into();
    figures["setup"] = args.setup.into();
    figures["release"] = args.release.into();
    figures["together"] = args.together.into();
    figures["data"] = source.into();
    figures["pixel_sum"] = sums.iter().sum::<u64>().into();
    figures["own_digits_recovered"] = json!(has_dealer.then_some(args.members));
    figures["seconds"] = seconds.into();
    Ok(figures)
}

fn digits(count: usize) -> (&'static str, Vec<Vec<u8>>) {
    let mnist = repository().join("../shared/data/mnist_5k.csv.gz");
    if mnist.is_file() {
        return ("MNIST", data::digits(&mnist, count));
    }
    ("made up", (0..count as u64).map(|seed| data::noise(seed, data::PIXELS)).collect())
}

fn round_file(args: &Args, signers: &[Signer]) -> Result<RoundFile> {
    let Args { setup, release, deadline, members, absent, threshold, .. } = args;
    let mut text = format!("setup = {setup:?}\nrelease = {release:?}\ndeadline = {deadline:?}\n");
    if *absent > 0 {
        writeln!(text, "quorum = {}", members - absent)?;
    }
    if let Some(threshold) = threshold {
        writeln!(text, "threshold = {threshold}")?;
    }
    writeln!(text, "{}", data::DIGIT)?;
    for (index, signer) in signers.iter().enumerate() {
        let account = address(&signer.account());
        writeln!(text, "[[member]]\nname = \"m{index}\"\naccount = {account:?}")?;
    }
    Ok(RoundFile::parse(&text, "Digits", Path::new("."))?)
}

/// One member's whole part. It fails unless the member reads `sums` and, with a dealer, its digit.
async fn member(
    board: Arc<dyn Board>,
    invitation: Arc<Invitation>,
    desk: Arc<Desk>,
    signer: Signer,
    digit: Vec<u8>,
    sums: Arc<[u64]>,
    settings: Settings,
) -> Result<()> {
    let name = format!("m{}", invitation.position(&signer.account())?);
    let (layout, file) = (invitation.layout(), format!("{name}.npy"));
    desk.write(&file, data::npy("|u1", "(28, 28)", &digit));
    let input = Input::read(layout, &desk.path(&file), &ReadOptions::default(), &Silent)?;

    let view = View::open(board, invitation.clone()).await?;
    let mut member = Participant::new(view, signer, StateDir::new(desk.path(&name)), &Silent)?;
    match member.run(Some(input), &settings).await {
        Err(cppdd_round::Error::Waiting(_)) if settings.vanishes_at.is_some() => return Ok(()),
        other => other?,
    }

    let total = member.reader().total(member.locked()?).await?;
    if total.json()[0]["values"] != json!(*sums) {
        return Err(format!("{name} reads a wrong sum").into());
    }
    if invitation.terms().options.setup == Setup::Dealer {
        let own = layout.single(member.own().await?.into_signed())?;
        if own.json()[0]["values"] != json!(digit) {
            return Err(format!("{name} does not recover its digit").into());
        }
    }
    Ok(())
}
