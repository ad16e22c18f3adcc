//! Comparing, checking and quoting the names that people type.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::decimal::Decimal;
use crate::error::{Problem, refuse};
use crate::limits::MAX_NAME_BYTES;
pub(crate) use crate::text::quote;

/// A name without what varies between typists: letter case, spacing, Unicode form, and the
/// apostrophe that keeps a spreadsheet from running it as a formula.
pub(crate) fn fold(name: &str) -> String {
    name.trim_start()
        .trim_start_matches('\'')
        .nfkc()
        .filter(|&c| !(c.is_whitespace() || c == '_' || is_invisible(c)))
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase)
        .map(|c| if c == '’' { '\'' } else { c })
        .collect()
}

/// Whether `c` shows nothing, or changes how a terminal shows the text around it.
pub(crate) fn is_invisible(c: char) -> bool {
    is_unsafe(c) || matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}')
}

fn is_unsafe(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` as a TOML string on one line.
pub(crate) fn toml_string(text: &str) -> String {
    let text = text.split(char::is_control).filter(|part| !part.is_empty()).collect::<Vec<_>>();
    toml::Value::from(text.join(" ")).to_string()
}

/// The first few of `items`, and how many more there are.
pub(crate) fn list(items: impl IntoIterator<Item = String>) -> String {
    let mut items = items.into_iter();
    let shown = items.by_ref().take(20).collect::<Vec<_>>().join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// The first few of `names`, quoted.
pub(crate) fn quote_all<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    list(names.into_iter().map(|name| quote(name.as_ref())))
}

/// Row numbers in order, with each run as its ends: "2–5, 8".
pub(crate) fn row_list(rows: &[u32]) -> String {
    list(rows.chunk_by(|row, next| row + 1 == *next).map(|run| match run {
        [first, .., last] => format!("{first}–{last}"),
        _ => run.iter().map(u32::to_string).collect(),
    }))
}

/// "1 cell" or "2 cells".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Checks that a name from the terms is safe to print.
pub(crate) fn check(kind: &str, name: &str) -> Result<(), Problem> {
    if name.len() > MAX_NAME_BYTES {
        refuse!("the {kind} {} is longer than {MAX_NAME_BYTES} bytes; shorten it", quote(name));
    }
    if name.contains(is_unsafe) {
        refuse!("the {kind} {} holds a control character; remove it", quote(name));
    }
    Ok(())
}

/// The terms' names of one kind, to be found again however a file spells them.
pub(crate) struct Index {
    folded: HashMap<String, usize>,
    /// `None` where two names, such as "1" and "01", are the same number.
    numeric: HashMap<Decimal, Option<usize>>,
}

impl Index {
    /// Fails if a name is unsafe or blank, or if a file could not tell two of them apart.
    pub fn new<'a>(kind: &str, names: impl IntoIterator<Item = &'a str>) -> Result<Self, Problem> {
        let mut index = Self { folded: HashMap::new(), numeric: HashMap::new() };
        for (position, name) in names.into_iter().enumerate() {
            check(kind, name)?;
            let folded = fold(name);
            if folded.is_empty() {
                refuse!("{kind} {} has no name; give it one", position + 1);
            }
            if let Some(number) = Decimal::parse(&folded) {
                index.numeric.entry(number).and_modify(|it| *it = None).or_insert(Some(position));
            }
            if index.folded.insert(folded, position).is_some() {
                refuse!(
                    "the {kind} {} appears twice; names must differ in more than letter case \
                     and spacing",
                    quote(name)
                );
            }
        }
        Ok(index)
    }

    /// The position of the name that `text` spells. "2018.0" spells "2018", and "7" spells "007".
    /// But "1.10" is not "1.1", since codes are written so, and "1.000" is not "1".
    pub fn find(&self, text: &str) -> Option<usize> {
        let folded = fold(text);
        let as_number = || self.find_number(&folded).filter(|_| is_whole_number(&folded));
        self.folded.get(&folded).copied().or_else(as_number)
    }

    /// The position of the one name that is the same number as `text`, however either is written.
    pub fn find_number(&self, text: &str) -> Option<usize> {
        *self.numeric.get(&Decimal::parse(text)?)?
    }
}

/// Whether `text` is a whole number as programs write one: 7, 7.0, 7.00 or 7.0e2.
fn is_whole_number(text: &str) -> bool {
    match text.split_once('.') {
        None => !text.contains('e') || text.contains("e+"),
        Some((_, fraction)) if fraction.contains('e') => true,
        Some((_, fraction)) => fraction.len() != 3 && fraction.bytes().all(|digit| digit == b'0'),
    }
}
