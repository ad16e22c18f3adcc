//! A transcript, and what a verifier must say of it.

use cppdd_board::{Error, Output, Phase};
use parity_scale_codec::Encode;
use serde_json::json;

use crate::{file::lines, play::Play};

/// The rules that have no vector, with the board's error and the reason.
pub const WITHOUT_VECTOR: [(&str, Option<Error>, &str); 6] = [
    ("call.amount", Some(Error::WrongAmount), "An entry does not record what its call paid."),
    ("open.new", Some(Error::AlreadyOpen), "A transcript does not hold the board's other rounds."),
    ("follow.new", Some(Error::AlreadyOpen), "A transcript holds one successor of each round."),
    ("withdraw.transfer", Some(Error::TransferFailed), "The payment is no part of the log."),
    ("terms.posted", None, "A transcript holds the chunks' lengths, and not their bytes."),
    ("terms.public-length", None, "A transcript can break it, but would have 3 MB."),
];

#[derive(Clone, Copy)]
pub enum Expected {
    Valid,
    /// The board refuses the last entry.
    Refused(Error),
    /// The board of the file's code hash does not have the last entry's action.
    NoSuchAction,
    /// The terms are refused, in these words.
    BadTerms(&'static str),
    /// The file is read, and this check of the audit fails, in these words.
    Fails(&'static str, &'static str),
}

pub struct Vector {
    /// The rule's id, and then `_` and a case if the rule has several vectors.
    pub name: &'static str,
    pub expected: Expected,
    pub play: Play,
}

impl Vector {
    pub fn file(&self) -> String {
        format!("{}.json", self.name)
    }

    pub fn rule(&self) -> Option<&'static str> {
        self.name.split('_').next().filter(|_| !matches!(self.expected, Expected::Valid))
    }

    pub fn error(&self) -> Option<Error> {
        if let Expected::Refused(error) = self.expected { Some(error) } else { None }
    }

    pub fn offending_entry(&self) -> Option<usize> {
        let is_one = matches!(self.expected, Expected::Refused(_) | Expected::NoSuchAction);
        is_one.then(|| self.play.log.entries.len() - 1)
    }

    /// The sum of the members' inputs, if anyone can read it from the file.
    pub fn sum(&self) -> Option<Vec<i64>> {
        let Play { draft, log, .. } = &self.play;
        let input = |&member: &u32| &draft.inputs[member as usize % draft.inputs.len()];
        let total = |at| log.roster.iter().map(|member| input(member)[at]).sum::<i64>();
        let is_released = self.play.state().phase == Phase::Released;
        (is_released && draft.is_public && draft.output == Output::Sum)
            .then(|| (0..draft.inputs[0].len()).map(total).collect())
    }

    fn index_line(&self) -> String {
        let mut fields = vec![
            ("file", json!(self.file())),
            ("valid", json!(self.rule().is_none())),
            ("rule", json!(self.rule())),
            ("entry", json!(self.offending_entry())),
            ("error", json!(self.error().map(name))),
        ];
        if self.rule().is_none() {
            let state = self.play.state();
            fields.extend([
                ("responsible", json!(state.responsible())),
                ("sum", json!(self.sum())),
                ("record", json!(hex::encode(state.encode()))),
                ("extension", json!(self.play.extension().map(|it| hex::encode(it.encode())))),
            ]);
        }
        object(&fields)
    }
}

pub fn name(error: Error) -> String {
    format!("{error:?}")
}

/// The text of `index.json`.
pub fn index(vectors: &[Vector]) -> String {
    let listed: Vec<_> = vectors.iter().map(Vector::index_line).collect();
    let without = WITHOUT_VECTOR.map(|(rule, error, why)| {
        object(&[("rule", json!(rule)), ("error", json!(error.map(name))), ("why", json!(why))])
    });
    format!("{{\"vectors\":{},\n\"without_vector\":{}}}\n", lines(&listed), lines(&without))
}

/// A JSON object whose fields keep their order, whichever features `serde_json` has.
fn object(fields: &[(&str, serde_json::Value)]) -> String {
    let fields: Vec<_> = fields.iter().map(|(name, value)| format!("\"{name}\":{value}")).collect();
    format!("{{{}}}", fields.join(","))
}
