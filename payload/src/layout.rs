//! Checked terms: what each value of a vector means, and which vectors are valid.

mod proving;
mod withholding;

use std::path::Path;
use std::sync::Arc;

use crate::choices::Choices;
use crate::data::Data;
use crate::error::{Error, Problem, refuse};
use crate::limits::{self, MAX_FILE_BYTES, MAX_MEMBERS, MAX_VALUES, member_bound};
use crate::mode::Mode;
use crate::options::ReadOptions;
use crate::outcome::{Body, Outcome};
use crate::payload::Payload;
use crate::preview::Preview;
use crate::reading::{Contribution, Reading};
use crate::schema::Schema;
use crate::share::{self, SharedFile};
use crate::table::Summary;
use crate::{ballot, sheet, table, tensor};

/// A schema that has been checked for a mode and a number of members.
#[derive(Clone, Debug)]
pub struct Layout {
    schema: Arc<Schema>,
    payload: Arc<Payload>,
    mode: Mode,
    members: u32,
    /// The values that the payload takes in a `sum` round.
    sum_len: usize,
    /// The bytes that the payload may take in a `share` round.
    capacity: u64,
}

/// What a member brings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind<'a> {
    /// A spreadsheet.
    Table,
    /// An array, or a model.
    Tensors,
    /// A choice among these options.
    Ballot(&'a [String]),
    /// Any file.
    File,
}

/// Equal layouts give the same data the same vector, and allow the same values.
impl PartialEq for Layout {
    fn eq(&self, other: &Self) -> bool {
        (&self.schema, self.mode, self.members) == (&other.schema, other.mode, other.members)
    }
}

impl Layout {
    /// Checks a schema, which may be hostile. No sum of `members` valid vectors can wrap.
    pub fn new(schema: Schema, mode: Mode, members: u32) -> Result<Self, Error> {
        let payload = Arc::new(Payload::new(&schema).map_err(Error::Terms)?);
        let (sum_len, capacity) = measure(&payload, mode, members).map_err(Error::Terms)?;
        Ok(Self { schema: Arc::new(schema), payload, mode, members, sum_len, capacity })
    }

    /// The schema that was checked.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The kind of payload, whichever form its schema has.
    pub fn kind(&self) -> Kind<'_> {
        match &*self.payload {
            Payload::Table(_) => Kind::Table,
            Payload::Tensor(_) => Kind::Tensors,
            Payload::Ballot(schema) => Kind::Ballot(&schema.options),
            Payload::File(_) => Kind::File,
        }
    }

    /// The most options that a member may choose, if the payload is a ballot.
    pub fn max_choices(&self) -> Option<u32> {
        if let Payload::Ballot(ballot) = &*self.payload { Some(ballot.max_choices) } else { None }
    }

    /// The names of the columns that a member's table must have. Other payloads have none.
    pub fn header(&self) -> Vec<&str> {
        self.table().into_iter().flat_map(|table| table.header()).collect()
    }

    /// The number of values in a vector.
    #[expect(clippy::len_without_is_empty, reason = "a vector is never empty")]
    pub fn len(&self) -> usize {
        match self.mode {
            Mode::Sum => self.sum_len,
            Mode::Share => share::len(self.capacity) as usize,
        }
    }

    /// Lines that show a person the payload's shape and the largest value that it allows.
    pub fn describe(&self) -> Vec<String> {
        match &*self.payload {
            Payload::Table(schema) => schema.describe(self.bound()),
            Payload::Tensor(schema) => tensor::describe(schema, self.mode, self.bound()),
            Payload::Ballot(schema) => vec![ballot::describe(schema)],
            Payload::File(schema) => vec![format!("a file of at most {} bytes", schema.max_size)],
        }
    }

    /// Lines that tell a member all that a result shows, where that is more than sums and counts.
    pub fn releases(&self) -> Vec<String> {
        self.table().map(|table| table.releases()).unwrap_or_default()
    }

    /// Lines that say where the payload's own terms protect less than they may seem to.
    pub fn cautions(&self) -> Vec<String> {
        self.table().map(|table| table.cautions()).unwrap_or_default()
    }

    /// The names of the columns, groups, tensors or options.
    #[doc(hidden)]
    pub fn names(&self) -> Vec<&str> {
        self.payload.names()
    }

    /// The bytes of `data` if it is a pipe, which can be read only once.
    #[doc(hidden)]
    pub fn drain(&self, data: &Data) -> Result<Option<Data>, Error> {
        data.drain(self.max_bytes()).map_err(Error::input(data.name()))
    }

    /// The most bytes that a member's file may have.
    pub fn max_bytes(&self) -> u64 {
        match &*self.payload {
            Payload::Table(_) | Payload::Ballot(_) => limits::MAX_TABLE_BYTES,
            Payload::Tensor(_) => 8 * limits::MAX_VALUES + limits::MAX_HEADER_BYTES,
            Payload::File(schema) => schema.max_size,
        }
    }

    /// The first rows of each sheet in a member's table, and those around row `focus`. There are
    /// none if the file cannot be read as rows at all, or the payload is no table.
    pub fn preview(&self, data: &Data, choices: &Choices, focus: Option<u32>) -> Vec<Preview> {
        let mut choices = choices.clone();
        choices.options.sheet = None;
        let load = |table| table::load(table, data, &choices, &mut Vec::new()).ok();
        self.table().and_then(load).iter().flatten().map(|grid| Preview::of(grid, focus)).collect()
    }

    /// Reads a member's file. What it returns passes [`Self::validate`].
    pub fn read(&self, path: &Path, options: &ReadOptions) -> Result<Contribution, Error> {
        Ok(self.examine(&Data::file(path), &options.clone().into())?.contribution)
    }

    /// Reads a member's data as [`Self::read`] does a file, and accounts for every row of it.
    pub fn examine(&self, data: &Data, choices: &Choices) -> Result<Reading, Error> {
        let mut reading = self.reading(data, choices).map_err(Error::input(data.name()))?;
        if !matches!(*self.payload, Payload::Table(_)) && choices.is_about_a_table() {
            let warning =
                "this round takes no table, so the options for reading one matched nothing";
            reading.contribution.warnings.push(warning.into());
        }
        Ok(reading)
    }

    /// Checks that one member's vector is one that the terms allow.
    pub fn validate(&self, values: &[i64]) -> Result<(), Error> {
        match self.mode {
            Mode::Sum => self.check_sum(values, 1).map_err(invalid),
            Mode::Share => self.shared(values).map(drop),
        }
    }

    /// The result of a `sum` round, from the sum of all members' vectors. Fails on a vector that
    /// valid ones cannot add up to.
    pub fn total(&self, values: Vec<i64>) -> Result<Outcome, Error> {
        self.expect_sum()?;
        self.check_sum(&values, self.members).map_err(impossible)?;
        self.outcome(values, false)
    }

    /// One member's vector, in the form of a result.
    pub fn single(&self, values: Vec<i64>) -> Result<Outcome, Error> {
        let values = match (self.mode, &*self.payload) {
            (Mode::Sum, _) => {
                self.validate(&values)?;
                values
            }
            (Mode::Share, Payload::Table(_) | Payload::Ballot(_)) => self.unwrap_vector(&values)?,
            (Mode::Share, _) => return Ok(Outcome(Body::File(self.shared(&values)?))),
        };
        self.outcome(values, true)
    }

    /// One member's payload in a `share` round, as a file with a safe name.
    pub fn shared(&self, values: &[i64]) -> Result<SharedFile, Error> {
        self.expect_share()?;
        match &*self.payload {
            Payload::Table(_) => {
                let name = "table.csv";
                let outcome = self.outcome(self.unwrap_vector(values)?, true)?;
                Ok(SharedFile { name: name.into(), bytes: outcome.to_file(Path::new(name))? })
            }
            Payload::Ballot(schema) => Ok(ballot::to_file(schema, &self.unwrap_vector(values)?)),
            Payload::Tensor(schema) => {
                let file = share::unpack(values, self.capacity).map_err(invalid)?;
                // The reader's message may quote the member's data, which this error must not.
                tensor::check_shared(schema, &file.bytes).map_err(|_| {
                    invalid("it does not hold the tensors that the terms describe".into())
                })?;
                Ok(file)
            }
            Payload::File(_) => share::unpack(values, self.capacity).map_err(invalid),
        }
    }

    /// A file for a member to fill in, in the format that the path's extension names.
    pub fn template(&self, path_for_format: &Path) -> Result<Vec<u8>, Error> {
        match &*self.payload {
            Payload::Table(schema) => schema.template(path_for_format),
            Payload::Tensor(schema) => tensor::template(schema, path_for_format),
            Payload::Ballot(schema) => ballot::template(schema, path_for_format),
            Payload::File(_) => Err(Error::Terms(
                "this round takes any file as it is, so there is no template to fill in".into(),
            )),
        }
    }

    /// Checks that the round's result can be written in the format that `path` names.
    pub fn check_output(&self, path: &Path) -> Result<(), Error> {
        match (self.mode, &*self.payload) {
            (Mode::Share, _) => Ok(()),
            (Mode::Sum, Payload::Tensor(schema)) => tensor::Format::of(path, schema).map(drop),
            (Mode::Sum, _) => sheet::Format::of(path).map(drop),
        }
    }

    /// Fails unless the round releases a sum.
    #[doc(hidden)]
    pub fn expect_sum(&self) -> Result<(), Error> {
        let problem = "a share round has each member's payload, not a sum";
        (self.mode == Mode::Sum).then_some(()).ok_or_else(|| Error::Terms(problem.into()))
    }

    /// Fails unless the round releases each member's payload.
    #[doc(hidden)]
    pub fn expect_share(&self) -> Result<(), Error> {
        let problem = "a sum round releases no member's payload";
        (self.mode == Mode::Share).then_some(()).ok_or_else(|| Error::Terms(problem.into()))
    }

    fn table(&self) -> Option<&table::Table> {
        if let Payload::Table(table) = &*self.payload { Some(table) } else { None }
    }

    fn bound(&self) -> i64 {
        bound(self.mode, self.members)
    }

    fn reading(&self, data: &Data, choices: &Choices) -> Result<Reading, Problem> {
        let options = &choices.options;
        let weight = match (self.schema.needs_weight(), options.weight) {
            (true, Some(weight @ 1..)) => weight,
            (true, _) => refuse!(
                "this round takes a weighted mean; give --weight, a positive integer such as \
                 your number of samples"
            ),
            (false, Some(_)) => refuse!("this round takes no weighted mean; leave out --weight"),
            (false, None) => 1,
        };
        let pack = |name: &str, bytes: &[u8], warnings| {
            Reading::new(share::pack(name, bytes, self.capacity), warnings)
        };
        let name = data.name().file_name().unwrap_or_default().to_string_lossy();
        let mut summed = match (&*self.payload, self.mode) {
            (Payload::Table(schema), _) => table::read(schema, self.bound(), data, choices)?,
            (Payload::Ballot(schema), _) => ballot::read(schema, data, options)?,
            (Payload::Tensor(schema), Mode::Sum) => {
                tensor::read(schema, self.bound(), weight, data)?
            }
            (Payload::Tensor(schema), Mode::Share) => {
                let remedy = "save only the terms' tensors, in the terms' types, without metadata";
                let bytes = data.read(self.capacity, remedy)?;
                return Ok(pack(&name, &bytes, tensor::check_shared(schema, &bytes)?));
            }
            (Payload::File(_), _) => {
                let remedy = "compress it, or ask the coordinator for a larger max_size";
                return Ok(pack(&name, &data.read(self.capacity, remedy)?, Vec::new()));
            }
        };
        if self.mode == Mode::Sum {
            return Ok(summed);
        }
        // Only what the terms ask for is shared: not the file's rows, nor its other columns.
        let values = &mut summed.contribution.values;
        let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        *values = share::pack("", &bytes, self.capacity);
        Ok(summed)
    }

    /// The checked table or ballot vector inside a share.
    fn unwrap_vector(&self, values: &[i64]) -> Result<Vec<i64>, Error> {
        let file = share::unpack(values, self.capacity).map_err(invalid)?;
        let words = file.bytes.as_chunks().0;
        let inner: Vec<i64> = words.iter().copied().map(i64::from_le_bytes).collect();
        self.check_sum(&inner, 1).map_err(invalid)?;
        Ok(inner)
    }

    /// Checks that `addends` valid vectors can add up to `values`.
    fn check_sum(&self, values: &[i64], addends: u32) -> Result<(), Problem> {
        if values.len() != self.sum_len {
            refuse!("it has {} values, and the terms have {}", values.len(), self.sum_len);
        }
        match &*self.payload {
            Payload::Table(schema) => schema.check_sum(self.bound(), values, addends),
            Payload::Tensor(schema) => tensor::check_sum(schema, self.bound(), values, addends),
            Payload::Ballot(schema) => ballot::check_sum(schema, values, addends),
            Payload::File(_) => refuse!("files cannot be added up"),
        }
    }

    fn outcome(&self, values: Vec<i64>, own: bool) -> Result<Outcome, Error> {
        Ok(Outcome(match &*self.payload {
            Payload::Table(schema) => Body::Table(Summary::new(schema, &values, own).into()),
            Payload::Tensor(schema) => Body::Tensors(tensor::Tensors::new(schema, values, own)),
            Payload::Ballot(schema) => Body::Ballot(ballot::votes(schema, &values)),
            Payload::File(_) => return Err(invalid("files cannot be added up".into())),
        }))
    }
}

fn impossible(problem: Problem) -> Error {
    Error::Vector(format!(
        "the released sum is not a valid result: {problem}. A member broke the terms or the \
         protocol; run a new round"
    ))
}

fn invalid(problem: Problem) -> Error {
    Error::Vector(format!("the payload is not valid under the terms: {problem}"))
}

/// The largest magnitude of a member's value. Shares are never added up.
fn bound(mode: Mode, members: u32) -> i64 {
    member_bound(if mode == Mode::Sum { members } else { 1 })
}

/// Checks the terms, and gives the payload's length in a sum and its capacity in a share.
fn measure(payload: &Payload, mode: Mode, members: u32) -> Result<(usize, u64), Problem> {
    if !(1..=MAX_MEMBERS).contains(&members) {
        refuse!("the round has {members} members; it needs between 1 and {MAX_MEMBERS}");
    }
    let bound = bound(mode, members);
    let as_words = |len: usize| (len, 8 * len as u64);
    let (sum_len, capacity) = match payload {
        Payload::Table(schema) if mode == Mode::Share && schema.min_members.is_some() => refuse!(
            "a share opens every member's table, so min_members can withhold nothing; remove it, \
             or set output = \"sum\""
        ),
        Payload::Table(schema) => as_words(schema.check(bound)?),
        Payload::Ballot(schema) => as_words(ballot::check_terms(schema)?),
        Payload::Tensor(schema) => {
            (tensor::check_terms(schema, mode, bound)?, tensor::capacity(schema))
        }
        Payload::File(_) if mode == Mode::Sum => {
            refuse!("files cannot be added up; with [file], set output = \"share\"")
        }
        Payload::File(schema) if !(1..=MAX_FILE_BYTES).contains(&schema.max_size) => {
            refuse!("max_size is {} bytes; it must be between 1 byte and 1GiB", schema.max_size)
        }
        Payload::File(schema) => (0, schema.max_size),
    };
    if mode == Mode::Share && share::len(capacity) > MAX_VALUES {
        refuse!(
            "the payload takes {capacity} bytes, and a share holds at most {}; split it over \
             several rounds",
            7 * MAX_VALUES
        );
    }
    Ok((sum_len, capacity))
}
