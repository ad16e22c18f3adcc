//! A transcript's blobs, end to end in a temporary file.

use std::{
    collections::BTreeMap,
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    sync::{Arc, Mutex, PoisonError},
};

use async_trait::async_trait;
use cppdd_board::{Hash, Slot};
use cppdd_round::{
    Error, Result,
    blobs::{Blobs, Found, Wanted},
    words::Names,
};

use super::{
    Listed,
    parse::{self, Checked},
};
use crate::inventory::describe;

/// A blob's start and length, or the exporter's reason for its absence.
type Span = Result<(u64, usize), String>;

/// The blobs of every round, of which it serves one round's.
#[derive(Clone)]
pub struct Spool {
    file: Arc<Mutex<File>>,
    spans: Arc<BTreeMap<(u32, Slot, Hash), Span>>,
    round: u32,
}

impl Spool {
    /// Checks the `blobs`, whose bytes are in `file`, and lists them for each of the `rounds`. A blob
    /// that names no round is of the last.
    pub fn of(
        blobs: Vec<parse::Blob>,
        mut file: File,
        rounds: &[(u32, Names)],
    ) -> Checked<(Vec<Vec<Listed>>, Self)> {
        let (mut listed, mut spans, mut start) =
            (vec![Vec::new(); rounds.len()], BTreeMap::new(), 0);
        let last = rounds.len().saturating_sub(1);
        for (position, (mut fields, pieces)) in blobs.into_iter().enumerate() {
            let at = |problem: String| format!("blob {position}: {problem}");
            let slot: Slot = fields.take("slot").map_err(at)?;
            let index = match fields
                .has("round")
                .then(|| fields.take::<u32>("round"))
                .transpose()
                .map_err(at)?
            {
                None => last,
                Some(round) => (rounds[..last].iter().position(|it| it.0 == round))
                    .ok_or_else(|| at("`round` is not one of `earlier`".into()))?,
            };
            let mut check = || -> Checked<_> {
                let (hash, missing) = (fields.take_hash("hash")?, fields.take("missing")?);
                let len: Option<usize> = pieces.iter().flatten().copied().sum();
                let len = len.filter(|_| pieces.is_some()).ok_or("`bytes` is malformed")?;
                let is_right = match &missing {
                    Some(_) => len == 0,
                    None => hash_of(&mut file, start, len).is_ok_and(|found| found == hash),
                };
                is_right
                    .then_some((hash, missing, len))
                    .ok_or("its bytes do not match its hash".into())
            };
            let (checked, (round, names)) =
                (check().and_then(|blob| fields.finish().map(|()| blob)), &rounds[index]);
            let (hash, missing, len): (_, Option<String>, _) = checked
                .map_err(|it| format!("blob {position}, {}: {it}", describe(slot, names)))?;
            // A member may name one blob twice. If either copy is there, the blob is.
            let span = missing.clone().map_or(Ok((start, len)), Err);
            let known = spans.entry((*round, slot, hash)).or_insert_with(|| span.clone());
            if known.is_err() {
                *known = span;
            }
            listed[index].push((slot, hash, missing));
            start += len as u64;
        }
        Ok((listed, Self { file: Arc::new(file.into()), spans: spans.into(), round: 0 }))
    }

    /// Whether it has bytes with this blob's hash, whatever their length.
    pub fn has(&self, round: u32, blob: &Wanted) -> bool {
        self.spans.get(&(round, blob.slot, blob.hash)).is_some_and(Result::is_ok)
    }

    pub fn of_round(&self, round: u32) -> Self {
        Self { round, ..self.clone() }
    }
}

#[async_trait]
impl Blobs for Spool {
    async fn fetch(&self, wanted: &[Wanted]) -> Result<Vec<Found>> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let fetch = |blob: &Wanted| match self.spans.get(&(self.round, blob.slot, blob.hash)) {
            Some(&Ok((start, len))) if len == blob.len => {
                let mut bytes = vec![0; len];
                file.seek(SeekFrom::Start(start)).map_err(no_spool)?;
                file.read_exact(&mut bytes).map_err(no_spool)?;
                Ok(Ok(bytes))
            }
            Some(Ok(_)) => Ok(Err("it has the wrong length".into())),
            Some(Err(why)) => Ok(Err(format!("the exporter says that it is missing: {why:?}"))),
            None => Ok(Err("it is not in the transcript".into())),
        };
        wanted.iter().map(fetch).collect()
    }
}

fn hash_of(file: &mut File, start: u64, len: usize) -> io::Result<Hash> {
    file.seek(SeekFrom::Start(start))?;
    Ok(blake3::Hasher::new().update_reader(file.take(len as u64))?.finalize().into())
}

pub fn no_spool(error: io::Error) -> Error {
    Error::Unfinished(format!(
        "cannot keep the transcript's blobs in a temporary file: {error}; set TMPDIR to a folder \
         with room for them"
    ))
}
