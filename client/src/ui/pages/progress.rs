//! A period that is under way, or that has ended with no result.

use axum::response::IntoResponse;
use cppdd_client::autostart::Service;
use cppdd_ledger::tokens;
use cppdd_round::{Error, Status, words};
use maud::{Markup, html};

use super::{
    due::{Due, stage},
    frame::{Screen, button, failure, moment, names, theirs, warnings},
    request::{Period, Reply, aside},
};
use crate::{
    resume::this_program,
    ui::{
        message::sentence,
        round::{Place, Standing},
    },
};

pub async fn screen(period: &Period, standing: &Standing, due: Due) -> Reply<Screen> {
    period.session.take_up_agreements().await?;
    let (status, deposit) = (&standing.status, period.round.terms().options.deposit);
    let state = period.session.state.clone();
    let is_served = move || Ok::<_, Error>(Service::for_user()?.serves(&this_program()?, &state));
    let is_in_background = due == Due::Waiting
        && period.session.key.can_run_alone()
        && aside(is_served).await?.unwrap_or(false);
    let (stopped, cautions) = {
        let state = period.part.state();
        (state.failure.clone(), state.warnings.clone())
    };
    let body = html! {
        div.box.(due.tone()) {
            h2 data-news { (due.words()) }
            @match (due, &standing.place) {
                (Due::Waiting, _) => (what_next(period, standing, is_in_background)),
                (Due::NoResult, _) => {
                    @if let Some(abort) = &status.abort { p { (sentence(&abort.reason)) } }
                    p { "If the coordinator starts again, you will get a new invitation." }
                }
                (Due::Dropped, Place::Dropped(dropped)) => p {
                    "The record says that you " (words::cause(dropped.cause)) ". Your figures are not in \
                     the result. You can still read it here when the others have finished."
                },
                (Due::NotInvited, _) => p {
                    "You cannot take part with it. Check that the coordinator has " a href="/key" { "your address" }
                    ", or pick the key whose address you sent. You can still read the result here."
                },
                (Due::Elsewhere, _) => p {
                    "Only that computer can do your part, so keep CPPDD running there. You can follow the round here."
                },
                (Due::HeldUp, _) => p { "Keep the CPPDD program running. It tries again by itself, but what is said below may have to be put right before the deadline." },
                _ => p { "Your part has stopped. Put right what is said below, and try again." },
            }
        }
        @match (due, stopped.as_deref()) {
            (Due::Attention, Some(error)) => {
                (failure("What stopped it", error))
                p { (button(&period.url("/again"), "Try again", "primary")) }
            }
            (Due::HeldUp, Some(error)) => (failure("What holds it up", error)),
            _ => {}
        }
        (warnings(&cautions))
        @if deposit > 0 && matches!(due, Due::NoResult | Due::Dropped) {
            p { "If you paid the deposit of " (tokens(deposit)) " and have not forfeited it, this program fetches it back." }
        }
        @if !standing.is_over() { (facts(status)) }
        div.actions {
            a.button href=(period.url("/terms")) { "Read the terms" }
            @if standing.can_leave && matches!(due, Due::Waiting | Due::HeldUp | Due::Attention | Due::Elsewhere) {
                a.button href=(period.url("/leave")) { "Leave this round…" }
            }
            @if !period.round.is_at_work() && due != Due::Attention && period.round.terms().periods() == 1 {
                (button(&period.url("/remove"), "Remove from my list", ""))
            }
        }
    };
    Ok(Screen::new(period.title(), html! { div #standing data-fresh { (body) } }).live())
}

fn what_next(period: &Period, standing: &Standing, is_in_background: bool) -> Markup {
    let switch = |label| {
        html! {
            form.inline method="post" action="/autostart" {
                input type="hidden" name="is_on" value=(!is_in_background);
                input type="hidden" name="back" value=(period.url(""));
                button { (label) }
            }
        }
    };
    html! {
        p {
            @if standing.is_awaited { "Your computer is doing your part now. " } @else { "Nothing is due from you now. " }
            b { "It is safe to close this page." }
        }
        @if is_in_background {
            p { "This computer does the rest by itself whenever it is awake and you are logged in, even if you close the CPPDD program too." }
            (switch("Stop working in the background"))
        } @else if let Some(time) = standing.needed_by {
            p {
                "The CPPDD program does the rest for as long as it runs. If you close it too, or switch the computer off, "
                b { "start it again by " (moment(time)) } "."
            }
            @if period.session.key.can_run_alone() { (switch("Let this computer do it in the background")) }
        } @else {
            p { "Your part is done. Come back for the result at any time." }
        }
    }
}

fn facts(status: &Status) -> Markup {
    html! {
        h2 { "Where the round stands" }
        dl {
            dt { "Stage" } dd { (stage(status)) }
            @if !status.waiting_for.is_empty() {
                dt { "Done" } dd { (status.done) " of " (status.members) " members" }
                dt { "Waiting for" } dd { (names(&status.waiting_for)) }
            }
            @if let Some(due) = status.due {
                dt { "Until" } dd { (moment(due)) @if status.is_overdue { ", which has passed" } }
            }
            (dropped(status))
        }
    }
}

/// The rows of a list that say who was left out.
pub fn dropped(status: &Status) -> Markup {
    html! {
        @if !status.dropped.is_empty() { dt { "Left out" } }
        @for dropped in &status.dropped { dd { (theirs(&dropped.name)) ", who " (words::cause(dropped.cause)) } }
    }
}

pub async fn again(period: Period) -> Reply {
    period.part.try_again();
    period.session.take_up_agreements().await?;
    Ok(period.redirect(""))
}

pub async fn ask_to_leave(period: Period) -> Reply {
    let (standing, options) = (period.standing().await?, &period.round.terms().options);
    if !standing.can_leave {
        return Ok(period.redirect(""));
    }
    let body = html! {
        div.box.warn {
            h2 { "Leave this round?" }
            p {
                @if options.quorum.is_some() { "The others go on without you, if enough of them remain. " }
                @else { "That ends the round for everybody, with no result. " }
                "The round’s record will say that you left, and you cannot take that back."
            }
            @if options.deposit > 0 { p { "If the last stage has begun, you also lose your deposit." } }
        }
        div.actions {
            a.button.primary href=(period.url("")) { "Stay" }
            (button(&period.url("/leave"), "Leave the round", "danger"))
        }
    };
    Ok(Screen::new(period.title(), body).into_response())
}

pub async fn leave(period: Period) -> Reply {
    let standing = period.standing().await?;
    if !standing.can_leave {
        return Err(Error::Input("it is too late to leave this round".into()).into());
    }
    period.member(&standing).abort(None, &*period.part).await?;
    Ok(period.redirect(""))
}
