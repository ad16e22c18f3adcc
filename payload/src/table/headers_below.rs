//! Rows below the header that are headers too: units, column numbers, repeats and other tables'.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::body::{Body, skipping, skipping_rest};
use super::heading::has_only_names;
use super::labels::{is_ditto, is_fact, means_no_value, truth};
use super::notation::spelt_missing;
use crate::error::{Problem, refuse};
use crate::names::{count, fold, quote, quote_all, row_list};
use crate::sheet::{Cell, Origin, Row};
use crate::written::is_currency_sign;

/// How many of the following rows a suspected second header row is compared with.
const COMPARED_ROWS: usize = 4;

pub(super) fn check(body: &Body) -> Result<(), Problem> {
    if body.grid.origin == Origin::Json {
        return Ok(());
    }
    check_parts(body)?;
    let repeats: Vec<_> = body.heading.below().filter(|&row| repeats_header(body, row)).collect();
    let last_header_rows = repeats.iter().copied().chain([body.heading.bottom()]);
    let mut second_rows: Vec<_> = last_header_rows.filter_map(|it| second_row(body, it)).collect();
    second_rows.sort_unstable();
    check_repeats(body, &repeats, &second_rows)?;
    if let Some(&(row, what)) = second_rows.first() {
        refuse!(
            "{} is {what}, not data; give {} to leave it out, or --keep-row {row} if it is data \
             after all",
            body.grid.place(row),
            skipping(second_rows.iter().map(|&(row, _)| row))
        );
    }
    check_other_headers(body)
}

/// Refuses a header name that spans several columns when the next row seems to be a second header
/// row, made of numbers, that tells those columns apart.
fn check_parts(body: &Body) -> Result<(), Problem> {
    let header = body.heading.bottom();
    let [row, next, ..] = body.rows[..] else { return Ok(()) };
    if body.is_kept(row) || body.name(row).is_some() || body.name(next).is_none() {
        return Ok(());
    }
    let is_part = |&column: &u32| {
        header.get(column).is_none()
            && [row, next].iter().all(|it| it.get(column).is_some_and(Cell::is_number))
            && body.slots.iter().all(|slot| slot.column != column)
    };
    for slot in body.slots.iter().filter(|slot| body.figure(row, slot.column).is_some()) {
        let Some(name) = header.get(slot.column) else { continue };
        let Some(last) = (name.column + 1..).take_while(is_part).last() else { continue };
        let positions: Vec<_> = (name.column..=last).map(|it| (it + 1).to_string()).collect();
        refuse!(
            "{} seems to be a second header row, which divides {} into {} columns; to add them \
             all, give --header-row {} {} --column {}. If it is data, give --keep-row {}",
            body.grid.place(row.number),
            quote(name.text),
            positions.len(),
            header.number,
            skipping([row.number]),
            quote(&format!("{}={}", body.schema.columns[slot.term].name, positions.join("+"))),
            row.number
        );
    }
    Ok(())
}

/// Whether a number reads as a month or a day, such as 202401 or 20240131.
fn is_period(cell: Cell) -> bool {
    let within = |digits, least: u32, greatest: u32| {
        let part = cell.text.get(digits).and_then(|it: &str| it.parse().ok());
        part.is_some_and(|part| (least..=greatest).contains(&part))
    };
    within(0..4, 1990, 2050)
        && within(4..6, 1, 12)
        && (cell.text.len() == 6 || cell.text.len() == 8 && within(6..8, 1, 31))
}

/// The position in the body of the first row below row `number`.
fn position_below(body: &Body, number: u32) -> usize {
    body.rows.partition_point(|row| row.number <= number)
}

/// Whether a cell in a number column holds text that could be a column's name.
fn is_name(body: &Body, cell: Cell) -> bool {
    !cell.is_number()
        && !means_no_value(cell.text)
        && !is_ditto(cell.text)
        && truth(cell.text).is_none()
        && spelt_missing(&body.choices.options, cell.text).is_none()
}

/// If the row under `header` is really part of the header, returns its number and a description.
fn second_row(body: &Body, header: Row) -> Option<(u32, &'static str)> {
    let rows = &body.rows[position_below(body, header.number)..];
    let (&row, below) = rows.split_first()?;
    let below = || below.iter().copied().take(COMPARED_ROWS);
    // Compare with the fullest of the next few rows, because the very next may be a title or a
    // total, which has fewer labels than the data.
    let next = below().rev().max_by_key(|row| row.cells().len())?;
    if body.is_kept(row) || body.figures(row).next().is_none() || repeats_header(body, row) {
        return None;
    }
    let is_unnamed = match (body.name(row), body.name(next)) {
        (None, next) => next.is_some(),
        (Some(name), _) => {
            header.get(name.column).is_some_and(|above| above.text == name.text)
                || ["unit", "units"].contains(&fold(name.text).as_str())
                || is_fact(name.text)
        }
    };
    // £000 and '000 are units, though they could be read as 0.
    let is_thousands = |text: &str| text.trim_matches(|c: char| !c.is_ascii_digit()) == "000";
    let is_unit = |cell: Cell| {
        is_name(body, cell)
            || is_thousands(cell.text)
            || cell.text.chars().all(|c| c == '%' || is_currency_sign(c))
    };
    let what = if numbers_columns(row, next) {
        "a row of column numbers"
    } else if is_unnamed
        && body.figures(row).all(Cell::is_year)
        && !below().all(|it| body.figures(it).all(Cell::is_year))
    {
        "a second header row, of years"
    } else if is_unnamed && body.figures(row).all(is_period) && !body.figures(next).all(is_period) {
        "a second header row, of months or days"
    } else if is_unnamed && body.figures(row).all(is_unit) {
        "a second header row, such as a row of units"
    } else {
        return None;
    };
    Some((row.number, what))
}

/// Whether `row` just numbers the columns, as in "(1) (2) (3)". The `next` row is used to tell that
/// from data that happens to be consecutive.
fn numbers_columns(row: Row, next: Row) -> bool {
    let number = |cell: Cell| {
        let bare = cell.text.trim_matches(['(', ')', '[', ']', '-', '.', ' ']);
        bare.split(['=', ' ']).next()?.parse::<u16>().ok().map(u32::from)
    };
    // Statistical offices give letters to the columns of labels.
    let is_letter = |cell: &Cell| cell.text.trim_matches(['(', ')']).chars().count() == 1;
    let counted = row.cells().skip_while(|cell| number(*cell).is_none() && is_letter(cell));
    let Some(numbers) = counted.clone().map(number).collect::<Option<Vec<_>>>() else {
        return false;
    };
    if !matches!(numbers[..], [0..=3, ..]) || numbers.windows(2).any(|pair| pair[0] + 1 != pair[1])
    {
        return false;
    }
    let is_decorated = counted.clone().all(|cell| cell.text.starts_with(['(', '[', '-']));
    let replaces_text = |below: Cell| {
        !below.is_number()
            && row
                .get(below.column)
                .is_none_or(|cell| number(cell).is_some() || below.text.chars().count() > 2)
    };
    let is_far_below = |cell: Cell| {
        let below = next.get(cell.column).and_then(|it| it.text.parse::<f64>().ok());
        below.is_some_and(|below| below.abs() >= 10.0 * f64::from(number(cell).unwrap_or(0).max(1)))
    };
    let has_letters = counted.clone().count() < row.cells().len();
    let label_differs = next.cells().next().is_some_and(replaces_text);
    match numbers.len() {
        1 if is_decorated => {
            label_differs || has_letters && row.cells().all(|it| it.text.starts_with('('))
        }
        1 => numbers == [1] && has_letters && label_differs,
        2 => is_decorated || label_differs,
        _ => is_decorated || label_differs || counted.skip(1).all(is_far_below),
    }
}

/// Whether a row has a header row's names in the columns that are read.
fn repeats_header(body: &Body, row: Row) -> bool {
    let figures = || body.slots.iter().filter_map(|slot| row.get(slot.column));
    if figures().next().is_none() || figures().any(|cell| cell.is_number() && !cell.is_year()) {
        return false;
    }
    body.heading.rows.iter().any(|header| {
        let is_same =
            |cell: Cell| header.get(cell.column).is_some_and(|it| fold(it.text) == fold(cell.text));
        match figures().any(Cell::is_year) {
            true => row.cells().len() > 1 && row.cells().all(is_same),
            false => figures().all(is_same),
        }
    })
}

fn check_repeats(body: &Body, repeats: &[Row], second_rows: &[(u32, &str)]) -> Result<(), Problem> {
    let Some(first) = repeats.first() else { return Ok(()) };
    let mut headers: Vec<u32> = repeats.iter().map(|row| row.number).collect();
    headers.extend(second_rows.iter().map(|&(row, _)| row));
    headers.sort_unstable();
    let is_header = |row: &Row| headers.binary_search(&row.number).is_ok();
    let data_between = |after: u32, before: u32| {
        let rows = body.rows[position_below(body, after)..].iter().copied();
        let rows = rows.take_while(move |row| row.number < before);
        rows.filter(|row| !is_header(row) && body.figures(*row).next().is_some())
    };
    let original: Vec<u64> = data_between(0, first.number).map(fingerprint).collect();

    let ends = repeats.iter().skip(1).map(|row| row.number).chain([u32::MAX]);
    let parts =
        repeats.iter().zip(ends).map(|(start, end)| data_between(start.number, end).collect());
    let mut copies: Vec<_> = parts.flat_map(|part: Vec<_>| copied(&original, part)).collect();
    copies.retain(|&row| !body.is_kept(row));
    let unskipped: Vec<_> =
        body.rows.iter().filter(|row| is_header(row)).map(|it| it.number).collect();
    if !copies.is_empty() {
        let copies: Vec<_> = copies.iter().map(|row| row.number).collect();
        let mut all = [&unskipped[..], &copies].concat();
        all.sort_unstable();
        let rest = &body.rows[position_below(body, all[0] - 1)..];
        refuse!(
            "{} repeats the header, and the rows below it repeat too ({}): the table is there \
             twice; remove the copy, or give {}",
            body.grid.place(first.number),
            row_list(&copies),
            if rest.len() == all.len() { skipping_rest(rest) } else { skipping(all) }
        );
    }
    let Some(repeat) = repeats.iter().find(|row| unskipped.binary_search(&row.number).is_ok())
    else {
        return Ok(());
    };
    let seen: HashSet<_> = original.iter().collect();
    let again =
        data_between(repeat.number, u32::MAX).filter(|&row| seen.contains(&fingerprint(row)));
    let again: Vec<_> = again.map(|row| row.number).collect();
    refuse!(
        "{} repeats the header{}; if the rows below it continue the table, give {}; if they are \
         another table, such as last year's, give {}",
        body.grid.place(repeat.number),
        match again.len() {
            0 => String::new(),
            rows => format!(
                ", and {} below it ({}) can be found above too",
                count(rows, "row"),
                row_list(&again)
            ),
        },
        skipping(unskipped),
        skipping_rest(from_title(body, *repeat))
    )
}

/// The leading rows of `part`, if they repeat the leading `original` rows in any order. `original`
/// holds the rows' fingerprints.
fn copied<'a>(original: &[u64], mut part: Vec<Row<'a>>) -> Vec<Row<'a>> {
    part.truncate(original.len());
    let mut found: Vec<u64> = part.iter().copied().map(fingerprint).collect();
    let mut expected = original[..part.len()].to_vec();
    found.sort_unstable();
    expected.sort_unstable();
    let is_copy = found == expected && (part.len() > 1 || original.len() == 1);
    if is_copy { part } else { Vec::new() }
}

fn fingerprint(row: Row) -> u64 {
    let mut hasher = DefaultHasher::new();
    row.cells().for_each(|cell| (cell.column, cell.text).hash(&mut hasher));
    hasher.finish()
}

/// The body from `header` on, with any title just above it.
fn from_title<'b, 'a>(body: &'b Body<'a>, header: Row) -> &'b [Row<'a>] {
    let above = &body.rows[..position_below(body, header.number - 1)];
    let titles =
        above.iter().rev().take_while(|row| row.cells().len() == 1 && has_only_names(**row));
    &body.rows[above.len() - titles.count()..]
}

/// Refuses a row of names that starts a table of something else.
fn check_other_headers(body: &Body) -> Result<(), Problem> {
    let first_name = body.heading.rows.iter().find_map(|&header| body.name(header));
    for (position, &row) in body.rows.iter().enumerate().skip(1) {
        let names_columns = body.figures(row).next().is_some()
            && body.figures(row).all(|cell| is_name(body, cell) || cell.is_year())
            && has_only_names(row);
        if !names_columns || body.is_kept(row) {
            continue;
        }
        let rest = from_title(body, row);
        let starts_alike = first_name
            .zip(body.name(row))
            .is_some_and(|(header, name)| fold(header.text) == fold(name.text));
        let is_apart = body.gap_above(rest[0]) > body.gap_above(body.rows[0])
            || rest[0].number < row.number && body.gap_above(row) > 0;
        let has_figures_below =
            body.rows.get(position + 1).is_some_and(|&next| !has_only_names(next));
        let is_read = |cell: Cell| {
            body.slots.iter().any(|slot| {
                body.heading
                    .bottom()
                    .get(slot.column)
                    .is_some_and(|it| fold(it.text) == fold(cell.text))
            })
        };
        if row.cells().any(|cell| !cell.is_year() && is_read(cell)) {
            refuse!(
                "{} repeats the header, with its columns in another order; if the rows below it \
                 continue the table, move their cells under the first header",
                body.grid.place(row.number)
            );
        }
        if starts_alike || is_apart && has_figures_below && !body.figures(row).all(Cell::is_year) {
            refuse!(
                "{} starts another table, with the header {}; give {} to leave that table out. If \
                 it is a row of this one, write numbers in it",
                body.grid.place(row.number),
                quote_all(row.cells().map(|cell| cell.text)),
                skipping_rest(rest)
            );
        }
    }
    Ok(())
}
