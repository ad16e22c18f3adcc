//! Writing .npy, .npz and safetensors files.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{Cursor, Write};
use std::path::Path;

use safetensors::tensor::{TensorInfo, TensorView};
use serde_json::json;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

use super::model::Model;
use super::npy;
use crate::error::Error;
use crate::input;
use crate::schema::{Dtype, TensorSpec};

/// A format in which tensors can be written.
#[derive(Clone, Copy)]
pub(crate) enum Format {
    Binary(Container),
    Csv,
    Json,
}

#[derive(Clone, Copy)]
pub(crate) enum Container {
    Npy,
    Npz,
    Safetensors,
}

impl Format {
    pub fn of(path: &Path, schema: &Model) -> Result<Self, Error> {
        let single = schema.tensors.len() == 1;
        match input::extension(path).as_str() {
            "safetensors" => Ok(Self::Binary(Container::Safetensors)),
            "npz" => Ok(Self::Binary(Container::Npz)),
            "json" => Ok(Self::Json),
            "npy" if single => Ok(Self::Binary(Container::Npy)),
            "csv" if single => Ok(Self::Csv),
            _ if single => Err(Error::format(
                path,
                "a tensor cannot be written in this format; end the name in .npy, .npz, \
                 .safetensors, .csv or .json",
            )),
            _ => Err(Error::format(
                path,
                "several tensors cannot be written in this format; end the name in .safetensors, \
                 .npz or .json",
            )),
        }
    }
}

impl Container {
    /// The type in which it holds `dtype` without loss: NumPy has no bfloat16.
    pub(super) fn holding(self, dtype: Dtype) -> Dtype {
        match (self, dtype) {
            (Self::Npy | Self::Npz, Dtype::Bfloat16) => Dtype::Float32,
            _ => dtype,
        }
    }
}

/// A tensor's little-endian, row-major data, in a type that its container holds.
pub(super) struct Array<'a> {
    pub spec: &'a TensorSpec,
    pub dtype: Dtype,
    pub bytes: Vec<u8>,
}

impl Array<'_> {
    fn write_npy(&self, out: &mut impl Write) -> Result<(), Error> {
        let header = npy::header(&self.dtype.numpy().unwrap_or_default(), &self.spec.shape);
        out.write_all(&header).and_then(|()| out.write_all(&self.bytes)).map_err(Error::write)
    }
}

pub(super) fn arrays<'a>(
    container: Container,
    schema: &Model,
    mut arrays: impl Iterator<Item = Array<'a>>,
) -> Result<Vec<u8>, Error> {
    match container {
        Container::Npy => {
            let mut bytes = Vec::new();
            arrays.try_for_each(|array| array.write_npy(&mut bytes))?;
            Ok(bytes)
        }
        Container::Npz => {
            let options = SimpleFileOptions::default()
                .compression_method(CompressionMethod::Stored)
                .last_modified_time(DateTime::default());
            let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
            for array in arrays {
                let name = format!("{}.npy", array.spec.label());
                archive.start_file(name, options).map_err(Error::write)?;
                array.write_npy(&mut archive)?;
            }
            Ok(archive.finish().map_err(Error::write)?.into_inner())
        }
        Container::Safetensors if schema.keeps_types => {
            safetensors_in_order(schema, arrays.collect())
        }
        Container::Safetensors => {
            let arrays: Vec<_> = arrays.collect();
            let views = arrays.iter().map(|array| {
                let shape = array.spec.shape.iter().map(|&dimension| dimension as usize).collect();
                TensorView::new(array.dtype.safetensors(), shape, &array.bytes)
                    .map(|view| (array.spec.label(), view))
            });
            let views: Vec<_> = views.collect::<Result<_, _>>().map_err(Error::write)?;
            safetensors::serialize(views, None).map_err(Error::write)
        }
    }
}

/// The library would sort the tensors, and give the metadata in another order on each run.
fn safetensors_in_order(schema: &Model, mut arrays: Vec<Array>) -> Result<Vec<u8>, Error> {
    let mut end = 0_usize;
    let is_aligned = arrays.iter().all(|array| {
        let start = end;
        end += array.bytes.len();
        start.is_multiple_of(array.dtype.size())
    });
    // Readers map the file into memory, where each type must start at a multiple of its size.
    if !is_aligned {
        arrays.sort_by_key(|array| Reverse(array.dtype.size()));
    }

    let metadata: BTreeMap<_, _> = schema.metadata.iter().cloned().collect();
    let mut members = Vec::new();
    members.extend((!metadata.is_empty()).then(|| format!("\"__metadata__\":{}", json!(metadata))));
    let mut end = 0;
    for Array { spec, dtype, bytes } in &arrays {
        let data_offsets = (end, end + bytes.len());
        let shape = spec.shape.iter().map(|&dimension| dimension as usize).collect();
        let info = TensorInfo { dtype: dtype.safetensors(), shape, data_offsets };
        let info = serde_json::to_string(&info).map_err(Error::write)?;
        members.push(format!("{}:{info}", json!(spec.label())));
        end = data_offsets.1;
    }
    let mut header = format!("{{{}}}", members.join(",")).into_bytes();
    header.resize(header.len().next_multiple_of(8), b' ');

    let mut file = Vec::with_capacity(8 + header.len() + end);
    file.extend((header.len() as u64).to_le_bytes());
    file.extend(header);
    arrays.into_iter().for_each(|array| file.extend(array.bytes));
    Ok(file)
}

/// The terms' tensors, filled with zeros.
pub(crate) fn template(schema: &Model, path: &Path) -> Result<Vec<u8>, Error> {
    let Ok(Format::Binary(container)) = Format::of(path, schema) else {
        let problem = "end a tensor template's name in .safetensors, .npz or, for one tensor, .npy";
        return Err(Error::format(path, problem));
    };
    let zeros = schema.tensors.iter().map(|spec| {
        let dtype = container.holding(spec.dtype);
        Array { spec, dtype, bytes: vec![0; spec.len() as usize * dtype.size()] }
    });
    arrays(container, schema, zeros)
}
