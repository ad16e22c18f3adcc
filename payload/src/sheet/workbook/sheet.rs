//! One sheet's stored values, joined with how they are shown.

use std::collections::{BTreeMap, HashSet};
use std::mem;

use calamine::{Data, ExcelDateTime, SheetVisible};

use super::formula::{Calculator, Tokens};
use super::looks::Looks;
use crate::error::Problem;
use crate::sheet::grid::{Area, Formula, Grid, Kind, Origin, Traits};

/// Takes a sheet's cells row by row, and gives its grid.
pub(super) struct Builder {
    grid: Grid,
    looks: Looks,
    /// The merged areas that have started so far, keyed by their first column, and how many of the
    /// grid's merges have been visited.
    merges: (BTreeMap<u32, Area>, usize),
    /// The formulas whose saved value is 0, with their rows and columns.
    zeros: Vec<(u32, u32, Tokens)>,
    /// The columns in which some formula has a saved value other than 0.
    computed: HashSet<u32>,
}

impl Builder {
    pub fn new(sheet: &calamine::Sheet, mut looks: Looks) -> Self {
        let mut grid = Grid::new(Origin::Workbook, Some(sheet.name.clone()));
        grid.hidden = sheet.visible != SheetVisible::Visible;
        grid.styles = mem::take(&mut looks.styles);
        grid.merges = mem::take(&mut looks.merges);
        grid.merges.sort_by_key(|area| *area.rows.start());
        let (merges, zeros, computed) = Default::default();
        Self { grid, looks, merges, zeros, computed }
    }

    /// Adds the cell at a position that counts from 0.
    pub fn push(
        &mut self,
        (row, column): (u32, u32),
        value: &Data,
        formula: Option<&str>,
    ) -> Result<(), Problem> {
        let row = row.saturating_add(1);
        let (kind, text) = match (value, formula) {
            (Data::Empty, None) => return Ok(()),
            (Data::Empty, Some(formula)) => (Kind::Uncomputed, format!("={formula}")),
            (Data::Int(value), _) => (Kind::Number, value.to_string()),
            // The shortest decimal that gives this float is the one that was typed.
            (Data::Float(value), _) => (Kind::Number, value.to_string()),
            (Data::DateTime(date), _) => date_or_time(date),
            (Data::DurationIso(time), _) => (Kind::Time, time.clone()),
            (other, _) => (Kind::Text, other.to_string()),
        };
        if self.is_covered(row, column) {
            self.grid.covered.extend((!text.trim().is_empty()).then_some((row, column)));
            return Ok(());
        }
        let mut traits =
            Traits { kind, formula: Formula::None, style: self.looks.style(row, column) };
        if let Some(tokens) = formula.map(Tokens::new) {
            traits.formula = tokens.role(row, column);
            if kind == Kind::Number && text == "0" {
                traits.kind = Kind::Uncomputed;
                self.zeros.push((row, column, tokens));
            } else if kind == Kind::Number {
                self.computed.insert(column);
            }
        }
        self.grid.push(row, column, traits, &text)
    }

    /// The grid. `recalculates` says that the workbook asks to be calculated when it is opened.
    pub fn finish(mut self, recalculates: bool) -> Grid {
        for (number, traits) in self.grid.traits_mut() {
            if let Some(look) = self.looks.row(number) {
                traits.hidden = look.hidden;
                traits.depth = traits.depth.saturating_add(look.level);
            }
        }
        self.accept_true_zeros(recalculates);
        self.grid
    }

    /// Decides which formulas with a saved value of 0 are really 0. Programs that cannot calculate
    /// save 0 for every formula, and mark the workbook for recalculation. LibreOffice keeps those
    /// zeros but drops the mark, so each formula is evaluated where possible.
    fn accept_true_zeros(&mut self, recalculates: bool) {
        let mut calculator = Calculator::for_sheet(&self.grid);
        let (mut unchecked, mut has_placeholders) = (Vec::new(), recalculates);
        for (row, column, tokens) in &self.zeros {
            match calculator.is_zero(tokens, &self.grid) {
                Some(true) => self.grid.set_kind(*row, *column, Kind::Number),
                Some(false) => has_placeholders = true,
                None => unchecked.push((*row, *column)),
            }
        }
        for (row, column) in unchecked {
            if !has_placeholders || self.computed.contains(&column) {
                self.grid.set_kind(row, column, Kind::Number);
            }
        }
    }

    /// Whether a merged cell hides this position. Positions come in order.
    fn is_covered(&mut self, row: u32, column: u32) -> bool {
        let (started, count) = &mut self.merges;
        while let Some(area) = self.grid.merges.get(*count).filter(|it| *it.rows.start() <= row) {
            started.insert(*area.columns.start(), area.clone());
            *count += 1;
        }
        while let Some((&left, area)) = started.range(..=column).next_back() {
            if area.rows.contains(&row) {
                return area.columns.contains(&column)
                    && (row, column) != (*area.rows.start(), left);
            }
            started.remove(&left);
        }
        false
    }
}

/// A date is text, which can name a group but is never taken for a number.
fn date_or_time(date: &ExcelDateTime) -> (Kind, String) {
    const LAST_DAY: f64 = 2_958_465.0;
    let days = date.as_f64();
    if date.is_duration() || (0.0..1.0).contains(&days) {
        let (sign, seconds) = (if days < 0.0 { "-" } else { "" }, (days.abs() * 86_400.0).round());
        let (minutes, seconds) = (seconds as u64 / 60, seconds as u64 % 60);
        return (Kind::Time, format!("{sign}{}:{:02}:{seconds:02}", minutes / 60, minutes % 60));
    }
    if !(0.0..=LAST_DAY).contains(&days) {
        return (Kind::Text, "(a date out of range)".into());
    }
    let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
    let text = match (hour, minute, second) {
        (0, 0, 0) => format!("{year:04}-{month:02}-{day:02}"),
        _ => format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"),
    };
    (Kind::Text, text)
}
