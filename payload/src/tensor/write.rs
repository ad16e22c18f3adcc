//! Writing .npy, .npz and safetensors files.

use std::io::{Cursor, Write};
use std::path::Path;

use safetensors::tensor::TensorView;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, DateTime, ZipWriter};

use super::npy;
use crate::error::Error;
use crate::input;
use crate::schema::{Dtype, TensorSchema, TensorSpec};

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
    pub fn of(path: &Path, schema: &TensorSchema) -> Result<Self, Error> {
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

/// The terms' tensors, filled with zeros.
pub(crate) fn template(schema: &TensorSchema, path: &Path) -> Result<Vec<u8>, Error> {
    let Ok(Format::Binary(container)) = Format::of(path, schema) else {
        let problem = "end a tensor template's name in .safetensors, .npz or, for one tensor, .npy";
        return Err(Error::format(path, problem));
    };
    let zeros = schema.tensors.iter().map(|spec| {
        let dtype = container.holding(spec.dtype);
        Array { spec, dtype, bytes: vec![0; spec.len() as usize * dtype.size()] }
    });
    arrays(container, zeros)
}
