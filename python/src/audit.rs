//! The audit of a round.

use std::path::PathBuf;

use cppdd_audit::{Audit, Auditor};
use cppdd_round::{Error, Invitation, Nodes, Progress, files};
use pyo3::prelude::*;
use serde_json::json;

use crate::{call::call, error::Result, outcome::Outcome, party::in_period};

/// The fields of the Python class `Audit` as JSON, and the sum that the auditor worked out.
#[pyfunction]
pub fn verify(
    user: &Bound<'_, PyAny>,
    invite: PathBuf,
    period: Option<u32>,
    urls: Vec<String>,
    claimed: Option<PathBuf>,
    report: Option<(PathBuf, bool)>,
) -> Result<(String, Option<Outcome>)> {
    let (invitation, nodes) = (Invitation::read(&invite)?, Nodes::at(urls));
    if let Some(path) = &claimed {
        path.metadata()
            .map_err(|error| Error::in_file(path, format!("cannot read it: {error}")))?;
    }
    call(user, async move |user| {
        let layout = invitation.layout().clone();
        let fetch = async {
            let invitation = in_period(invitation, period, &nodes, user).await?;
            Auditor::default().with_nodes(nodes.clone()).record(invitation).await
        };
        let record = match fetch.await {
            // A false record is an answer, as it is for `verify --json`.
            Err(Error::Verification(problem)) => {
                let check = json!({ "name": "record", "status": "failed", "detail": problem });
                let fields = json!({ "verified": false, "phase": null, "level": null, "checks": [check], "text": problem });
                return Ok((fields.to_string(), None));
            }
            record => record?,
        };
        let audit = Audit::run(&record, claimed.as_deref(), user).await?;
        audit.warnings().iter().for_each(|warning| user.warn(warning));
        if let Some((path, force)) = report {
            files::check_folder_of(&path)?;
            audit.write_report(&path, force)?;
        }
        let fields = json!({
            "verified": audit.is_verified(),
            "phase": record.phase(),
            "level": record.level(),
            "checks": audit.checks(),
            "text": audit.to_string(),
        });
        let outcome = audit.outcome().map(|total| Outcome::new(total.clone(), &layout));
        match audit.conclude() {
            Ok(()) | Err(Error::Verification(_)) => Ok((fields.to_string(), outcome)),
            Err(undecided) => Err(undecided),
        }
    })
}
