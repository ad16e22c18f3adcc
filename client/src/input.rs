//! What a member brings to a round.

use std::{fmt, fs::File, path::Path};

use cppdd_payload::{Breakdown, Choices, Data, Layout, Outcome, ReadOptions, Reading};
use cppdd_protocol::Vector;
use cppdd_round::{Error, Progress, Result, state::Digest};
use serde::{Deserialize, Serialize};

use crate::vault::Vault;

/// A member's payload, read and checked.
pub struct Input {
    pub(crate) vector: Vector,
    pub(crate) fingerprint: Fingerprint,
    /// The terms under which it was read. Under others, its values mean something else.
    pub(crate) layout: Layout,
    breakdown: Breakdown,
}

/// Shows nothing of the data, not even its hashes.
impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").finish_non_exhaustive()
    }
}

/// Two hashes by which an input is recognised if it is used again. They are [keyed](Self::keyed)
/// before they are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    /// The hash of the encoded values, which stays the same if the file is saved in another format.
    pub values: Digest,
    /// The hash of the file's bytes, which stays the same if other terms encode its values
    /// differently.
    pub file: Digest,
}

impl Fingerprint {
    pub fn keyed(self, vault: &Vault) -> Self {
        Self { values: vault.keyed(self.values), file: vault.keyed(self.file) }
    }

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
        // A pipe cannot be read a second time to hash it.
        let drained = layout.drain(data)?;
        let data = drained.as_ref().unwrap_or(data);
        let Reading { contribution, breakdown, shards, .. } = layout.examine(data, choices)?;
        let path = data.name();
        for warning in &contribution.warnings {
            progress.warn(&format!("{}: {warning}", path.display()));
        }
        let values = hash_values(&contribution.values);
        let file = match (data.in_memory(), shards.as_slice()) {
            (Some(bytes), _) => Digest(blake3::hash(bytes).into()),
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

    /// What it contributes, in the form of a result.
    pub fn outcome(&self) -> Result<Outcome> {
        Ok(self.layout.single(self.vector.clone().into_signed())?)
    }

    /// Which of the file's rows were added, and which were left out.
    pub fn breakdown(&self) -> &Breakdown {
        &self.breakdown
    }
}

pub(crate) fn hash_values(values: &[i64]) -> Digest {
    Digest(blake3::hash(bytemuck::cast_slice(values)).into())
}

fn hash_files(paths: &[impl AsRef<Path>]) -> Result<Digest> {
    let mut hasher = blake3::Hasher::new();
    for path in paths.iter().map(AsRef::as_ref) {
        let hashed = File::open(path).and_then(|file| hasher.update_reader(file).map(drop));
        hashed.map_err(|error| Error::in_file(path, error))?;
    }
    Ok(Digest(hasher.finalize().into()))
}
