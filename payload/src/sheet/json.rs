//! Tables in JSON. Numbers stay the text that the file holds, so none passes through a float.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::{RawValue, to_raw_value};

use super::grid::{Grid, Kind, Origin};
use crate::error::{Problem, refuse};
use crate::names::{count, fold, quote};

/// An object's members in their order, repeated keys included.
struct Object<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Object<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Members;
        impl<'de> Visitor<'de> for Members {
            type Value = Object<'de>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an object")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
                std::iter::from_fn(|| map.next_entry().transpose())
                    .collect::<Result<_, _>>()
                    .map(Object)
            }
        }
        deserializer.deserialize_map(Members)
    }
}

/// Reads a list of records or of rows, one record a line, or an object that holds a table.
pub(super) fn load(text: &str, expected: &[&str]) -> Result<Vec<Grid>, Problem> {
    let values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    let values: Vec<_> = values.collect::<Result<_, _>>().map_err(invalid)?;
    match values.as_slice() {
        [only] if starts(only, '[') => Ok(vec![list(&parse::<Vec<_>>(only)?, None)?]),
        [only] if starts(only, '{') => object(parse(only)?, expected),
        lines => Ok(vec![list(lines, None)?]),
    }
}

fn object(Object(members): Object, expected: &[&str]) -> Result<Vec<Grid>, Problem> {
    if let Some(grid) = split(&members)? {
        return Ok(vec![grid]);
    }
    let mut sheets = Vec::new();
    for (key, value) in members.iter().filter(|(_, value)| starts(value, '[')) {
        let items: Vec<&RawValue> = parse(value)?;
        if items.first().is_some_and(|first| starts(first, '{') || starts(first, '[')) {
            sheets.push(list(&items, Some(key.clone()))?);
        }
    }
    if !sheets.is_empty() {
        Grid::check_together(&sheets)?;
        return Ok(sheets);
    }
    if !members.iter().all(|(_, value)| starts(value, '[') || starts(value, '{')) {
        return Ok(vec![records(vec![Object(members)], None)?]);
    }
    let (index, rows) = if is_keyed_by_row(&members, expected)? {
        let rows = members.into_iter().map(|(key, row)| Ok((key, parse(row)?)));
        rows.collect::<Result<_, Problem>>()?
    } else {
        transpose(members)?
    };
    let index: Vec<_> =
        index.iter().map(to_raw_value).collect::<Result<_, _>>().map_err(invalid)?;
    let index: Vec<_> = index.iter().map(|key| &**key).collect();
    Ok(vec![records(with_index(rows, &index), None)?])
}

/// The table in pandas' `split` layout: the names under `columns`, and the rows under `data`.
fn split(members: &[(String, &RawValue)]) -> Result<Option<Grid>, Problem> {
    let part = |name: &str| {
        let (_, list) = members.iter().find(|(key, _)| key == name)?;
        parse::<Vec<&RawValue>>(list).ok()
    };
    let (Some(columns), Some(data)) = (part("columns"), part("data")) else { return Ok(None) };
    if columns.iter().any(|name| starts(name, '{')) || !data.iter().all(|row| starts(row, '[')) {
        return Ok(None);
    }
    let names: Vec<String> = columns.into_iter().map(column_name).collect();
    let mut rows = Vec::with_capacity(data.len());
    for (cells, number) in data.into_iter().zip(1_u32..) {
        let cells: Vec<&RawValue> = parse(cells)?;
        if cells.len() != names.len() {
            let (found, named) = (count(cells.len(), "value"), names.len());
            refuse!(
                "row {number} has {found}, and \"columns\" has {named}; write null for no value"
            );
        }
        rows.push(Object(names.iter().cloned().zip(cells).collect()));
    }
    records(with_index(rows, &part("index").unwrap_or_default()), None).map(Some)
}

/// A column's name, which under a header of several rows is a list.
fn column_name(name: &RawValue) -> String {
    let word = |word: &RawValue| parse(word).unwrap_or_else(|_| word.get().to_owned());
    match parse::<Vec<&RawValue>>(name) {
        Ok(words) => words.into_iter().map(word).collect::<Vec<String>>().join(" "),
        Err(_) => word(name),
    }
}

/// Whether an object of objects has a row under each key, as pandas' `index` layout does, and not
/// a column, as its `columns` layout does.
fn is_keyed_by_row(members: &[(String, &RawValue)], expected: &[&str]) -> Result<bool, Problem> {
    let Some((_, first)) = members.first().filter(|_| members.iter().all(|it| starts(it.1, '{')))
    else {
        return Ok(false);
    };
    let Object(inner) = parse(first)?;
    let expected: HashSet<_> = expected.iter().map(|name| fold(name)).collect();
    let [outer_names, inner_names] = [members, &inner]
        .map(|object| object.iter().filter(|(key, _)| expected.contains(&fold(key))).count());
    if outer_names + inner_names > 0 {
        return Ok(inner_names > outer_names);
    }
    // Rows are numbered, or else mix text with figures; a column does neither.
    let is_text = |(_, value): &(String, &RawValue)| starts(value, '"');
    let is_figure = |(_, value): &(String, &RawValue)| value.get().parse::<f64>().is_ok();
    Ok(!inner.iter().take(100).all(|(key, _)| is_row_number(key))
        && (members.iter().take(100).all(|(key, _)| is_row_number(key))
            || inner.iter().any(is_text) && inner.iter().any(is_figure)))
}

fn is_row_number(key: &str) -> bool {
    key.trim_matches('"').parse::<u16>().is_ok_and(|number| number < 1000)
}

/// Adds the rows' names as a last column, `index`, unless they are just row numbers.
fn with_index<'a>(mut rows: Vec<Object<'a>>, index: &[&'a RawValue]) -> Vec<Object<'a>> {
    const NAME: &str = "index";
    let is_taken =
        rows.iter().flat_map(|row| &row.0).any(|(key, _)| key.eq_ignore_ascii_case(NAME));
    if !is_taken && index.iter().take(100).any(|name| !is_row_number(name.get())) {
        rows.iter_mut().zip(index).for_each(|(row, name)| row.0.push((NAME.into(), name)));
    }
    rows
}

/// The rows' keys and the rows, from columns that are lists or objects keyed by row.
fn transpose<'a>(
    columns: Vec<(String, &'a RawValue)>,
) -> Result<(Vec<String>, Vec<Object<'a>>), Problem> {
    let mut rows = Vec::new();
    let mut first_keys = None;
    for (name, column) in columns {
        let (keys, cells): (Vec<String>, Vec<&RawValue>) = if starts(column, '[') {
            (Vec::new(), parse(column)?)
        } else {
            parse::<Object>(column)?.0.into_iter().unzip()
        };
        if first_keys.is_none() {
            rows.resize_with(cells.len(), || Object(Vec::new()));
        }
        if cells.len() != rows.len() || *first_keys.get_or_insert_with(|| keys.clone()) != keys {
            refuse!(
                "{} does not have the same rows as the columns before it; write the table as a \
                 list of objects, one for each row",
                quote(&name)
            );
        }
        rows.iter_mut().zip(cells).for_each(|(row, cell)| row.0.push((name.clone(), cell)));
    }
    Ok((first_keys.unwrap_or_default(), rows))
}

fn list(items: &[&RawValue], name: Option<String>) -> Result<Grid, Problem> {
    if items.iter().all(|item| starts(item, '{')) {
        return records(items.iter().map(|item| parse(item)).collect::<Result<_, _>>()?, name);
    }
    if !items.iter().all(|item| starts(item, '[')) {
        refuse!("the JSON is not a table; write a list of objects, one for each row");
    }
    let mut grid = Grid::new(Origin::Json, name);
    for (item, row) in items.iter().zip(0..) {
        for (value, column) in parse::<Vec<&RawValue>>(item)?.into_iter().zip(0..) {
            push(&mut grid, row, column, value)?;
        }
    }
    Ok(grid)
}

fn records(records: Vec<Object>, name: Option<String>) -> Result<Grid, Problem> {
    let mut grid = Grid::new(Origin::Json, name);
    // A key that one record repeats becomes a second column of that name.
    let mut columns = HashMap::new();
    let mut rows = Vec::with_capacity(records.len());
    for Object(members) in records {
        let mut seen = HashMap::new();
        let mut cells = Vec::with_capacity(members.len());
        for (key, value) in members {
            let folded = fold(&key);
            let repeat = *seen.entry(folded.clone()).and_modify(|n| *n += 1).or_insert(0_u32);
            let next = columns.len() as u32;
            let column = *columns.entry((folded, repeat)).or_insert(next);
            if column == next {
                grid.push(0, column, Kind::Text, &key)?;
            }
            cells.push((column, value));
        }
        cells.sort_unstable_by_key(|&(column, _)| column);
        rows.push(cells);
    }
    for (cells, row) in rows.into_iter().zip(1..) {
        for (column, value) in cells {
            push(&mut grid, row, column, value)?;
        }
    }
    Ok(grid)
}

/// A warning if some other key is found only in records that lack one of the `expected` keys.
///
/// An absent key counts as no value, so a key that some records misspell would otherwise go
/// unnoticed.
pub(super) fn misspelt_key(grid: &Grid, expected: &[&str]) -> Option<String> {
    /// How many absent keys are tracked for a record. A misspelling leaves only a few absent, and
    /// the limit keeps a wide, sparse table quick.
    const MOST_ABSENT: usize = 8;
    let mut rows = grid.rows();
    let header = rows.next()?;
    let expected: HashSet<_> = expected.iter().map(|name| fold(name)).collect();
    let wanted = header.cells().filter(|key| expected.contains(&fold(key.text)));
    let wanted: BTreeSet<u32> = wanted.map(|key| key.column).collect();

    // For each unexpected key: its first record, and the expected keys that have never appeared in
    // the same record as it.
    let mut others = BTreeMap::new();
    for row in rows {
        for other in row.cells().filter(|cell| !wanted.contains(&cell.column)) {
            let is_absent = |column: &u32| row.get(*column).is_none();
            let (_, absent) = others.entry(other.column).or_insert_with(|| {
                let absent = wanted.iter().copied().filter(is_absent).take(MOST_ABSENT);
                (row.number, absent.collect::<Vec<_>>())
            });
            absent.retain(is_absent);
        }
    }
    others.into_iter().find_map(|(other, (row, absent))| {
        let (key, other) = (header.get(*absent.first()?)?, header.get(other)?);
        Some(format!(
            "{} has {} and no value for {}; if one is the other misspelt, correct it, or its \
             value is left out",
            grid.place(row),
            quote(other.text),
            quote(key.text),
        ))
    })
}

fn push(grid: &mut Grid, row: u32, column: u32, value: &RawValue) -> Result<(), Problem> {
    match value.get().as_bytes().first() {
        Some(b'"') => grid.push(row, column, Kind::Text, &parse::<String>(value)?),
        Some(b'-' | b'0'..=b'9') => grid.push(row, column, Kind::Number, value.get()),
        Some(b'n') => Ok(()),
        _ => grid.push(row, column, Kind::Text, value.get()),
    }
}

fn starts(value: &RawValue, bracket: char) -> bool {
    value.get().starts_with(bracket)
}

fn parse<'a, T: Deserialize<'a>>(value: &'a RawValue) -> Result<T, Problem> {
    serde_json::from_str(value.get()).map_err(invalid)
}

fn invalid(cause: serde_json::Error) -> Problem {
    format!(
        "this is not valid JSON: {cause}; correct it there (JSON has no comments, trailing \
         commas, NaN or Infinity: write null for no value)"
    )
}
