//! Drafting a payload's terms from a sample file.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use crate::decimal::Decimal;
use crate::error::{Error, Problem, refuse};
use crate::limits::MAX_FILE_BYTES;
use crate::names::{self, count, fold, quote_all};
use crate::options::{DecimalMark, ReadOptions};
use crate::sheet::{self, Cell, Expected, Grid, Kind, Origin, Row};
use crate::table::is_total_label;
use crate::table::number::Written;
use crate::{input, tensor};

/// The most values that a column may have to be proposed for `group_by`.
const MAX_GROUPS: usize = 50;
/// The most decimals that are proposed.
const MAX_DECIMALS: u32 = 6;
/// Last words of the names of number columns that it makes no sense to add up.
const IDENTIFIERS: [&str; 10] =
    ["id", "code", "zip", "zipcode", "postcode", "phone", "year", "month", "latitude", "longitude"];

/// The payload's part of a round file, as commented TOML. It holds the sample's names and groups,
/// and none of its figures.
pub fn draft(sample: &Path, options: &ReadOptions) -> Result<String, Error> {
    match input::extension(sample).as_str() {
        "csv" | "tsv" | "tab" | "txt" | "xlsx" | "xlsm" | "xls" | "ods" | "json" | "jsonl"
        | "ndjson" => table(sample, options),
        "npy" | "npz" | "safetensors" => tensors(sample),
        _ => file(sample),
    }
    .map_err(Error::input(sample))
}

/// `text` as a TOML string on one line.
fn string(text: &str) -> String {
    let text = text.split(char::is_control).filter(|part| !part.is_empty()).collect::<Vec<_>>();
    toml::Value::from(text.join(" ")).to_string()
}

fn file(sample: &Path) -> Result<String, Problem> {
    let size = input::open(sample)?.metadata().map_err(input::unreadable)?.len();
    if size > MAX_FILE_BYTES {
        refuse!("the file has {size} bytes, and the limit is {MAX_FILE_BYTES}; split it");
    }
    let kibibytes = (2 * size).next_power_of_two().clamp(1 << 10, MAX_FILE_BYTES) >> 10;
    Ok(format!(
        "# Files are shared, not added up: this needs output = \"share\".\n\
         [file]\n\
         max_size = \"{kibibytes}KiB\"  # every file is padded to this size\n"
    ))
}

fn tensors(sample: &Path) -> Result<String, Problem> {
    let specs = tensor::specs_of(sample)?;
    let source = match specs.as_slice() {
        [only] if only.name.is_empty() => {
            format!("shape = {:?}\ndtype = \"{}\"", only.shape, only.dtype)
        }
        all => {
            let path = std::path::absolute(sample).map_err(input::unreadable)?;
            let (path, tensors) = (string(&path.to_string_lossy()), count(all.len(), "tensor"));
            format!("like = {path}  # the names, shapes and types of its {tensors}")
        }
    };
    let mut text =
        format!("[tensor]\n{source}\naggregate = \"sum\"  # or \"mean\", or \"weighted-mean\"\n");
    if specs.iter().any(|spec| spec.dtype.is_float()) {
        text += "fraction_bits = 24  # floats are rounded to multiples of 2^-24\n";
    }
    Ok(text + "# max_abs = 1000  # refuse a file in which weight × value is larger\n")
}

/// What a sample's column holds.
struct Profile<'a> {
    name: &'a str,
    /// The decimals that its numbers need, if it is a column of numbers.
    decimals: Option<u32>,
    /// Its values by their folded form, if every row has one and there are few.
    groups: Option<BTreeMap<String, &'a str>>,
}

impl<'a> Profile<'a> {
    fn new(header: Cell<'a>, rows: &[Row<'a>], options: &ReadOptions, custom: DecimalMark) -> Self {
        let cells: Vec<_> = rows.iter().filter_map(|row| row.get(header.column)).collect();
        let mut texts = cells.iter().filter(|cell| cell.kind == Kind::Text);
        let evidence = texts.find_map(|cell| Written::parse(cell.text)?.evidence());
        let mark = options.decimal.or(evidence).unwrap_or(custom);
        let places: Vec<_> = cells.iter().filter_map(|&cell| places(cell, mark)).collect();
        let numeric = 2 * places.len() > cells.len();
        let decimals = places.into_iter().max().filter(|_| numeric);

        let mut groups = BTreeMap::new();
        let few = cells.iter().all(|cell| {
            groups.entry(fold(cell.text)).or_insert(cell.text);
            groups.len() <= MAX_GROUPS && names::check("group", cell.text).is_ok()
        });
        let usable = few && cells.len() == rows.len() && !groups.contains_key("");
        Self { name: header.text, decimals, groups: usable.then_some(groups) }
    }

    fn is_identifier(&self) -> bool {
        let last_word = self.name.rsplit([' ', '_', '-']).next().unwrap_or_default();
        IDENTIFIERS.contains(&last_word.to_lowercase().as_str())
    }

    fn is_figure(&self) -> bool {
        self.decimals.is_some() && !self.is_identifier()
    }
}

/// The decimals that the cell needs, if it is a number.
fn places(cell: Cell, mark: DecimalMark) -> Option<u32> {
    if cell.kind != Kind::Text {
        return Decimal::parse(cell.text).map(|number| number.places());
    }
    let written = Written::parse(cell.text)?;
    Some(written.under(mark)?.places() + 2 * u32::from(written.percent))
}

/// The first of the widest rows at the top, which passes over a title.
fn header<'a>(grid: &'a Grid, options: &ReadOptions) -> Option<Row<'a>> {
    if let Some(number) = options.header_row {
        return grid.rows().find(|row| row.number == number);
    }
    let top = grid.rows().take(30);
    let widest = top.clone().map(|row| row.cells().len()).max()?;
    // pandas and R leave the header of their index column empty.
    let width = |row: &Row| {
        row.cells().len()
            + usize::from(row.get(0).is_none() && row.filled_width() as usize == widest)
    };
    top.clone().find(|row| width(row) >= widest)
}

/// The columns of a sheet, if it has one of figures, and the number of its rows.
fn profile<'a>(grid: &'a Grid, options: &ReadOptions) -> Option<(Vec<Profile<'a>>, usize)> {
    let header = header(grid, options)?;
    let is_data = |row: &Row| {
        row.number > header.number
            && !options.skip_rows.contains(&row.number)
            && !row.cells().next().is_some_and(|cell| is_total_label(cell.text))
    };
    let rows: Vec<_> = grid.rows().filter(is_data).collect();
    let mut seen = HashSet::from([String::new()]);
    let named = header.cells().filter(|cell| seen.insert(fold(cell.text)));
    let custom = match grid.origin {
        Origin::Delimited(Some(b';')) => DecimalMark::Comma,
        _ => DecimalMark::Point,
    };
    let columns: Vec<_> = named.map(|cell| Profile::new(cell, &rows, options, custom)).collect();
    columns.iter().any(Profile::is_figure).then_some((columns, rows.len()))
}

fn table(sample: &Path, options: &ReadOptions) -> Result<String, Problem> {
    let grids = sheet::load(sample, options, &Expected::default(), &mut Vec::new())?;
    let tables: Vec<_> =
        grids.iter().filter_map(|grid| Some((grid, profile(grid, options)?))).collect();
    let (columns, rows) = match tables.as_slice() {
        [(_, only)] => only,
        [] => refuse!(
            "no column of figures was found below a header; give a sample with a few rows, or \
             say where they are with --header-row, --delimiter or --sheet"
        ),
        all => refuse!(
            "the sheets {} all hold tables; choose one with --sheet",
            quote_all(all.iter().filter_map(|(grid, _)| grid.name.as_ref()))
        ),
    };

    let mut text = String::from("[table]\n");
    let labels = columns.iter().filter(|column| !column.is_figure());
    let candidates: Vec<_> = labels.filter_map(|it| Some((it.name, it.groups.as_ref()?))).collect();
    // A column whose values repeat is surely a grouping; any other is only offered.
    let repeating = candidates.iter().find(|(_, groups)| (2..*rows).contains(&groups.len()));
    let grouping = repeating.or(candidates.first());
    if let Some((name, groups)) = grouping {
        let off = if repeating.is_some() { "" } else { "# " };
        let groups: Vec<_> = groups.values().map(|group| string(group)).collect();
        text += "# With these two keys, the result has a sum for each group. List every group\n\
                 # that any member has: a row in another is refused.\n";
        text +=
            &format!("{off}group_by = {}\n{off}groups = [{}]\n", string(name), groups.join(", "));
    }
    for column in columns.iter().filter(|it| repeating.is_none_or(|(name, _)| *name != it.name)) {
        let Some(decimals) = column.decimals else { continue };
        let (name, decimals) = (string(column.name), decimals.min(MAX_DECIMALS));
        text += &if column.is_figure() {
            format!(
                "\n[[table.column]]\nname = {name}\ndecimals = {decimals}\n\
                 # min = 0  # min and max refuse a mistyped cell\n"
            )
        } else {
            format!(
                "\n# Left out, as it looks like a label:\n# [[table.column]]\n# name = {name}\n"
            )
        };
    }
    Ok(text)
}
