//! `cppdd-client ui`: the member's page, served on this machine alone.
//!
//! Every screen is HTML that [`pages`] makes from what the library says, and every change is a form
//! that it posts back. The templates escape all text. The one script only adds dropping, copying and
//! refreshing.

mod answer;
mod app;
mod draft;
mod guard;
mod keyring;
mod message;
mod pages;
mod part;
mod question;
mod round;
mod session;

use std::{net::Ipv4Addr, sync::Arc};

use axum::middleware;
use cppdd_round::{
    Error, Progress, Result,
    cli::{Terminal, print},
};
use tokio::net::TcpListener;

use self::{app::App, guard::Guard};
use crate::args::Ui;

pub async fn serve(Ui { port, no_open, party }: Ui, terminal: &Terminal) -> Result<()> {
    let failed =
        |error| Error::Unfinished(format!("cannot serve the page on port {port}: {error}"));
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).await.map_err(failed)?;
    let guard = Arc::new(Guard::new(listener.local_addr().map_err(failed)?.port()));
    let app = App::start(&party).await?;

    terminal.note(
        "Your page is at the address below. This window does your part in each round, so leave it \
         open.",
    );
    print(guard.url())?;
    if !no_open && let Err(error) = open::that_detached(guard.url_for_one_visit()) {
        terminal.warn(&format!("no browser could be opened ({error}); copy the address into one"));
    }
    let site = pages::router(app).layer(middleware::from_fn_with_state(guard, guard::admit));
    axum::serve(listener, site).await.map_err(failed)
}
