//! Quotes that are text, such as ditto marks and inches, in a delimited file.
//!
//! Under the rules of CSV, such a quote would open a value that swallows every row up to the next
//! quote.

use std::borrow::Cow;

use crate::written::Written;

/// Splits one line into fields. A quote encloses a field only if it closes on the same line.
pub(super) fn fields(line: &str, delimiter: char) -> Vec<Cow<'_, str>> {
    let mut fields = Vec::new();
    let mut rest = Some(line);
    while let Some(text) = rest {
        let (field, end) = match closing_quote(text, delimiter) {
            Some(quote) => (text[1..quote].replace("\"\"", "\"").into(), quote + 1),
            None => {
                let end = text.find(delimiter).unwrap_or(text.len());
                (text[..end].into(), end)
            }
        };
        fields.push(field);
        rest = text[end..].strip_prefix(delimiter);
    }
    fields
}

/// Where the quote closes, if `text` starts with a properly quoted field.
fn closing_quote(text: &str, delimiter: char) -> Option<usize> {
    let mut rest = text.strip_prefix('"').filter(|rest| !rest.starts_with(delimiter))?;
    loop {
        rest = rest.split_once('"')?.1;
        match rest.chars().next() {
            Some('"') => rest = &rest[1..],
            next => {
                return next.is_none_or(|c| c == delimiter).then(|| text.len() - rest.len() - 1);
            }
        }
    }
}

/// Whether a stray quote has merged fields or rows: `source` was parsed as one record of `parsed`
/// fields, but looks like rows of `width` fields each.
pub(super) fn hides_rows(source: &str, parsed: usize, width: usize, delimiter: char) -> bool {
    let is_one_line = !source.contains('\n');
    if is_one_line && parsed >= width || !source.contains('"') {
        return false;
    }
    let lines = source.lines().map(|line| fields(line, delimiter));
    let rows: Vec<_> = lines.filter(|fields| fields.len() == width).collect();
    let has_ditto = rows.iter().flatten().any(|field| field == "\"");
    let numbers_in =
        |column: usize| rows.iter().filter(|row| Written::is_number(&row[column])).count();
    let most_numbers = (0..width).map(numbers_in).max().unwrap_or(0);
    most_numbers >= 2 || has_ditto && most_numbers == 1 && (is_one_line || rows.len() >= 2)
}
