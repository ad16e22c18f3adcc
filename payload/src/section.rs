//! The payload's part of a round file.

mod table;

use std::path::{Path, PathBuf};

use parity_scale_codec::Encode;
use serde::Deserialize;
use toml::Value;

use crate::decimal::Decimal;
use crate::error::{Error, Problem, refuse};
use crate::limits::MAX_METADATA_BYTES;
use crate::names::quote;
use crate::schema::{
    Aggregate, BallotSchema, Base, Dtype, ExtendedSchema, FileSchema, Key, Schema, TensorSchema,
    TensorSpec,
};
use crate::tensor::{Catalogue, Exclude};

/// The tables `[table]`, `[tensor]`, `[ballot]` and `[file]` of a round file.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Section {
    table: Option<table::Table>,
    tensor: Option<Tensor>,
    ballot: Option<Ballot>,
    file: Option<File>,
}

impl Section {
    /// The schema of the section's one payload. Its paths are relative to `base_dir`.
    pub fn resolve(self, base_dir: &Path) -> Result<Schema, Error> {
        match (self.table, self.tensor, self.ballot, self.file) {
            (Some(table), None, None, None) => table.resolve().map_err(Error::Terms),
            (None, Some(tensor), None, None) => tensor.resolve(base_dir),
            (None, None, Some(ballot), None) => ballot.resolve().map_err(Error::Terms),
            (None, None, None, Some(file)) => file.resolve().map_err(Error::Terms),
            _ => Err(Error::Terms(
                "a round file needs exactly one payload: [table], [tensor], [ballot] or [file]. \
                 `cppdd-coordinator init SAMPLE` drafts one"
                    .into(),
            )),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Tensor {
    like: Option<PathBuf>,
    shape: Option<Vec<u64>>,
    dtype: Option<Dtype>,
    #[serde(default)]
    aggregate: Aggregate,
    fraction_bits: Option<u8>,
    max_abs: Option<u64>,
    max_weight: Option<u64>,
    #[serde(default)]
    keep_types: bool,
    #[serde(default)]
    exclude: Vec<String>,
}

impl Tensor {
    fn resolve(self, base_dir: &Path) -> Result<Schema, Error> {
        // A sum has types of its own. `init` drafts the key for when the coordinator asks for a mean.
        let keeps_types = self.keep_types && self.aggregate != Aggregate::Sum;
        let is_extended = keeps_types || !self.exclude.is_empty() || self.max_weight.is_some();
        let mut metadata = Vec::new();
        let tensors = match (self.like, self.shape, self.dtype) {
            (Some(like), None, None) => {
                let path = base_dir.join(like);
                let exclude = Exclude::new(&self.exclude).map_err(Error::Terms)?;
                let mut model = Catalogue::of(&path, &exclude).map_err(Error::input(&path))?;
                // That order says nothing, and terms without new keys have always listed it by name.
                if model.is_library_order && !is_extended {
                    model.tensors.sort_by(|one, other| one.name.cmp(&other.name));
                }
                metadata.extend(model.metadata);
                model.tensors
            }
            (None, Some(shape), Some(dtype)) => {
                vec![TensorSpec { name: String::new(), dtype, shape }]
            }
            _ => {
                return Err(Error::Terms(
                    "[tensor] needs either like = \"FILE\", or both shape and dtype, as in \
                     shape = [28, 28] and dtype = \"uint8\""
                        .into(),
                ));
            }
        };
        let schema = TensorSchema {
            tensors,
            aggregate: self.aggregate,
            fraction_bits: self.fraction_bits.unwrap_or(24),
            max_abs: self.max_abs,
        };
        if !is_extended {
            return Ok(Schema::Tensor(schema));
        }
        // Long metadata is a training log. Loaders need only the entry that names the framework.
        if metadata.encoded_size() > MAX_METADATA_BYTES {
            metadata.retain(|(name, _)| name == "format");
        }
        let keys = [
            keeps_types.then_some(Key::KeepTypes { metadata }),
            (!self.exclude.is_empty()).then_some(Key::Exclude(self.exclude)),
            self.max_weight.map(Key::MaxWeight),
        ];
        let keys = keys.into_iter().flatten().collect();
        Ok(Schema::Extended(ExtendedSchema { base: Base::Tensor(schema), keys }))
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Ballot {
    options: Vec<Value>,
    max_choices: Option<u32>,
}

impl Ballot {
    fn resolve(self) -> Result<Schema, Problem> {
        let ballot = BallotSchema { options: labels("options", self.options)? };
        Ok(match self.max_choices {
            None | Some(1) => Schema::Ballot(ballot),
            Some(most) => Schema::Extended(ExtendedSchema {
                base: Base::Ballot(ballot),
                keys: vec![Key::MaxChoices(most)],
            }),
        })
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    max_size: Value,
}

impl File {
    fn resolve(self) -> Result<Schema, Problem> {
        let text = label("max_size", self.max_size)?;
        match parse_size(&text) {
            Some(max_size) => Ok(Schema::File(FileSchema { max_size })),
            None => refuse!(
                "max_size = {} is not a size; write a number of bytes, or a size such as \
                 \"500kB\" or \"1MiB\"",
                quote(&text)
            ),
        }
    }
}

fn parse_size(text: &str) -> Option<u64> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let unit: u128 = match unit.trim().to_ascii_lowercase().as_str() {
        "" | "b" => 1,
        "kb" => 1_000,
        "mb" => 1_000_000,
        "gb" => 1_000_000_000,
        "kib" => 1 << 10,
        "mib" => 1 << 20,
        "gib" => 1 << 30,
        _ => return None,
    };
    let thousandths = u128::try_from(Decimal::parse(number.trim())?.to_units(3)?).ok()?;
    u64::try_from(thousandths * unit / 1000).ok()
}

/// The text of a value that may be written with or without quotes, such as a year.
fn label(key: &str, value: Value) -> Result<String, Problem> {
    match value {
        Value::String(text) => Ok(text),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Float(number) => Ok(number.to_string()),
        Value::Boolean(truth) => Ok(truth.to_string()),
        Value::Datetime(date) => Ok(date.to_string()),
        Value::Array(_) | Value::Table(_) => {
            refuse!("{key} holds a nested {}; write text or a number", value.type_str())
        }
    }
}

fn labels(key: &str, values: Vec<Value>) -> Result<Vec<String>, Problem> {
    values.into_iter().map(|value| label(key, value)).collect()
}
