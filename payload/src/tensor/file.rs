//! Streaming the tensors of an .npy, .npz or safetensors file, or of a model in shards.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashSet};
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};

use safetensors::tensor::Metadata;
use zip::{ZipArchive, ZipReadOptions};

use super::exclude::Exclude;
use super::npy;
use super::shards::Index;
use super::stored::Stored;
use crate::error::{Problem, refuse};
use crate::input::{self, START_BYTES, damaged, unreadable};
use crate::limits::{MAX_HEADER_BYTES, MAX_TENSORS};
use crate::names::quote;
use crate::schema::{Dtype, TensorSpec};
use crate::{archive, foreign};

/// Receives a tensor, and a reader of exactly its data.
pub(super) type Visit<'a> = dyn FnMut(&Stored, &mut dyn Read) -> Result<(), Problem> + 'a;

/// What a file holds besides the tensors that were visited.
#[derive(Default)]
pub(super) struct Extras {
    pub excluded: Vec<String>,
    pub shards: Vec<PathBuf>,
    /// The metadata of safetensors, and `None` for other formats.
    metadata: Option<BTreeMap<String, String>>,
}

/// Visits every tensor of the file or the sharded model at `path`, but those to `exclude`.
pub(super) fn each_tensor_at(
    path: &Path,
    exclude: &Exclude,
    visit: &mut Visit,
) -> Result<Extras, Problem> {
    let Some(index) = Index::find(path) else {
        return each_tensor(input::open(path)?, exclude, visit);
    };
    let (mut all, mut seen) = (Extras::default(), HashSet::new());
    for (name, shard) in index.shards()? {
        let visit = &mut |stored: &Stored, data: &mut dyn Read| {
            if index.weight_map.get(&stored.spec.name).is_none_or(|listed| listed != name) {
                refuse!(
                    "the index does not list {} there; save the model again",
                    stored.spec.title()
                );
            }
            seen.insert(stored.spec.name.clone());
            visit(stored, data)
        };
        let extras = input::open(&shard).and_then(|file| each_tensor(file, exclude, visit));
        let extras = extras.map_err(|problem| format!("shard {}: {problem}", quote(name)))?;
        all.excluded.extend(extras.excluded);
        all.metadata.get_or_insert_default().extend(extras.metadata.unwrap_or_default());
        all.shards.push(shard);
    }
    let is_absent =
        |(name, _): &(&String, &String)| !seen.contains(*name) && !exclude.matches(name);
    match index.weight_map.iter().find(is_absent) {
        Some((name, shard)) => {
            refuse!("shard {} lacks the tensor {}; save the model again", quote(shard), quote(name))
        }
        None => Ok(all),
    }
}

/// The same for one open file. The format is told from the contents.
pub(super) fn each_tensor(
    mut file: impl Read + Seek,
    exclude: &Exclude,
    visit: &mut Visit,
) -> Result<Extras, Problem> {
    let mut start = Vec::new();
    file.by_ref().take(START_BYTES).read_to_end(&mut start).map_err(unreadable)?;
    file.rewind().map_err(unreadable)?;
    if start.starts_with(npy::MAGIC) {
        visit(&npy::read_header(&mut file, "")?, &mut file).map(|()| Extras::default())
    } else if start.starts_with(archive::MAGIC) {
        npz(file, exclude, visit)
    } else if is_safetensors(&start) {
        safetensors(file, exclude, visit)
    } else if start.is_empty() {
        refuse!("the file is empty; save or copy it again")
    } else if start.windows(10).any(|word| word == b"weight_map") {
        refuse!(
            "this is the index of a model in shards, and is damaged or cannot be followed here; \
             save the model as one safetensors file"
        )
    } else {
        Err(foreign::identify(&start).unwrap_or_else(|| {
            "this is not an .npy, .npz or safetensors file; save the tensors as one of those".into()
        }))
    }
}

/// The header's length comes first, and no real one fills its eight bytes.
fn is_safetensors(start: &[u8]) -> bool {
    matches!(start, [_, _, _, _, _, _, _, 0, b'{', ..])
}

/// Whether the start of the file at `path` shows that it holds tensors.
pub(crate) fn is_tensor_file(path: &Path) -> bool {
    let start = input::start_of(path);
    start.starts_with(npy::MAGIC) || is_safetensors(&start) || Index::find(path).is_some()
}

fn npz(file: impl Read + Seek, exclude: &Exclude, visit: &mut Visit) -> Result<Extras, Problem> {
    let mut archive = ZipArchive::new(file).map_err(damaged)?;
    if let Some(problem) = foreign::identify_archive(archive.file_names_raw()) {
        return Err(problem);
    }
    if archive.len() > MAX_TENSORS {
        refuse!("the archive has more than the limit of {MAX_TENSORS} tensors; save fewer");
    }
    if archive.has_duplicate_names() {
        refuse!("the archive has two arrays of one name; save it again");
    }
    let mut extras = Extras::default();
    for index in 0..archive.len() {
        // A part's two headers may differ in their times. Its checksum is still checked.
        let options = ZipReadOptions::new().enforce_header_consistency(false);
        let mut entry = archive.by_index_with_options(index, options).map_err(damaged)?;
        let name = entry.name().map_err(damaged)?.into_owned();
        match name.strip_suffix(".npy") {
            Some(name) if exclude.matches(name) => extras.excluded.push(name.into()),
            Some(name) => visit(&npy::read_header(&mut entry, name)?, &mut entry)?,
            None => refuse!(
                "the archive holds {}, so it is not an .npz file; save the tensors with \
                 numpy.savez, or as safetensors",
                quote(&name)
            ),
        }
    }
    Ok(extras)
}

fn safetensors(
    mut file: impl Read + Seek,
    exclude: &Exclude,
    visit: &mut Visit,
) -> Result<Extras, Problem> {
    let mut length = [0; 8];
    file.read_exact(&mut length).map_err(damaged)?;
    let length = u64::from_le_bytes(length);
    if length > MAX_HEADER_BYTES {
        refuse!(
            "this is not a safetensors file, or its header is past the limit of \
             {MAX_HEADER_BYTES} bytes; save the tensors again, without metadata"
        );
    }
    let mut header = Vec::new();
    file.by_ref().take(length).read_to_end(&mut header).map_err(unreadable)?;
    let metadata: Metadata = serde_json::from_slice(&header).map_err(damaged)?;
    let start = 8 + length;
    let size = file.seek(std::io::SeekFrom::End(0)).map_err(unreadable)?;
    if start.checked_add(metadata.data_len() as u64) != Some(size) {
        return Err(damaged("its size is not what its header says"));
    }

    let mut tensors: Vec<_> = metadata.tensors().into_iter().collect();
    tensors.sort_by(|a, b| (a.1.data_offsets, &a.0).cmp(&(b.1.data_offsets, &b.0)));
    let mut excluded = Vec::new();
    for (name, info) in tensors {
        if exclude.matches(&name) {
            excluded.push(name);
            continue;
        }
        let Some(dtype) = Dtype::ALL.into_iter().find(|it| it.safetensors() == info.dtype) else {
            refuse!("tensor {} has the type {}; convert it to float32", quote(&name), info.dtype);
        };
        let shape = info.shape.iter().map(|&dimension| dimension as u64).collect();
        let spec = TensorSpec { name, dtype, shape };
        let (from, to) = info.data_offsets;
        file.seek(std::io::SeekFrom::Start(start + from as u64)).map_err(unreadable)?;
        let stored = Stored { spec, big_endian: false, column_major: false };
        visit(&stored, &mut file.by_ref().take((to - from) as u64))?;
    }
    let metadata = metadata.metadata().clone().into_iter().flatten().collect();
    Ok(Extras { excluded, shards: Vec::new(), metadata: Some(metadata) })
}

/// The names, types and shapes in a file, and its metadata.
pub(crate) struct Catalogue {
    /// In the file's order.
    pub tensors: Vec<TensorSpec>,
    pub metadata: BTreeMap<String, String>,
    /// Whether that order is only the one into which the safetensors library sorts every model.
    pub is_library_order: bool,
}

impl Catalogue {
    pub fn of(path: &Path, exclude: &Exclude) -> Result<Self, Problem> {
        let mut tensors = Vec::new();
        let extras = each_tensor_at(path, exclude, &mut |stored, _| {
            tensors.push(stored.spec.clone());
            Ok(())
        })?;
        // An empty tensor has no place of its own in the file.
        let filled = tensors.iter().filter(|spec| spec.len() > 0);
        let is_sorted =
            filled.is_sorted_by_key(|spec| (Reverse(spec.dtype.safetensors()), &spec.name));
        let is_library_order = is_sorted && extras.metadata.is_some();
        Ok(Self { tensors, metadata: extras.metadata.unwrap_or_default(), is_library_order })
    }
}
