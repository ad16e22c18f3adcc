//! The search for totals: its state, and its steps in order.

mod alike;
mod ends;
mod neighbours;
mod tiling;

use std::collections::{BTreeMap, HashSet};

use super::entries::Entries;
use crate::table::labels::{is_grand_total, subject};

/// Why a row is taken for a total.
pub(super) struct Finding {
    pub reason: String,
    /// Whether other rows add up to it.
    pub is_confirmed: bool,
    pub is_of_all_above: bool,
    pub doubt: Option<Doubt>,
}

/// Why leaving out the totals that were found may not give the right sum.
#[derive(Clone, Copy)]
pub(super) enum Doubt {
    /// The row may be data that no other row repeats, for the reason given.
    MayBeData(&'static str),
    /// The remaining rows add up to a multiple of this total, so some of them are totals too.
    OthersRemain,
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
        search.find_twice_at_ends();
        search.find_at_ends();
        search.doubt_lone_totals();
        search.doubt_the_rest();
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

    /// Finds a grand total such that the `data` rows add up to two or three times its figures,
    /// which shows that some of those rows are subtotals.
    fn grand_total_counted_repeatedly(&self, data: &[usize]) -> Option<usize> {
        let sums = self.entries.sums(data.iter().copied());
        let divides = |&total: &usize| {
            [2.0, 3.0].iter().any(|times| {
                sums.all(self.entries.values(total), |value, it| times * value == it.sum)
            })
        };
        let is_grand = |entry: usize| {
            self.entries
                .body
                .name(self.entries.row(entry))
                .is_some_and(|name| is_grand_total(name.text))
        };
        let unconfirmed = self.findings.iter().filter(|(_, finding)| !finding.is_confirmed);
        unconfirmed.map(|(&entry, _)| entry).filter(|&entry| is_grand(entry)).find(divides)
    }

    fn doubt_the_rest(&mut self) {
        let data = self.data();
        // Require more than three rows, because two or three rows also add up to two or three times
        // their "Average" row.
        let total = self.grand_total_counted_repeatedly(&data).filter(|_| data.len() > 3);
        if let Some(finding) = total.and_then(|entry| self.findings.get_mut(&entry)) {
            finding.doubt = Some(Doubt::OthersRemain);
        }
    }

    /// Doubts a total whose table or group has no other row, since leaving it out would lose its
    /// figures.
    fn doubt_lone_totals(&mut self) {
        let (entries, data) = (self.entries, self.data());
        let filled: HashSet<_> = data.iter().map(|&entry| entries.group(entry)).collect();
        for (&entry, finding) in self.findings.iter_mut().filter(|(_, it)| !it.is_confirmed) {
            let named =
                entries.body.groups.iter().zip(entries.named(entry)).map(|(groups, own)| {
                    own.or_else(|| groups.named(&subject(groups.label(entries.row(entry))?.text)))
                });
            let named: Vec<_> = named.collect();
            let group = Some(&named[..])
                .filter(|it| !it.is_empty() && !it.contains(&None) && !filled.contains(&None));
            if entries.values(entry).iter().flatten().all(|&value| value == 0) {
                continue;
            } else if data.is_empty() {
                finding.doubt = Some(Doubt::MayBeData("the table has no other row"));
            } else if group.is_some() && !filled.contains(&group) {
                finding.doubt = Some(Doubt::MayBeData("its group has no other row"));
            }
        }
    }
}
