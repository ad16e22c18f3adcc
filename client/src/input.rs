//! What a member brings to a round.

use std::{fs::File, path::Path};

use cppdd_payload::{Breakdown, Choices, Data, Layout, ReadOptions, Reading};
use cppdd_protocol::Vector;
use cppdd_round::{Error, Progress, Result, state::Digest};
use serde::{Deserialize, Serialize};

/// A member's payload, read and checked.
#[derive(Debug)]
pub struct Input {
    pub(crate) vector: Vector,
    pub(crate) fingerprint: Fingerprint,
    /// The terms under which it was read. Under others, its values mean something else.
    pub(crate) layout: Layout,
    breakdown: Breakdown,
}

/// Two hashes by which an input is recognised if it is used again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    /// The hash of the encoded values, which stays the same if the file is saved in another format.
    pub values: Digest,
    /// The hash of the file's bytes, which stays the same if other terms encode its values
    /// differently.
    pub file: Digest,
}

impl Fingerprint {
    pub fn overlaps(&self, other: &Self) -> bool {
        self.values == other.values || self.file == other.file
    }
}

impl Input {
    /// Reads a member's file.
    pub fn read(
        layout: &Layout,
        path: &Path,
        options: &ReadOptions,
        progress: &dyn Progress,
    ) -> Result<Self> {
        Self::examine(layout, &Data::file(path), &options.clone().into(), progress)
    }

    /// Reads a member's data from a file or from memory. `choices` holds the reading options,
    /// including those that an error may tell the user to set.
    pub fn examine(
        layout: &Layout,
        data: &Data,
        choices: &Choices,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let Reading { contribution, breakdown, shards, .. } = layout.examine(data, choices)?;
        let path = data.name();
        for warning in &contribution.warnings {
            progress.warn(&format!("{}: {warning}", path.display()));
        }
        let values = Digest(blake3::hash(bytemuck::cast_slice(&contribution.values)).into());
        let file = match (data.in_memory(), shards.as_slice()) {
            (Some(bytes), _) => Digest(blake3::hash(bytes).into()),
            // A pipe cannot be read a second time to hash it, so use the hash of the values.
            (None, []) if !path.is_file() => values,
            (None, []) => hash_files(&[path])?,
            // Hash a sharded model's shards, because its index file is the same for every model of
            // that shape.
            (None, shards) => hash_files(shards)?,
        };
        let vector = Vector::from_signed(contribution.values)
            .map_err(|error| Error::in_file(path, error))?;
        Ok(Self {
            vector,
            fingerprint: Fingerprint { values, file },
            layout: layout.clone(),
            breakdown,
        })
    }

    /// Which of the file's rows were added, and which were left out.
    pub fn breakdown(&self) -> &Breakdown {
        &self.breakdown
    }
}

fn hash_files(paths: &[impl AsRef<Path>]) -> Result<Digest> {
    let mut hasher = blake3::Hasher::new();
    for path in paths.iter().map(AsRef::as_ref) {
        let hashed = File::open(path).and_then(|file| hasher.update_reader(file).map(drop));
        hashed.map_err(|error| Error::in_file(path, error))?;
    }
    Ok(Digest(hasher.finalize().into()))
}
