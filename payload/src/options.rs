//! The options with which a member settles what its file leaves open.

/// How to read a member's file. An ordinary file needs none; an error names the one that it needs.
#[derive(Clone, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
pub struct ReadOptions {
    /// The decimal mark, where numbers such as 1,234 can be read in two ways
    #[cfg_attr(feature = "cli", arg(long, value_name = "MARK", help_heading = HEADING))]
    pub decimal: Option<DecimalMark>,
    /// The sheet to read, by name or by number from 1
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", help_heading = HEADING))]
    pub sheet: Option<String>,
    /// The text's encoding, such as windows-1250 or shift_jis
    #[cfg_attr(feature = "cli", arg(long, value_name = "NAME", help_heading = HEADING))]
    pub encoding: Option<String>,
    /// The character between fields, or "tab"
    #[cfg_attr(feature = "cli", arg(long, value_name = "CHAR", value_parser = delimiter, help_heading = HEADING))]
    pub delimiter: Option<u8>,
    /// The row that holds the column names, from 1
    #[cfg_attr(feature = "cli", arg(long, value_name = "ROW", help_heading = HEADING))]
    pub header_row: Option<u32>,
    /// Read the terms' column NAME from the file's column SOURCE: a header, a number from 1, or
    /// several numbers, as in 2+3
    #[cfg_attr(feature = "cli", arg(long = "column", value_name = "NAME=SOURCE", value_parser = pair, help_heading = HEADING))]
    pub columns: Vec<(String, String)>,
    /// What to do with rows that look like totals
    #[cfg_attr(feature = "cli", arg(long, value_name = "ACTION", help_heading = HEADING))]
    pub total_rows: Option<TotalRows>,
    /// Leave out these rows, such as a row of units
    #[cfg_attr(feature = "cli", arg(long = "skip-row", value_name = "ROW", value_delimiter = ',', help_heading = HEADING))]
    pub skip_rows: Vec<u32>,
    /// Take the fields that a row lacks at its end as empty
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING))]
    pub short_rows: bool,
    /// Text that stands for no value, such as n/a; may be repeated
    #[cfg_attr(feature = "cli", arg(long, value_name = "TEXT", allow_hyphen_values = true, help_heading = HEADING))]
    pub missing: Vec<String>,
    /// What a number with a percent sign stands for
    #[cfg_attr(feature = "cli", arg(long, value_name = "MEANING", help_heading = HEADING))]
    pub percent: Option<Percent>,
    /// The member's private weight in a weighted mean.
    #[cfg_attr(feature = "cli", arg(skip))]
    pub weight: Option<u64>,
}

#[cfg(feature = "cli")]
pub(crate) const HEADING: &str = "Reading a table";

impl std::fmt::Debug for ReadOptions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        // The weight is as private as the data.
        f.debug_struct("ReadOptions").finish_non_exhaustive()
    }
}

/// The character between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum DecimalMark {
    /// 1,234.5
    #[cfg_attr(feature = "cli", value(alias = ".", alias = "dot"))]
    Point,
    /// 1.234,5
    #[cfg_attr(feature = "cli", value(alias = ","))]
    Comma,
}

/// What to do with rows that look like totals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum TotalRows {
    /// Leave them out
    Skip,
    /// They are data: add them
    Keep,
}

/// What a number with a percent sign stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Percent {
    /// 12% is 0.12
    Fraction,
    /// 12% is 12
    Points,
}

#[cfg(feature = "cli")]
fn delimiter(text: &str) -> Result<u8, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(b'\t'),
        &[byte] if !b"\"\r\n".contains(&byte) => Ok(byte),
        _ => Err("give one character, such as ';', or \"tab\""),
    }
}

#[cfg(feature = "cli")]
fn pair(text: &str) -> Result<(String, String), &'static str> {
    let (name, source) = text.rsplit_once('=').ok_or("write NAME=SOURCE, as in Beds=3")?;
    Ok((name.to_owned(), source.to_owned()))
}
