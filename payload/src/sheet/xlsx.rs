//! Writing a workbook: plain rows for programs and, beside them, a sheet for people.

use rust_xlsxwriter::{
    Color, DocProperties, ExcelDateTime, Format, FormatAlign, FormatBorder, Workbook, Worksheet,
    XlsxError,
};
use unicode_width::UnicodeWidthStr;

use super::report::{Entry, Report};
use crate::error::Error;

/// The rows that a sheet can have.
const SHEET_ROWS: usize = 1 << 20;

/// Rows that are laid out to be read and printed.
#[derive(Default)]
pub(crate) struct Handout {
    pub rows: Report,
    looks: Vec<Look>,
}

/// The part that a row plays in a [`Handout`].
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Look {
    Title,
    Header,
    Figures,
    Note,
}

impl Handout {
    pub fn push(&mut self, look: Look, entries: impl IntoIterator<Item = Entry>) {
        self.rows.0.push(entries.into_iter().collect());
        self.looks.push(look);
    }

    /// Whether a workbook has room for it.
    pub fn fits(&self) -> bool {
        self.looks.len() <= SHEET_ROWS
    }
}

/// A workbook whose first sheet has this name and these rows. It opens on the handout, if any.
pub(crate) fn xlsx(name: &str, rows: &Report, handout: Option<&Handout>) -> Result<Vec<u8>, Error> {
    let write = || {
        let mut workbook = Workbook::new();
        // A fixed date, so that equal results are equal files.
        let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
        write_plain(workbook.add_worksheet().set_name(name)?, rows)?;
        if let Some(handout) = handout {
            write_handout(workbook.add_worksheet().set_name("By group")?, handout)?;
        }
        workbook.save_to_buffer()
    };
    write().map_err(Error::write)
}

fn write_plain(sheet: &mut Worksheet, report: &Report) -> Result<(), XlsxError> {
    sheet.set_freeze_panes(1, 0)?;
    for ((width, _), column) in report.columns().into_iter().zip(0..=u16::MAX) {
        sheet.set_column_width(column, width.clamp(8, 60) as f64 + 2.0)?;
    }
    for (entries, row) in report.0.iter().zip(0..) {
        for (entry, column) in entries.iter().zip(0..=u16::MAX) {
            match entry.as_float() {
                Some(number) => {
                    let style = Format::new().set_num_format(digits(entry));
                    sheet.write_number_with_format(row, column, number, &style)?
                }
                None if row == 0 => {
                    sheet.write_with_format(row, column, &entry.text, &Format::new().set_bold())?
                }
                None => sheet.write_string(row, column, &entry.text)?,
            };
        }
    }
    Ok(())
}

fn write_handout(sheet: &mut Worksheet, handout: &Handout) -> Result<(), XlsxError> {
    const SOFT: Color = Color::RGB(0x0056_6070);
    sheet.set_active(true).set_screen_gridlines(false);
    sheet.set_landscape().set_print_fit_to_pages(1, 0);
    let mut widths = Vec::new();
    for ((entries, &look), row) in handout.rows.0.iter().zip(&handout.looks).zip(0..) {
        let style = match look {
            Look::Title => Format::new().set_bold().set_font_size(14),
            Look::Header => Format::new()
                .set_bold()
                .set_font_color(Color::White)
                .set_background_color(Color::RGB(0x003b_6ea5)),
            Look::Figures => Format::new()
                .set_border_bottom(FormatBorder::Thin)
                .set_border_bottom_color(Color::RGB(0x00df_e2e6)),
            Look::Note => Format::new().set_italic().set_font_color(SOFT),
        };
        for (entry, column) in entries.iter().zip(0..=u16::MAX) {
            let mut style = style.clone();
            if entry.is_right_aligned {
                style = style.set_align(FormatAlign::Right);
            }
            match entry.as_float() {
                Some(number) => {
                    let style = style.set_num_format(format!("#,##{}", digits(entry)));
                    sheet.write_number_with_format(row, column, number, &style)?
                }
                None if look == Look::Figures && entry.is_right_aligned && !entry.is_number => {
                    let style = style.set_italic().set_font_color(SOFT);
                    sheet.write_with_format(row, column, &entry.text, &style)?
                }
                None => sheet.write_with_format(row, column, &entry.text, &style)?,
            };
        }
        // A title or a note runs on into the empty cells beside it.
        if matches!(look, Look::Header | Look::Figures) {
            widths.resize(widths.len().max(entries.len()), 8);
            for (width, entry) in widths.iter_mut().zip(entries) {
                *width = shown_width(entry).max(*width);
            }
        }
    }
    for (width, column) in widths.into_iter().zip(0..=u16::MAX) {
        sheet.set_column_width(column, width.min(60) as f64 + 2.0)?;
    }
    Ok(())
}

/// The format that shows a number's decimals, such as `0.00`.
fn digits(entry: &Entry) -> String {
    format!("{:.*}", entry.places(), 0.0)
}

/// About how many characters an entry takes, with any separators between its thousands.
fn shown_width(entry: &Entry) -> usize {
    match entry.as_float() {
        Some(number) => format!("{number:.0}").len() * 4 / 3 + 1 + entry.places(),
        None => entry.text.width(),
    }
}
