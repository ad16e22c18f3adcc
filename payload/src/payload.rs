//! The one schema that every form of [`Schema`] becomes.

use crate::ballot::Ballot;
use crate::error::{Problem, refuse};
use crate::schema::{Base, FileSchema, Key, Schema};
use crate::table::Table;
use crate::tensor::{Exclude, Model};

#[derive(Debug)]
pub(crate) enum Payload {
    Table(Table),
    Tensor(Model),
    Ballot(Ballot),
    File(FileSchema),
}

impl Payload {
    pub fn new(schema: &Schema) -> Result<Self, Problem> {
        let extended = match schema {
            Schema::Table(table) => return Ok(Self::Table(table.clone().into())),
            Schema::Tensor(tensors) => return Ok(Self::Tensor(Model::from(tensors))),
            Schema::Ballot(ballot) => return Ok(Self::Ballot(Ballot::new(ballot, 1))),
            Schema::File(file) => return Ok(Self::File(file.clone())),
            Schema::Extended(extended) => extended,
        };
        if !extended.is_canonical() {
            refuse!("the payload's further keys are absent, repeated or out of order");
        }
        let mut model = match &extended.base {
            Base::Table(table) => return Table::extended(table, &extended.keys).map(Self::Table),
            Base::Tensor(tensors) => Model::from(tensors),
            Base::Ballot(ballot) => match extended.keys[..] {
                [Key::MaxChoices(most)] if most != 1 => {
                    return Ok(Self::Ballot(Ballot::new(ballot, most)));
                }
                _ => refuse!("one of the payload's further keys does not fit its ballot"),
            },
        };
        for key in &extended.keys {
            match key {
                Key::KeepTypes { metadata } => {
                    (model.keeps_types, model.metadata) = (true, metadata.clone());
                }
                Key::Exclude(patterns) => model.exclude = Exclude::new(patterns)?,
                Key::MaxWeight(weight) => model.max_weight = Some(*weight),
                _ => refuse!("one of the payload's further keys does not fit its tensors"),
            }
        }
        Ok(Self::Tensor(model))
    }

    /// Every name that the coordinator chose.
    pub fn names(&self) -> Vec<&str> {
        match self {
            Self::Table(table) => table.names(),
            Self::Tensor(model) => model.tensors.iter().map(|spec| spec.name.as_str()).collect(),
            Self::Ballot(ballot) => ballot.options.iter().map(String::as_str).collect(),
            Self::File(_) => Vec::new(),
        }
    }
}
