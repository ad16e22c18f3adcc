//! One tensor as a file stores it.

use std::io::Read;

use crate::error::{Problem, refuse};
use crate::input::damaged;
use crate::schema::TensorSpec;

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
