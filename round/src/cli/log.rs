//! The log that an administrator can turn on.

use std::{env, fs::File, io, path::Path, sync::Mutex};

use tracing::level_filters::LevelFilter;
use tracing_subscriber::{
    Layer, filter::Targets, fmt, fmt::writer::BoxMakeWriter, layer::SubscriberExt,
};

use crate::{Error, Result};

/// Starts the log if `CPPDD_LOG` gives its level or `CPPDD_LOG_FILE` its file.
pub fn start() -> Result<()> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
    let file = variable("CPPDD_LOG_FILE");
    let level = match variable("CPPDD_LOG") {
        None if file.is_none() => return Ok(()),
        None => LevelFilter::INFO,
        Some(level) => level.to_string_lossy().parse().map_err(|_| {
            Error::Input("CPPDD_LOG is not one of off, error, warn, info, debug and trace".into())
        })?,
    };
    let writer = match file {
        None => BoxMakeWriter::new(io::stderr),
        Some(path) => {
            let file = File::options().create(true).append(true).open(&path);
            let file = file.map_err(|error| Error::writing(Path::new(&path), &error))?;
            BoxMakeWriter::new(Mutex::new(file))
        }
    };
    // Only our own crates are heard. The libraries log whole requests, with steps and credentials.
    let filter = Targets::new().with_target("cppdd", level);
    let log =
        tracing_subscriber::registry().with(fmt::layer().with_writer(writer).with_filter(filter));
    // A program that has set up a log of its own keeps that.
    let _ = tracing::subscriber::set_global_default(log);
    tracing::info!(version = env!("CARGO_PKG_VERSION"), process = std::process::id(), "started");
    Ok(())
}
