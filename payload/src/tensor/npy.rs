//! The header of an .npy file, for arrays of plain numbers.
//!
//! The header is a Python literal with three fixed keys. Picking those out, rather than parsing
//! the language, keeps the work and the memory that a hostile header can cause bounded.

use std::io::Read;

use super::stored::Stored;
use crate::error::{Problem, refuse};
use crate::input::damaged;
use crate::names::quote;
use crate::schema::{Dtype, TensorSpec};

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// NumPy itself refuses a longer header.
const MAX_HEADER: usize = 10_000;

/// Reads a header, leaving `reader` at the first element.
pub(super) fn read_header(reader: &mut dyn Read, name: &str) -> Result<Stored, Problem> {
    let mut start = [0; 8];
    reader.read_exact(&mut start).map_err(damaged)?;
    let length_bytes = match start.strip_prefix(MAGIC) {
        Some([1, 0]) => 2,
        Some([2 | 3, 0]) => 4,
        _ => return Err(damaged("an array has no .npy header of a known version")),
    };
    let mut length = [0; 4];
    reader.read_exact(&mut length[..length_bytes]).map_err(damaged)?;
    let length = u32::from_le_bytes(length) as usize;
    if length > MAX_HEADER {
        return Err(damaged("an array's header is too long"));
    }
    let mut header = vec![0; length];
    reader.read_exact(&mut header).map_err(damaged)?;
    let header = String::from_utf8_lossy(&header).replace('"', "'").replace(' ', "");

    let field = |key: &str, open: &str, close: &[char]| {
        let rest = header.split_once(&format!("'{key}':{open}"))?.1;
        rest.split_once(close).map(|(value, _)| value)
    };
    let descr = field("descr", "'", &['\'']).unwrap_or("a record");
    let (order, code) = descr.split_at_checked(1).unwrap_or_default();
    let dtype = Dtype::ALL.into_iter().find(|dtype| dtype.numpy().as_deref() == Some(code));
    let (Some(dtype), "<" | ">" | "|" | "=") = (dtype, order) else {
        refuse!(
            "an array has the type {}; convert it to integers, floats or booleans (bfloat16 \
             needs a .safetensors file)",
            quote(descr)
        );
    };
    let shape = field("shape", "(", &[')']).and_then(|shape| {
        // Python 2 wrote an L after each dimension.
        shape.split_terminator(',').map(|it| it.trim_end_matches('L').parse().ok()).collect()
    });
    match (shape, field("fortran_order", "", &[',', '}'])) {
        (Some(shape), Some(fortran @ ("True" | "False"))) => Ok(Stored {
            spec: TensorSpec { name: name.to_owned(), dtype, shape },
            big_endian: order == ">",
            column_major: fortran == "True",
        }),
        _ => Err(damaged("an array's header has no shape or no order")),
    }
}

/// The header of a little-endian, row-major array, padded as NumPy pads it.
pub(super) fn header(code: &str, shape: &[u64]) -> Vec<u8> {
    let shape: String = shape.iter().map(|dimension| format!("{dimension},")).collect();
    let text = format!("{{'descr': '<{code}', 'fortran_order': False, 'shape': ({shape}), }}");
    let start = MAGIC.len() + 4;
    let width = (start + text.len() + 1).next_multiple_of(64) - start - 1;
    let text = format!("{text:width$}\n");
    [MAGIC, &[1, 0], &(text.len() as u16).to_le_bytes(), text.as_bytes()].concat()
}
