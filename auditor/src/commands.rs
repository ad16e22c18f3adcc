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

use crate::args::{Demands, Evidence, Out};

pub async fn verify(
    evidence: &Evidence,
    demands: &Demands,
    json: bool,
    terminal: &Terminal,
) -> Result<()> {
    let record = record(evidence, demands.result.as_deref(), json, terminal).await?;
    let audit = audit(&record, demands, terminal).await?;
    terminal.clear();
    audit.warnings().iter().for_each(|warning| terminal.warn(warning));
    if json { print(audit.json()) } else { print(&audit) }?;
    audit.conclude()
}

pub async fn report(
    evidence: &Evidence,
    out: &Out,
    demands: &Demands,
    json: bool,
    terminal: &Terminal,
) -> Result<()> {
    files::check_new_output(&out.path, true)?;
    let record = record(evidence, demands.result.as_deref(), json, terminal).await?;
    let audit = audit(&record, demands, terminal).await?;
    audit.write_report(&out.path, out.force)?;
    terminal.note(&format!("wrote {}", out.path.display()));
    if json {
        print(audit.json())?;
    }
    audit.conclude()
}

pub async fn export(
    evidence: &Evidence,
    out: &Out,
    without_finality: bool,
    terminal: &Terminal,
) -> Result<()> {
    files::check_new_output(&out.path, true)?;
    let record = read(evidence, terminal).await?;
    let record = if without_finality { record.without_finality() } else { record };
    terminal.waiting("fetching the blobs");
    for lack in transcript::write(&record, &out.path, out.force).await? {
        terminal.warn(&format!("the transcript lacks {lack}"));
    }
    if !record.phase().is_final() || record.replay().successor_roster().is_some() {
        terminal.warn("the round is still running, so the transcript is only its start");
    }
    let path = out.path.display();
    terminal.note(&match record.lack_of_finality() {
        None => format!("wrote {path}, with proof that the chain's validators finalised it"),
        Some(why) => format!("wrote {path}, with no proof of finality: {why}"),
    });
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

async fn audit<'a>(
    record: &'a Record,
    demands: &Demands,
    terminal: &Terminal,
) -> Result<Audit<'a>> {
    let mut audit = Audit::run(record, demands.result.as_deref(), terminal).await?;
    if demands.require_finality {
        audit.require_finality();
    }
    Ok(audit)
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
