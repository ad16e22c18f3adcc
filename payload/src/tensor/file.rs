//! Streaming the tensors of an .npy, .npz or safetensors file, one block at a time.

use std::io::{Read, Seek};
use std::path::Path;

use safetensors::tensor::Metadata;
use zip::ZipArchive;

use super::npy;
use crate::error::{Problem, refuse};
use crate::input::{self, ZIP_MAGIC, damaged, unreadable};
use crate::limits::{MAX_HEADER_BYTES, MAX_TENSORS};
use crate::names::quote;
use crate::schema::{Dtype, TensorSpec};

/// A multiple of every element's size that fits the processor's cache.
const BLOCK_BYTES: usize = 1 << 16;

/// A tensor as a file stores it.
pub(super) struct Stored {
    pub spec: TensorSpec,
    pub big_endian: bool,
    pub column_major: bool,
}

impl Stored {
    /// Hands `visit` the tensor's data in little-endian blocks. Its shape must have been checked.
    pub fn blocks(
        &self,
        data: &mut dyn Read,
        mut visit: impl FnMut(&[u8]) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let size = self.spec.dtype.size();
        let mut left = self.spec.len() as usize * size;
        let mut block = vec![0; left.min(BLOCK_BYTES)];
        while left > 0 {
            block.truncate(left);
            data.read_exact(&mut block).map_err(damaged)?;
            if self.big_endian {
                block.chunks_exact_mut(size).for_each(<[u8]>::reverse);
            }
            visit(&block)?;
            left -= block.len();
        }
        // Reaching the end is also what makes an archive check its checksum.
        match data.read(&mut [0]).map_err(damaged)? {
            0 => Ok(()),
            _ => refuse!(
                "more data follows {} than its shape holds; save one array to a file",
                self.spec.title()
            ),
        }
    }

    /// The coordinates of the element that the file stores at `position`.
    pub fn coordinates(&self, mut position: u64) -> Vec<u64> {
        let mut coordinates = self.spec.shape.clone();
        let mut place = |dimension: &mut u64| {
            (*dimension, position) = (position % *dimension, position / *dimension);
        };
        match self.column_major {
            true => coordinates.iter_mut().for_each(&mut place),
            false => coordinates.iter_mut().rev().for_each(&mut place),
        }
        coordinates
    }

    /// The row-major position of each element, in the order in which the file stores them.
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        (0..self.spec.len()).map(|position| {
            if !self.column_major {
                return position as usize;
            }
            let step =
                |(rest, row_major), &size: &u64| (rest / size, row_major * size + rest % size);
            self.spec.shape.iter().fold((position, 0), step).1 as usize
        })
    }
}

/// Receives a tensor, and a reader of exactly its data.
pub(super) type Visit<'a> = dyn FnMut(&Stored, &mut dyn Read) -> Result<(), Problem> + 'a;

/// Visits every tensor of a file. The format is told from the contents.
pub(super) fn each_tensor(mut file: impl Read + Seek, visit: &mut Visit) -> Result<(), Problem> {
    let mut start = Vec::new();
    file.by_ref().take(9).read_to_end(&mut start).map_err(unreadable)?;
    file.rewind().map_err(unreadable)?;
    if start.starts_with(npy::MAGIC) {
        visit(&npy::read_header(&mut file, "")?, &mut file)
    } else if start.starts_with(ZIP_MAGIC) {
        npz(file, visit)
    } else if start.get(8) == Some(&b'{') {
        safetensors(file, visit)
    } else {
        refuse!("this is not an .npy, .npz or safetensors file; save the tensors as one of those")
    }
}

fn npz(file: impl Read + Seek, visit: &mut Visit) -> Result<(), Problem> {
    let mut archive = ZipArchive::new(file).map_err(damaged)?;
    if archive.len() > MAX_TENSORS {
        refuse!("the archive has more than the limit of {MAX_TENSORS} tensors; save fewer");
    }
    for index in 0..archive.len() {
        let mut entry = archive.by_index(index).map_err(damaged)?;
        let name = entry.name().map_err(damaged)?.into_owned();
        let Some(name) = name.strip_suffix(".npy") else {
            refuse!(
                "the archive holds {}, so it is not an .npz file; save the tensors with \
                 numpy.savez, or a PyTorch model as safetensors",
                quote(&name)
            );
        };
        visit(&npy::read_header(&mut entry, name)?, &mut entry)?;
    }
    Ok(())
}

fn safetensors(mut file: impl Read + Seek, visit: &mut Visit) -> Result<(), Problem> {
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
    for (name, info) in tensors {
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
    Ok(())
}

/// The names, types and shapes in a file, sorted by name.
pub(crate) fn specs_of(path: &Path) -> Result<Vec<TensorSpec>, Problem> {
    let mut specs = Vec::new();
    each_tensor(input::open(path)?, &mut |stored, _| {
        specs.push(stored.spec.clone());
        Ok(())
    })?;
    specs.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(specs)
}
