//! The list of a member's rounds, and the way to add one.

use std::sync::Arc;

use axum::{
    Form,
    extract::{Multipart, State},
    response::{IntoResponse, Redirect},
};
use cppdd_client::autostart::Service;
use cppdd_round::{Error, Invitation};
use futures::future::join_all;
use maud::{Markup, html};
use serde::Deserialize;

use super::{
    due::{Due, stage},
    frame::{Screen, drop_zone, failure, moment, names, unseen},
    request::{Period, Reply, Upload, User, aside},
};
use crate::ui::{
    app::App,
    round::{Round, Standing},
    session::Session,
};

/// As much as the commands read of an invitation's file.
const MAX_INVITATION_BYTES: u64 = 64 << 20;

pub async fn show(User(session): User) -> Reply<Screen> {
    session.take_up_agreements().await?;
    Ok(screen(&session, None).await.live())
}

pub async fn add(User(session): User, form: Multipart) -> Reply {
    let invitation = Upload::read(form, MAX_INVITATION_BYTES).await.and_then(|mut upload| {
        let given = upload.take(if upload.file_name.is_some() { "file" } else { "text" });
        match given.trim_ascii().is_empty() {
            true => Err(Error::Input("choose the invitation's file, or paste its text".into())),
            false => Invitation::from_bytes(&given),
        }
    });
    let round = match invitation {
        Ok(invitation) => session.add(&invitation).await?,
        Err(error) => return Ok(screen(&session, Some(&error)).await.into_response()),
    };
    let latest = round.standings().await.map_or(1, |periods| periods.len().max(1));
    Ok(Period::new(session, round, latest as u32).redirect(""))
}

pub async fn remove(period: Period) -> Reply<Redirect> {
    if period.round.is_at_work() {
        return Err(
            Error::Input("you are still taking part in this round; leave it first".into()).into()
        );
    }
    period.session.remove(&period.round).await?;
    Ok(Redirect::to("/"))
}

#[derive(Deserialize)]
pub struct Switch {
    is_on: bool,
    /// The address of the screen to go back to.
    back: String,
}

pub async fn autostart(State(app): State<Arc<App>>, Form(switch): Form<Switch>) -> Reply<Redirect> {
    aside(move || match (switch.is_on, Service::for_user()?) {
        (true, service) => service.turn_on(&crate::resume::this_program()?, &app.state),
        (false, service) => service.turn_off(),
    })
    .await??;
    let is_own =
        switch.back.starts_with("/rounds/") && switch.back.bytes().all(|it| it.is_ascii_graphic());
    Ok(Redirect::to(if is_own { &switch.back } else { "/" }))
}

async fn screen(session: &Arc<Session>, refusal: Option<&Error>) -> Screen {
    let rounds = session.rounds();
    let listed = join_all(rounds.iter().rev().map(|round| periods(session, round))).await;
    let body = html! {
        @if let Some(error) = refusal {
            (failure("That is not an invitation that can be used", error))
            p { "If you cannot find the right one, ask the coordinator to send it again." }
        }
        div #rounds data-fresh {
            @if rounds.is_empty() { p { "You have none yet. The coordinator sends you an invitation for each." } }
            @for periods in listed { (periods) }
        }
        h2 { "Add an invitation" }
        form method="post" action="/invitations" enctype="multipart/form-data" {
            (drop_zone("Drop the invitation’s file here, or choose it"))
            label for="text" { "Or paste its text, or the whole email" }
            textarea #text name="text" rows="3" spellcheck="false" {}
            button.primary[rounds.is_empty()] { "Read the invitation" }
        }
        p.note { "Adding an invitation sends nothing, and commits you to nothing." }
    };
    Screen::new("Your rounds", body)
}

/// A card for each of a round's periods, the latest first.
async fn periods(session: &Arc<Session>, round: &Arc<Round>) -> Markup {
    let period = |number: usize| Period::new(session.clone(), round.clone(), number as u32);
    match round.standings().await {
        Ok(standings) => html! {
            @for (at, standing) in standings.iter().enumerate().rev() { (card(&period(at + 1), standing)) }
        },
        Err(error) => html! { section.card { (heading(&period(1))) (unseen(&error)) } },
    }
}

fn heading(period: &Period) -> Markup {
    html! { h2 { a href=(period.url("")) { bdi { (period.title()) } } } }
}

fn card(period: &Period, standing: &Standing) -> Markup {
    let (due, status) = (Due::of(period, standing), &standing.status);
    html! {
        section.card {
            (heading(period))
            p { span.tag.(due.tone()) data-news { (due.words()) } }
            @if !standing.is_over() {
                dl {
                    dt { "Stage" } dd { (stage(status)) }
                    @if !status.waiting_for.is_empty() { dt { "Waiting for" } dd { (names(&status.waiting_for)) } }
                    @if let Some(due) = status.due { dt { "Until" } dd { (moment(due)) } }
                }
            }
        }
    }
}
