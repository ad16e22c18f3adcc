//! From a member's file or vote to its agreement.

use std::sync::Arc;

use axum::{
    Form,
    extract::Multipart,
    response::{IntoResponse, Response},
};
use cppdd_client::Settings;
use cppdd_payload::{Data, Kind};
use cppdd_round::Error;
use maud::{Markup, html};
use serde::Deserialize;

use super::{
    due::Due,
    frame::{Screen, failure, names, theirs},
    request::{Failure, Period, Reply, Upload, aside, attachment},
    review::review,
    sheet::{self, file_form, file_name, revisions},
};
use crate::ui::{
    answer::Answer,
    draft::{Draft, Read},
};

pub async fn template(period: Period) -> Reply {
    let layout = period.invitation().layout();
    let name = if layout.kind() == Kind::Table { "template.xlsx" } else { "template.safetensors" };
    Ok(attachment(name, layout.template(name.as_ref())?))
}

pub async fn upload(period: Period, form: Multipart) -> Reply {
    let upload = Upload::read(form, period.invitation().layout().max_bytes()).await;
    let data = upload.and_then(|mut upload| match upload.file_name.take() {
        Some(name) => Ok(Data::bytes(&name, upload.take("file"))),
        None => Err(Error::Input("choose a file first".into())),
    });
    match data {
        Ok(data) => Ok(begin(&period, data)),
        Err(error) => {
            let body = html! { (failure("That file cannot be used", &error)) (chooser(&period)) };
            Ok(Screen::new(period.title(), body).into_response())
        }
    }
}

/// The form has a field `option` for each choice, with its position.
pub async fn vote(period: Period, Form(fields): Form<Vec<(String, String)>>) -> Reply {
    let Kind::Ballot(options) = period.invitation().layout().kind() else {
        return Err(Failure::NotFound);
    };
    let chosen = fields.iter().filter(|(name, _)| name == "option");
    let chosen =
        chosen.map(|(_, position)| Some(options.get(position.parse::<usize>().ok()?)?.as_str()));
    let chosen = chosen.collect::<Option<Vec<_>>>().ok_or(Failure::NotFound)?;
    let most = period.invitation().layout().max_choices().unwrap_or(1) as usize;
    if !(1..=most).contains(&chosen.len()) {
        let problem = format!(
            "you chose {}. Go back, and choose at least 1 and at most {most}",
            chosen.len()
        );
        return Err(cppdd_round::Error::Input(problem).into());
    }
    Ok(begin(&period, Data::ballot(&chosen.join("\n"))))
}

fn begin(period: &Period, data: Data) -> Response {
    period.part.state().draft = Some(Draft::new(data.into(), Vec::new()));
    period.redirect("/data")
}

/// One of a question's answers, or something that the member has typed.
#[derive(Deserialize)]
pub struct Said {
    answer: Option<String>,
    weight: Option<String>,
    skip: Option<String>,
    keep: Option<String>,
}

pub async fn answer(period: Period, Form(said): Form<Said>) -> Reply {
    let answer = match said {
        Said { answer: Some(text), .. } => {
            serde_json::from_str(&text).map_err(|_| Failure::NotFound)?
        }
        Said { weight: Some(weight), .. } => {
            Answer::new(format!("My weight is {weight}"), "--weight", &weight)
        }
        Said { keep: Some(rows), .. } => about_rows("Add these rows as data", "--keep-row", &rows),
        Said { skip, .. } => {
            about_rows("Leave out these rows", "--skip-row", &skip.unwrap_or_default())
        }
    };
    Answer::choices(std::slice::from_ref(&answer))?;
    Ok(revise(&period, |answers| answers.push(answer)))
}

fn about_rows(label: &str, flag: &str, typed: &str) -> Answer {
    let rows: Vec<_> = typed.split([',', ' ']).filter(|row| !row.is_empty()).collect();
    Answer::new(format!("{label}: {}", rows.join(", ")), flag, &rows.join(","))
}

/// Takes back the last answer or, if there is none, the file.
pub async fn undo(period: Period) -> Response {
    period.part.state().draft.take_if(|draft| draft.answers.is_empty());
    revise(&period, |answers| drop(answers.pop()))
}

fn revise(period: &Period, change: impl FnOnce(&mut Vec<Answer>)) -> Response {
    if let Some(draft) = &mut period.part.state().draft {
        let mut answers = draft.answers.clone();
        change(&mut answers);
        *draft = Draft::new(draft.data.clone(), answers);
    }
    period.redirect("/data")
}

#[derive(Deserialize)]
pub struct Consent {
    /// Which [`Draft`] the member was shown.
    draft: u64,
    keep_figures: Option<String>,
    allow_reuse: Option<String>,
}

pub async fn agree(period: Period, Form(consent): Form<Consent>) -> Reply {
    let Ok(standing) = period.standing().await else { return Ok(period.redirect("/data")) };
    let draft = period.part.state().draft.clone().filter(|draft| draft.id == consent.draft);
    let Some(draft) = draft.filter(|_| Due::of(&period, &standing) == Due::Figures) else {
        return Ok(period.redirect("/data"));
    };
    let Read::Accepted(accepted) = read(&period, draft).await? else {
        return Ok(period.redirect("/data"));
    };
    let kept = consent.keep_figures.map(|_| &accepted.input);
    period.session.bookmarks().await?.keep_figures(&period.round.bookmark, period.number, kept)?;

    let mut settings = Settings::default();
    settings.allow_reuse = consent.allow_reuse.is_some();
    period
        .part
        .clone()
        .start(period.member(&standing).with_settings(settings), accepted.input)
        .await;
    if period.part.is_at_work() || period.part.state().failure.is_none() {
        period.part.state().draft = None;
        return Ok(period.redirect(""));
    }
    period.session.bookmarks().await?.keep_figures(&period.round.bookmark, period.number, None)?;
    Ok(period.redirect("/data"))
}

pub async fn show(period: Period) -> Reply {
    let standing = period.standing().await?;
    if Due::of(&period, &standing) != Due::Figures {
        return Ok(period.redirect(""));
    }
    let draft = period.part.state().draft.clone();
    let needs_weight = |draft: &Draft| {
        period.round.terms().schema.needs_weight()
            && Answer::choices(&draft.answers)
                .is_ok_and(|it| it.options.weight.is_none_or(|it| it == 0))
    };
    let body = match draft {
        None => chooser(&period),
        Some(draft) if needs_weight(&draft) => {
            html! { (weight(&period)) (revisions(&period, &draft)) }
        }
        Some(draft) => match read(&period, draft.clone()).await? {
            Read::Refused(question, sheets) => html! {
                p.kicker { "Step 2 of 3: a question about " (file_name(&draft)) ". It has not been sent." }
                div.box.warn role="alert" {
                    h2 { "Your file cannot be added as it is" }
                    p { (question.cause) }
                    (sheet::answers(&period, &question))
                    p { "You can also correct the file, and choose it again below." }
                }
                (sheet::places(&sheets, &question))
                (revisions(&period, &draft))
            },
            Read::Accepted(accepted) => review(&period, &standing, &draft, &accepted).await,
        },
    };
    Ok(Screen::new(period.title(), body).into_response())
}

fn chooser(period: &Period) -> Markup {
    let kind = period.invitation().layout().kind();
    html! {
        @if let Kind::Ballot(options) = kind {
            p.kicker { "Step 2 of 3: your vote" }
            form method="post" action=(period.url("/ballot")) {
                fieldset {
                    @let most = period.invitation().layout().max_choices().unwrap_or(1);
                    legend { @if most == 1 { "Choose one" } @else { "Choose up to " (most) } }
                    @for (position, option) in options.iter().enumerate() {
                        label.option { input type=(if most == 1 { "radio" } else { "checkbox" }) name="option" value=(position) required[most == 1]; (theirs(option)) }
                    }
                }
                button.primary { "Continue" }
            }
        } @else {
            p.kicker { "Step 2 of 3: your figures" }
            @if kind != Kind::File {
                p {
                    "Use a file of your own, or " a href=(period.url("/template")) { "download the empty template" }
                    " and fill it in."
                    @if kind == Kind::Table { " It can be an Excel workbook, an OpenDocument sheet, or a CSV file." }
                }
            }
            @if kind == Kind::Table {
                p {
                    "It needs these columns, and may have others: "
                    b { (names(&period.invitation().layout().header())) } "."
                }
            }
            (file_form(period, "Drop your file here, or choose it"))
            p.note { "The file is read on this computer. Next you will see exactly what it would contribute." }
        }
        p { a href=(period.url("")) { "Back to the terms" } }
    }
}

fn weight(period: &Period) -> Markup {
    html! {
        p.kicker { "Step 2 of 3: your weight" }
        form.fields method="post" action=(period.url("/answer")) {
            label for="weight" { "This round takes a weighted mean. What is your weight, such as your number of samples?" }
            input #weight type="number" name="weight" min="1" step="1" required;
            button.primary { "Continue" }
        }
    }
}

async fn read(period: &Period, draft: Arc<Draft>) -> Reply<Read> {
    let layout = period.invitation().layout().clone();
    Ok(aside(move || draft.read(&layout)).await??)
}
