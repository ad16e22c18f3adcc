//! What a screen takes from a request, and what it can answer with.

use std::{collections::HashMap, sync::Arc};

use axum::{
    extract::{FromRequestParts, Multipart, Path},
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Redirect, Response},
};
use cppdd_client::Member;
use cppdd_payload::text::tidy;
use cppdd_round::{Error, Invitation, size};
use maud::html;
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};

use super::frame::{Screen, button, failure, unseen};
use crate::ui::{
    app::App,
    part::Part,
    round::{Round, Standing},
    session::Session,
};

pub type Reply<T = Response> = Result<T, Failure>;

pub enum Failure {
    NoKey,
    NotFound,
    /// The round's state cannot be read now.
    Unseen(Period, Error),
    Other(Error),
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Other(error.into())
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let home = html! { p { a href="/" { "Back to your rounds" } } };
        match self {
            Self::NoKey => Redirect::to("/key").into_response(),
            Self::NotFound => {
                (StatusCode::NOT_FOUND, Screen::new("There is no such page", home)).into_response()
            }
            Self::Unseen(period, error) => {
                let body = html! {
                    (unseen(&error))
                    div.actions {
                        a.button href=(period.url("/terms")) { "Read the terms" }
                        @if !period.round.is_at_work() { (button(&period.url("/remove"), "Remove from my list", "")) }
                    }
                };
                Screen::new(period.title(), body).live().into_response()
            }
            Self::Other(error) => {
                let body = html! { (failure("What went wrong", &error)) (home) };
                (StatusCode::BAD_REQUEST, Screen::new("That did not work", body)).into_response()
            }
        }
    }
}

/// The member whose key is in use.
pub struct User(pub Arc<Session>);

impl FromRequestParts<Arc<App>> for User {
    type Rejection = Failure;

    async fn from_request_parts(_: &mut Parts, app: &Arc<App>) -> Reply<Self> {
        app.session().map(Self).ok_or(Failure::NoKey)
    }
}

/// The period that a request's address names.
#[derive(Clone)]
pub struct Period {
    pub session: Arc<Session>,
    pub round: Arc<Round>,
    pub number: u32,
    pub part: Arc<Part>,
}

impl FromRequestParts<Arc<App>> for Period {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, app: &Arc<App>) -> Reply<Self> {
        let User(session) = User::from_request_parts(parts, app).await?;
        let Path((name, number)) = Path::<(String, u32)>::from_request_parts(parts, app)
            .await
            .map_err(|_| Failure::NotFound)?;
        let round = session.round(&name).filter(|it| (1..=it.terms().periods()).contains(&number));
        round.map(|round| Self::new(session, round, number)).ok_or(Failure::NotFound)
    }
}

impl Period {
    pub fn new(session: Arc<Session>, round: Arc<Round>, number: u32) -> Self {
        Self { part: round.part(number), session, round, number }
    }

    pub fn title(&self) -> String {
        let title = tidy(&self.round.terms().title, 200);
        let title = if title.trim().is_empty() { "Untitled round".into() } else { title };
        match self.round.terms().periods() {
            1 => title,
            _ => format!("{title}, period {}", self.number),
        }
    }

    /// The address of the period's own screen, followed by `rest`.
    pub fn url(&self, rest: &str) -> String {
        format!("/rounds/{}/{}{rest}", self.round.name(), self.number)
    }

    pub fn redirect(&self, rest: &str) -> Response {
        Redirect::to(&self.url(rest)).into_response()
    }

    /// The invitation as it was given, which has the terms and the first roster.
    pub fn invitation(&self) -> &Invitation {
        &self.round.bookmark.invitation
    }

    pub async fn standing(&self) -> Reply<Standing> {
        let all = self.round.standings().await.map_err(|it| Failure::Unseen(self.clone(), it))?;
        all.into_iter().nth(self.number as usize - 1).ok_or(Failure::NotFound)
    }

    pub fn member(&self, standing: &Standing) -> Member {
        self.session.member(&self.round, &standing.invitation)
    }

    /// Whether the member has said yes on this computer, and that has not come to nothing.
    pub fn is_agreed(&self, standing: &Standing) -> bool {
        self.part.is_at_work() || self.member(standing).has_agreed()
    }
}

/// The fields of a form that has a file, all in memory.
#[derive(Default)]
pub struct Upload {
    /// The file's own name, if one was chosen.
    pub file_name: Option<String>,
    fields: HashMap<String, Vec<u8>>,
}

impl Upload {
    /// Reads no more than `limit` bytes in all.
    pub async fn read(mut form: Multipart, limit: u64) -> Result<Self, Error> {
        const MOST_FIELDS: usize = 4;
        let broken = |_| Error::Input("the file did not arrive whole; choose it again".into());
        let (mut upload, mut len) = (Self::default(), 0);
        for _ in 0..MOST_FIELDS {
            let Some(mut field) = form.next_field().await.map_err(broken)? else { break };
            if let Some(name) = field.file_name().filter(|name| !name.is_empty()) {
                upload.file_name = name.rsplit(['/', '\\']).next().map(Into::into);
            }
            let bytes = upload.fields.entry(field.name().unwrap_or_default().into()).or_default();
            while let Some(chunk) = field.chunk().await.map_err(broken)? {
                len += chunk.len() as u64;
                // The rest is read and dropped, or the browser would show no answer.
                if len <= limit {
                    bytes.extend_from_slice(&chunk);
                }
            }
        }
        match len <= limit {
            true => Ok(upload),
            false => Err(Error::Input(format!(
                "the file has {}, and the limit here is {}; check that it is the right file",
                size(len),
                size(limit)
            ))),
        }
    }

    pub fn take(&mut self, field: &str) -> Vec<u8> {
        self.fields.remove(field).unwrap_or_default()
    }
}

/// A file for the browser to save, and never to show.
pub fn attachment(name: &str, bytes: Vec<u8>) -> Response {
    let name = utf8_percent_encode(name, NON_ALPHANUMERIC);
    let headers = [
        (header::CONTENT_TYPE, "application/octet-stream".into()),
        (header::CONTENT_DISPOSITION, format!("attachment; filename*=UTF-8''{name}")),
    ];
    (headers, bytes).into_response()
}

/// Runs work that takes time, such as reading a workbook, apart from the threads that serve.
pub async fn aside<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Reply<T> {
    let stopped = |error| Error::Unfinished(format!("the work stopped: {error}"));
    Ok(tokio::task::spawn_blocking(work).await.map_err(stopped)?)
}
