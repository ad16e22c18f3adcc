//! Progress, warnings and questions, all on standard error.

use std::{
    io::{self, IsTerminal, Write},
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use indicatif::ProgressBar;

use crate::{Error, Invitation, Progress, Result};

/// The least time between two waiting messages when standard error is not a terminal.
const LOG_INTERVAL: Duration = Duration::from_secs(2);

/// Standard error. A wait is shown as a spinner on a terminal, and otherwise as a new line when its
/// message changes.
#[derive(Clone, Debug)]
pub struct Terminal(Arc<Mutex<Wait>>);

#[derive(Debug, Default)]
struct Wait {
    spinner: Option<ProgressBar>,
    logged: Option<(Instant, String)>,
}

impl Terminal {
    pub(super) fn new() -> Self {
        Self(Arc::default())
    }

    /// Takes the spinner away, so that something else can be shown.
    pub fn clear(&self) {
        let mut wait = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(spinner) = std::mem::take(&mut *wait).spinner {
            spinner.finish_and_clear();
        }
    }

    /// Shows a line. Write errors are ignored, so that a closed standard error cannot stop a round.
    pub fn line(&self, text: &str) {
        self.clear();
        let _ = io::stderr().write_all(format!("{text}\n").as_bytes());
    }

    /// Shows a round's terms and roster.
    pub fn show_terms(&self, invitation: &Invitation) {
        self.show_labelled(invitation.describe());
    }

    /// Shows lines beside their labels. A label that repeats is shown once.
    pub fn show_labelled<'a>(&self, lines: impl IntoIterator<Item = (&'a str, String)>) {
        let mut previous = "";
        for (label, text) in lines {
            let shown = if label == previous { "" } else { label };
            self.line(&format!("{shown:<12} {text}"));
            previous = label;
        }
    }

    /// Asks a question, and returns the answer, or `None` if standard input has ended.
    pub fn ask(&self, question: &str) -> Result<Option<String>> {
        self.clear();
        let _ = write!(io::stderr(), "{question} ");
        let mut answer = String::new();
        match io::stdin().read_line(&mut answer) {
            Ok(0) => {
                self.line("");
                Ok(None)
            }
            Ok(_) => Ok(Some(answer.trim().into())),
            Err(error) => Err(Error::Input(format!("cannot read the answer: {error}"))),
        }
    }
}

impl Progress for Terminal {
    fn note(&self, message: &str) {
        self.line(message);
    }

    fn warn(&self, message: &str) {
        self.line(&format!("warning: {message}"));
    }

    fn waiting(&self, message: &str) {
        let mut wait = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if io::stderr().is_terminal() {
            let spinner = wait.spinner.get_or_insert_with(|| {
                let spinner = ProgressBar::new_spinner();
                spinner.enable_steady_tick(Duration::from_millis(120));
                spinner
            });
            spinner.set_message(message.to_owned());
        } else if (wait.logged.as_ref())
            .is_none_or(|(when, last)| last != message && when.elapsed() >= LOG_INTERVAL)
        {
            let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
            wait.logged = Some((Instant::now(), message.into()));
        }
    }
}
