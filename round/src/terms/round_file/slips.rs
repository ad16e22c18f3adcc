//! Common typing mistakes in a round file, which TOML would misread or report confusingly.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

const CURLY_QUOTES: [char; 8] = ['“', '”', '„', '‘', '’', '‚', '«', '»'];
/// For each section of a round file: its name, the keys that belong in it, and the advice on where
/// to move a misplaced key.
const HOMES: [(&str, &[&str], &str); 2] = [
    (
        "",
        &[
            "title",
            "setup",
            "release",
            "output",
            "audience",
            "deadline",
            "deposit",
            "store",
            "quorum",
            "threshold",
            "slices",
            "proofs",
            "periods",
        ],
        "to the top of the file, above the first line in [brackets]",
    ),
    (
        "table",
        &["group_by", "groups", "other", "min_members", "max_rows"],
        "to just below a line [table], above the first [[table.column]]",
    ),
];

type Checked = Result<(), String>;

pub(super) fn check(text: &str) -> Checked {
    let source = Source(text);
    match DeTable::parse(text) {
        Ok(document) => source.check_table("", document.get_ref()),
        // The parser's own message serves for any other error.
        Err(error) => error.span().map_or(Ok(()), |span| source.explain(span.start)),
    }
}

struct Source<'a>(&'a str);

impl Source<'_> {
    fn refuse(&self, at: usize, problem: String) -> Checked {
        Err(format!("line {}: {problem}", self.before(at).matches('\n').count() + 1))
    }

    fn before(&self, at: usize) -> &str {
        &self.0[..self.0.floor_char_boundary(at)]
    }

    fn slice(&self, span: Range<usize>) -> &str {
        self.0.get(span).unwrap_or_default()
    }

    /// Looks in the line that does not parse for a known mistake, such as a curly quote or a
    /// thousands separator, and reports it. Returns `Ok` if it finds none.
    fn explain(&self, at: usize) -> Checked {
        let start = self.before(at).rfind('\n').map_or(0, |end| end + 1);
        let line = self.0[start..].lines().next().unwrap_or_default();
        let is_unclosed = line.matches('"').count() % 2 == 1;
        // Any character is allowed inside straight quotes, so search only outside them, unless a
        // quote is left open.
        let mut outside = line.split('"').step_by(if is_unclosed { 1 } else { 2 });
        let odd = outside.find_map(|part| part.split('#').next()?.chars().find_map(describe));
        let (key, value) = line.split_once('=').unwrap_or_default();
        let value = value.split('#').next().unwrap_or_default().trim();
        let has_separator = |text: &str| {
            let groups: Vec<_> =
                text.trim_start_matches('-').split([',', '.', ' ', '\'']).collect();
            groups.len() > 1
                && groups.iter().all(|it| is_digits(it))
                && groups[1..].iter().all(|it| it.len() == 3)
        };
        let grouped = value.trim_matches(['[', ']']).split(", ").find(|it| has_separator(it));
        let problem = match (odd, grouped, value.split_once(',')) {
            _ if line.starts_with("```") => "it is a chat's or a README's fence; remove it".into(),
            (Some(problem), ..) => problem,
            (_, Some(number), _) => thousands(number),
            (_, _, Some((whole, fraction)))
                if is_digits(whole.trim_start_matches('-')) && is_digits(fraction) =>
            {
                format!("{} takes a decimal point; write {whole}.{fraction}", key.trim())
            }
            _ if key.trim() == "deadline" && value.starts_with(|c: char| c.is_ascii_digit()) => {
                "a deadline is a length of time in quotes, such as \"30m\" or \"2d\"".into()
            }
            _ if ["quorum", "threshold", "periods", "min_members", "max_rows"]
                .contains(&key.trim())
                && !is_digits(value) =>
            {
                format!("{0} is a whole number, as in {0} = 4", key.trim())
            }
            _ if value.starts_with('"') && value.contains('\\') => {
                "a \\ in double quotes starts an escape; write a path with / or in 'single quotes'"
                    .into()
            }
            _ => return Ok(()),
        };
        self.refuse(at, problem)
    }

    /// Checks a table and those inside it. `path` is its dotted name, or empty for the top level.
    fn check_table(&self, path: &str, table: &DeTable) -> Checked {
        let decimals = table.get("decimals").and_then(|it| self.slice(it.span()).parse().ok());
        for (key, value) in table {
            let (name, at) = (key.get_ref().as_ref(), key.span().start);
            let home = HOMES.iter().find(|(home, keys, _)| *home != path && keys.contains(&name));
            if let Some((.., place)) = home {
                let owner = if path.is_empty() {
                    "the round".into()
                } else {
                    format!("the [{path}] above it")
                };
                return self
                    .refuse(at, format!("{name} counts as part of {owner}; move it up {place}"));
            }
            let inner = if path.is_empty() { name.into() } else { format!("{path}.{name}") };
            match (name, value.get_ref()) {
                ("options" | "groups", DeValue::Array(items)) => self.check_labels(items)?,
                ("min" | "max" | "bin", _) if decimals.unwrap_or(2_u8) < 3 => {
                    self.check_amount(value)?
                }
                ("max_abs" | "deposit", _) | ("max_size", DeValue::Float(_)) => {
                    self.check_amount(value)?
                }
                (_, DeValue::Table(table)) => self.check_table(&inner, table)?,
                (_, DeValue::Array(items)) => {
                    let mut tables = items.iter().filter_map(|item| item.get_ref().as_table());
                    tables.try_for_each(|table| self.check_table(&inner, table))?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Refuses an amount such as 15.000 or "15,000", which probably means thousands. It is called
    /// only for settings that are unlikely to have three decimals.
    fn check_amount(&self, value: &Spanned<DeValue>) -> Checked {
        let written = self.slice(value.span()).trim_matches(['"', '\'']);
        match could_be_thousands(written) {
            true => self.refuse(value.span().start, thousands(written)),
            false => Ok(()),
        }
    }

    fn check_labels(&self, items: &[Spanned<DeValue>]) -> Checked {
        let written: Vec<_> = items.iter().map(|item| self.slice(item.span())).collect();
        let fractions = written
            .iter()
            .filter(|it| !it.starts_with(['"', '\'']))
            .filter_map(|it| it.split_once('.'));
        let mut places = fractions.map(|(_, fraction)| fraction.len());
        let is_uniform = places.next().is_none_or(|first| places.all(|it| it == first));
        for (item, &text) in items.iter().zip(&written) {
            let problem = match item.get_ref() {
                DeValue::Array(list) => {
                    self.check_labels(list)?;
                    continue;
                }
                DeValue::String(label) if joins_two(label) => {
                    format!(
                        "{text} is read as one name, since its inner quotes (” “) are curly; retype them as \""
                    )
                }
                DeValue::Float(_) if could_be_thousands(text) && text.ends_with('0') => {
                    thousands(text)
                }
                DeValue::Float(_)
                    if text.ends_with('0') && !text.ends_with(".0") && !is_uniform =>
                {
                    format!("{text} is a number, and so loses its last 0; write \"{text}\"")
                }
                _ => continue,
            };
            return self.refuse(item.span().start, problem);
        }

        // A comma may separate thousands, as in [1,250, 2,500]. A sorted list with no spaces, such
        // as [100,200,300], is taken to be separate numbers.
        let gaps: Vec<_> =
            items.windows(2).map(|it| self.slice(it[0].span().end..it[1].span().start)).collect();
        let numbers: Option<Vec<u64>> = written.iter().map(|it| it.parse().ok()).collect();
        let is_series = |it: Vec<u64>| it.is_sorted() || it.iter().rev().is_sorted();
        if gaps.iter().all(|&gap| gap == ",") && numbers.is_some_and(is_series) {
            return Ok(());
        }
        let pairs = items.windows(2).map(|pair| pair[0].span().start..pair[1].span().end);
        match pairs.into_iter().find(|span| could_be_thousands(self.slice(span.clone()))) {
            Some(span) => {
                let pair = self.slice(span.clone());
                self.refuse(
                    span.start,
                    format!("{}, or put a space after the comma if they are two", thousands(pair)),
                )
            }
            None => Ok(()),
        }
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

fn could_be_thousands(text: &str) -> bool {
    let Some((first, rest)) = text.trim_start_matches('-').split_once(['.', ',']) else {
        return false;
    };
    is_digits(first)
        && first.len() <= 3
        && !first.starts_with('0')
        && rest.split(['.', ',']).all(|group| group.len() == 3 && is_digits(group))
}

fn thousands(number: &str) -> String {
    let grouped = number.replace(['.', ',', ' ', '\''], "_");
    format!("{number} is not read as thousands here; write {grouped} if it is one whole number")
}

/// Whether curly quotes have made TOML read two labels as one, as in `yes”, “no`.
fn joins_two(label: &str) -> bool {
    let squeezed: Vec<char> = label.chars().filter(|c| !c.is_whitespace()).collect();
    let is_seam = |three: &[char]| {
        three[1] == ',' && [three[0], three[2]].iter().all(|c| CURLY_QUOTES.contains(c))
    };
    // A single label may quote two words, as in `“yes”, “no”`. It then has an unclosed opening
    // quote before the comma, which two joined labels do not.
    squeezed.windows(3).position(is_seam).is_some_and(|seam| {
        squeezed[..seam].iter().filter(|c| CURLY_QUOTES[..3].contains(c)).count() % 2 == 0
    })
}

/// What a character is and what to type instead, if it only looks like one that TOML takes.
fn describe(c: char) -> Option<String> {
    let (name, remedy) = match c {
        _ if CURLY_QUOTES.contains(&c) => ("a curly quote", "type a straight one, \""),
        '\u{a0}' | '\u{202f}' | '\u{2007}' => ("a no-break space", "type an ordinary space"),
        _ if c.is_whitespace() && !c.is_ascii() => ("a special space", "type an ordinary space"),
        '–' | '—' | '−' => ("a dash", "type a minus, -"),
        '\u{200b}'..='\u{200f}' | '\u{feff}' | '\u{ad}' => {
            ("an invisible character", "retype the line")
        }
        '！'..='～' => ("a full-width character", "type the plain one"),
        _ => return None,
    };
    let shown = if CURLY_QUOTES.contains(&c) { format!("{c}, ") } else { String::new() };
    Some(format!(
        "it has {name} ({shown}U+{:04X}), as word processors write; {remedy}",
        u32::from(c)
    ))
}
