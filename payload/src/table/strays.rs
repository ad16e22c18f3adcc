//! The rows that go into the sum in a way that their member may not expect.

use std::collections::BTreeMap;

use super::groups::Groups;
use super::terms::Table;
use crate::names::{count, list, quote, row_list};

/// The names in one grouping column that its list lacks, with the number of rows that have each.
#[derive(Clone, Default)]
pub(super) struct Unlisted(BTreeMap<String, usize>);

impl Unlisted {
    pub fn add(&mut self, name: &str) {
        *self.0.entry(name.into()).or_default() += 1;
    }

    pub fn warning(&self, groups: &Groups) -> Option<String> {
        let other = &groups.terms.groups[groups.other.filter(|_| !self.0.is_empty())?];
        let describe = |(name, &rows): (&String, &usize)| {
            let hint = groups.similar(name).map(|it| format!("; is it {}?", quote(it)));
            format!("{} ({}{})", quote(name), count(rows, "row"), hint.unwrap_or_default())
        };
        Some(format!(
            "column {}: counted under {}, since the terms do not list them: {}",
            quote(&groups.terms.column),
            quote(other),
            list(self.0.iter().map(describe))
        ))
    }
}

/// For each ratio, the rows that have only one of its two values.
pub(super) struct Unpaired(Vec<Vec<u32>>);

impl Unpaired {
    pub fn new(table: &Table) -> Self {
        Self(vec![Vec::new(); table.ratios.len()])
    }

    /// `values` are those of row `number`, each with its column's position.
    pub fn add(&mut self, table: &Table, number: u32, values: &[(usize, i64)]) {
        let has = |column: u32| values.iter().any(|&(at, _)| at == column as usize);
        for (ratio, rows) in table.ratios.iter().zip(&mut self.0) {
            rows.extend((has(ratio.numerator) != has(ratio.denominator)).then_some(number));
        }
    }

    pub fn warnings(&self, table: &Table) -> impl Iterator<Item = String> {
        let unpaired = table.ratios.iter().zip(&self.0).filter(|(_, rows)| !rows.is_empty());
        unpaired.map(|(ratio, rows)| {
            let [over, under] = table.sides(ratio).map(|column| quote(&column.name));
            format!(
                "{} leaves out {} with only one of {over} and {under}: {}. Those values are still in \
                 their column's sum, so the difference can show them; fill in the other value, or \
                 give --skip-row",
                quote(&ratio.name),
                count(rows.len(), "row"),
                row_list(rows)
            )
        })
    }
}
