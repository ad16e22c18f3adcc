//! The cell formats and the rich text of an xlsx workbook.

use std::collections::HashMap;

use super::xml::{Node, walk};
use crate::archive::Archive;
use crate::error::Problem;
use crate::sheet::style::{Font, NumberFormat, Runs, Style};

/// What the cells of every sheet refer to by number.
#[derive(Default)]
pub(super) struct Styles {
    fonts: Vec<Font>,
    number_formats: HashMap<u32, NumberFormat>,
    cell_formats: Vec<CellFormat>,
    /// One for each shared string.
    pub strings: Vec<Runs>,
}

struct CellFormat {
    font: usize,
    number_format: u32,
    indent: u8,
}

impl Styles {
    /// From the parts in the archive's `folder`.
    pub fn read(archive: &mut Archive, folder: &str) -> Result<Self, Problem> {
        let mut styles = Self::default();
        let mut section = String::new();
        walk(archive, &format!("{folder}styles.xml"), |node| {
            match node {
                Node::Open(name @ ("fonts" | "numFmts" | "cellXfs"), _) => section = name.into(),
                Node::Close(name) if name == section => section.clear(),
                _ => styles.take(&section, &node),
            }
            Ok(())
        })?;
        let mut text = RichText::default();
        walk(archive, &format!("{folder}sharedStrings.xml"), |node| {
            match node {
                Node::Close("si") => styles.strings.push(text.finish()),
                _ => text.take(&node),
            }
            Ok(())
        })?;
        Ok(styles)
    }

    fn take(&mut self, section: &str, node: &Node) {
        let &Node::Open(name, attributes) = node else { return };
        match (section, name) {
            ("fonts", "font") => self.fonts.push(Font::default()),
            ("fonts", _) => self.fonts.last_mut().into_iter().for_each(|font| amend(font, node)),
            ("numFmts", "numFmt") => {
                let format = attributes.text("formatCode").map(|code| NumberFormat::parse(&code));
                self.number_formats.extend(attributes.number("numFmtId").zip(format));
            }
            ("cellXfs", "xf") => self.cell_formats.push(CellFormat {
                font: attributes.number("fontId").unwrap_or(0),
                number_format: attributes.number("numFmtId").unwrap_or(0),
                indent: 0,
            }),
            ("cellXfs", "alignment") => {
                if let Some(format) = self.cell_formats.last_mut() {
                    format.indent = attributes.number("indent").unwrap_or(0);
                }
            }
            _ => {}
        }
    }

    /// The style of a cell with this format and text.
    pub fn resolve(&self, format: usize, runs: Runs) -> Style {
        let Some(format) = self.cell_formats.get(format) else {
            return runs.style(Font::default(), 0, NumberFormat::default());
        };
        let font = self.fonts.get(format.font).copied().unwrap_or_default();
        let own = self.number_formats.get(&format.number_format).cloned();
        let built_in = || NumberFormat::parse(built_in(format.number_format));
        runs.style(font, format.indent, own.unwrap_or_else(built_in))
    }
}

/// The code of a number format that workbooks refer to without defining it.
fn built_in(id: u32) -> &'static str {
    match id {
        2 | 4 | 39 | 40 | 43 => "0.00",
        5 | 6 | 42 => "$0",
        7 | 8 | 44 => "$0.00",
        9 => "0%",
        10 => "0.00%",
        _ => "General",
    }
}

/// Applies one property of a font.
fn amend(font: &mut Font, node: &Node) {
    let &Node::Open(name, attributes) = node else { return };
    let is_on = || attributes.text("val").is_none() || attributes.is_true("val");
    match name {
        "b" => font.bold = is_on(),
        "strike" => font.struck = is_on(),
        "vertAlign" => font.raised = attributes.text("val").is_some_and(|it| it != "baseline"),
        _ => {}
    }
}

/// Follows the parts of one string.
#[derive(Default)]
pub(super) struct RichText {
    runs: Runs,
    font: Option<Font>,
    is_in_run: bool,
}

impl RichText {
    pub fn take(&mut self, node: &Node) {
        match node {
            Node::Open("r", _) => (self.is_in_run, self.font) = (true, None),
            Node::Close("r") => self.is_in_run = false,
            Node::Open("rPr", _) => self.font = Some(Font::default()),
            Node::Open(..) => self.font.iter_mut().for_each(|font| amend(font, node)),
            Node::Text(text) if self.is_in_run => self.runs.add(text, self.font),
            _ => {}
        }
    }

    /// Ends the string, and is ready for the next.
    pub fn finish(&mut self) -> Runs {
        std::mem::take(self).runs
    }
}
