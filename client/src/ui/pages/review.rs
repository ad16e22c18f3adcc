//! The last screen before a member agrees: what it would contribute, and what that takes.

use cppdd_audit::html::outcome;
use cppdd_board::Output;
use cppdd_client::Settings;
use cppdd_ledger::tokens;
use cppdd_payload::{Breakdown, Kind, Outcome};
use cppdd_round::{Error, Needs, Silent, size};
use maud::{Markup, PreEscaped, html};

use super::{
    frame::{button, failure, theirs, warnings},
    request::Period,
    sheet::{self, file_name, revisions},
    terms,
};
use crate::ui::{
    draft::{Accepted, Draft, Warnings},
    message::{Message, sentence},
    round::Standing,
};

pub async fn review(
    period: &Period,
    standing: &Standing,
    draft: &Draft,
    accepted: &Accepted,
) -> Markup {
    let (kind, checks) = (period.invitation().layout().kind(), Warnings::default());
    let mut needs = period.member(standing).assess(&accepted.input, &checks).await;
    // Reuse is the one refusal that a member may overrule.
    let reuse = needs
        .as_ref()
        .err()
        .map(Error::to_string)
        .filter(|it| Message::new(it).says("--allow-reuse"));
    if reuse.is_some() {
        let mut settings = Settings::default();
        settings.allow_reuse = true;
        let member = period.member(standing).with_settings(settings);
        needs = member.assess(&accepted.input, &Silent).await;
    }
    let failed = period.part.state().failure.clone();
    html! {
        p.kicker { "Step 3 of 3: check, and agree. This is sent only if you do." }
        @if let Some(error) = failed { (failure("You have not joined", &error)) }
        @if let cppdd_payload::View::Ballot(votes) = accepted.contribution.view() {
            h2 { "Your vote" }
            @for choice in votes.iter().filter(|it| it.votes > 0) { p.choice { (theirs(&choice.option)) } }
            (button(&period.url("/undo"), "Change my vote", ""))
        } @else {
            h2 { "What " (file_name(draft)) " would contribute" }
            @if kind == Kind::Table { p { "Compare this with your own records. Nobody can find a wrong figure in the joint result afterwards." } }
            div #contribution { (PreEscaped(outcome(&accepted.contribution))) }
            @for doubt in &accepted.doubts {
                div.box.warn { p { (doubt.cause) } (sheet::answers(period, doubt)) }
            }
            @if kind == Kind::Table { (rows(period, accepted.input.breakdown(), &accepted.contribution)) }
            details open[!draft.answers.is_empty()] { summary { "Change the file, or your answers" } (revisions(period, draft)) }
        }

        h2 { "Agree" }
        (terms::exposures(period.round.terms()))
        (warnings(&checks.into_list()))
        @match &needs {
            Ok(needs) => (consent(period, draft, needs, reuse.as_deref())),
            Err(error) => {
                (failure("You cannot join yet", error))
                p { "Nothing was sent. The coordinator or your IT staff can help with this." }
                p { a.button href=(period.url("/data")) { "Check again" } }
            }
        }
    }
}

/// Where each row of the file went.
fn rows(period: &Period, breakdown: &Breakdown, contribution: &Outcome) -> Markup {
    let histograms = contribution.histograms();
    html! {
        h3 { "How the file was read" }
        ul { @for line in breakdown.lines(true) { li { (in_own_words(&line)) } } }
        @if !histograms.is_empty() {
            details {
                summary { "What it puts into the histograms" }
                ul { @for line in &histograms { li { (sentence(line)) } } }
            }
        }
        details {
            summary { "A row was wrongly added, or left out" }
            @for (name, label, action) in [("skip", "to leave out", "Leave them out"), ("keep", "to add", "Add them")] {
                form.fields method="post" action=(period.url("/answer")) {
                    label for=(name) { "The numbers of the rows " (label) ", such as 7, 12" }
                    input id=(name) name=(name) pattern="[0-9, ]*[0-9][0-9, ]*" required;
                    button { (action) }
                }
            }
        }
    }
}

/// A line of a [`Breakdown`], without its flags and with its numbers named as rows.
fn in_own_words(line: &str) -> String {
    let line =
        line.replace("by --skip-row", "as you said").replace("below --last-row", "as you said");
    sentence(&match line.rsplit_once(": ").filter(|_| !line.starts_with("column")) {
        Some((what, rows)) if rows.parse::<u32>().is_ok() => format!("{what}: row {rows}"),
        Some((what, rows)) => format!("{what}: rows {rows}"),
        None => line,
    })
}

fn consent(period: &Period, draft: &Draft, needs: &Needs, reuse: Option<&str>) -> Markup {
    let terms = period.round.terms();
    let can_compare =
        period.invitation().layout().kind() == Kind::Table && terms.options.output == Output::Sum;
    html! {
        form method="post" action=(period.url("/agree")) {
            input type="hidden" name="draft" value=(draft.id);
            p {
                "You take part under " a href=(period.url("/terms")) { "the terms that you have read" } ". Your computer \
                 scrambles your contribution, and sends about " (size(needs.upload)) ". You cannot change it afterwards."
                @if needs.funds > 0 {
                    " Fees" @if terms.options.deposit > 0 { " and the deposit" } " take at most " (tokens(needs.funds)) "."
                }
            }
            @if let Some(reuse) = reuse {
                div.box.bad {
                    p { (Message::new(reuse).plain()) " Talk to the coordinator first." }
                    label.option { input type="checkbox" name="allow_reuse" required; "I accept that risk" }
                }
            }
            @if can_compare {
                label.option {
                    input type="checkbox" name="keep_figures" checked;
                    "Keep these figures on this computer, encrypted, to show them beside the result"
                }
            }
            button.primary { "Agree and take part" }
        }
    }
}
