//! How a spreadsheet shows a cell, as far as that changes what the cell means.

use crate::written::{currency_name, is_currency_sign};

/// Words for a multiple, in lower case.
const MULTIPLES: [&str; 13] =
    ["k", "m", "mm", "mn", "mio", "mil", "million", "b", "bn", "mrd", "billion", "tsd", "thousand"];

/// A cell's font and number format.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Style {
    pub bold: bool,
    pub indent: u8,
    pub struck: Struck,
    /// Whether it has a digit that is raised or lowered, as a footnote's mark is.
    pub raised: bool,
    pub format: NumberFormat,
}

/// How much of a cell is struck through.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Struck {
    #[default]
    No,
    Partly,
    Wholly,
}

/// What a number format shows beside the stored number.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct NumberFormat {
    /// The currency or the unit; empty if it shows none.
    pub unit: String,
    /// Whether the format shows a number on another scale than it is stored in: 12 shown as "12k",
    /// or 12,000 shown as "12".
    pub rescales: bool,
    /// Whether it shows the number in thousands or millions, and does not say so.
    pub divides: bool,
    pub percent: bool,
    /// The decimal places that it always shows.
    pub places: Option<u8>,
    /// Whether it shows nothing at all.
    pub hides: bool,
}

impl NumberFormat {
    /// From a format code such as `#,##0.00 [$€-407]`. Only the part for positive numbers counts.
    pub fn parse(code: &str) -> Self {
        let (mut digits, mut words) = (String::new(), String::new());
        let mut rest = code.chars();
        while let Some(c) = rest.next() {
            match c {
                ';' => break,
                '"' => words.extend(rest.by_ref().take_while(|&c| c != '"')),
                '\\' => words.extend(rest.next()),
                // Padding as wide as the next character, or made of it.
                '_' | '*' => drop(rest.next()),
                '[' => {
                    let inside: String = rest.by_ref().take_while(|&c| c != ']').collect();
                    let currency = inside.strip_prefix('$').and_then(|it| it.split('-').next());
                    words += currency.unwrap_or_default();
                }
                'E' | 'e' if rest.as_str().starts_with(['+', '-']) => digits.push('E'),
                '0' | '#' | '?' | '.' | ',' | '%' | '@' => digits.push(c),
                _ => words.push(c),
            }
        }
        let words = words.replace("General", "").replace("GENERAL", "");
        let is_meant = |c: &char| c.is_alphabetic() || is_currency_sign(*c) || *c == '%';
        let unit: String = words.chars().filter(is_meant).collect();
        let word = unit.trim_matches(is_currency_sign).to_lowercase();
        let names_multiple = MULTIPLES.contains(&singular(&word));
        let is_divided = digits.ends_with(',') || digits.contains(",.");
        let fraction = digits.split_once('.').map(|(_, rest)| rest.trim_end_matches([',', '%']));
        let places = fraction.filter(|it| it.bytes().all(|digit| digit == b'0'));
        Self {
            unit: match (is_divided, names_multiple) {
                // 1,200,000 shown as "1.2M" is in the same unit as a plain number.
                (true, true) => unit_name(&unit.replace(char::is_alphabetic, "")),
                _ => unit_name(&unit),
            },
            rescales: is_divided != names_multiple,
            divides: is_divided && !names_multiple,
            percent: digits.contains('%'),
            places: places.and_then(|zeros| zeros.len().try_into().ok()),
            hides: code.starts_with(';'),
        }
    }
}

/// One spelling for a currency or a unit that has several.
pub(crate) fn unit_name(shown: &str) -> String {
    currency_name(shown).map_or_else(|| singular(&shown.to_lowercase()).into(), Into::into)
}

fn singular(word: &str) -> &str {
    word.strip_suffix('s').filter(|stem| stem.len() > 1).unwrap_or(word)
}

/// The font of a cell, or of a part of its text.
#[derive(Clone, Copy, Default)]
pub(crate) struct Font {
    pub bold: bool,
    pub struck: bool,
    pub raised: bool,
}

/// What the parts of a cell's text have in common.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Runs {
    /// Whether some part has the cell's own font.
    inherits: bool,
    some_struck: bool,
    some_unstruck: bool,
    raised_digit: bool,
}

impl Runs {
    /// Adds a part, with its font if it has one of its own.
    pub fn add(&mut self, text: &str, font: Option<Font>) {
        match font {
            _ if text.trim().is_empty() => {}
            None => self.inherits = true,
            Some(font) => {
                self.some_struck |= font.struck;
                self.some_unstruck |= !font.struck;
                self.raised_digit |= font.raised && text.contains(|c: char| c.is_ascii_digit());
            }
        }
    }

    /// The style of a cell in `font` that holds these parts.
    pub fn style(mut self, font: Font, indent: u8, format: NumberFormat) -> Style {
        if self.inherits || !(self.some_struck || self.some_unstruck) {
            self.add("0", Some(font));
        }
        let struck = match (self.some_struck, self.some_unstruck) {
            (false, _) => Struck::No,
            (true, true) => Struck::Partly,
            (true, false) => Struck::Wholly,
        };
        Style { bold: font.bold, indent, struck, raised: self.raised_digit, format }
    }
}
