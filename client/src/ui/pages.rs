//! The page's screens, and the address of each.

mod data;
mod due;
mod frame;
mod home;
mod key;
mod period;
mod progress;
mod request;
mod result;
mod review;
mod sheet;
mod terms;

use std::sync::Arc;

use axum::{
    Router,
    extract::DefaultBodyLimit,
    http::header::CONTENT_TYPE,
    routing::{get, post},
};

use super::app::App;

pub fn router(app: Arc<App>) -> Router {
    let style = [cppdd_audit::html::STYLE, include_str!("assets/page.css")].concat();
    let script = include_str!("assets/page.js");
    let period = Router::new()
        .route("/", get(period::show))
        .route("/terms", get(terms::show))
        .route("/template", get(data::template))
        .route("/data", get(data::show))
        .route("/file", post(data::upload).layer(DefaultBodyLimit::disable()))
        .route("/ballot", post(data::vote))
        .route("/answer", post(data::answer))
        .route("/undo", post(data::undo))
        .route("/agree", post(data::agree))
        .route("/again", post(progress::again))
        .route("/leave", get(progress::ask_to_leave).post(progress::leave))
        .route("/remove", post(home::remove))
        .route("/result", get(result::download))
        .route("/compared", get(result::download_compared))
        .route("/report", get(result::download_report))
        .route("/share", get(result::download_share));
    Router::new()
        .route("/", get(home::show))
        .route("/invitations", post(home::add).layer(DefaultBodyLimit::disable()))
        .route("/autostart", post(home::autostart))
        .route("/key", get(key::show))
        .route("/key/new", post(key::make))
        .route("/key/choose", post(key::choose))
        .route("/key/import", post(key::import))
        .route("/key/backup", post(key::backup))
        .nest("/rounds/{round}/{period}", period)
        .route("/page.css", get(([(CONTENT_TYPE, "text/css; charset=utf-8")], style)))
        .route("/page.js", get(([(CONTENT_TYPE, "text/javascript; charset=utf-8")], script)))
        .fallback(async || request::Failure::NotFound)
        .with_state(app)
}
