//! A table's terms: their checks, their vector, their result and their template.

use std::path::Path;

use serde_json::Value;

use crate::decimal::{divide, fixed};
use crate::error::{Error, Problem, refuse};
use crate::figures::TableRow;
use crate::limits::{MAX_CELLS, MAX_DECIMALS, MAX_RESULT_ROWS};
use crate::names::{Index, count, quote, quote_all};
use crate::schema::{Column, TableSchema};
use crate::sheet::{Entry, Format, Report};

/// How many values the vector has for each group and column: the sum, the number of cells with a
/// value, and the number of members with a value.
pub(super) const STRIDE: usize = 3;
/// The decimals that a mean has beyond its column's.
const MEAN_DECIMALS: u8 = 4;

impl TableSchema {
    /// The group column, if any, and then the number columns.
    pub(super) fn header(&self) -> impl Iterator<Item = &str> {
        let group = self.grouping.iter().map(|grouping| grouping.column.as_str());
        group.chain(self.columns.iter().map(|column| column.name.as_str()))
    }

    /// The groups; a table without any has one with no name.
    pub(super) fn groups(&self) -> Vec<&str> {
        match &self.grouping {
            Some(grouping) => grouping.groups.iter().map(String::as_str).collect(),
            None => vec![""],
        }
    }

    /// Each group and column, in the vector's order.
    pub(super) fn cells(&self) -> impl Iterator<Item = (&str, &Column)> {
        let in_group = |group| self.columns.iter().map(move |column| (group, column));
        self.groups().into_iter().flat_map(in_group)
    }

    fn group_index(&self) -> Result<Index, Problem> {
        let groups = self.grouping.iter().flat_map(|grouping| &grouping.groups);
        Index::new("group", groups.map(String::as_str))
    }
}

/// Checks the terms and gives the vector's length.
pub(crate) fn check_terms(schema: &TableSchema, bound: i64) -> Result<usize, Problem> {
    let groups = schema.grouping.as_ref().map_or(1, |grouping| grouping.groups.len());
    let cells = groups.saturating_mul(schema.columns.len());
    if schema.columns.is_empty() {
        refuse!("the table has no columns; add a [[table.column]] with a name");
    }
    if groups == 0 {
        refuse!("groups is empty; list every value that the group_by column may hold");
    }
    if cells > MAX_RESULT_ROWS {
        refuse!("groups times columns is {cells}, and the limit is {MAX_RESULT_ROWS}; use fewer");
    }
    Index::new("column", schema.header())?;
    schema.group_index()?;
    for &Column { ref name, decimals, min, max } in &schema.columns {
        let name = quote(name);
        if decimals > MAX_DECIMALS {
            refuse!("column {name} has {decimals} decimals; the limit is {MAX_DECIMALS}");
        }
        if min.zip(max).is_some_and(|(min, max)| min > max) {
            refuse!("column {name} has a min above its max; swap them");
        }
        let one = 10_i64.pow(decimals.into());
        if [min, max, Some(one)].into_iter().flatten().any(|it| !(-bound..=bound).contains(&it)) {
            refuse!(
                "the sum of column {name} could wrap: with this many members and {decimals} \
                 decimals, each may contribute at most ±{}; narrow min and max, or keep fewer \
                 decimals",
                fixed(bound, decimals)
            );
        }
    }
    Ok(cells * STRIDE)
}

pub(crate) fn describe(schema: &TableSchema, bound: i64) -> Vec<String> {
    let mut shape = format!("a table of {}", count(schema.columns.len(), "column"));
    if let Some(grouping) = &schema.grouping {
        let groups = count(grouping.groups.len(), "group");
        let (column, names) = (quote(&grouping.column), quote_all(&grouping.groups));
        shape += &format!(" in {groups} by {column}: {names}");
    }
    let columns = schema.columns.iter().map(|column| {
        format!(
            "{}: {}, {}largest sum for a member ±{}",
            quote(&column.name),
            count(column.decimals.into(), "decimal"),
            range(column).map_or(String::new(), |range| format!("each cell {range}, ")),
            fixed(bound, column.decimals)
        )
    });
    std::iter::once(shape).chain(columns).collect()
}

/// The values that a cell may hold, in words.
pub(super) fn range(column: &Column) -> Option<String> {
    let show = |units| fixed(units, column.decimals);
    match (column.min.map(show), column.max.map(show)) {
        (Some(min), Some(max)) => Some(format!("from {min} to {max}")),
        (Some(min), None) => Some(format!("at least {min}")),
        (None, Some(max)) => Some(format!("at most {max}")),
        (None, None) => None,
    }
}

/// A cell of the result, for a message.
pub(super) fn cell_name(group: &str, column: &Column) -> String {
    match group {
        "" => format!("column {}", quote(&column.name)),
        _ => format!("column {} in group {}", quote(&column.name), quote(group)),
    }
}

/// Checks that `addends` valid vectors can add up to `values`.
pub(crate) fn check_sum(
    schema: &TableSchema,
    bound: i64,
    values: &[i64],
    addends: u32,
) -> Result<(), Problem> {
    for ((group, column), cell) in schema.cells().zip(values.as_chunks::<STRIDE>().0) {
        let [sum, cells, members] = cell.map(i128::from);
        if !(0..=addends.into()).contains(&members)
            || !(members..=members * MAX_CELLS as i128).contains(&cells)
        {
            refuse!("the counts of {} are impossible", cell_name(group, column));
        }
        if sum.abs() > members * i128::from(bound)
            || column.min.is_some_and(|min| sum < cells * i128::from(min))
            || column.max.is_some_and(|max| sum > cells * i128::from(max))
        {
            refuse!("the sum of {} is outside its bounds", cell_name(group, column));
        }
    }
    Ok(())
}

/// The rows of a vector that has passed [`check_sum`].
pub(crate) fn rows(schema: &TableSchema, values: &[i64]) -> Vec<TableRow> {
    let cells = schema.cells().zip(values.as_chunks::<STRIDE>().0);
    let rows = cells.map(|((group, column), &[sum, count, members])| {
        let mean = || divide(i128::from(sum) * 10_i128.pow(MEAN_DECIMALS.into()), count.into());
        TableRow {
            group: group.to_owned(),
            column: column.name.clone(),
            sum: fixed(sum, column.decimals),
            count: count.unsigned_abs(),
            mean: (count > 0).then(|| fixed(mean(), column.decimals + MEAN_DECIMALS)),
            members: members.unsigned_abs(),
        }
    });
    rows.collect()
}

/// The header, and an empty row for each group.
pub(crate) fn template(schema: &TableSchema, path: &Path) -> Result<Vec<u8>, Error> {
    let rows = schema.grouping.iter().flat_map(|grouping| &grouping.groups).map(|group| {
        let blanks = schema.columns.iter().map(|_| Entry::text(""));
        std::iter::once(Entry::text(group)).chain(blanks).collect()
    });
    let report = Report::new(schema.header(), rows);
    match Format::of(path)? {
        Format::Delimited(delimiter) => {
            let text = report.delimited(delimiter);
            // Excel takes text without a byte-order mark for the system's code page.
            Ok(if text.is_ascii() { text } else { format!("\u{feff}{text}") }.into_bytes())
        }
        Format::Xlsx => report.xlsx("Data"),
        Format::Json => {
            let record = |group: &str| {
                let label = schema.grouping.iter().map(|_| Value::from(group));
                let values = label.chain(std::iter::repeat(Value::Null));
                let members = schema.header().zip(values);
                let members = members.map(|(key, value)| format!("{}: {value}", Value::from(key)));
                format!("  {{{}}}", members.collect::<Vec<_>>().join(", "))
            };
            let records: Vec<_> = schema.groups().into_iter().map(record).collect();
            Ok(format!("[\n{}\n]\n", records.join(",\n")).into_bytes())
        }
    }
}
