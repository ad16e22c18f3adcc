//! A period's result, the member's own figures beside it, and the audit's verdict.

use std::time::Duration;

use axum::extract::Query;
use cppdd_audit::{Audit, Auditor, Record, html};
use cppdd_board::Output;
use cppdd_payload::{Kind, Outcome};
use cppdd_round::{Error, Released, Silent, Unattended, size};
use maud::{Markup, PreEscaped, html};
use serde::Deserialize;

use super::{
    frame::{Screen, button, count, failure, names, theirs, warnings},
    progress::dropped,
    request::{Failure, Period, Reply, attachment},
};
use crate::ui::round::{Place, Standing};

pub async fn screen(period: &Period, standing: &Standing) -> Reply<Screen> {
    let status = &standing.status;
    let result = match period.round.terms().options.output {
        Output::Sum => sum(period, standing).await,
        Output::Share => shares(period, standing).await,
    };
    let result = result.unwrap_or_else(|error| failure("The result cannot be shown", &error));
    let verdict = async {
        let record = record(period, standing).await?;
        Ok(Audit::run(&record, None, &Silent).await?.verdict_html())
    };
    let verdict = verdict.await.map(PreEscaped);
    let cautions = period.part.state().warnings.clone();
    let body = html! {
        p.kicker data-news { "The result is ready" }
        @match verdict {
            Ok(verdict) => (verdict),
            Err(error) => (failure("The round could not be audited", &error)),
        }
        @if matches!(standing.place, Place::Dropped(_)) {
            div.box.warn { p { "The round went on without you, so your figures are not in this result." } }
        }
        (warnings(&cautions))
        section #result { h2 { "Result" } (result) }
        h2 { "Who is in it" }
        dl { dt { (count(status.included.len(), "member")) } dd { (names(&status.included)) } (dropped(status)) }
        div.actions {
            a.button href=(period.url("/report")) { "Download the audit report" }
            a.button href=(period.url("/terms")) { "Read the terms" }
        }
        details {
            summary { "Remove this round from this computer" }
            p { "That removes its invitation, and any of your figures that were kept for it, in every period. The result can be read again with the invitation." }
            (button(&period.url("/remove"), "Remove it", "danger"))
        }
    };
    Ok(Screen::new(period.title(), body))
}

async fn sum(period: &Period, standing: &Standing) -> Result<Markup, Error> {
    let (total, own) = (total(period, standing).await?, own(period).await?);
    let (cautions, is_compared) = (total.warnings(), own.is_some());
    let shown = match own {
        Some(own) => total.beside(own)?,
        None => total,
    };
    let is_sheet = file_name(period).ends_with("xlsx");
    Ok(html! {
        div.actions {
            a.button.primary href=(period.url("/result")) {
                (if is_sheet { "Download the result for Excel" } else { "Download the result" })
            }
            @if is_compared { a.button href=(period.url("/compared")) { "Download it with your own figures" } }
        }
        (PreEscaped(html::outcome(&shown)))
        @if is_compared { p.note { "What is marked “yours” is shown on this computer only." } }
        (warnings(&cautions))
    })
}

async fn shares(period: &Period, standing: &Standing) -> Result<Markup, Error> {
    let mut listed = Vec::new();
    let list = |member: &str, file: Result<cppdd_payload::SharedFile, Error>| {
        listed.push((member.to_owned(), file.map(|file| (file.name, file.bytes.len() as u64))));
        Ok(())
    };
    released(period, standing).await?.each_share(list).await?;
    Ok(html! {
        p { "These files come from the other members. Open them with the care that you give to an email’s attachment." }
        ul { @for (position, (member, file)) in listed.iter().enumerate() { li {
            (theirs(member)) ": "
            @match file {
                Ok((name, len)) => { a href=(period.url(&format!("/share?member={position}"))) { (theirs(name)) } ", " (size(*len)) }
                Err(_) => "what it sent is not valid under the terms",
            }
        } } }
    })
}

pub async fn download(period: Period) -> Reply {
    let (total, name) = (total(&period, &period.standing().await?).await?, file_name(&period));
    Ok(attachment(name, total.to_file(name.as_ref())?))
}

pub async fn download_compared(period: Period) -> Reply {
    const NAME: &str = "result-with-own-figures.xlsx";
    let own = own(&period).await?.ok_or(Failure::NotFound)?;
    let both = total(&period, &period.standing().await?).await?.beside(own)?;
    Ok(attachment(NAME, both.to_file(NAME.as_ref())?))
}

pub async fn download_report(period: Period) -> Reply {
    let record = record(&period, &period.standing().await?).await?;
    let report = Audit::run(&record, None, &Silent).await?.report();
    Ok(attachment("audit-report.html", report.into()))
}

#[derive(Deserialize)]
pub struct Whose {
    /// A position in the released roster.
    member: usize,
}

pub async fn download_share(period: Period, Query(Whose { member }): Query<Whose>) -> Reply {
    let (mut wanted, mut positions) = (None, 0..);
    let pick = |_: &str, file| {
        if positions.next() == Some(member) {
            wanted = Some(file);
        }
        Ok(())
    };
    released(&period, &period.standing().await?).await?.each_share(pick).await?;
    let file = wanted.ok_or(Failure::NotFound)??;
    Ok(attachment(&file.name, file.bytes))
}

fn file_name(period: &Period) -> &'static str {
    match period.invitation().layout().kind() {
        Kind::Tensors => "result.safetensors",
        _ => "result.xlsx",
    }
}

async fn total(period: &Period, standing: &Standing) -> Result<Outcome, Error> {
    released(period, standing).await?.total().await
}

async fn own(period: &Period) -> Result<Option<Outcome>, Error> {
    period.session.bookmarks().await?.figures(&period.round.bookmark, period.number)
}

/// A member's own run reads the result from what it kept, and fails if a dealer changed its figures.
async fn released(period: &Period, standing: &Standing) -> Result<Released, Error> {
    const TRIES: u32 = 10;
    let member = period.member(standing).without_waiting();
    if !matches!(standing.place, Place::Joined) || !standing.has_result {
        return Released::new(member.view().await?);
    }
    // The run that has just ended, or a service, may still hold the round's lock.
    for _ in 1..TRIES {
        match member.run(None, &Unattended::new(Silent)).await {
            Err(Error::Unfinished(_)) => {
                tokio::time::sleep(Duration::from_millis(500)).await;
            }
            outcome => return outcome,
        }
    }
    member.run(None, &Unattended::new(Silent)).await
}

async fn record(period: &Period, standing: &Standing) -> Result<Record, Error> {
    let auditor = Auditor::default().with_nodes(period.round.nodes.clone());
    auditor.record(standing.invitation.first().clone()).await
}
