//! A member's file before it agrees. It is held nowhere but in memory.

use std::sync::Arc;

use cppdd_client::Input;
use cppdd_payload::{Data, Layout, Outcome, Preview};
use cppdd_round::{Progress, Result, os_rng};
use parking_lot::Mutex;
use rand::Rng;

use super::{answer::Answer, message::Message, question::Question};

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
        let cause = |text: String| text.strip_prefix(&prefix).map_or(text.clone(), Into::into);
        Ok(match Input::examine(layout, &self.data, &choices, &warnings) {
            Ok(input) => {
                // An answer that a later one has made idle needs no remark, and the totals that were
                // left out are listed with the other rows.
                let is_news =
                    |it: &String| !it.starts_with("--") && !Message::new(it).says(" of totals: ");
                let doubts = warnings.into_list().into_iter().map(cause).filter(is_news);
                let doubts =
                    doubts.map(|it| Question::new(&Message::new(&it), &[], &choices)).collect();
                Read::Accepted(Accepted { contribution: input.outcome()?, input, doubts }.into())
            }
            Err(error) => {
                let cause = cause(error.to_string());
                let message = Message::new(&cause);
                let sheets = layout.preview(&self.data, &choices, message.row());
                let mut question = Question::new(&message, &sheets, &choices);
                question.offer_row(&message);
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
