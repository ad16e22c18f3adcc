//! The search for totals: its state, and its steps in order.

mod alike;
mod ends;
mod neighbours;
mod tiling;

use std::collections::{BTreeMap, HashSet};

use super::entries::Entries;
use crate::table::labels::subject;

/// Why a row is taken for a total.
pub(super) struct Finding {
    pub reason: String,
    /// Whether other rows add up to it.
    pub is_confirmed: bool,
    pub is_of_all_above: bool,
    /// Why leaving it out could lose figures, if it could.
    pub doubt: Option<&'static str>,
}

impl Finding {
    fn new(reason: String, is_confirmed: bool) -> Self {
        Self { reason, is_confirmed, is_of_all_above: false, doubt: None }
    }
}

pub(super) struct Search<'e, 'b, 'a> {
    entries: &'e Entries<'b, 'a>,
    /// By entry.
    pub findings: BTreeMap<usize, Finding>,
    /// For each entry, whether it has a finding.
    is_total: Vec<bool>,
    /// For each entry, whether a total adds it up.
    pub is_counted: Vec<bool>,
    pub suspect: Option<usize>,
}

impl<'e, 'b, 'a> Search<'e, 'b, 'a> {
    /// Goes from the strongest evidence to the weakest. Each step sees only the rows that are left.
    pub fn run(entries: &'e Entries<'b, 'a>) -> Self {
        let none = vec![false; entries.len()];
        let mut search = Self {
            entries,
            findings: BTreeMap::new(),
            is_total: none.clone(),
            is_counted: none,
            suspect: None,
        };
        for entry in 0..entries.len() {
            if let Some(reason) = entries.declared(entry) {
                search.mark(entry, Finding::new(reason, false));
            }
        }
        search.find_statistics();
        search.find_by_look();
        search.find_by_neighbours();
        search.find_by_tiling();
        search.find_at_ends();
        search.doubt_lone_totals();
        search
    }

    fn is_kept(&self, entry: usize) -> bool {
        self.entries.body.is_kept(self.entries.row(entry))
    }

    fn mark(&mut self, entry: usize, finding: Finding) {
        if !self.is_kept(entry) {
            self.is_total[entry] = true;
            self.findings.insert(entry, finding);
        }
    }

    /// The entries that are data, as far as is known.
    fn data(&self) -> Vec<usize> {
        (0..self.entries.len()).filter(|&entry| !self.is_total[entry]).collect()
    }

    /// A total is the only place of its figures if its table or its group has no other row.
    fn doubt_lone_totals(&mut self) {
        let (entries, data) = (self.entries, self.data());
        let filled: HashSet<_> = data.iter().map(|&entry| entries.group(entry)).collect();
        for (&entry, finding) in self.findings.iter_mut().filter(|(_, it)| !it.is_confirmed) {
            let named =
                entries.body.groups.as_ref().and_then(|groups| {
                    groups.named(&subject(groups.label(entries.row(entry))?.text))
                });
            let group = entries.group(entry).or(named).filter(|_| !filled.contains(&None));
            if entries.values(entry).iter().flatten().all(|&value| value == 0) {
                continue;
            } else if data.is_empty() {
                finding.doubt = Some("the table has no other row");
            } else if group.is_some() && !filled.contains(&group) {
                finding.doubt = Some("its group has no other row");
            }
        }
    }
}
