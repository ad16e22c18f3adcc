//! From arguments to the library, and from its answers to the terminal.

use std::{
    io::{self, Write},
    path::Path,
};

use cppdd_audit::{Audit, Auditor, Feed, Record, transcript};
use cppdd_board::Account;
use cppdd_round::{
    Error, Invitation, Progress, Result, Terms,
    cli::{NodeArgs, PeriodArgs, Terminal, print},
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
    let record = record(evidence, claimed, json, terminal).await?;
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
    let record = record(evidence, claimed, json, terminal).await?;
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
    let record = read(evidence, terminal).await?;
    terminal.waiting("fetching the blobs");
    for lack in transcript::write(&record, &out.path, out.force).await? {
        terminal.warn(&format!("the transcript lacks {lack}"));
    }
    if !record.phase().is_final() || record.replay().successor_roster().is_some() {
        terminal.warn("the round is still running, so the transcript is only its start");
    }
    terminal.note(&format!("wrote {}", out.path.display()));
    Ok(())
}

pub async fn feed(
    invite: Option<&Path>,
    period: PeriodArgs,
    contract: Option<Account>,
    round: Option<u32>,
    node: &NodeArgs,
    terminal: &Terminal,
) -> Result<Feed> {
    let auditor = Auditor::default().with_nodes(node.nodes());
    match invite {
        Some(path) => {
            auditor.feed(&period.of(Invitation::read(path)?, &node.nodes(), terminal).await?).await
        }
        None if period.given().is_some() => Err(no_periods()),
        None => auditor.feed_at(contract.ok_or_else(unnamed)?, round).await,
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

/// Reads the record to audit. If reading it already fails verification, `--json` still prints a
/// failed audit, so that a script gets an answer.
async fn record(
    evidence: &Evidence,
    claimed: Option<&Path>,
    json: bool,
    terminal: &Terminal,
) -> Result<Record> {
    if let Some(path) = claimed {
        path.metadata()
            .map_err(|error| Error::in_file(path, format!("cannot read it: {error}")))?;
    }
    let record = read(evidence, terminal).await;
    if let (true, Err(Error::Verification(problem))) = (json, &record) {
        let check = json!({ "name": "record", "status": "failed", "detail": problem });
        print(json!({ "verified": false, "checks": [check] }))?;
    }
    record
}

async fn read(evidence: &Evidence, terminal: &Terminal) -> Result<Record> {
    let invitation = evidence.invite.as_deref().map(Invitation::read).transpose()?;
    let auditor = Auditor::default().with_nodes(evidence.node.nodes());
    let period = evidence.period;
    match (&evidence.transcript, invitation, evidence.contract.zip(evidence.round)) {
        (Some(path), invitation, _) => {
            let record = auditor.read_transcript(path, invitation).await?;
            match (period.given(), record.terms().map(Terms::period)) {
                (Some(wanted), Some(found)) if wanted != found => Err(Error::in_file(
                    path,
                    format!("it is the transcript of period {found}, not of {wanted}"),
                )),
                (Some(_), None) => Err(no_periods()),
                _ => Ok(record),
            }
        }
        (None, Some(invitation), _) => {
            auditor.record(period.of(invitation, &evidence.node.nodes(), terminal).await?).await
        }
        (None, None, _) if period.given().is_some() => Err(no_periods()),
        (None, None, Some((contract, round))) => auditor.record_at(contract, round).await,
        (None, None, None) => Err(unnamed()),
    }
}

fn no_periods() -> Error {
    Error::Input("--period needs the invitation; without it, name the period's own --round".into())
}

fn unnamed() -> Error {
    Error::Input("name an invitation, or --contract and --round".into())
}
