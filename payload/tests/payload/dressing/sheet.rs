//! A sheet as a person sees it, and the file in which it is saved.

use std::fmt;

use rust_xlsxwriter::{Format, Formula, Workbook};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Saved {
    Delimited(char),
    Xlsx,
}

#[derive(Clone, Default)]
pub struct Line {
    pub cells: Vec<String>,
    pub is_data: bool,
    pub is_bold: bool,
    pub is_struck: bool,
    /// The rows that its figures add up by a formula.
    pub sums: Option<(usize, usize)>,
    /// The rows below it over which its first cell is merged.
    pub merges_down: u32,
}

#[derive(Clone)]
pub struct Sheet {
    pub saved: Saved,
    pub lines: Vec<Line>,
}

impl Sheet {
    pub fn filled_rows(&self) -> usize {
        self.lines.iter().filter(|line| line.cells.iter().any(|cell| !cell.is_empty())).count()
    }

    pub fn save(&self) -> Vec<u8> {
        match self.saved {
            Saved::Delimited(delimiter) => self.text(delimiter).into_bytes(),
            Saved::Xlsx => self.xlsx(),
        }
    }

    fn text(&self, delimiter: char) -> String {
        let width = self.lines.iter().map(|line| line.cells.len()).max().unwrap();
        let line = |line: &Line| {
            let mut cells = line.cells.clone();
            cells.resize(width, String::new());
            cells.join(&delimiter.to_string()) + "\r\n"
        };
        self.lines.iter().map(line).collect()
    }

    fn xlsx(&self) -> Vec<u8> {
        let mut workbook = Workbook::new();
        let sheet = workbook.add_worksheet();
        for (line, row) in self.lines.iter().zip(0..) {
            let mut format = Format::new();
            format = if line.is_bold { format.set_bold() } else { format };
            format = if line.is_struck { format.set_font_strikethrough() } else { format };
            if line.merges_down > 0 {
                sheet.merge_range(row, 0, row + line.merges_down, 0, "", &format).unwrap();
            }
            for (cell, column) in line.cells.iter().zip(0..).filter(|(cell, _)| !cell.is_empty()) {
                let letter = char::from(b'A' + column as u8);
                match (cell.parse::<f64>(), line.sums) {
                    (Ok(_), Some((first, last))) => {
                        let terms: Vec<_> =
                            (first..=last).map(|it| format!("{letter}{it}")).collect();
                        sheet.write_with_format(
                            row,
                            column,
                            Formula::new(terms.join("+")).set_result(cell),
                            &format,
                        )
                    }
                    (Ok(number), None) => sheet.write_with_format(row, column, number, &format),
                    (Err(_), _) => sheet.write_with_format(row, column, cell, &format),
                }
                .unwrap();
            }
        }
        workbook.save_to_buffer().unwrap()
    }
}

impl fmt::Debug for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}\n{}", self.saved, self.text(','))
    }
}
