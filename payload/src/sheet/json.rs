//! Tables in JSON. Numbers stay the text that the file holds, so none passes through a float.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Grid, Kind, Origin};
use crate::error::{Problem, refuse};
use crate::names::{fold, quote};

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
pub(super) fn load(text: &str) -> Result<Vec<Grid>, Problem> {
    let values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    let values: Vec<_> = values.collect::<Result<_, _>>().map_err(invalid)?;
    match values.as_slice() {
        [only] if starts(only, '[') => Ok(vec![list(&parse::<Vec<_>>(only)?, None)?]),
        [only] if starts(only, '{') => object(parse(only)?),
        lines => Ok(vec![list(lines, None)?]),
    }
}

fn object(Object(members): Object) -> Result<Vec<Grid>, Problem> {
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
    let nested = members.iter().all(|(_, value)| starts(value, '[') || starts(value, '{'));
    let rows = if nested { transpose(members)? } else { vec![Object(members)] };
    Ok(vec![records(rows, None)?])
}

/// Records from columns, which are lists or, as pandas writes them, objects keyed by row.
fn transpose<'a>(columns: Vec<(String, &'a RawValue)>) -> Result<Vec<Object<'a>>, Problem> {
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
    Ok(rows)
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
/// An absent key is no value, so a key that some records misspell would otherwise pass unseen.
pub(super) fn misspelt_key(grid: &Grid, expected: &[&str]) -> Option<String> {
    /// A misspelt record lacks one key or a few; this keeps a wide, sparse table quick.
    const MOST_ABSENT: usize = 8;
    let mut rows = grid.rows();
    let header = rows.next()?;
    let expected: HashSet<_> = expected.iter().map(|name| fold(name)).collect();
    let wanted = header.cells().filter(|key| expected.contains(&fold(key.text)));
    let wanted: BTreeSet<u32> = wanted.map(|key| key.column).collect();

    // For each other key: its first record, and the expected keys that it has never stood beside.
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
