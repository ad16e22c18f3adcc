//! An audit as one HTML page. The templates escape every name, so a name cannot inject markup.

mod attendance;
mod chart;
pub mod html;
mod phrases;
mod result;
mod table;
mod tensors;
mod timeline;
mod verdict;

use std::{fs, path::Path};

use cppdd_board::Params;
use cppdd_ledger::address;
use cppdd_round::{Result, files, words::duration};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use serde_json::json;

use crate::{Audit, Status, words::capitalised};

/// The page's content security policy, which stops it from running scripts or fetching anything.
const POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

impl Audit<'_> {
    /// The audit as one HTML page, with no scripts and no outside resources.
    ///
    /// It shows the result if the auditor could read it. The same audit gives the same page.
    pub fn report(&self) -> String {
        let number = self.record.replay.number();
        let title = self.record.terms().map(|terms| terms.title.trim()).filter(|it| !it.is_empty());
        let title = title.map_or_else(|| format!("Round {number}"), String::from);
        let title = match self.record.terms().filter(|terms| terms.periods() > 1) {
            Some(terms) => format!("{title}, period {}", terms.period()),
            None => title,
        };
        let timeline = timeline::Timeline::of(self);
        let page = html! {
            (DOCTYPE)
            html lang="en-GB" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy" content=(POLICY);
                    title { "Audit report: " (title) }
                    style { (PreEscaped(html::STYLE)) }
                }
                body {
                    header {
                        p.kicker { "CPPDD audit report · round " (number) }
                        h1 { (title) }
                    }
                    main {
                        (verdict::verdict(self))
                        (verdict::figures(self))
                        (verdict::abort(self))
                        (result::result(self))
                        (attendance::attendance(self))
                        (timeline.overview())
                        (terms(self))
                        (checks(self))
                        (timeline.members())
                    }
                    (footer(self))
                }
            }
        };
        page.into_string()
    }

    /// Writes the [report](Self::report). A file that differs in more than the block on which it
    /// rests stays, unless `force` is set.
    pub fn write_report(&self, path: &Path, force: bool) -> Result<()> {
        let page = self.report();
        let is_same = path
            .metadata()
            .is_ok_and(|it| it.is_file() && it.len() < 2 * page.len() as u64)
            && fs::read_to_string(path).is_ok_and(|old| around_basis(&old) == around_basis(&page));
        files::write_output(path, page.as_bytes(), force || is_same)
    }

    /// The report's verdict, with its checks folded away below it, for another page to show.
    #[doc(hidden)]
    pub fn verdict_html(&self) -> String {
        let checks = html! { details { summary { "What the audit checked" } (checks(self)) } };
        html! { (verdict::verdict(self)) (checks) }.into_string()
    }
}

/// A report's text before and after the paragraph that names a block.
fn around_basis(page: &str) -> Option<(&str, &str)> {
    let (before, rest) = page.split_once(r#"id="basis""#)?;
    Some((before, rest.split_once("</p>")?.1))
}

fn terms(audit: &Audit) -> Markup {
    let (record, round) = (audit.record, audit.record.replay.round());
    let described =
        record.first().terms().and_then(|terms| Some(terms.describe(&terms.check().ok()?)));
    let lines = described.unwrap_or_else(|| {
        let Params { setup, release, output, deadline, deposit, public, .. } = round.params;
        let word = |option: serde_json::Value| option.as_str().unwrap_or_default().to_owned();
        let features = record.replay.features();
        let added = [("quorum", features.quorum), ("threshold", features.threshold)];
        let added = added.into_iter().filter_map(|(label, it)| Some((label, it?.to_string())));
        let lines = [
            ("coordinator", address(&round.coordinator)),
            ("setup", word(json!(setup))),
            ("release", word(json!(release))),
            ("output", word(json!(output))),
            ("audience", if public { "public" } else { "invited" }.into()),
            ("deadline", format!("{} for each phase", duration(deadline))),
            ("deposit", cppdd_ledger::tokens(deposit)),
        ];
        lines.into_iter().chain(added).collect()
    });
    let lines: Vec<_> = lines.into_iter().filter(|(label, _)| *label != "title").collect();
    html! {
        section #terms {
            h2 { "Terms" }
            @if record.terms().is_none() {
                p.note { "The auditor did not have the terms. These are the options on the board." }
            }
            dl {
                dt { "Members" } dd { (record.first().replay.round().params.members) }
                @for group in lines.chunk_by(|one, next| one.0 == next.0) {
                    dt { (capitalised(group[0].0)) }
                    @for (_, text) in group { dd { (text) } }
                }
            }
        }
    }
}

fn checks(audit: &Audit) -> Markup {
    let class = |status| match status {
        Status::Checked => "good",
        Status::NotChecked => "idle",
        Status::Finding => "warn",
        Status::Failed => "bad",
    };
    let list = |heading: &str, facts: Vec<&str>| {
        html! { @if !facts.is_empty() {
            div { h3 { (heading) } ul { @for fact in facts { li { (capitalised(fact)) } } } }
        } }
    };
    html! {
        section #checks {
            h2 { "What was checked" }
            table.checks { tbody {
                @for check in audit.checks() { tr {
                    td { span.tag.(class(check.status)) { (check.status.label()) } }
                    td { b { (capitalised(check.name)) ": " } (check.detail) }
                } }
            } }
            div.pair {
                (list("Rests on signatures and checksums", audit.proved()))
                (list("Rests only on the chain", audit.witnessed()))
            }
            p.note {
                "No audit shows that a member’s figures are true, that an account belongs to the \
                 name beside it, or that a member who is named for an abort was at fault."
            }
        }
    }
}

fn footer(audit: &Audit) -> Markup {
    let replay = &audit.record.replay;
    let (contract, number) = (address(&replay.place().contract), replay.number());
    html! {
        footer {
            h2 { "Check this yourself" }
            p {
                "This page is not evidence. Ask any node of the chain, and compare the log’s \
                 head, which moves on only when the log gets another entry."
            }
            p { code {
                "cppdd-audit verify --contract " (contract) " --round " (number) " --url URL"
            } }
            dl {
                dt { "Log’s head" } dd { code { (hex::encode(replay.round().head)) } }
                dt { "Entries" } dd { (replay.round().entries) }
                dt { "Genesis hash" } dd { code { (hex::encode(replay.place().genesis)) } }
                dt { "Written by" } dd { "cppdd-audit " (env!("CARGO_PKG_VERSION")) }
            }
        }
    }
}
