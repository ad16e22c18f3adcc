//! A random table, with the vector that a careful person would make of it.

use proptest::prelude::RngExt;
use proptest::test_runner::TestRng;

use super::sheet::{Line, Saved, Sheet};

const REGIONS: [&str; 4] = ["Kent", "Essex", "Devon", "Fife"];
const WARDS: [&str; 6] = ["Oncology", "Maternity", "Intensive care", "Stroke", "Eyes", "Burns"];
const COLUMNS: [&str; 2] = ["Beds", "Staff"];

#[derive(Clone, Debug)]
pub struct Table {
    pub terms: String,
    pub sheet: Sheet,
    pub vector: Vec<i64>,
}

struct Tailor {
    rng: TestRng,
    sheet: Sheet,
    columns: usize,
    is_grouped: bool,
    vector: Vec<i64>,
}

type Figures = Vec<Option<i64>>;

impl Table {
    pub fn draw(mut rng: TestRng) -> Self {
        let forms = [
            Saved::Delimited(','),
            Saved::Delimited(';'),
            Saved::Delimited('\t'),
            Saved::Xlsx,
            Saved::Xlsx,
        ];
        let sheet = Sheet { saved: forms[rng.random_range(0..forms.len())], lines: Vec::new() };
        let (columns, is_grouped) = (rng.random_range(1..=2), rng.random());
        let vector = vec![0; 3 * columns * if is_grouped { REGIONS.len() } else { 1 }];
        let mut tailor = Tailor { rng, sheet, columns, is_grouped, vector };
        tailor.dress();

        let columns =
            COLUMNS[..columns].iter().map(|name| format!("{{ name = '{name}', decimals = 0 }}"));
        let grouping = if is_grouped {
            format!("group_by = 'Region'\ngroups = {REGIONS:?}")
        } else {
            String::new()
        };
        let terms =
            format!("[table]\n{grouping}\ncolumn = [{}]", columns.collect::<Vec<_>>().join(","));
        Self { terms, sheet: tailor.sheet, vector: tailor.vector }
    }

    pub fn data_rows(&self) -> impl Iterator<Item = u32> {
        self.sheet.lines.iter().zip(1..).filter(|(line, _)| line.is_data).map(|(_, row)| row)
    }
}

impl Tailor {
    fn maybe(&mut self) -> bool {
        self.rng.random_bool(0.25)
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.rng.random_range(0..items.len())]
    }

    fn push(&mut self, cells: &[&str]) -> &mut Line {
        let cells = cells.iter().map(|&cell| cell.into()).collect();
        self.sheet.lines.push_mut(Line { cells, ..Line::default() })
    }

    fn push_figures(&mut self, labels: [&str; 2], figures: &Figures, missing: &str) -> &mut Line {
        let figures: Vec<_> =
            figures.iter().map(|it| it.map_or(missing.into(), |it| it.to_string())).collect();
        let cells: Vec<_> = labels.into_iter().chain(figures.iter().map(String::as_str)).collect();
        self.push(&cells)
    }

    fn dress(&mut self) {
        let (scale, columns) = (self.pick(&[1000, 100_000]), self.columns);
        let row = |tailor: &mut Self| -> Figures {
            let figure = |column| {
                (column == 0 || !tailor.maybe()).then(|| tailor.rng.random_range(scale / 10..scale))
            };
            (0..columns).map(figure).collect()
        };
        // The first group has two rows or more: no rule can tell a total from a table's only row.
        let sizes: Vec<usize> = (0..self.rng.random_range(1..=4))
            .map(|it| self.rng.random_range(1 + usize::from(it == 0)..=5))
            .collect();
        let groups: Vec<Vec<Figures>> =
            sizes.iter().map(|&size| (0..size).map(|_| row(self)).collect()).collect();

        if self.maybe() {
            self.push(&["Beds by ward"]);
            self.push(&[]);
        }
        let header = self.header();
        let grand = sum(groups.iter().flatten(), self.columns);
        let label =
            self.pick(&["Total", "All", "All regions", "Grand Total:", "Kokku", "", "Σ", "NULL"]);
        let place = self.pick(&["top", "foot", "none", "none"]);
        if place == "top" {
            self.push_figures([label, ""], &grand, "");
        }
        self.groups(&groups, &header);
        if place == "foot" {
            if self.maybe() {
                self.push(&[]);
            }
            self.push_figures([label, ""], &grand, "");
        }
        self.foot();
    }

    /// Writes the header, and gives the row of it that a new page repeats.
    fn header(&mut self) -> Vec<&'static str> {
        let names = [&["Region", "Ward"], &COLUMNS[..self.columns]].concat();
        if self.columns == 2 && self.maybe() {
            self.push(&["Region", "Ward", "Resources"]);
            self.push(&["", "", "Beds", "Staff"]);
            return Vec::new();
        }
        self.push(&names);
        let second = self.pick(&[
            ["1", "2", "3", "4"],
            ["(1)", "(2)", "(3)", "(4)"],
            ["", "", "number", "FTE"],
            ["", "", "2024", "2024"],
        ]);
        if self.maybe() {
            self.push(&second[..names.len()]);
        }
        names
    }

    fn groups(&mut self, groups: &[Vec<Figures>], header: &[&str]) {
        let is_xlsx = self.sheet.saved == Saved::Xlsx;
        let styles = [
            ["{} Total", ""],
            ["{}", ""],
            ["{}", "Total"],
            ["{}", "NULL"],
            ["{}", "All"],
            ["{} Kokku", ""],
            ["", "Subtotal"],
            ["{}", "*"],
        ];
        let subtotal = self.pick(&styles);
        let place = self.pick(&["above", "below", "below", "none", "none"]);
        let (is_bold, has_formulas, has_gaps) = (self.maybe(), self.maybe(), self.maybe());
        let repeat = self.pick(&["{}", "{}", "{}", "", "\"", "merged"]);
        let missing = self.pick(&["", "-99", "-99.0", "n/a"]);
        for (group, (rows, region)) in groups.iter().zip(REGIONS).enumerate() {
            if group > 0 && has_gaps {
                self.push(&[]);
            }
            if group > 0 && !header.is_empty() && self.rng.random_bool(0.1) {
                self.push(header);
            }
            let labels = subtotal.map(|label| label.replace("{}", region));
            let total = |tailor: &mut Self, first: usize| {
                let line =
                    tailor.push_figures([&labels[0], &labels[1]], &sum(rows, rows[0].len()), "");
                (line.is_bold, line.sums) =
                    (is_bold, has_formulas.then_some((first, first + rows.len() - 1)));
            };
            let first = self.sheet.lines.len() + 1 + usize::from(place == "above");
            if place == "above" {
                total(self, first);
            }
            for (position, figures) in rows.iter().enumerate() {
                let label = if position == 0 {
                    region.into()
                } else {
                    repeat.replace("{}", region).replace("merged", "")
                };
                let line = self.push_figures([&label, WARDS[position]], figures, missing);
                line.is_data = true;
                line.merges_down =
                    if position == 0 && repeat == "merged" { rows.len() as u32 - 1 } else { 0 };
                self.count(group, figures);
            }
            if is_xlsx && self.rng.random_bool(0.1) {
                self.push_figures([region, "Closed"], &vec![Some(777); self.columns], "")
                    .is_struck = true;
            }
            if place == "below" {
                total(self, first);
            }
        }
    }

    fn count(&mut self, group: usize, figures: &Figures) {
        let first = if self.is_grouped { group * self.columns } else { 0 };
        for (cell, figure) in self.vector.chunks_mut(3).skip(first).zip(figures) {
            if let Some(figure) = figure {
                cell.copy_from_slice(&[cell[0] + figure, cell[1] + 1, 1]);
            }
        }
    }

    fn foot(&mut self) {
        let lines: &[&[&str]] = match self.rng.random_range(0..8) {
            0 => &[&[], &["Source: our own books"]],
            1 => &[&[], &[], &["Reporting year", "", "2024"], &["Sites", "", "2"]],
            2 => &[&[], &[], &["Region", "Van", "Miles"], &["Kent", "Blue", "4100"]],
            _ => &[],
        };
        for cells in lines {
            self.push(cells);
        }
    }
}

fn sum<'a>(rows: impl IntoIterator<Item = &'a Figures> + Clone, columns: usize) -> Figures {
    (0..columns)
        .map(|column| rows.clone().into_iter().filter_map(|row| row[column]).reduce(|a, b| a + b))
        .collect()
}
