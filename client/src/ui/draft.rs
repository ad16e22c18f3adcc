//! A member's file before it agrees. It is held nowhere but in memory.

use std::sync::Arc;

use cppdd_client::Input;
use cppdd_payload::{Data, Layout, Outcome, Preview};
use cppdd_round::{Progress, Result, os_rng};
use parking_lot::Mutex;
use rand::Rng;

use super::{
    message::Message,
    question::{Answer, Question},
};

/// A file, and what its member has said about it.
pub struct Draft {
    /// Tells it from any other, so that a member agrees only to the one that it was shown.
    pub id: u64,
    pub data: Arc<Data>,
    pub answers: Vec<Answer>,
}

pub enum Read {
    Accepted(Box<Accepted>),
    Refused(Question, Vec<Preview>),
}

pub struct Accepted {
    pub input: Input,
    pub contribution: Outcome,
    /// What was read with a warning.
    pub doubts: Vec<Question>,
}

impl Draft {
    pub fn new(data: Arc<Data>, answers: Vec<Answer>) -> Arc<Self> {
        Self { id: os_rng().next_u64(), data, answers }.into()
    }

    pub fn read(&self, layout: &Layout) -> Result<Read> {
        let (choices, warnings) = (Answer::choices(&self.answers)?, Warnings::default());
        let prefix = format!("{}: ", self.data.name().display());
        let ask = |text: &str| {
            let message = Message::new(text.strip_prefix(&prefix).unwrap_or(text));
            let sheets = layout.preview(&self.data, &choices, message.row());
            (Question::new(&message, &sheets, &choices), sheets)
        };
        Ok(match Input::examine(layout, &self.data, &choices, &warnings) {
            Ok(input) => {
                let doubts = warnings.into_list().iter().map(|warning| ask(warning).0).collect();
                Read::Accepted(Accepted { contribution: input.outcome()?, input, doubts }.into())
            }
            Err(error) => {
                let (question, sheets) = ask(&error.to_string());
                Read::Refused(question, sheets)
            }
        })
    }
}

/// The warnings of one call to the library.
#[derive(Default)]
pub struct Warnings(Mutex<Vec<String>>);

impl Warnings {
    pub fn into_list(self) -> Vec<String> {
        self.0.into_inner()
    }
}

impl Progress for Warnings {
    fn note(&self, _: &str) {}

    fn warn(&self, message: &str) {
        self.0.lock().push(message.into());
    }

    fn waiting(&self, _: &str) {}
}
