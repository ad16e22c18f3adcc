//! The checks, and what came of each.

mod accusation;
mod contents;
mod log;
mod output;
mod proofs;
mod result;
mod sequence;
mod slices;

use std::path::Path;

use cppdd_board::{Event, Verdict};
use cppdd_payload::Outcome;
use cppdd_round::{Error, Progress, Result};
use serde::Serialize;

pub(crate) use self::{
    accusation::Accusation,
    result::{Reading, Share},
};
use crate::{Record, inventory::Inventory, words};

/// What came of a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The auditor saw it, and it holds.
    Checked,
    /// The auditor could not see it.
    NotChecked,
    /// The record is true, and shows that a party did something wrong.
    Finding,
    /// The record, or the result that it releases, is not to be relied on.
    Failed,
}

impl Status {
    pub(crate) fn label(self) -> &'static str {
        match self {
            Self::Checked => "checked",
            Self::NotChecked => "not checked",
            Self::Finding => "finding",
            Self::Failed => "FAILED",
        }
    }
}

/// One thing that the auditor looked at, or could not.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// What it is.
    pub name: &'static str,
    /// What came of it.
    pub status: Status,
    /// What was seen, or why nothing was.
    pub detail: String,
}

/// The audit of one round. It displays as the text that `cppdd-audit verify` prints.
pub struct Audit<'a> {
    pub(crate) record: &'a Record,
    checks: Vec<Check>,
    pub(crate) reading: Option<Reading>,
    pub(crate) accusation: Option<Accusation>,
    /// Why a claimed result could not be compared with anything.
    undecided: Option<Error>,
}

impl<'a> Audit<'a> {
    /// Checks everything that the record shows, and a `claimed` result if there is one.
    ///
    /// An error means only that the audit could not be finished. To learn whether the round passed,
    /// call [`Self::conclude`].
    pub async fn run(
        record: &'a Record,
        claimed: Option<&Path>,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let mut audit =
            Self { record, checks: Vec::new(), reading: None, accusation: None, undecided: None };
        audit.check_log();
        audit.check_sequence();
        let inventory = Inventory::of(record).await?;
        let locked = audit.check_contents(&inventory, progress).await?;
        audit.check_threshold(&inventory).await?;
        audit.check_census_sums().await?;
        let census = audit.check_census().await?;
        audit.check_result(locked, census.as_ref(), claimed, progress).await?;
        Ok(audit)
    }

    /// Fails the audit, unless the chain's validators are proved to have finalised the record.
    pub fn require_finality(&mut self) {
        for check in self.checks.iter_mut().filter(|check| check.name == log::FINALITY) {
            if check.status != Status::Checked {
                check.status = Status::Failed;
            }
        }
    }

    /// Every check, in the order in which they were made.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// The result of a released `sum` round, as the auditor recomputed it.
    pub fn outcome(&self) -> Option<&Outcome> {
        match &self.reading {
            Some(Reading::Sum(outcome)) => Some(outcome),
            _ => None,
        }
    }

    /// Whether no check failed, and a claimed result was found right. [`Record::level`] says how
    /// much that is worth.
    pub fn is_verified(&self) -> bool {
        self.with(Status::Failed).next().is_none() && self.undecided.is_none()
    }

    /// Fails, with the reason, unless the round [is verified](Self::is_verified).
    pub fn conclude(self) -> Result<()> {
        let failures = self.with(Status::Failed).map(|it| format!("{}: {}", it.name, it.detail));
        match failures.collect::<Vec<_>>().join("; ") {
            failures if failures.is_empty() => self.undecided.map_or(Ok(()), Err),
            failures => Err(Error::Verification(format!("verification failed. {failures}"))),
        }
    }

    pub(crate) fn with(&self, status: Status) -> impl Iterator<Item = &Check> {
        self.checks.iter().filter(move |check| check.status == status)
    }

    /// The board's verdict on every step, with the member and the entry's position in the log.
    pub(crate) fn steps(&self) -> impl Iterator<Item = (u32, Verdict, u32)> {
        self.record.replay.base_effects().filter_map(|(position, event)| match *event {
            Event::Stepped { member, verdict, .. } => Some((member, verdict, position)),
            _ => None,
        })
    }

    /// Every member's verdict on the data checksum, with the member and the entry's position in the
    /// log.
    pub(crate) fn attestations(&self) -> impl Iterator<Item = (u32, Verdict, u32)> {
        self.record.replay.base_effects().filter_map(|(position, event)| match *event {
            Event::Attested { member, verdict } => Some((member, verdict, position)),
            _ => None,
        })
    }

    fn note(&mut self, name: &'static str, status: Status, detail: impl Into<String>) {
        self.checks.push(Check { name, status, detail: detail.into() });
    }

    /// Records a check: as passed with the text `all_well`, or else with its `problems`. Problems
    /// fail a released round, because its result depends on what was posted. In any other round
    /// they are only findings.
    fn judge(&mut self, name: &'static str, problems: &[String], all_well: impl Into<String>) {
        let status = if self.record.is_released() { Status::Failed } else { Status::Finding };
        match problems {
            [] => self.note(name, Status::Checked, all_well),
            _ => self.note(name, status, words::some_of(problems)),
        }
    }
}
