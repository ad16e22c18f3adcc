//! Ballots: a value for each option, 1 for each that is chosen and 0 for the others.

use std::path::Path;

use crate::data::Data;
use crate::error::{Error, Problem, refuse};
use crate::figures::Votes;
use crate::forms::Forms;
use crate::input;
use crate::limits::{MAX_RESULT_ROWS, MAX_TABLE_BYTES};
use crate::names::{Index, quote, quote_all};
use crate::options::ReadOptions;
use crate::reading::Reading;
use crate::schema::BallotSchema;
use crate::share::SharedFile;
use crate::sheet::encoding;

const COMMENT: &str = "# ";

/// The terms of a ballot, whichever form of the schema they came in.
#[derive(Debug)]
pub(crate) struct Ballot {
    pub options: Vec<String>,
    pub max_choices: u32,
}

impl Ballot {
    pub fn new(schema: &BallotSchema, max_choices: u32) -> Self {
        Self { options: schema.options.clone(), max_choices }
    }
}

fn index(schema: &Ballot) -> Result<Index, Problem> {
    Index::new("option", schema.options.iter().map(String::as_str))
}

/// Checks the terms and gives the vector's length.
pub(crate) fn check_terms(schema: &Ballot) -> Result<usize, Problem> {
    let options = schema.options.len();
    if !(2..=MAX_RESULT_ROWS).contains(&options) {
        refuse!("a ballot needs between 2 and {MAX_RESULT_ROWS} options; this has {options}");
    }
    if !(1..=options).contains(&(schema.max_choices as usize)) {
        refuse!("max_choices must be between 1 and the {options} options that there are");
    }
    index(schema).map(|_| options)
}

pub(crate) fn describe(schema: &Ballot) -> String {
    match schema.max_choices {
        1 => format!("a ballot for one of {}", quote_all(&schema.options)),
        most => format!("a ballot for up to {most} of {}", quote_all(&schema.options)),
    }
}

/// Each option is 0 or 1, and the number chosen is allowed.
pub(crate) fn forms(schema: &Ballot) -> Forms {
    let (mut forms, all) = (Forms::default(), 0..schema.options.len());
    all.clone().for_each(|option| forms.value_within(option, 0..=1));
    forms.within(&all.map(|option| (option, 1)).collect::<Vec<_>>(), 1..=schema.max_choices.into());
    forms
}

pub(crate) fn read(
    schema: &Ballot,
    data: &Data,
    options: &ReadOptions,
) -> Result<Reading, Problem> {
    let bytes = data.read(MAX_TABLE_BYTES, "a ballot holds only your option")?;
    let names: Vec<&str> = schema.options.iter().map(String::as_str).collect();
    let mut warnings = Vec::new();
    let text = encoding::decode(&bytes, options, &names, &mut warnings)?;
    let index = index(schema)?;
    let remedy = || match schema.max_choices {
        1 => format!("write exactly one of {}", quote_all(&schema.options)),
        most => format!(
            "write up to {most} of {}, each on a line of its own",
            quote_all(&schema.options)
        ),
    };

    let (mut values, mut chosen) = (vec![0; names.len()], 0);
    for (line, number) in text.lines().map(str::trim).zip(1_u64..) {
        let found = index.find(line).or_else(|| index.find(line.trim_matches('"')));
        match found {
            // Comments come first: "# 1" must not be a vote for the option "#1".
            _ if line.starts_with(COMMENT) && !names.contains(&line) => {}
            None if line.is_empty() => {}
            None => refuse!("line {number}: {} is not an option; {}", quote(line), remedy()),
            Some(_) if chosen == schema.max_choices => {
                let excess = if chosen == 1 { "a second choice" } else { "one choice too many" };
                refuse!("line {number}: {} is {excess}; {}", quote(line), remedy())
            }
            Some(option) if values[option] == 1 => {
                refuse!(
                    "line {number}: {} is chosen twice, and can have only one vote; remove it",
                    quote(line)
                )
            }
            Some(option) => (values[option], chosen) = (1, chosen + 1),
        }
    }
    if chosen == 0 {
        refuse!("the ballot holds no choice; {}", remedy());
    }
    Ok(Reading::new(values, warnings))
}

pub(crate) fn check_sum(schema: &Ballot, values: &[i64], addends: u32) -> Result<(), Problem> {
    let (cast, ballots): (i128, _) =
        (values.iter().copied().map(i128::from).sum(), i128::from(addends));
    let is_possible = values.iter().all(|votes| (0..=addends.into()).contains(votes))
        && (ballots..=ballots * i128::from(schema.max_choices)).contains(&cast);
    match schema.max_choices {
        _ if is_possible => Ok(()),
        1 => refuse!("it does not hold exactly one vote for each ballot"),
        most => refuse!("it does not hold 1 to {most} different votes for each ballot"),
    }
}

pub(crate) fn votes(schema: &Ballot, values: &[i64]) -> Vec<Votes> {
    let counted = schema.options.iter().zip(values);
    counted.map(|(option, n)| Votes { option: option.clone(), votes: n.unsigned_abs() }).collect()
}

/// One valid ballot, as its member could have written it.
pub(crate) fn to_file(schema: &Ballot, values: &[i64]) -> SharedFile {
    let chosen = schema.options.iter().zip(values).filter(|&(_, &votes)| votes == 1);
    let bytes = chosen.flat_map(|(option, _)| option.bytes().chain(*b"\n")).collect();
    SharedFile { name: "ballot.txt".into(), bytes }
}

pub(crate) fn template(schema: &Ballot, path: &Path) -> Result<Vec<u8>, Error> {
    if !matches!(input::extension(path).as_str(), "" | "txt" | "csv") {
        return Err(Error::format(path, "a ballot is plain text; end its name in .txt"));
    }
    let mut text = match schema.max_choices {
        1 => format!("{COMMENT}Remove the # before the one option that you choose.\n"),
        most => {
            format!("{COMMENT}Remove the # before each option that you choose, up to {most}.\n")
        }
    };
    text.extend(schema.options.iter().map(|option| format!("{COMMENT} {option}\n")));
    Ok(text.into_bytes())
}
