//! From arguments to the library, and from its answers to the terminal.

use std::{
    io::{self, Write},
    path::Path,
    sync::Arc,
};

use cppdd_audit::{Audit, Feed, Record, transcript};
use cppdd_board::Account;
use cppdd_ledger::{ChainBoard, Node};
use cppdd_round::{
    Error, Invitation, Progress, Result,
    cli::{NodeArgs, Terminal, print},
    files,
};
use serde_json::json;

use crate::args::{Evidence, Out};

pub async fn verify(
    evidence: &Evidence,
    claimed: Option<&Path>,
    json: bool,
    terminal: &Terminal,
) -> Result<()> {
    let record = record(evidence, claimed, json).await?;
    let audit = Audit::run(&record, claimed, terminal).await?;
    terminal.clear();
    audit.warnings().iter().for_each(|warning| terminal.warn(warning));
    if json { print(audit.json()) } else { print(&audit) }?;
    audit.conclude()
}

pub async fn report(
    evidence: &Evidence,
    out: &Out,
    claimed: Option<&Path>,
    json: bool,
    terminal: &Terminal,
) -> Result<()> {
    files::check_new_output(&out.path, true)?;
    let record = record(evidence, claimed, json).await?;
    let audit = Audit::run(&record, claimed, terminal).await?;
    files::write_output(&out.path, audit.report().as_bytes(), out.force)?;
    terminal.note(&format!("wrote {}", out.path.display()));
    if json {
        print(audit.json())?;
    }
    audit.conclude()
}

pub async fn export(evidence: &Evidence, out: &Out, terminal: &Terminal) -> Result<()> {
    files::check_new_output(&out.path, true)?;
    let record = read(evidence).await?;
    terminal.waiting("fetching the blobs");
    for lack in transcript::write(&record, &out.path, out.force).await? {
        terminal.warn(&format!("the transcript lacks {lack}"));
    }
    if !record.replay().round().phase.is_final() {
        terminal.warn("the round is still running, so the transcript is only its start");
    }
    terminal.note(&format!("wrote {}", out.path.display()));
    Ok(())
}

pub async fn feed(
    invite: Option<&Path>,
    contract: Option<Account>,
    round: Option<u32>,
    node: &NodeArgs,
) -> Result<Feed> {
    let invitation = invite.map(Invitation::read).transpose()?;
    let board = Arc::new(connect(node, invitation.as_ref(), contract).await?);
    match invitation.as_ref().map(Invitation::round).or(round) {
        Some(round) => Feed::of_round(board, round, invitation.as_ref()).await,
        None => Ok(Feed::of_board(board)),
    }
}

pub async fn events(mut feed: Feed, follow: bool, json: bool) -> Result<()> {
    loop {
        for line in feed.poll().await? {
            let line = if json { line.json().to_string() } else { line.to_string() };
            match writeln!(io::stdout(), "{line}") {
                Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
                written => written.map_err(|it| Error::writing("standard output".as_ref(), &it))?,
            }
        }
        if !follow || feed.is_over() {
            return Ok(());
        }
        feed.wait().await?;
    }
}

/// The record to audit. One that is false from the start is an answer too, so JSON says so.
async fn record(evidence: &Evidence, claimed: Option<&Path>, json: bool) -> Result<Record> {
    if let Some(path) = claimed {
        path.metadata()
            .map_err(|error| Error::in_file(path, format!("cannot read it: {error}")))?;
    }
    let record = read(evidence).await;
    if let (true, Err(Error::Verification(problem))) = (json, &record) {
        let check = json!({ "name": "record", "status": "failed", "detail": problem });
        print(json!({ "verified": false, "checks": [check] }))?;
    }
    record
}

async fn read(evidence: &Evidence) -> Result<Record> {
    let invitation = evidence.invite.as_deref().map(Invitation::read).transpose()?;
    if let Some(path) = &evidence.transcript {
        let mut record = transcript::read(path, invitation).await?;
        if !evidence.node.urls.is_empty() {
            let contract = record.replay().place().contract;
            let board = connect(&evidence.node, None, Some(contract)).await?;
            record.compare(&board, board.code_hash()).await?;
        }
        return Ok(record);
    }
    let board = connect(&evidence.node, invitation.as_ref(), evidence.contract).await?;
    let round = invitation.as_ref().map(Invitation::round).or(evidence.round);
    let code_hash = board.code_hash();
    Record::fetch(Arc::new(board), code_hash, round.ok_or_else(unnamed)?, invitation).await
}

async fn connect(
    node: &NodeArgs,
    invitation: Option<&Invitation>,
    contract: Option<Account>,
) -> Result<ChainBoard> {
    let (node, contract) = match invitation {
        Some(invitation) => (node.node_of(invitation).await?, invitation.place().contract),
        None => (Node::connect(&node.urls(&[])).await?, contract.ok_or_else(unnamed)?),
    };
    Ok(node.board(contract).await?)
}

fn unnamed() -> Error {
    Error::Input("name an invitation, or --contract and --round".into())
}
