//! How a column writes its numbers, decided from the evidence in the file.

use super::labels::{is_ditto, means_no_value, truth};
use crate::decimal::Decimal;
use crate::error::{Problem, refuse};
use crate::names::quote;
use crate::options::DecimalMark::{self, Comma, Point};
use crate::options::{Percent, ReadOptions};
use crate::sheet::{Cell, Kind, Origin, Row, Struck, unit_name};
use crate::written::Written;

pub(super) const UNCOMPUTED: &str = "is a formula that was saved without its value, so the file has \
    no saved values to read; open it in a spreadsheet, recalculate it (Ctrl+Alt+F9 in Excel, \
    Ctrl+Shift+F9 in LibreOffice) and save it again";

/// The decimal marks that a column's cells prove, each with the first row that does.
#[derive(Clone, Copy, Default)]
pub(super) struct Evidence {
    point: Option<u32>,
    comma: Option<u32>,
    /// The number of cells that say true or false, minus the number that contain digits.
    truths: isize,
}

impl Evidence {
    pub fn gather(rows: &[Row], column: u32, options: &ReadOptions) -> Self {
        let mut evidence = Self::default();
        for row in rows {
            let cell = row.get(column).filter(|cell| spelt_missing(options, cell.text).is_none());
            evidence.truths += match cell {
                Some(cell) if truth(cell.text).is_some() => 1,
                Some(cell) if cell.text.contains(|c: char| c.is_ascii_digit()) => -1,
                _ => 0,
            };
            let cell = cell.filter(|cell| cell.kind == Kind::Text);
            let marked = cell.filter(|cell| !cell.text.bytes().all(|byte| byte.is_ascii_digit()));
            match marked.and_then(|cell| Written::parse(cell.text)?.evidence()) {
                Some(Point) => evidence.point = evidence.point.or(Some(row.number)),
                Some(Comma) => evidence.comma = evidence.comma.or(Some(row.number)),
                None => {}
            }
        }
        evidence
    }

    pub fn merge(self, other: Self) -> Self {
        Self { point: self.point.or(other.point), comma: self.comma.or(other.comma), truths: 0 }
    }

    /// The mark that is proved first, and the row that proves it.
    fn first(self) -> Option<(DecimalMark, u32)> {
        let proofs = [self.point.map(|row| (Point, row)), self.comma.map(|row| (Comma, row))];
        proofs.into_iter().flatten().min_by_key(|&(_, row)| row)
    }

    fn is_split(self) -> bool {
        self.point.is_some() && self.comma.is_some()
    }
}

/// The position of the `--missing` text that `text` spells.
pub(super) fn spelt_missing(options: &ReadOptions, text: &str) -> Option<usize> {
    options.missing.iter().position(|missing| missing.trim().eq_ignore_ascii_case(text))
}

/// What a cell holds.
pub(super) enum Value {
    Number(Figure),
    /// The text that `--missing` gives at this position.
    Missing(usize),
}

pub(super) struct Figure {
    pub number: Decimal,
    /// The currency or unit that the cell shows; empty if none.
    unit: String,
    pub is_percentage: bool,
}

/// Reads the numbers of one column, and requires them all to use one notation and one unit.
#[derive(Clone)]
pub(super) struct Notation<'a> {
    options: &'a ReadOptions,
    origin: Origin,
    decimals: u8,
    own: Evidence,
    file: Evidence,
    seen: Seen,
    /// Text for a warning about the first number whose reading had to be assumed.
    pub assumed: Option<String>,
}

/// For each way of writing numbers that must not be mixed with another, the first row that uses it.
#[derive(Clone, Default)]
struct Seen {
    unit: Option<(String, u32)>,
    rescaled: Option<u32>,
    unscaled: Option<u32>,
    percentage: Option<u32>,
    /// A plain number that would be more than 100%.
    above_one: Option<u32>,
}

impl<'a> Notation<'a> {
    pub fn new(
        options: &'a ReadOptions,
        origin: Origin,
        decimals: u8,
        own: Evidence,
        file: Evidence,
    ) -> Self {
        Self { options, origin, decimals, own, file, seen: Seen::default(), assumed: None }
    }

    /// Whether the column says true and false, which count as 1 and 0.
    pub fn has_truths(&self) -> bool {
        self.own.truths > 0
    }

    /// Reads one cell, without checking it against the others. An error is worded to follow the
    /// quoted cell in a message.
    pub fn read(&mut self, cell: Cell) -> Result<Value, Problem> {
        if cell.kind == Kind::Uncomputed {
            refuse!("{UNCOMPUTED}");
        }
        if let Some(position) = spelt_missing(self.options, cell.text) {
            return Ok(Value::Missing(position));
        }
        if cell.style.raised {
            refuse!(
                "has a raised or lowered digit, such as a footnote's mark; write the number alone"
            );
        }
        if cell.style.struck == Struck::Partly {
            refuse!("is partly struck out; write only the number that counts");
        }
        let figure = match cell.kind {
            Kind::Number => self.read_stored(cell)?,
            _ => self.read_text(cell)?,
        };
        // Compare as numbers too, so that `--missing -99` matches a cell that says -99.0.
        let is_code = |code: &String| Decimal::parse(code.trim()).as_ref() == Some(&figure.number);
        let code = self.options.missing.iter().position(is_code).filter(|_| !figure.is_percentage);
        Ok(code.map_or(Value::Number(figure), Value::Missing))
    }

    /// Refuses a figure that cannot be added to those above it.
    pub fn check_against_others(
        &mut self,
        cell: Cell,
        figure: &Figure,
        row: u32,
    ) -> Result<(), Problem> {
        if self.has_truths() && truth(cell.text).is_none() {
            refuse!("is a number, in a column of true and false; write it as the others are");
        }
        let Seen { unit, rescaled, unscaled, percentage, above_one } = &mut self.seen;
        if figure.number == Decimal::default() {
            return Ok(());
        }
        if !figure.unit.is_empty() {
            let (earlier, first) = unit.get_or_insert_with(|| (figure.unit.clone(), row));
            if *earlier != figure.unit {
                refuse!(
                    "is shown in {}, but row {first} is in {}; convert the column to one currency \
                     or unit, and give all its cells one format",
                    quote(&figure.unit),
                    quote(earlier)
                );
            }
        }
        let is_rescaled = cell.kind == Kind::Number && cell.style.format.rescales;
        if is_rescaled { &mut *rescaled } else { &mut *unscaled }.get_or_insert(row);
        if let (Some(rescaled), Some(unscaled)) = (rescaled, unscaled) {
            refuse!(
                "is not on the scale of the others: the format of row {rescaled} shows thousands \
                 or millions, and that of row {unscaled} does not; convert the column to one unit, \
                 and give all its cells one format"
            );
        }
        if figure.is_percentage {
            percentage.get_or_insert(row);
        } else if figure.number.exceeds_one() {
            above_one.get_or_insert(row);
        }
        if let (Some(percentage), Some(plain), None) = (percentage, above_one, self.options.percent)
        {
            refuse!(
                "is not in the unit of the others: row {percentage} is shown as a percentage, and \
                 row {plain} as a plain number; give --percent points if 12% is to count as 12, or \
                 else give all the column's cells one format"
            );
        }
        Ok(())
    }

    fn read_stored(&mut self, cell: Cell) -> Result<Figure, Problem> {
        let Some(mut number) = Decimal::parse(cell.text) else {
            refuse!("is not a finite number; correct it, or empty the cell");
        };
        let format = &cell.style.format;
        if format.hides && number != Decimal::default() {
            refuse!(
                "is hidden by its cell's format; empty the cell, or give it a format that shows it"
            );
        }
        if format.divides {
            self.assumed.get_or_insert_with(|| {
                "its format shows thousands or millions, and the full figures were added".into()
            });
        }
        if format.percent && self.options.percent == Some(Percent::Points) {
            number = number.shifted(2);
        }
        Ok(Figure { number, unit: format.unit.clone(), is_percentage: format.percent })
    }

    fn read_text(&mut self, cell: Cell) -> Result<Figure, Problem> {
        let text = cell.text;
        let digits = match truth(text).filter(|_| self.has_truths()) {
            Some(truth) => {
                if truth {
                    "1"
                } else {
                    "0"
                }
            }
            None => text,
        };
        if let Some(number) = Decimal::from_parts(false, digits, "", 0) {
            return Ok(Figure { number, unit: String::new(), is_percentage: false });
        }
        let written = Written::parse(text).filter(|_| cell.kind == Kind::Text);
        let written = written.ok_or_else(|| not_a_number(cell))?;
        let mark = self.mark(&written, text)?;
        let Some(number) = written.under(mark).cloned() else {
            match (self.options.decimal, self.own.first()) {
                (None, Some((_, row))) => refuse!(
                    "cannot be read with the decimal {} that row {row} has; write the column's \
                     numbers in one way",
                    name(mark)
                ),
                _ => refuse!("cannot be read with --decimal {}; correct one of them", name(mark)),
            }
        };
        let number = match (written.percent, self.options.percent) {
            (false, _) | (true, Some(Percent::Points)) => number,
            (true, Some(Percent::Fraction)) => number.shifted(-2),
            (true, None) => refuse!(
                "is ambiguous; give --percent points if 12% is 12, or --percent fraction if it \
                 is 0.12"
            ),
        };
        let unit = written.currency.as_deref().map(unit_name).unwrap_or_default();
        Ok(Figure { number, unit, is_percentage: written.percent })
    }

    /// Chooses the decimal mark from, in order: `--decimal`, this column's cells, the other
    /// columns' cells, and convention.
    fn mark(&mut self, written: &Written, text: &str) -> Result<DecimalMark, Problem> {
        if let Some(mark) = self.options.decimal.or(self.own.first().map(|(mark, _)| mark)) {
            return Ok(mark);
        }
        if !written.is_ambiguous() {
            return Ok(written.evidence().unwrap_or(Point));
        }
        let separator = if text.contains(['.', '．']) { Point } else { Comma };
        let decided = match self.file.first() {
            Some(_) if self.file.is_split() => None,
            Some((mark, _)) => Some(mark),
            None => self.by_custom(separator, text),
        };
        decided.ok_or_else(|| {
            "is ambiguous: its separator may mark decimals or thousands, and nothing in the file \
             decides; give --decimal point (as in 1,234.5) or --decimal comma (as in 1.234,5)"
                .into()
        })
    }

    /// Guesses the decimal mark by convention, from the file's delimiter and the decimals that the
    /// terms give the column. Returns `None` if those do not settle it.
    fn by_custom(&mut self, separator: DecimalMark, text: &str) -> Option<DecimalMark> {
        use Origin::{Delimited, Json};
        let (mark, role) = match (separator, self.origin, self.decimals) {
            (Point, Delimited(Some(b',') | None) | Json, _) => return Some(Point),
            (Point, Delimited(Some(b';')), 0) => (Comma, "thousands"),
            (Point, Delimited(Some(b';')), _) => return None,
            (Point, _, 3..) => return Some(Point),
            (Comma, Delimited(Some(b',')), 0) => (Point, "thousands"),
            (Comma, Delimited(Some(b';')), 3..) => (Comma, "decimals"),
            _ => return None,
        };
        self.assumed.get_or_insert_with(|| {
            format!(
                "the {} in {} was taken to mark {role}, going by the file's delimiter and the \
                 column's decimals; --decimal settles it",
                name(separator),
                quote(text)
            )
        });
        Some(mark)
    }
}

/// What a cell holds instead of a number, and what to do about it.
fn not_a_number(cell: Cell) -> Problem {
    let text = cell.text;
    let is_clock =
        text.contains(':') && text.bytes().all(|c| c.is_ascii_digit() || b":.-".contains(&c));
    let cause = if cell.kind == Kind::Time || is_clock {
        "is a duration or a time, not a number; write it in the column's unit, such as 7.5 for \
         7:30 in hours"
    } else if is_ditto(text) {
        "is a ditto mark, not a number; write the figure that it stands for"
    } else if text.starts_with('=') && text.len() > 1 {
        UNCOMPUTED
    } else if truth(text).is_some() && !matches!(text.len(), 1 | 2) {
        "is not a number, as the column's other cells are; write 1 or 0"
    } else if text.starts_with('#') && !means_no_value(text) {
        "is not a number but a formula's error; mend the formula, or empty the cell"
    } else if text.contains(|c: char| c.is_ascii_digit()) {
        "is not a number; write the number alone, without words, units or marks"
    } else {
        return format!(
            "is not a number; correct it, or give --missing {} if it means no value",
            quote(text)
        );
    };
    cause.into()
}

fn name(mark: DecimalMark) -> &'static str {
    match mark {
        Point => "point",
        Comma => "comma",
    }
}
