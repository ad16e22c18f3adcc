//! What a member brings to a round.

use std::{fs::File, path::Path};

use cppdd_payload::{Layout, ReadOptions};
use cppdd_protocol::Vector;
use cppdd_round::{Error, Progress, Result, state::Digest};
use serde::{Deserialize, Serialize};

/// A member's payload, read and checked.
#[derive(Debug)]
pub struct Input {
    pub(crate) vector: Vector,
    pub(crate) fingerprint: Fingerprint,
}

/// What tells that two inputs are the same data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    /// Stays the same when a file is saved in another way.
    pub values: Digest,
    /// Stays the same when other terms encode a file in another way.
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
        let contribution = layout.read(path, options)?;
        for warning in &contribution.warnings {
            progress.warn(&format!("{}: {warning}", path.display()));
        }
        let values = Digest(blake3::hash(bytemuck::cast_slice(&contribution.values)).into());
        let mut file = blake3::Hasher::new();
        // A pipe cannot be read a second time.
        let file = if path.is_file() {
            File::open(path)
                .and_then(|bytes| file.update_reader(bytes))
                .map(|file| Digest(file.finalize().into()))
                .map_err(|error| Error::in_file(path, error))?
        } else {
            values
        };
        let vector = Vector::from_signed(contribution.values)
            .map_err(|error| Error::in_file(path, error))?;
        Ok(Self { vector, fingerprint: Fingerprint { values, file } })
    }
}
