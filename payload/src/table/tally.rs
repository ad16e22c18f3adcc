//! Adding a table's rows up by group and column.

use super::body::{Body, Slot, reason};
use super::idle::Used;
use super::labels::{is_ditto, truth};
use super::notation::{Evidence, Notation, Value};
use super::placing::Placer;
use super::strays::Unpaired;
use super::terms::Table;
use super::totals::{Figures, Totals};
use super::vector::Tallies;
use super::wording::{bounds, range};
use crate::decimal::fixed;
use crate::error::{Problem, refuse};
use crate::names::{count, quote};
use crate::reading::{Breakdown, ColumnRange};
use crate::sheet::{Cell, Kind, Row};

pub(super) struct Adder<'b, 'a> {
    schema: &'a Table,
    body: &'b Body<'a>,
    /// One for each slot.
    notations: Vec<Notation<'a>>,
    /// One for each column of the terms.
    spans: Vec<Span>,
    placer: Placer<'b, 'a>,
    unpaired: Unpaired,
    /// How many cells were rounded, and the first of them.
    rounded: (usize, Option<String>),
    pub tallies: Tallies<'a>,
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
    pub fn new(schema: &'a Table, body: &'b Body<'a>) -> Self {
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
            placer: Placer::new(body),
            unpaired: Unpaired::new(schema),
            rounded: (0, None),
            tallies: Tallies::new(schema),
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
        Figures::new(body, values, rounded)
    }

    /// Adds a row, or says in the breakdown why not. `named` has the groups that the row itself names.
    pub fn take(
        &mut self,
        row: Row<'a>,
        named: &[Option<usize>],
        totals: &Totals,
        breakdown: &mut Breakdown,
    ) -> Result<(), Problem> {
        let body = self.body;
        let is_total = totals.leaves_out(body, row)?;
        self.placer.pass(row, named, !is_total);
        if is_total {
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

        let group = self.schema.group_at(self.placer.place(row)?);
        self.used.fill_down = self.placer.has_filled_down();
        let mut filled = Vec::with_capacity(values.len());
        for (slot, value) in body.slots.iter().zip(values) {
            filled.extend(value.map(|value| (slot.term, value)));
            self.spans[slot.term].add(value, row.number);
        }
        self.tallies.add(group, &filled);
        self.unpaired.add(self.schema, row.number, &filled);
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
        let spread = &self.schema.spreads[term];
        let (min, max) = bounds(column, spread);
        if !(min.unwrap_or(i64::MIN)..=max.unwrap_or(i64::MAX)).contains(&units) {
            refuse!(
                "{} is out of range: a cell must be {}; correct it, or ask the coordinator for \
                 wider terms",
                at(),
                range(column, spread).unwrap_or_default()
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
        warnings.extend(self.placer.warnings());
        warnings.extend(self.unpaired.warnings(self.schema));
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
