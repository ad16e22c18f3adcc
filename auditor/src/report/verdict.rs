//! The top of the page: what happened, in plain words.

use cppdd_board::{Abort, Phase, RETRIES, Reason, Verdict};
use cppdd_round::words::phase;
use maud::{Markup, html};

use super::phrases::{clock, span};
use crate::{
    Audit, Level, Status,
    words::{capitalised, count},
};

/// The most names in the verdict itself. The section on the abort has them all.
const NAMES: usize = 5;

pub fn verdict(audit: &Audit) -> Markup {
    let (replay, round) = (&audit.record.replay, audit.record.replay.round());
    let has_failed = audit.with(Status::Failed).next().is_some();
    let basis = &audit.record.basis;
    let (class, headline) = match round.phase {
        _ if has_failed => ("bad", "Verification failed. Do not rely on this round."),
        _ if basis.behind() > 0 => {
            ("warn", "This file is behind the chain. Export the round again.")
        }
        _ if basis.level() == Level::Signatures && !audit.is_signed() => {
            ("warn", "Nothing is confirmed, since no member had signed.")
        }
        _ if basis.level() == Level::Signatures => {
            ("warn", "The signatures hold. The ending and the times are unconfirmed.")
        }
        _ if basis.is_open_ended => ("idle", "This round is over, but another may follow it."),
        Phase::Released if !audit.record.is_released() => {
            ("idle", "The census is done. There is no result yet.")
        }
        Phase::Released if audit.reading.is_some() => {
            ("good", "Released, and the result is verified.")
        }
        Phase::Released => ("good", "Released. The auditor did not read the result."),
        Phase::Aborted if replay.successor_roster().is_some() => {
            ("idle", "Going on without some members. There is no result yet.")
        }
        Phase::Aborted => ("warn", "Aborted. The round has no result."),
        _ => ("idle", "Still running. There is no result yet."),
    };
    let story = match (round.abort, round.phase) {
        (Some(abort), _) => cause(audit, abort),
        (None, Phase::Released) if audit.record.is_released() => release(audit),
        (None, _) => format!("{}.", capitalised(&audit.record.names().standing(replay))),
    };
    html! {
        section #verdict .(class) {
            h2 { (headline) }
            @if !has_failed { (levels(audit)) }
            p {
                @if basis.behind() > 0 || basis.level() == Level::Signatures { "The file says: " }
                (story)
                @if !has_failed {
                    " The auditor replayed the whole record, and it follows the rules."
                }
                @if !has_failed && audit.reading.is_some() && replay.features().proved {
                    " Each member proved that its input is valid under the terms."
                }
            }
            @if let Some(accusation) = audit.accusation_in_words() { p #accusation { (accusation) } }
            p #basis .note { (basis.sentence()) }
            (listed(audit, Status::Failed, "Failed"))
            (listed(audit, Status::Finding, "Findings"))
            (listed(audit, Status::NotChecked, "Not checked"))
        }
    }
}

/// How far the record is proved, at a glance.
fn levels(audit: &Audit) -> Markup {
    let basis = &audit.record.basis;
    let signatures = match audit.is_signed() {
        true => ("good", "✓ Signatures hold"),
        false => ("idle", "✗ Nothing is signed"),
    };
    let chain = match basis.level() {
        _ if basis.behind() > 0 => ("warn", "✗ The chain has more"),
        Level::Signatures => ("idle", "✗ Ending and times unconfirmed"),
        _ => ("good", "✓ Ending and times confirmed"),
    };
    let finality = match basis.level() {
        Level::Finality => ("good", "✓ Proved by the validators"),
        _ => ("idle", "✗ Not proved by the validators"),
    };
    html! { ul.levels aria-label="How far the record is proved" {
        @for (class, words) in [signatures, chain, finality] {
            li.(class) { (words) }
        }
    } }
}

/// The round in a few numbers.
pub fn figures(audit: &Audit) -> Markup {
    let (replay, round) = (&audit.record.replay, audit.record.replay.round());
    let rejected = audit.steps().filter(|&(_, verdict, _)| verdict == Verdict::Rejected).count();
    let opened = audit.record.first().replay.entries().first().map_or(0, |entry| entry.time);
    let ended = replay.ending().map(|entry| entry.time);
    html! {
        ul.figures {
            li { b { (round.params.members) } "members" }
            li { b { (audit.steps().count() - rejected) } "steps accepted" }
            li { b { (rejected) } "steps rejected" }
            @if let Some(ended) = ended {
                li { b { (span(ended - opened)) } "from opening to " (clock(ended)) }
            }
        }
    }
}

/// The names of the checks with one status, and a link to their details.
fn listed(audit: &Audit, status: Status, label: &str) -> Markup {
    let names: Vec<_> = audit.with(status).map(|check| check.name).collect();
    html! { @if !names.is_empty() {
        p.note[status == Status::NotChecked] {
            a href="#checks" { (label) } ": " (names.join(", ")) "."
        }
    } }
}

pub fn abort(audit: &Audit) -> Markup {
    let round = audit.record.replay.round();
    let Some(abort) = round.abort else { return html! {} };
    let names = audit.record.names();
    let (responsible, forfeiting) = (audit.blamed(), round.responsible());
    let is_forfeit =
        abort.phase == Phase::Releasing && forfeiting.len() < round.params.members as usize;
    html! {
        section #abort {
            h2 { "Why the round ended" }
            dl {
                @if !responsible.is_empty() {
                    dt { "Responsible" } dd { (names.list(&responsible, usize::MAX)) }
                }
                dt { "Cause" } dd { (cause(audit, abort)) }
                @if abort.reason == Reason::Expired {
                    dt { "Deadline" } dd { (clock(round.due())) }
                }
                @if let Some(accusation) = &audit.accusation {
                    dt { "Accused" } dd { (names.of(accusation.accused)) }
                    dt { "Evidence" } dd { (capitalised(&accusation.evidence)) "." }
                }
                @if round.params.deposit > 0 {
                    dt { "Deposits" }
                    dd { @if is_forfeit {
                        "Those responsible lose theirs to the other members: "
                        (names.list(&forfeiting, usize::MAX)) "."
                    } @else {
                        "Every deposit can be withdrawn."
                    } }
                }
                dt { "Secrecy" }
                dd { @if abort.phase == Phase::Releasing {
                    "The steps had begun. Whoever holds the missing ones may be able to read the \
                     result, and a step that was sent late or failed is public too."
                } @else {
                    "The round ended before the steps began."
                } }
            }
        }
    }
}

fn release(audit: &Audit) -> String {
    let (replay, first) = (&audit.record.replay, &audit.record.first().replay);
    let (members, all) = (replay.round().params.members, first.round().params.members);
    let who = if members == all { format!("All {all}") } else { format!("{members} of the {all}") };
    let steps = match replay.recovered().len() {
        0 => "the board accepted a step from each".into(),
        recovered => format!("the others stepped for {recovered} of them"),
    };
    format!("{who} members took part, and {steps}.")
}

fn cause(audit: &Audit, abort: Abort) -> String {
    let replay = &audit.record.replay;
    let is_ruled = replay.ruling().is_some() || replay.lacks_ruling();
    if let Some(ruling) = audit.record.names().abort(replay).filter(|_| is_ruled) {
        return format!("{}.", capitalised(&ruling));
    }
    let responsible = audit.record.replay.responsible();
    let who = audit.record.names().list(&responsible, NAMES);
    let why = match abort.reason {
        Reason::Expired => format!("{who} missed the deadline"),
        Reason::Rejected { .. } => format!(
            "the step of {who} was rejected {}, since it did not match the checksum that was \
             fixed beforehand",
            count(usize::from(RETRIES) + 1, "time")
        ),
        Reason::Left { .. } => format!("{who} left the round"),
        Reason::Cancelled { .. } => format!("{who} cancelled the round"),
    };
    format!("In the {} phase, {why}.", phase(abort.phase))
}
