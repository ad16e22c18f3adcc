//! What a role has to say, on its way from the role's thread to the caller's.

use std::sync::mpsc::{self, Sender};

use cppdd_payload::text::tidy;
use cppdd_round::{Dialogue, Error, Offer, Progress, Result};
use pyo3::prelude::*;

/// A message for the caller's `User`.
pub enum Event {
    /// The name of one of its methods for progress, and the text.
    Report(&'static str, String),
    /// Whether to join, and where the answer goes.
    Question(Question, Sender<bool>),
}

/// An [`Offer`], as the dictionary that `User.joins` takes.
#[derive(IntoPyObject)]
pub struct Question {
    name: String,
    terms: Vec<(&'static str, String)>,
    essentials: Vec<(&'static str, String)>,
    data: Vec<String>,
    data_with_figures: Vec<String>,
    has_deposit: bool,
    is_agreed: bool,
}

impl Event {
    /// Hands itself to the Python object `user`.
    pub fn deliver(self, user: &Bound<'_, PyAny>) -> PyResult<()> {
        match self {
            Self::Report(method, text) => user.call_method1(method, (text,)).map(drop),
            Self::Question(question, answer) => {
                let _ = answer.send(user.call_method1("joins", (question,))?.extract()?);
                Ok(())
            }
        }
    }
}

/// The [`Dialogue`] that a role is given. It never touches Python.
pub struct Listener(Sender<Event>);

impl Listener {
    pub fn new(events: Sender<Event>) -> Self {
        Self(events)
    }

    fn send(&self, event: Event) {
        // A caller that has stopped listening is about to stop the role too.
        let _ = self.0.send(event);
    }
}

impl Progress for Listener {
    fn note(&self, message: &str) {
        self.send(Event::Report("note", message.into()));
    }

    fn warn(&self, message: &str) {
        self.send(Event::Report("warn", message.into()));
    }

    fn waiting(&self, message: &str) {
        self.send(Event::Report("waiting", message.into()));
    }
}

impl Dialogue for Listener {
    fn joins(&self, offer: &Offer<'_>) -> Result<bool> {
        let data = |with_figures| offer.data.map(|it| it.lines(with_figures)).unwrap_or_default();
        let question = Question {
            name: tidy(offer.name, 100).to_string(),
            terms: offer.lines(),
            essentials: offer.essentials(),
            data: data(false),
            data_with_figures: data(true),
            has_deposit: offer.invitation.terms().options.deposit > 0,
            is_agreed: offer.is_agreed,
        };
        let (answer, answered) = mpsc::channel();
        self.send(Event::Question(question, answer));
        answered.recv().map_err(|_| Error::Unfinished("stopped; nothing was sent".into()))
    }
}
