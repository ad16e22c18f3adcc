//! What a member is asked to agree to, in its own words.

use cppdd_board::{Output, Setup};
use cppdd_ledger::{address, tokens};
use cppdd_payload::Kind;
use cppdd_round::{Audience, Sum, Terms};
use maud::{Markup, html};

use super::{
    frame::{Screen, button, duration, failure, moment, theirs},
    request::Period,
};
use crate::ui::{message::sentence, round::Standing};

pub async fn show(period: Period) -> Screen {
    screen(&period, None)
}

/// The terms. With the `standing` of a period that the member can join, they lead on to that.
pub fn screen(period: &Period, standing: Option<&Standing>) -> Screen {
    let (terms, layout) = (period.round.terms(), period.invitation().layout());
    let (options, own) = (&terms.options, period.session.key.signer.account());
    let labelled = |wanted: &str| {
        let lines = terms.describe(layout).into_iter().filter(|(label, _)| *label == wanted);
        lines.map(|(_, line)| sentence(&line)).collect::<Vec<_>>()
    };
    let is_dropped = |account| {
        standing.is_some_and(|it| it.status.dropped.iter().any(|it| it.account == account))
    };
    let is_agreed = standing.is_some_and(|standing| period.is_agreed(standing));
    let failed = period.part.state().failure.clone();
    let body = html! {
        @if is_agreed { p.kicker { "You have agreed already, but your file is needed once more." } }
        @else if standing.is_some() { p.kicker { "Step 1 of 3: read what is asked. Nothing has been sent." } }
        @if let Some(error) = standing.and(failed) { (failure("What went wrong", &error)) }
        (exposures(terms))

        h2 { "What is released, and to whom" }
        p {
            (match (options.output, layout.kind()) {
                (Output::Share, _) => "Every member’s own contribution, all at the same moment.",
                (_, Kind::Ballot(_)) => "The number of votes for each option, and not who cast them.",
                (_, Kind::Table) => "Totals and averages over all the members, and not any member’s own rows.",
                _ => "The sum or the mean of all the members’ values, and not any member’s own.",
            })
            " "
            (match options.audience {
                Audience::Invited => "Whoever holds the invitation can read that.",
                Audience::Public => "Anyone can read that.",
            })
        }
        @if layout.kind() == Kind::Table && options.output == Output::Sum && terms.schema.min_members().is_none() {
            p { "Small groups are not withheld: if you alone have figures in a group, its total is yours." }
        }
        (list("In full, a reader learns:", &labelled("released")))
        (list("What is withheld:", &labelled("withheld")))
        @for caution in labelled("caution") { div.box.warn { p { b { "Caution. " } (caution) } } }

        h2 { "Who takes part" }
        p {
            "The coordinator, who asks, has the address " code { (address(&terms.coordinator)) } ". "
            "Check with the other members that these addresses are theirs: a coordinator who secretly \
             held them all could read your figures."
        }
        table {
            thead { tr { th scope="col" { "Member" } th scope="col" { "Address" } } }
            tbody { @for member in &terms.roster { tr {
                th scope="row" {
                    (theirs(&member.name))
                    @if member.account == own { " " span.tag.good { "you" } }
                    @if is_dropped(member.account) { " " span.tag.idle { "dropped" } }
                }
                td { code { (address(&member.account)) } }
            } } }
        }

        h2 { "What it asks of you" }
        (conditions(period, standing))
        details {
            summary { "The exact form of the data" }
            ul { @for line in labelled("payload") { li { (line) } } }
        }
        div.actions {
            @if standing.is_some() {
                a.button.primary href=(period.url("/data")) {
                    (if matches!(layout.kind(), Kind::Ballot(_)) { "Continue to your vote" } else { "Continue to your figures" })
                }
                @if is_agreed { a.button href=(period.url("/leave")) { "Leave this round…" } }
                @else if !period.round.is_at_work() { (button(&period.url("/remove"), "Remove this invitation", "")) }
            } @else {
                a.button href=(period.url("")) { "Back to the round" }
            }
        }
    };
    Screen::new(period.title(), body)
}

/// The terms under which somebody sees more than the members' total.
pub fn exposures(terms: &Terms) -> Markup {
    let options = &terms.options;
    let exposures = [
        (
            options.setup == Setup::Dealer,
            "The coordinator will see what you contribute.",
            "In this round it acts as dealer, and checks each member’s data.",
        ),
        (
            options.output == Output::Share,
            "Your own contribution will be opened, under your name.",
            "Nothing is added up. Whoever reads the result gets what each member put in.",
        ),
        (
            options.audience == Audience::Public,
            "The result is public.",
            "Anyone can read it, and the members’ names, for ever.",
        ),
    ];
    html! { @for (_, fact, reason) in exposures.iter().filter(|it| it.0) {
        div.box.bad.exposure { p { b { (fact) } " " (reason) } }
    } }
}

fn conditions(period: &Period, standing: Option<&Standing>) -> Markup {
    let (terms, nodes) = (period.round.terms(), &period.round.nodes);
    let options = &terms.options;
    html! {
        dl {
            dt { "Deadline" }
            dd {
                @if let Some(due) = standing.and_then(|it| it.status.due) { "Agree by " b { (moment(due)) } ". " }
                "Your computer is then needed in each of the round’s stages"
                @if terms.sum() != Sum::Only { ", which it goes through twice" }
                ". Each may take up to " (duration(options.deadline)) "."
            }
            dt { "Deposit" }
            dd { @if options.deposit == 0 { "None." } @else {
                b { (tokens(options.deposit)) } ". You get it back at the end, unless the round fails in its \
                 last stage because of you."
            } }
            dt { "If some stay away" }
            dd { @match options.quorum {
                Some(quorum) => {
                    "The round goes on while " (quorum) " members remain, so yours may be one of only "
                    (quorum) " contributions. You are not asked again."
                }
                None => "The round ends with no result.",
            } }
            @if let Some(threshold) = options.threshold {
                dt { "Unlocking" }
                dd { "Any " (threshold) " members can unlock the result. If that many conspired, they could read your figures." }
            }
            @if options.proofs {
                dt { "Proofs" }
                dd { "Each member proves, without showing it, that what it puts in is valid under these terms. One that cannot is named." }
            }
            @if options.is_sliced() {
                dt { "Shared work" }
                dd { "Your computer adds up one part of everybody's scrambled data. That takes one more turn." }
            }
            @if let Some(periods) = options.periods {
                dt { "Periods" }
                dd { "This is period " (period.number) " of up to " (periods) ". You bring new figures to each." }
            }
            @if let Some(store) = &options.store {
                dt { "Storage" } dd { "Your scrambled data goes to " code { (theirs(store)) } "." }
            }
            dt { "Server" }
            dd {
                code { (theirs(&nodes.urls(period.invitation().urls()).join(", "))) }
                @if !nodes.are_given() {
                    ", which the coordinator chose. A dishonest one could cost you the round and any deposit."
                }
            }
        }
    }
}

fn list(heading: &str, lines: &[String]) -> Markup {
    html! { @if !lines.is_empty() { p { (heading) } ul { @for line in lines { li { (line) } } } } }
}
