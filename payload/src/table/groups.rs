//! Which of the terms' groups a row is in.

use std::collections::HashMap;
use std::time::{Duration, UNIX_EPOCH};

use super::labels::is_ditto;
use crate::decimal::{Decimal, fixed};
use crate::error::Problem;
use crate::names::{Index, fold, quote, quote_all};
use crate::schema::Grouping;
use crate::sheet::{Cell, Grid, Kind, Merges, Row};

/// The terms' groups, and the file's column that names them.
pub(super) struct Groups<'a> {
    pub terms: &'a Grouping,
    pub column: u32,
    /// The position of the group that takes the rows of any unlisted one.
    pub other: Option<usize>,
    merges: Merges<'a>,
    index: Index,
    moments: HashMap<Moment<'a>, usize>,
    /// Whether the column pads its numbers with zeros, so that its "2.50" is the group 2.5.
    is_padded: bool,
}

/// The group that a cell names.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub position: usize,
    /// Whether the cell has a time, and the group is its whole day.
    pub drops_time: bool,
}

impl<'a> Groups<'a> {
    pub fn new(
        terms: &'a Grouping,
        other: Option<&str>,
        grid: &'a Grid,
        column: u32,
        rows: &[Row],
    ) -> Result<Self, Problem> {
        let names = || terms.groups.iter().map(String::as_str);
        let moments = names().zip(0..).filter_map(|(name, at)| Some((Moment::parse(name)?, at)));
        let index = Index::new("group", names())?;
        Ok(Self {
            terms,
            column,
            other: other.and_then(|name| index.find(name)),
            merges: grid.merges_in(column),
            index,
            moments: moments.collect(),
            is_padded: is_padded(rows.iter().filter_map(|row| row.get(column))),
        })
    }

    /// The cell that names a row's group, unless it is empty or a ditto mark.
    pub fn label(&self, row: Row<'a>) -> Option<Cell<'a>> {
        let is_name = |cell: &Cell| !is_ditto(cell.text) || self.index.find(cell.text).is_some();
        self.merges.shown(row).filter(is_name)
    }

    pub fn named(&self, text: &str) -> Option<usize> {
        self.index.find(text)
    }

    pub fn find(&self, cell: Cell) -> Option<Found> {
        if cell.kind == Kind::Uncomputed || has_raised_number(cell) {
            return None;
        }
        let shown = shown(cell);
        let text = shown.as_deref().unwrap_or(cell.text);
        let as_number = || {
            let position = self.index.find_number(text)?;
            let name = &self.terms.groups[position];
            let is_same = match places(text) > places(name) {
                true => self.is_padded || cell.kind == Kind::Number && shown.is_none(),
                false => cell.kind == Kind::Number || places(text) > 0 && !could_be_code(name),
            };
            is_same.then_some(position)
        };
        match self.index.find(text).or_else(as_number) {
            Some(position) => Some(Found { position, drops_time: false }),
            None => self.find_moment(epoch_day(cell).as_deref().unwrap_or(text)),
        }
    }

    fn find_moment(&self, text: &str) -> Option<Found> {
        let moment = Moment::parse(text)?;
        let lookup = |wanted: Moment| self.moments.get(&wanted).copied();
        if let Some(position) = lookup(moment) {
            return Some(Found { position, drops_time: false });
        }
        // In another time zone, any time but midnight may be on another day.
        let is_sure = moment.zone.is_empty() || moment.seconds == 0;
        let position = lookup(Moment { seconds: 0, zone: "", ..moment }).filter(|_| is_sure)?;
        Some(Found { position, drops_time: moment.seconds > 0 })
    }

    /// The name in a cell that names no listed group, unless that is only for want of reading it
    /// right.
    pub fn unlisted(&self, cell: Cell) -> Option<String> {
        let name = shown(cell).unwrap_or_else(|| cell.text.into());
        let has_zone = Moment::parse(&name).is_some_and(|moment| !moment.zone.is_empty());
        let is_error = name.starts_with('#') && name.ends_with(['!', '?']) || name == "#N/A";
        let is_legible = cell.kind != Kind::Uncomputed && !has_raised_number(cell);
        (is_legible && !has_zone && !is_error).then_some(name)
    }

    /// Why `cell`, in row `row`, names no group.
    pub fn unknown(&self, cell: Cell, row: u32) -> Problem {
        let shown = shown(cell);
        let text = shown.as_deref().unwrap_or(cell.text);
        let (label, groups) = (quote(text), quote_all(&self.terms.groups));
        if cell.kind == Kind::Uncomputed {
            return format!("{label} {}", super::notation::UNCOMPUTED);
        }
        if has_raised_number(cell) {
            return format!("{label} ends in a raised digit, such as a footnote's mark; remove it");
        }
        let remedy = if Moment::parse(text).is_some_and(|moment| !moment.zone.is_empty()) {
            "its day depends on the time zone, so write the day alone".into()
        } else if let Some(similar) = self.similar(text) {
            format!(
                "if it means {}, write that; if not, ask the coordinator to add it",
                quote(similar)
            )
        } else if !text.is_ascii() && cell.kind == Kind::Text {
            "correct it, or ask the coordinator to add it. If it is garbled, give --encoding".into()
        } else {
            format!(
                "correct it, or ask the coordinator to add it. Only if the row is not to be counted \
                 at all, give --skip-row {row}"
            )
        };
        format!("{label} is not one of the terms' groups, which are {groups}; {remedy}")
    }

    /// A group of which `text` may be a misspelling.
    pub fn similar(&self, text: &str) -> Option<&'a str> {
        let text = fold(text);
        let is_near = |name: &&String| {
            let name = fold(name);
            name.len() > 2
                && name.len().abs_diff(text.len()) <= 2
                && strsim::osa_distance(&name, &text) <= name.len().min(8) / 3
        };
        let same_number =
            self.index.find_number(&text).map(|position| &self.terms.groups[position]);
        same_number.or_else(|| self.terms.groups.iter().find(is_near)).map(String::as_str)
    }
}

/// Whether a label may end in a footnote's mark, so that "Ward 1" with a raised 2 would be misread
/// as "Ward 12".
fn has_raised_number(cell: Cell) -> bool {
    cell.style.raised && cell.text.bytes().rev().take_while(u8::is_ascii_digit).count() > 1
}

/// A stored number with the zeros that its format adds.
fn shown(cell: Cell) -> Option<String> {
    let format = &cell.style.format;
    let places = format.places.filter(|_| cell.kind == Kind::Number && !format.percent)?;
    let number = Decimal::parse(cell.text).filter(|number| number.places() <= places.into())?;
    Some(fixed(number.to_units(places)?, places))
}

fn places(number: &str) -> usize {
    number.split_once('.').map_or(0, |(_, fraction)| fraction.len())
}

/// Whether trailing zeros may change a number's meaning: 1.10 may be the item after 1.9 in a list,
/// and 1.000 may be a thousand.
fn could_be_code(number: &str) -> bool {
    let Some((whole, fraction)) = number.split_once('.') else { return false };
    whole != "0"
        && (fraction.len() == 3 || fraction.parse().is_ok_and(|it: u32| (10..=30).contains(&it)))
}

/// Whether a column pads its numbers with zeros: all those with a point have the same number of
/// decimal places, and at least one is clearly a quantity rather than a code.
fn is_padded<'a>(cells: impl Iterator<Item = Cell<'a>>) -> bool {
    let (mut common, mut has_quantity) = (None, false);
    for cell in cells {
        let shown = shown(cell);
        let text = shown.as_deref().unwrap_or(cell.text);
        if text.contains('.') && Decimal::parse(text).is_some() {
            if *common.get_or_insert(places(text)) != places(text) {
                return false;
            }
            has_quantity |= shown.is_some() || !could_be_code(text);
        }
    }
    has_quantity
}

/// The day that a count of milliseconds since 1970 stands for, as pandas writes dates in JSON.
fn epoch_day(cell: Cell) -> Option<String> {
    const DAY: u64 = 86_400_000;
    let is_day = |it: &u64| it.is_multiple_of(DAY) && (1000 * DAY..100_000 * DAY).contains(it);
    let milliseconds = cell.text.parse().ok().filter(is_day)?;
    let time = UNIX_EPOCH + Duration::from_millis(milliseconds);
    Some(humantime::format_rfc3339_seconds(time).to_string())
}

/// A date, with or without a time, as ISO 8601 writes it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Moment<'a> {
    pub day: &'a str,
    pub seconds: u32,
    zone: &'a str,
}

impl<'a> Moment<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (day, rest) = text.split_at_checked(10)?;
        let fits = |(c, form): (u8, u8)| if form == b'-' { c == b'-' } else { c.is_ascii_digit() };
        if !day.bytes().zip(*b"0000-00-00").all(fits) {
            return None;
        }
        if rest.is_empty() {
            return Some(Self { day, seconds: 0, zone: "" });
        }
        let rest = rest.strip_prefix(['T', 't', ' '])?;
        let (time, zone) =
            rest.split_at(rest.find(['Z', 'z', '+', '-', ' ']).unwrap_or(rest.len()));
        let parts = time.split(['.', ',']).next()?.split(':').map(|part| part.parse::<u8>().ok());
        let seconds = match parts.collect::<Option<Vec<_>>>()?[..] {
            [hour, minute] => [hour, minute, 0],
            [hour, minute, second] => [hour, minute, second],
            _ => return None,
        };
        let seconds = seconds.into_iter().fold(0, |sum, part| 60 * sum + u32::from(part));
        Some(Self { day, seconds, zone: zone.trim() })
    }
}
