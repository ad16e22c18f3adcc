//! Everything that a member can say about how its file is to be read.

#[cfg(feature = "cli")]
use crate::options::HEADING;
use crate::options::ReadOptions;

/// How to read a member's file. An ordinary file needs no choice; a refusal names the one that it
/// needs.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(clap::Args))]
#[non_exhaustive]
pub struct Choices {
    /// The choices that [`Layout::read`](crate::Layout::read) takes too.
    #[cfg_attr(feature = "cli", command(flatten))]
    pub options: ReadOptions,
    /// Add these rows, although they look like totals or like no part of the table
    #[cfg_attr(feature = "cli", arg(long = "keep-row", value_name = "ROW", value_delimiter = ',', help_heading = HEADING))]
    pub keep_rows: Vec<u32>,
    /// Leave out everything below this row
    #[cfg_attr(feature = "cli", arg(long, value_name = "ROW", help_heading = HEADING))]
    pub last_row: Option<u32>,
    /// A row without a group is in the group of the row above it
    #[cfg_attr(feature = "cli", arg(long, help_heading = HEADING))]
    pub fill_down: bool,
    /// What to do with rows and figures that are struck out
    #[cfg_attr(feature = "cli", arg(long, value_name = "ACTION", help_heading = HEADING))]
    pub struck_out: Option<StruckOut>,
    /// Whether each row starts with a name that the header has no field for, as R writes them
    #[cfg_attr(feature = "cli", arg(long, value_name = "ANSWER", help_heading = HEADING))]
    pub row_names: Option<RowNames>,
    /// What a quote means if it does not close on its own line
    #[cfg_attr(feature = "cli", arg(long, value_name = "MEANING", help_heading = HEADING))]
    pub quotes: Option<Quotes>,
}

impl Choices {
    /// Whether any choice is one that only a table can use.
    pub(crate) fn is_about_a_table(&self) -> bool {
        let Self { options, keep_rows, last_row, fill_down, struck_out, row_names, quotes } = self;
        let lists = [
            options.columns.len(),
            options.skip_rows.len(),
            options.missing.len(),
            keep_rows.len(),
        ];
        let flags = [
            options.decimal.is_some(),
            options.sheet.is_some(),
            options.delimiter.is_some(),
            options.header_row.is_some(),
            options.total_rows.is_some(),
            options.short_rows,
            options.percent.is_some(),
            last_row.is_some(),
            *fill_down,
            struck_out.is_some(),
            row_names.is_some(),
            quotes.is_some(),
        ];
        lists != [0; 4] || flags.contains(&true)
    }
}

impl From<ReadOptions> for Choices {
    fn from(options: ReadOptions) -> Self {
        Self { options, ..Self::default() }
    }
}

/// What to do with rows and figures that are struck out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum StruckOut {
    /// Leave them out
    Skip,
    /// They are data: add them
    Keep,
}

/// Why every row has one field more than the header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum RowNames {
    /// The first field is the row's name
    Yes,
    /// The row ends with a delimiter
    No,
}

/// What a quote means if it does not close on its own line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Quotes {
    /// It is text, such as a ditto mark: every line is a row
    Text,
    /// It opens a value that has several lines
    Multiline,
}
