//! How a column writes its numbers, decided from the evidence in the file.

use super::number::Written;
use crate::decimal::Decimal;
use crate::error::{Problem, refuse};
use crate::names::quote;
use crate::options::DecimalMark::{self, Comma, Point};
use crate::options::{Percent, ReadOptions};
use crate::sheet::{Cell, Kind, Origin, Row};

/// The decimal marks that a column's cells prove, each with the first row that does.
#[derive(Clone, Copy, Default)]
pub(super) struct Evidence {
    point: Option<u32>,
    comma: Option<u32>,
}

impl Evidence {
    pub fn gather(rows: &[Row], column: u32) -> Self {
        let mut evidence = Self::default();
        for row in rows {
            let cell = row.get(column).filter(|cell| cell.kind == Kind::Text);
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
        Self { point: self.point.or(other.point), comma: self.comma.or(other.comma) }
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

/// Reads the numbers of one column, and holds them to one notation and one currency.
pub(super) struct Notation<'a> {
    options: &'a ReadOptions,
    origin: Origin,
    decimals: u8,
    own: Evidence,
    file: Evidence,
    currency: Option<String>,
    /// How the first number that only custom decided was read, for a warning.
    pub assumed: Option<String>,
}

impl<'a> Notation<'a> {
    pub fn new(
        options: &'a ReadOptions,
        origin: Origin,
        decimals: u8,
        own: Evidence,
        file: Evidence,
    ) -> Self {
        Self { options, origin, decimals, own, file, currency: None, assumed: None }
    }

    /// The cell's value, or `None` if it stands for no value. A problem follows the quoted cell.
    pub fn read(&mut self, cell: Cell) -> Result<Option<Decimal>, Problem> {
        if self.options.missing.iter().any(|text| text.trim().eq_ignore_ascii_case(cell.text)) {
            return Ok(None);
        }
        match cell.kind {
            Kind::Uncomputed => refuse!(
                "is a formula that was saved without its value; open the file in a spreadsheet \
                 and save it again"
            ),
            Kind::Number | Kind::ColumnTotal => match Decimal::parse(cell.text) {
                Some(number) => Ok(Some(number)),
                None => refuse!("is not a finite number; correct it, or empty the cell"),
            },
            Kind::Text => self.read_text(cell.text).map(Some),
        }
    }

    fn read_text(&mut self, text: &str) -> Result<Decimal, Problem> {
        let Some(written) = Written::parse(text) else {
            if text.contains(|c: char| c.is_ascii_digit()) && !text.starts_with('#') {
                refuse!("is not a number; write the number alone, without words or units");
            }
            refuse!(
                "is not a number; correct it, give --missing {} if it means no value, or give \
                 --skip-row if the row is not data",
                quote(text)
            );
        };
        if let Some(currency) = &written.currency {
            let earlier = self.currency.get_or_insert_with(|| currency.clone());
            if earlier != currency {
                refuse!("is in {currency}, but a cell above is in {earlier}; use one currency");
            }
        }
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
        match (written.percent, self.options.percent) {
            (false, _) | (true, Some(Percent::Points)) => Ok(number),
            (true, Some(Percent::Fraction)) => Ok(number.hundredth()),
            (true, None) => refuse!(
                "is ambiguous; give --percent points if 12% is 12, or --percent fraction if it \
                 is 0.12"
            ),
        }
    }

    /// The decimal mark: by the option, the column, the other columns, and last by custom.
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

    /// The mark on which the file's delimiter and the column's decimals agree.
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

fn name(mark: DecimalMark) -> &'static str {
    match mark {
        Point => "point",
        Comma => "comma",
    }
}
