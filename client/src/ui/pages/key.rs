//! Making or picking a key, its address, and its backup.

use std::sync::Arc;

use axum::{
    Form,
    extract::{Multipart, State},
    response::{IntoResponse, Redirect},
};
use cppdd_round::{Error, Result};
use maud::{Markup, html};
use serde::Deserialize;
use zeroize::Zeroizing;

use super::{
    frame::{Screen, button, failure},
    request::{Reply, Upload, User, attachment},
};
use crate::ui::{app::App, keyring::Key};

/// Far more than any key file has.
const MAX_KEY_BYTES: u64 = 1 << 20;

#[derive(Deserialize)]
pub struct Choice {
    address: String,
    password: Zeroizing<String>,
}

pub async fn show(State(app): State<Arc<App>>) -> Screen {
    screen(&app, None)
}

pub async fn make(State(app): State<Arc<App>>) -> Reply {
    take_up(&app, app.keyring.make()).await
}

pub async fn choose(State(app): State<Arc<App>>, Form(choice): Form<Choice>) -> Reply {
    take_up(&app, app.keyring.choose(&choice.address, &choice.password)).await
}

pub async fn import(State(app): State<Arc<App>>, form: Multipart) -> Reply {
    let key = Upload::read(form, MAX_KEY_BYTES).await.and_then(|mut upload| {
        let [contents, password] = ["file", "password"].map(|it| Zeroizing::new(upload.take(it)));
        app.keyring.import(&contents, &String::from_utf8_lossy(&password))
    });
    take_up(&app, key).await
}

/// The one answer that holds a key. It is posted for, so that nothing fetches it unasked.
pub async fn backup(User(session): User) -> Reply {
    let path = session.key.file.as_ref();
    let path = path.ok_or_else(|| Error::Input("this key is not in a file".into()))?;
    let contents = std::fs::read(path).map_err(|error| Error::in_file(path, error))?;
    Ok(attachment(&format!("cppdd-{}.key", &session.key.address()[..8]), contents))
}

async fn take_up(app: &App, key: Result<Key>) -> Reply {
    match key {
        Ok(key) => app.act_as(key).await?,
        Err(error) => return Ok(screen(app, Some(&error)).into_response()),
    }
    Ok(Redirect::to("/key").into_response())
}

fn screen(app: &App, refusal: Option<&Error>) -> Screen {
    let refusal =
        html! { @if let Some(error) = refusal { (failure("That key cannot be used", error)) } };
    let Some(session) = app.session() else {
        let has_keys = !app.keyring.addresses().is_empty();
        let body = html! {
            (refusal)
            p {
                "With CPPDD, your organisation adds its figures to a joint result without showing \
                 them to the other members. This page runs on your own computer."
            }
            p { "First you need a " b { "key" } ": a small file that proves that a message comes from you." }
            (button("/key/new", "Make a new key", if has_keys { "" } else { "primary" }))
            details open[has_keys] { summary { "I already have a key" } (existing(app, None)) }
        };
        return Screen::new("Welcome", body);
    };
    let address = session.key.address();
    let body = html! {
        (refusal)
        h2 { "1. Send your address to the coordinator" }
        p { "The coordinator, who organises the round, needs it to invite you. It is not secret." }
        p.address { code #address { (address) } }
        button type="button" data-copy="address" { "Copy the address" }
        @if session.key.file.is_some() {
            h2 { "2. Save a backup" }
            p {
                "If this computer is lost, the backup lets you use the same address on another. "
                b { "Never send it to anyone" } ", not even to the coordinator: whoever has it can act as you."
            }
            (button("/key/backup", "Save a backup of the key", ""))
        }
        h2 { "Then wait for your invitation" }
        p { a.button.primary href="/" { "Go to your rounds" } }
        details {
            summary { "Use another key" }
            p { "Each key has its own list of rounds. Those of this key go on, and you can come back to it here." }
            (existing(app, Some(&address)))
            p { (button("/key/new", "Make a further key", "")) }
        }
    };
    Screen::new("Your key", body)
}

fn existing(app: &App, in_use: Option<&str>) -> Markup {
    let mut others = app.keyring.addresses();
    others.retain(|address| Some(address.as_str()) != in_use);
    let password = |id: &str| {
        html! {
            label for=(id) { "Its password, if it has one" }
            input id=(id) type="password" name="password" autocomplete="off";
        }
    };
    html! {
        @if !others.is_empty() {
            form.fields method="post" action="/key/choose" {
                label for="kept" { "A key on this computer" }
                select #kept name="address" { @for address in &others { option { (address) } } }
                (password("kept-password"))
                button { "Use this key" }
            }
        }
        form.fields method="post" action="/key/import" enctype="multipart/form-data" {
            label for="key-file" { "A key file or a backup" }
            input #key-file type="file" name="file" required;
            (password("file-password"))
            button { "Use this file" }
        }
    }
}
