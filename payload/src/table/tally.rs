//! Adding a table's rows up by group and column.

use super::body::{Body, Slot, reason};
use super::idle::Used;
use super::labels::{Wording, is_ditto, truth};
use super::notation::{Evidence, Notation, Value};
use super::terms::range;
use super::totals::{Figures, Totals};
use crate::decimal::fixed;
use crate::error::{Problem, refuse};
use crate::names::{count, quote};
use crate::reading::{Breakdown, ColumnRange};
use crate::schema::TableSchema;
use crate::sheet::{Cell, Kind, Row};

/// The sum and the number of the cells in one group and column.
pub(super) type Tally = (i128, i64);

pub(super) struct Adder<'b, 'a> {
    schema: &'a TableSchema,
    body: &'b Body<'a>,
    /// One for each slot.
    notations: Vec<Notation<'a>>,
    /// One for each column of the terms.
    spans: Vec<Span>,
    /// The group of the last row that named one.
    group_above: Option<usize>,
    /// How many cells were rounded, and the first of them.
    rounded: (usize, Option<String>),
    /// The first row whose group was found by its day.
    timed: Option<u32>,
    pub tallies: Vec<Tally>,
    pub used: Used,
}

/// The values of one column, with the smallest and the largest and their rows.
#[derive(Clone, Default)]
struct Span {
    values: usize,
    blanks: usize,
    smallest: Option<(i64, u32)>,
    largest: Option<(i64, u32)>,
}

impl<'b, 'a> Adder<'b, 'a> {
    pub fn new(schema: &'a TableSchema, body: &'b Body<'a>) -> Self {
        let options = &body.choices.options;
        let own: Vec<_> =
            body.slots.iter().map(|it| Evidence::gather(&body.rows, it.column, options)).collect();
        let file = own.iter().copied().fold(Evidence::default(), Evidence::merge);
        let notations = body.slots.iter().zip(own).map(|(slot, own)| {
            Notation::new(options, body.grid.origin, schema.columns[slot.term].decimals, own, file)
        });
        Self {
            schema,
            body,
            notations: notations.collect(),
            spans: vec![Span::default(); schema.columns.len()],
            group_above: None,
            rounded: (0, None),
            timed: None,
            tallies: vec![(0, 0); schema.cells().count()],
            used: Used { missing: vec![false; options.missing.len()], ..Used::default() },
        }
    }

    /// Reads every row's figures for the search for totals. Unreadable cells are ignored here,
    /// because a total's row may hold things that would be refused in a row of data.
    pub fn figures(&self) -> Figures {
        let body = self.body;
        let mut notations = self.notations.clone();
        let mut values = Vec::with_capacity(body.rows.len() * body.slots.len());
        let mut rounded = vec![false; body.slots.len()];
        for &row in &body.rows {
            for ((slot, notation), rounded) in
                body.slots.iter().zip(&mut notations).zip(&mut rounded)
            {
                let decimals = self.schema.columns[slot.term].decimals;
                values.push(body.figure(row, slot.column).and_then(|cell| {
                    let Ok(Value::Number(figure)) = notation.read(cell) else { return None };
                    *rounded |= figure.number.places() > decimals.into();
                    figure.number.to_units(decimals)
                }));
            }
        }
        Figures { values, rounded, groups: body.rows.iter().map(|&row| body.group(row)).collect() }
    }

    /// Adds a row, or says in the breakdown why not. `group` is the one that the row itself names.
    pub fn take(
        &mut self,
        row: Row<'a>,
        group: Option<usize>,
        totals: &Totals,
        breakdown: &mut Breakdown,
    ) -> Result<(), Problem> {
        let body = self.body;
        let label = body.groups.as_ref().and_then(|groups| groups.label(row));
        if label.is_some() {
            self.group_above = group;
        }
        if totals.leaves_out(body, row)? {
            breakdown.leave_out(row.number, reason::TOTAL);
            return Ok(());
        }
        let has_figures = body.figures(row).any(Cell::is_number);
        let place = || body.grid.place(row.number);
        body.alignment
            .check(row, has_figures)
            .map_err(|problem| format!("{}: {problem}", place()))?;
        self.used.short_rows |= body.alignment.is_short(row);
        let values = (0..body.slots.len()).map(|slot| self.value(row, slot, has_figures));
        let values = values.collect::<Result<Vec<_>, _>>()?;
        if values.iter().all(Option::is_none) {
            breakdown.leave_out(row.number, reason::EMPTY);
            return Ok(());
        }

        let first = self.group(row, label)? * self.schema.columns.len();
        for (slot, value) in body.slots.iter().zip(values) {
            let (sum, cells) = &mut self.tallies[first + slot.term];
            *sum += i128::from(value.unwrap_or(0));
            *cells += i64::from(value.is_some());
            self.spans[slot.term].add(value, row.number);
        }
        breakdown.added.push(row.number);
        breakdown.hidden.extend(row.traits().hidden.then_some(row.number));
        Ok(())
    }

    /// The value of a row's cell, as a whole number of the column's last decimal place.
    fn value(
        &mut self,
        row: Row<'a>,
        slot: usize,
        has_figures: bool,
    ) -> Result<Option<i64>, Problem> {
        let body = self.body;
        let Slot { term, column } = body.slots[slot];
        let Some(cell) = body.figure(row, column) else { return Ok(None) };
        let (column, notation) = (&self.schema.columns[term], &mut self.notations[slot]);
        let at = || {
            format!(
                "{}, column {}: {}",
                body.grid.place(row.number),
                quote(&column.name),
                quote(cell.text)
            )
        };
        let figure = match notation.read(cell) {
            Ok(Value::Number(figure)) => figure,
            Ok(Value::Missing(position)) => {
                self.used.missing[position] = true;
                return Ok(None);
            }
            // Suggest skipping the row only if it is all words. Skipping a cell such as "12 kg"
            // would lose a figure.
            Err(problem) if !has_figures && is_wordy(cell) => {
                refuse!("{} {problem}, or --skip-row {} if the row is not data", at(), row.number)
            }
            Err(problem) => refuse!("{} {problem}", at()),
        };
        notation
            .check_against_others(cell, &figure, row.number)
            .map_err(|problem| format!("{} {problem}", at()))?;
        self.used.percent |= figure.is_percentage;
        self.used.decimal |= cell.kind == Kind::Text && cell.text.contains(['.', ',']);

        let Some(units) = figure.number.to_units(column.decimals) else {
            refuse!("{} is too large for the terms; check it, and the column's unit", at());
        };
        if !(column.min.unwrap_or(i64::MIN)..=column.max.unwrap_or(i64::MAX)).contains(&units) {
            refuse!(
                "{} is out of range: a cell must be {}; correct it, or ask the coordinator for \
                 wider terms",
                at(),
                range(column).unwrap_or_default()
            );
        }
        if figure.number.places() > column.decimals.into() {
            self.rounded.0 += 1;
            self.rounded.1.get_or_insert_with(|| {
                format!("{} became {}", at(), fixed(units, column.decimals))
            });
        }
        Ok(Some(units))
    }

    /// The position of the row's group, or why it has none.
    fn group(&mut self, row: Row<'a>, label: Option<Cell>) -> Result<usize, Problem> {
        let body = self.body;
        let Some(groups) = &body.groups else { return Ok(0) };
        let at =
            || format!("{}, column {}", body.grid.place(row.number), quote(&groups.terms.column));
        match (label, self.group_above) {
            (Some(cell), None) => refuse!("{}: {}", at(), groups.unknown(cell, row.number)),
            (Some(cell), Some(group)) => {
                if self.timed.is_none() && cell.text.contains(':') {
                    self.timed = groups.find(cell).filter(|it| it.drops_time).map(|_| row.number);
                }
                Ok(group)
            }
            (None, Some(group)) if body.is_kept(row) || !self.is_nameless(row, groups.column) => {
                self.used.fill_down = true;
                if !body.choices.fill_down {
                    refuse!(
                        "{}: the row has values but no group; fill it in, or give --fill-down if \
                         such a row is in the group above it, here {}",
                        at(),
                        quote(&groups.terms.groups[group])
                    );
                }
                Ok(group)
            }
            (None, _) => refuse!(
                "{}: the row has values but no group; fill it in, or give --skip-row {} if it is a \
                 total or not data",
                at(),
                row.number
            ),
        }
    }

    /// Whether a row with no group looks like a total: its other label is a word for a total, or it
    /// has no label although the other rows do.
    fn is_nameless(&self, row: Row<'a>, group_column: u32) -> bool {
        const COMPARED_ROWS: usize = 10;
        let body = self.body;
        let name = |row: Row<'a>| {
            row.cells()
                .find(|it| it.column != group_column && !body.is_slot(it.column) && !it.is_number())
        };
        let others = body.rows.iter().take(COMPARED_ROWS).filter(|it| it.number != row.number);
        match name(row) {
            Some(name) => Wording::of(name.text) == Wording::Total,
            None => others
                .filter(|it| body.figures(**it).next().is_some())
                .all(|&it| name(it).is_some()),
        }
    }

    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        for (slot, notation) in self.body.slots.iter().zip(&self.notations) {
            let name = quote(&self.schema.columns[slot.term].name);
            warnings
                .extend(notation.assumed.iter().map(|assumed| format!("column {name}: {assumed}")));
        }
        if let (cells, Some(first)) = &self.rounded {
            warnings.push(format!(
                "rounded {} to the terms' decimals, half to even; the first is {first}",
                count(*cells, "cell")
            ));
        }
        warnings.extend(self.timed.map(|row| {
            format!(
                "{} has a time as well as a date; such rows count in the group of their day",
                self.body.grid.place(row)
            )
        }));
        warnings
    }

    pub fn ranges(&self) -> Vec<ColumnRange> {
        let ranges = self.schema.columns.iter().zip(&self.spans).map(|(column, span)| {
            let show = |(units, row)| (fixed(units, column.decimals), row);
            ColumnRange {
                name: column.name.clone(),
                values: span.values,
                blanks: span.blanks,
                smallest: span.smallest.map(show),
                largest: span.largest.map(show),
            }
        });
        ranges.collect()
    }
}

fn is_wordy(cell: Cell) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    let letters = cell.text.chars().filter(|c| c.is_alphabetic()).count();
    let is_figure = cell.text.split(' ').any(|word| word.starts_with(is_digit))
        || cell.text.starts_with(['#', '=']);
    cell.kind == Kind::Text
        && letters > 0
        && !is_figure
        && truth(cell.text).is_none()
        && !is_ditto(cell.text)
        && (letters > 4 || !cell.text.contains(is_digit))
}

impl Span {
    fn add(&mut self, value: Option<i64>, row: u32) {
        let Some(value) = value else { return self.blanks += 1 };
        self.values += 1;
        if self.smallest.is_none_or(|(smallest, _)| value < smallest) {
            self.smallest = Some((value, row));
        }
        if self.largest.is_none_or(|(largest, _)| value > largest) {
            self.largest = Some((value, row));
        }
    }
}
