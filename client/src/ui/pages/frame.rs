//! What every screen has, and the small parts that several share.

use axum::response::{Html, IntoResponse, Response};
use cppdd_board::Millis;
use cppdd_payload::text::tidy;
use cppdd_round::{Error, words};
use maud::{DOCTYPE, Markup, html};

use crate::ui::message::Message;

pub struct Screen {
    title: String,
    body: Markup,
    is_live: bool,
}

impl Screen {
    /// `title` is the screen's heading too.
    pub fn new(title: impl Into<String>, body: Markup) -> Self {
        Self { title: title.into(), body, is_live: false }
    }

    /// The same screen, which the script keeps up to date.
    pub fn live(self) -> Self {
        Self { is_live: true, ..self }
    }
}

impl IntoResponse for Screen {
    fn into_response(self) -> Response {
        let page = html! {
            (DOCTYPE)
            html lang="en-GB" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (self.title) " · CPPDD" }
                    link rel="icon" href="data:,";
                    link rel="stylesheet" href="/page.css";
                    script src="/page.js" defer {}
                }
                body {
                    header { nav aria-label="Main" {
                        b { "CPPDD" } a href="/" { "Your rounds" } a href="/key" { "Your key" }
                    } }
                    div #stopped .box.bad role="alert" hidden {
                        "The CPPDD program on this computer has stopped, so this page is out of date. \
                         Start the program again: it carries on where it was."
                    }
                    div #news .unseen role="status" {}
                    main data-live[self.is_live] { h1 { bdi { (self.title) } } (self.body) }
                }
            }
        };
        Html(page.into_string()).into_response()
    }
}

/// Text that somebody else wrote, such as a name, set apart from the page's own.
pub fn theirs(text: &str) -> Markup {
    html! { bdi { (tidy(text, 200)) } }
}

/// Names with commas between them.
pub fn names(names: &[impl AsRef<str>]) -> Markup {
    html! { @for (at, name) in names.iter().enumerate() { @if at > 0 { ", " } (theirs(name.as_ref())) } }
}

pub fn moment(time: Millis) -> Markup {
    html! { time datetime=(words::moment(time)) { (words::local_moment(time)) } }
}

/// A length of time in whole words, such as "1 day 12 hours".
pub fn duration(length: Millis) -> String {
    let units = [("day", 86_400), ("hour", 3600), ("minute", 60), ("second", 1)];
    let parts = units.into_iter().scan(length / 1000, |rest, (unit, seconds)| {
        let whole = std::mem::replace(rest, *rest % seconds) / seconds;
        Some((whole > 0).then(|| count(whole as usize, unit)))
    });
    parts.flatten().collect::<Vec<_>>().join(" ")
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A form that is one button.
pub fn button(action: &str, label: &str, class: &str) -> Markup {
    html! { form.inline method="post" action=(action) { button class=(class) { (label) } } }
}

/// A field for a file, onto which one can also be dropped. Choosing one sends its form.
pub fn drop_zone(label: &str) -> Markup {
    html! {
        div.drop {
            label for="file" { (label) }
            input #file type="file" name="file";
        }
    }
}

/// A failure in plain words, with the whole message for whoever helps the member.
pub fn failure(heading: &str, error: &Error) -> Markup {
    let whole = error.to_string();
    let plain = Message::new(&whole).plain();
    html! {
        div.box.bad role="alert" {
            h2 { (heading) }
            p { (plain) }
            @if plain.len() + 1 < whole.len() { (details(&whole)) }
        }
    }
}

/// Why a round's state cannot be shown.
pub fn unseen(error: &Error) -> Markup {
    let Error::Unfinished(cause) = error else {
        return failure("This round cannot be trusted as it is shown", error);
    };
    html! {
        div.box.warn {
            h2 data-news { "The round’s server cannot be reached" }
            p {
                "Nothing is lost, and this page keeps trying. Check your connection. If that is fine, \
                 tell the coordinator, because deadlines do not wait. If the server has moved, add the new \
                 invitation that you are sent."
            }
            (details(cause))
        }
    }
}

pub fn warnings(warnings: &[String]) -> Markup {
    html! { @for warning in warnings { div.box.warn { p { (Message::new(warning).plain()) } } } }
}

fn details(text: &str) -> Markup {
    html! { details { summary { "Details for your IT staff" } p { code { (text) } } } }
}
