//! Writing .npy, .npz and safetensors files.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{Cursor, Write};
use std::path::Path;

use safetensors::tensor::{TensorInfo, View};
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
    spec: &'a TensorSpec,
    dtype: Dtype,
    shape: Vec<usize>,
    /// Makes the data when it is written, so that only one tensor's is held beside the file.
    bytes: Box<dyn Fn() -> Vec<u8> + 'a>,
}

impl View for Array<'_> {
    fn dtype(&self) -> safetensors::Dtype {
        self.dtype.safetensors()
    }

    fn shape(&self) -> &[usize] {
        &self.shape
    }

    fn data(&self) -> Cow<'_, [u8]> {
        (self.bytes)().into()
    }

    fn data_len(&self) -> usize {
        self.spec.len() as usize * self.dtype.size()
    }
}

impl<'a> Array<'a> {
    pub fn new(spec: &'a TensorSpec, dtype: Dtype, bytes: impl Fn() -> Vec<u8> + 'a) -> Self {
        let shape = spec.shape.iter().map(|&dimension| dimension as usize).collect();
        Self { spec, dtype, shape, bytes: Box::new(bytes) }
    }

    fn write_npy(&self, out: &mut impl Write) -> Result<(), Error> {
        let header = npy::header(&self.dtype.numpy().unwrap_or_default(), &self.spec.shape);
        out.write_all(&header).and_then(|()| out.write_all(&self.data())).map_err(Error::write)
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
            let views = arrays.map(|array| (array.spec.label(), array));
            safetensors::serialize(views, None).map_err(Error::write)
        }
    }
}

/// The library would sort the tensors, and give the metadata in another order on each run.
fn safetensors_in_order(schema: &Model, mut arrays: Vec<Array>) -> Result<Vec<u8>, Error> {
    let mut end = 0_usize;
    let is_aligned = arrays.iter().all(|array| {
        let start = end;
        end += array.data_len();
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
    for array in &arrays {
        let data_offsets = (end, end + array.data_len());
        let info = TensorInfo { dtype: array.dtype(), shape: array.shape.clone(), data_offsets };
        let info = serde_json::to_string(&info).map_err(Error::write)?;
        members.push(format!("{}:{info}", json!(array.spec.label())));
        end = data_offsets.1;
    }
    let mut header = format!("{{{}}}", members.join(",")).into_bytes();
    header.resize(header.len().next_multiple_of(8), b' ');

    let mut file = Vec::with_capacity(8 + header.len() + end);
    file.extend((header.len() as u64).to_le_bytes());
    file.extend(header);
    arrays.iter().for_each(|array| file.extend_from_slice(&array.data()));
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
        Array::new(spec, dtype, move || vec![0; spec.len() as usize * dtype.size()])
    });
    arrays(container, schema, zeros)
}
