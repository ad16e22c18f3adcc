//! The one schema that every form of [`Schema`] becomes.

use crate::error::{Problem, refuse};
use crate::schema::{BallotSchema, Base, FileSchema, Key, Schema, TableSchema};
use crate::tensor::{Exclude, Model};

#[derive(Debug)]
pub(crate) enum Payload {
    Table(TableSchema),
    Tensor(Model),
    Ballot(BallotSchema),
    File(FileSchema),
}

impl Payload {
    pub fn new(schema: &Schema) -> Result<Self, Problem> {
        let extended = match schema {
            Schema::Table(table) => return Ok(Self::Table(table.clone())),
            Schema::Tensor(tensors) => return Ok(Self::Tensor(Model::from(tensors))),
            Schema::Ballot(ballot) => return Ok(Self::Ballot(ballot.clone())),
            Schema::File(file) => return Ok(Self::File(file.clone())),
            Schema::Extended(extended) => extended,
        };
        if !extended.is_canonical() {
            refuse!("the payload's further keys are absent, repeated or out of order");
        }
        let Base::Tensor(tensors) = &extended.base;
        let mut model = Model::from(tensors);
        for key in &extended.keys {
            match key {
                Key::KeepTypes { metadata } => {
                    (model.keeps_types, model.metadata) = (true, metadata.clone());
                }
                Key::Exclude(patterns) => model.exclude = Exclude::new(patterns)?,
            }
        }
        Ok(Self::Tensor(model))
    }

    /// Every name that the coordinator chose.
    pub fn names(&self) -> Vec<&str> {
        let names: Vec<&String> = match self {
            Self::Table(TableSchema { grouping, columns }) => {
                let groups = grouping.iter().flat_map(|it| it.groups.iter().chain([&it.column]));
                columns.iter().map(|column| &column.name).chain(groups).collect()
            }
            Self::Tensor(model) => model.tensors.iter().map(|spec| &spec.name).collect(),
            Self::Ballot(ballot) => ballot.options.iter().collect(),
            Self::File(_) => Vec::new(),
        };
        names.into_iter().map(String::as_str).collect()
    }
}
