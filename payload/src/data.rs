//! A member's data: a file, a file's bytes, or values in memory.

use std::collections::HashSet;
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use safetensors::tensor::{Metadata, TensorInfo, TensorView};
use serde_json::{Value, value::RawValue};

use crate::error::{Error, Problem, refuse};
use crate::input;
use crate::limits::MAX_VALUES;
use crate::schema::{Dtype, TensorSpec};

/// What a member brings, before it is read under a round's terms.
///
/// Whatever its source, it goes through the same reader and the same checks.
#[derive(Clone)]
pub struct Data {
    /// The file to read or, beside `bytes`, only what messages call the data.
    name: PathBuf,
    bytes: Option<Vec<u8>>,
}

impl Data {
    /// The file at `path`.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self { name: path.into(), bytes: None }
    }

    /// A file's contents. Messages use its `name`, and a share releases it under that name.
    pub fn bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: Some(bytes.into()) }
    }

    /// A table, with one cell in each row for each name in the header.
    ///
    /// A cell that displays as a number, such as `1200` or `-0.125`, is exactly that number. An
    /// empty one is missing. [`Choices`](crate::Choices) and messages count `rows` from 1.
    pub fn table<Cell: Display>(
        header: &[&str],
        rows: impl IntoIterator<Item = impl IntoIterator<Item = Cell>>,
    ) -> Result<Self, Error> {
        const NAME: &str = "table";
        // In JSON a number has one meaning, so `1.200` needs no guess at a decimal mark.
        let mut records = Vec::new();
        for (number, row) in (1..).zip(rows) {
            let cells: Vec<_> = row.into_iter().map(|cell| json_cell(cell.to_string())).collect();
            if cells.len() != header.len() {
                let (found, expected) = (cells.len(), header.len());
                let problem = format!("row {number} has {found} cells, and the header {expected}");
                return Err(Error::input(Path::new(NAME))(problem));
            }
            let field = |(&name, cell): (&&str, String)| format!("{}:{cell}", Value::from(name));
            let fields: Vec<_> = header.iter().zip(cells).map(field).collect();
            records.push(format!("{{{}}}", fields.join(",")));
        }
        if records.is_empty() {
            let names = header.iter().map(|name| format!("\"{}\"", name.replace('"', "\"\"")));
            return Ok(Self::bytes(NAME, names.collect::<Vec<_>>().join(",")));
        }
        Ok(Self::bytes(NAME, format!("[{}]", records.join(","))))
    }

    /// A model's tensors, or a single one.
    pub fn tensors(tensors: &[Tensor]) -> Result<Self, Error> {
        const NAME: &str = "tensors.safetensors";
        let refusal = Error::input(Path::new(NAME));
        let mut views = std::collections::BTreeMap::new();
        for Tensor { name, shape, dtype, bytes } in tensors {
            let len = shape.iter().try_fold(dtype.size(), |len, &size| len.checked_mul(size));
            let view = (len == Some(bytes.len()))
                .then(|| TensorView::new(dtype.safetensors(), shape.clone(), bytes).ok())
                .flatten()
                .ok_or_else(|| refusal(format!("the values of {name:?} do not fill {shape:?}")))?;
            if views.insert(name, view).is_some() {
                return Err(refusal(format!("two tensors are named {name:?}")));
            }
        }
        let bytes = safetensors::serialize(views, None).map_err(|it| refusal(it.to_string()))?;
        Ok(Self::bytes(NAME, bytes))
    }

    /// Tensors of any type, kept in this order, for a caller that would otherwise copy them twice.
    ///
    /// `fill` gets each one's position, and writes its values: little-endian and row-major.
    pub fn tensors_with<E: From<Error>>(
        name: &str,
        specs: &[TensorSpec],
        mut fill: impl FnMut(usize, &mut [u8]) -> Result<(), E>,
    ) -> Result<Self, E> {
        let (mut bytes, lens) = safetensors_header(specs).map_err(Error::input(Path::new(name)))?;
        bytes.reserve_exact(lens.iter().sum());
        for (position, len) in lens.into_iter().enumerate() {
            let start = bytes.len();
            bytes.resize(start + len, 0);
            fill(position, &mut bytes[start..])?;
        }
        Ok(Self::bytes(name, bytes))
    }

    /// A vote for one of a ballot's options.
    pub fn ballot(option: &str) -> Self {
        Self::bytes("ballot", option)
    }

    /// The file's path, or the name of data in memory.
    pub fn name(&self) -> &Path {
        &self.name
    }

    /// The bytes of data in memory.
    #[doc(hidden)]
    pub fn in_memory(&self) -> Option<&[u8]> {
        self.bytes.as_deref()
    }

    /// The same data in memory, if it is in a pipe or a device.
    pub(crate) fn drain(&self, limit: u64) -> Result<Option<Self>, Problem> {
        let is_stream = self.name.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
        if self.bytes.is_some() || !is_stream {
            return Ok(None);
        }
        let bytes = self.read(limit, "check that it is the right file")?;
        Ok(Some(Self { name: self.name.clone(), bytes: Some(bytes) }))
    }

    /// All the bytes, unless there are more than `limit`.
    pub(crate) fn read(&self, limit: u64, remedy: &str) -> Result<Vec<u8>, Problem> {
        match &self.bytes {
            None => input::read(&self.name, limit, remedy),
            Some(bytes) if bytes.len() as u64 <= limit => Ok(bytes.clone()),
            Some(bytes) => {
                refuse!("it has {} bytes, and the limit is {limit}; {remedy}", bytes.len())
            }
        }
    }
}

/// Shows the name, and none of the data.
impl fmt::Debug for Data {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Data").field("name", &self.name).finish_non_exhaustive()
    }
}

/// The start of a safetensors file with these tensors, and the bytes that each of them takes.
fn safetensors_header(specs: &[TensorSpec]) -> Result<(Vec<u8>, Vec<usize>), Problem> {
    let (mut infos, mut lens, mut names) = (Vec::new(), Vec::new(), HashSet::new());
    let (mut values, mut end) = (0_u64, 0);
    for TensorSpec { name, dtype, shape } in specs {
        if !names.insert(name) || name == "__metadata__" {
            refuse!("the name {name:?} is taken; give each tensor one of its own");
        }
        let count = shape.iter().fold(1_u64, |count, &size| count.saturating_mul(size));
        values = values.saturating_add(count);
        // Twice the limit, since the terms may exclude some tensors.
        if values > 2 * MAX_VALUES {
            refuse!("the tensors have more than the limit of {MAX_VALUES} values");
        }
        let len = count as usize * dtype.size();
        let shape = shape.iter().map(|&size| size as usize).collect();
        let info = TensorInfo { dtype: dtype.safetensors(), shape, data_offsets: (end, end + len) };
        infos.push((name.clone(), info));
        lens.push(len);
        end += len;
    }
    let metadata = Metadata::new(None, infos).map_err(|error| error.to_string())?;
    let mut json = serde_json::to_vec(&metadata).map_err(|error| error.to_string())?;
    json.resize(json.len().next_multiple_of(8), b' ');
    Ok(([&(json.len() as u64).to_le_bytes()[..], &json].concat(), lens))
}

/// A cell as a JSON number, with its digits as they are, or else as a JSON string.
fn json_cell(text: String) -> String {
    let is_number = text.starts_with(|c: char| c.is_ascii_digit() || c == '-')
        && serde_json::from_str::<&RawValue>(&text).is_ok();
    if is_number { text } else { Value::from(text).to_string() }
}

/// One named array for [`Data::tensors`].
#[derive(Clone)]
pub struct Tensor {
    name: String,
    shape: Vec<usize>,
    dtype: Dtype,
    bytes: Vec<u8>,
}

impl Tensor {
    /// A tensor whose `values` are in row-major order.
    pub fn new<T: Element>(name: &str, shape: &[usize], values: &[T]) -> Self {
        let mut bytes = Vec::with_capacity(size_of_val(values));
        values.iter().for_each(|value| value.append_to(&mut bytes));
        Self { name: name.into(), shape: shape.into(), dtype: T::DTYPE, bytes }
    }
}

/// A float or an integer that a [`Tensor`] can hold.
pub trait Element: sealed::Element {}

mod sealed {
    pub trait Element {
        const DTYPE: super::Dtype;
        fn append_to(&self, bytes: &mut Vec<u8>);
    }
}

macro_rules! elements {
    ($($number:ty => $dtype:ident),*) => {$(
        impl Element for $number {}

        impl sealed::Element for $number {
            const DTYPE: Dtype = Dtype::$dtype;

            fn append_to(&self, bytes: &mut Vec<u8>) {
                bytes.extend(self.to_le_bytes());
            }
        }
    )*};
}

elements!(
    u8 => Uint8, u16 => Uint16, u32 => Uint32, u64 => Uint64, i8 => Int8,
    i16 => Int16, i32 => Int32, i64 => Int64, f32 => Float32, f64 => Float64
);
