//! Ballots: a value for each option, 1 for the one chosen and 0 for the others.

use std::path::Path;

use crate::data::Data;
use crate::error::{Error, Problem, refuse};
use crate::figures::Votes;
use crate::input;
use crate::limits::{MAX_RESULT_ROWS, MAX_TABLE_BYTES};
use crate::names::{Index, quote, quote_all};
use crate::options::ReadOptions;
use crate::reading::Reading;
use crate::schema::BallotSchema;
use crate::share::SharedFile;
use crate::sheet::encoding;

const COMMENT: &str = "# ";

fn index(schema: &BallotSchema) -> Result<Index, Problem> {
    Index::new("option", schema.options.iter().map(String::as_str))
}

/// Checks the terms and gives the vector's length.
pub(crate) fn check_terms(schema: &BallotSchema) -> Result<usize, Problem> {
    let options = schema.options.len();
    if !(2..=MAX_RESULT_ROWS).contains(&options) {
        refuse!("a ballot needs between 2 and {MAX_RESULT_ROWS} options; this has {options}");
    }
    index(schema).map(|_| options)
}

pub(crate) fn describe(schema: &BallotSchema) -> String {
    format!("a ballot for one of {}", quote_all(&schema.options))
}

pub(crate) fn read(
    schema: &BallotSchema,
    data: &Data,
    options: &ReadOptions,
) -> Result<Reading, Problem> {
    let bytes = data.read(MAX_TABLE_BYTES, "a ballot holds only your option")?;
    let names: Vec<&str> = schema.options.iter().map(String::as_str).collect();
    let mut warnings = Vec::new();
    let text = encoding::decode(&bytes, options, &names, &mut warnings)?;
    let index = index(schema)?;
    let remedy = || format!("write exactly one of {}", quote_all(&schema.options));

    let mut choice = None;
    for (line, number) in text.lines().map(str::trim).zip(1_u64..) {
        let found = index.find(line).or_else(|| index.find(line.trim_matches('"')));
        match (found, choice) {
            // Comments come first: "# 1" must not be a vote for the option "#1".
            _ if line.starts_with(COMMENT) && !names.contains(&line) => {}
            (None, _) if line.is_empty() => {}
            (None, _) => refuse!("line {number}: {} is not an option; {}", quote(line), remedy()),
            (Some(_), None) => choice = found,
            (Some(_), Some(_)) => {
                refuse!("line {number}: {} is a second choice; {}", quote(line), remedy())
            }
        }
    }
    if choice.is_none() {
        refuse!("the ballot holds no choice; {}", remedy());
    }
    let values = (0..names.len()).map(|option| i64::from(Some(option) == choice)).collect();
    Ok(Reading::new(values, warnings))
}

pub(crate) fn check_sum(values: &[i64], addends: u32) -> Result<(), Problem> {
    let cast: i128 = values.iter().copied().map(i128::from).sum();
    if values.iter().any(|&votes| votes < 0) || cast != i128::from(addends) {
        refuse!("it does not hold exactly one vote for each ballot");
    }
    Ok(())
}

pub(crate) fn votes(schema: &BallotSchema, values: &[i64]) -> Vec<Votes> {
    let counted = schema.options.iter().zip(values);
    counted.map(|(option, n)| Votes { option: option.clone(), votes: n.unsigned_abs() }).collect()
}

/// One valid ballot, as its member could have written it.
pub(crate) fn to_file(schema: &BallotSchema, values: &[i64]) -> SharedFile {
    let chosen = schema.options.iter().zip(values).filter(|&(_, &votes)| votes == 1);
    let bytes = chosen.flat_map(|(option, _)| option.bytes().chain(*b"\n")).collect();
    SharedFile { name: "ballot.txt".into(), bytes }
}

pub(crate) fn template(schema: &BallotSchema, path: &Path) -> Result<Vec<u8>, Error> {
    if !matches!(input::extension(path).as_str(), "" | "txt" | "csv") {
        return Err(Error::format(path, "a ballot is plain text; end its name in .txt"));
    }
    let mut text = format!("{COMMENT}Remove the # before the one option that you choose.\n");
    text.extend(schema.options.iter().map(|option| format!("{COMMENT} {option}\n")));
    Ok(text.into_bytes())
}
