//! Which screen a period shows, as things stand.

use axum::response::IntoResponse;

use super::{
    due::Due,
    progress,
    request::{Period, Reply},
    result, terms,
};

pub async fn show(period: Period) -> Reply {
    let standing = period.standing().await?;
    let screen = match Due::of(&period, &standing) {
        Due::Result => result::screen(&period, &standing).await?,
        Due::Figures => terms::screen(&period, Some(&standing)),
        due => progress::screen(&period, &standing, due).await?,
    };
    Ok(screen.into_response())
}
