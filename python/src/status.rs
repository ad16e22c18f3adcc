//! Where a round stands, with the fields of the Python class `Status`.

use cppdd_ledger::address;
use cppdd_round::{Dropped, Status};
use serde_json::json;

pub fn json(status: &Status) -> String {
    let fields = json!({
        "title": status.title,
        "contract": address(&status.contract),
        "round": status.round,
        "period": status.period,
        "phase": status.phase,
        "members": status.members,
        "done": status.done,
        "waiting_for": status.waiting_for,
        "due": status.due,
        "overdue": status.is_overdue,
        "goes_on": status.goes_on,
        "abort_reason": status.abort.as_ref().map(|abort| &abort.reason),
        "at_fault": status.abort.iter().flat_map(|abort| &abort.at_fault).collect::<Vec<_>>(),
        "included": status.included,
        "dropped": status.dropped.iter().map(Dropped::json).collect::<Vec<_>>(),
        "recovered": status.recovered,
    });
    fields.to_string()
}
