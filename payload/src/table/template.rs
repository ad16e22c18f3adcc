//! An empty table for a member to fill in.

use std::iter;
use std::path::Path;

use serde_json::Value;

use super::terms::Table;
use crate::error::Error;
use crate::sheet::{Entry, Format, Report, xlsx};

impl Table {
    /// The header, and an empty row for each group.
    pub fn template(&self, path: &Path) -> Result<Vec<u8>, Error> {
        let groups = (0..self.group_count()).map(|group| self.group_parts(group));
        let rows = groups.clone().filter(|parts| !parts.is_empty()).map(|parts| {
            let blanks = iter::repeat_n("", self.columns.len());
            parts.into_iter().chain(blanks).map(Entry::text).collect()
        });
        let report = Report::new(self.header(), rows);
        match Format::of(path)? {
            Format::Delimited(delimiter) => {
                let text = report.delimited(delimiter);
                // Excel takes text without a byte-order mark for the system's code page.
                Ok(if text.is_ascii() { text } else { format!("\u{feff}{text}") }.into_bytes())
            }
            Format::Xlsx => xlsx("Data", &report, None),
            Format::Json => {
                let record = |parts: Vec<&str>| {
                    let values =
                        parts.into_iter().map(Value::from).chain(iter::repeat(Value::Null));
                    let members = self.header().zip(values);
                    let members =
                        members.map(|(key, value)| format!("{}: {value}", Value::from(key)));
                    format!("  {{{}}}", members.collect::<Vec<_>>().join(", "))
                };
                let records: Vec<_> = groups.map(record).collect();
                Ok(format!("[\n{}\n]\n", records.join(",\n")).into_bytes())
            }
        }
    }
}
