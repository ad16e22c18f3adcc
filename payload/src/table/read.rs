//! A member's table, added up by group and column.

use std::path::Path;

use super::header::{self, Header, Wanted};
use super::notation::{Evidence, Notation};
use super::shape::{self, Alignment};
use super::totals::Watch;
use super::{STRIDE, cell_name, range};
use crate::decimal::fixed;
use crate::error::{Problem, refuse};
use crate::layout::Contribution;
use crate::names::{Index, count, list, quote, quote_all};
use crate::options::{ReadOptions, TotalRows};
use crate::schema::{Column, TableSchema};
use crate::sheet::{self, Cell, Expected, Grid, Origin, Row};

pub(crate) fn read(
    schema: &TableSchema,
    bound: i64,
    path: &Path,
    options: &ReadOptions,
) -> Result<Contribution, Problem> {
    let wanted = Wanted::all(&schema.header().collect::<Vec<_>>(), options)?;
    let names = wanted.iter().filter_map(Wanted::header).collect();
    let expected = Expected { header: names, labels: schema.groups() };
    let mut warnings = Vec::new();
    let grids = sheet::load(path, options, &expected, &mut warnings)?;

    let mut tally = vec![(0, 0); schema.cells().count()];
    // An empty list of records has no keys to stand for a header.
    let no_records = |grid: &Grid| grid.origin == Origin::Json && grid.rows().next().is_none();
    if !matches!(grids.as_slice(), [grid] if no_records(grid)) {
        let header = header::find(&grids, &wanted, options)?;
        let rows = shape::data_rows(&header, options, &mut warnings);
        Reader::new(schema, &header, &rows, options)?.add_up(&rows, &mut tally, &mut warnings)?;
    }
    if tally.iter().all(|&(_, cells)| cells == 0) {
        warnings.push("the table has no values, so it adds nothing to the result".into());
    }

    let mut values = Vec::with_capacity(tally.len() * STRIDE);
    for ((group, column), (sum, cells)) in schema.cells().zip(tally) {
        if sum.abs() > bound.into() {
            refuse!(
                "{} adds up to {}, and the terms allow a member at most ±{}; check the figures, \
                 or ask the coordinator for fewer decimals or a larger unit",
                cell_name(group, column),
                fixed(sum, column.decimals),
                fixed(bound, column.decimals)
            );
        }
        values.extend([sum as i64, cells, cells.min(1)]);
    }
    Ok(Contribution { values, warnings })
}

/// The sum and the number of the cells in one group and column.
type Tally = (i128, i64);

struct Reader<'a> {
    schema: &'a TableSchema,
    options: &'a ReadOptions,
    grid: &'a Grid,
    groups: Index,
    group_column: Option<u32>,
    number_columns: &'a [u32],
    notations: Vec<Notation<'a>>,
    alignment: Alignment,
    /// How many cells were rounded, and the first of them.
    rounded: (usize, Option<String>),
}

impl<'a> Reader<'a> {
    fn new(
        schema: &'a TableSchema,
        header: &'a Header,
        rows: &[Row],
        options: &'a ReadOptions,
    ) -> Result<Self, Problem> {
        let (group, number_columns) = header.columns.split_at(schema.grouping.iter().len());
        let own: Vec<_> = number_columns.iter().map(|&it| Evidence::gather(rows, it)).collect();
        let file = own.iter().copied().fold(Evidence::default(), Evidence::merge);
        let notations = schema.columns.iter().zip(own).map(|(column, own)| {
            Notation::new(options, header.grid.origin, column.decimals, own, file)
        });
        Ok(Self {
            schema,
            options,
            grid: header.grid,
            groups: schema.group_index()?,
            group_column: group.first().copied(),
            number_columns,
            notations: notations.collect(),
            alignment: Alignment::new(header, rows, options),
            rounded: (0, None),
        })
    }

    fn add_up(
        mut self,
        rows: &[Row],
        tally: &mut [Tally],
        warnings: &mut Vec<String>,
    ) -> Result<(), Problem> {
        let mut watch = Watch::new(self.number_columns);
        let watching = self.options.total_rows != Some(TotalRows::Keep);
        let (mut totals, mut suspect) = (Vec::new(), None);
        for &row in rows {
            let label = self.group_column.and_then(|column| row.get(column));
            let group = label.and_then(|cell| self.groups.find(cell.text));
            let has_numbers = self.number_columns.iter().any(|&column| row.get(column).is_some());

            let labelled = label.map(|cell| (cell, group.is_some()));
            let mut total = watch.by_label(row, labelled).filter(|_| watching && has_numbers);
            let mut values = Vec::new();
            if total.is_none() {
                let place = || self.grid.place(row.number);
                self.alignment.check(row).map_err(|problem| format!("{}: {problem}", place()))?;
                values = self.values(row)?;
                total = watch.by_value(row, &values, self.rounded.0).filter(|_| watching);
            }
            if let Some(reason) = total {
                if self.options.total_rows.is_none() {
                    refuse!(
                        "{} looks like a total: {reason}. Adding it would count the other rows \
                         twice; give --total-rows skip to leave such rows out, or --total-rows \
                         keep if they are data",
                        self.grid.place(row.number)
                    );
                }
                totals.push(row.number.to_string());
                watch.saw_total();
                continue;
            }
            if label.is_none() && values.iter().all(Option::is_none) {
                continue;
            }
            self.check_ranges(row, &values)?;
            let start = self.group(row, label, group)? * values.len();
            for ((sum, cells), value) in tally[start..].iter_mut().zip(&values) {
                *sum += i128::from(value.unwrap_or(0));
                *cells += i64::from(value.is_some());
            }
            suspect = (watching && watch.is_suspect(&values)).then_some(row.number);
            watch.saw_data(row, &values);
        }

        if !totals.is_empty() {
            let rows = count(totals.len(), "row");
            warnings.push(format!("left out {rows} of totals: {}", list(totals)));
        }
        warnings.extend(suspect.map(|row| {
            format!(
                "{} equals the sum of the rows above, and was added as data; if it is a total, \
                 give --skip-row {row}",
                self.grid.place(row)
            )
        }));
        warnings.extend(rows.iter().find(|&&row| self.alignment.swallows_rows(row)).map(|row| {
            let place = self.grid.place(row.number);
            format!("{place} has quoted text that looks like further rows; check its quotes")
        }));
        self.warn_of_numbers(warnings);
        Ok(())
    }

    fn warn_of_numbers(self, warnings: &mut Vec<String>) {
        for (column, notation) in self.schema.columns.iter().zip(self.notations) {
            let name = quote(&column.name);
            warnings.extend(notation.assumed.map(|assumed| format!("column {name}: {assumed}")));
        }
        if let (cells, Some(first)) = self.rounded {
            warnings.push(format!(
                "rounded {} to the terms' decimals, half to even; the first is {first}",
                count(cells, "cell")
            ));
        }
    }

    /// The row's values in units, in the order of the terms' columns.
    fn values(&mut self, row: Row) -> Result<Vec<Option<i64>>, Problem> {
        let mut values = vec![None; self.number_columns.len()];
        for (i, column) in self.schema.columns.iter().enumerate() {
            let Some(cell) = row.get(self.number_columns[i]) else { continue };
            let at = || locate(self.grid, row, column, cell);
            let read = self.notations[i].read(cell);
            let Some(number) = read.map_err(|problem| format!("{} {problem}", at()))? else {
                continue;
            };
            let Some(units) = number.to_units(column.decimals) else {
                refuse!("{} is too large for the terms; check it, and the column's unit", at());
            };
            if number.places() > column.decimals.into() {
                self.rounded.0 += 1;
                let rounded = || format!("{} became {}", at(), fixed(units, column.decimals));
                self.rounded.1.get_or_insert_with(rounded);
            }
            values[i] = Some(units);
        }
        Ok(values)
    }

    fn check_ranges(&self, row: Row, values: &[Option<i64>]) -> Result<(), Problem> {
        for ((column, &at), value) in
            self.schema.columns.iter().zip(self.number_columns).zip(values)
        {
            let allowed = column.min.unwrap_or(i64::MIN)..=column.max.unwrap_or(i64::MAX);
            if let (Some(value), Some(cell)) = (value, row.get(at))
                && !allowed.contains(value)
            {
                refuse!(
                    "{} is out of range: a cell must be {}; correct it, or ask the coordinator \
                     for wider terms",
                    locate(self.grid, row, column, cell),
                    range(column).unwrap_or_default()
                );
            }
        }
        Ok(())
    }

    /// The position of the row's group, or why it has none.
    fn group(&self, row: Row, label: Option<Cell>, found: Option<usize>) -> Result<usize, Problem> {
        let Some(grouping) = &self.schema.grouping else { return Ok(0) };
        let at = || format!("{}, column {}", self.grid.place(row.number), quote(&grouping.column));
        match (found, label) {
            (Some(group), _) => Ok(group),
            (None, Some(cell)) => refuse!(
                "{}: {} is not one of the terms' groups, which are {}; correct it, or leave the \
                 row out with --skip-row {}{}",
                at(),
                quote(cell.text),
                quote_all(&grouping.groups),
                row.number,
                if cell.text.is_ascii() { "" } else { ". If it is garbled, give --encoding" }
            ),
            (None, None) => refuse!(
                "{}: the row has values but no group; fill it in (a merged cell fills only its \
                 first row), or leave the row out with --skip-row {}",
                at(),
                row.number
            ),
        }
    }
}

fn locate(grid: &Grid, row: Row, column: &Column, cell: Cell) -> String {
    format!("{}, column {}: {}", grid.place(row.number), quote(&column.name), quote(cell.text))
}
