//! Masks and consensus locks: a stream, and the operation that joins it to a vector.

use crate::stream::{Counters, Stream, TILE};
use crate::vector::wipe;
use crate::{kernel, threads};

/// θ, one of the four operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// The map L ↦ L θ k, element by element.
pub struct Layer {
    pub operation: Operation,
    pub stream: Stream,
}

impl Layer {
    pub fn add(stream: Stream) -> Self {
        Self { operation: Operation::Add, stream }
    }

    pub fn subtract(stream: Stream) -> Self {
        Self { operation: Operation::Subtract, stream }
    }

    /// The layer that undoes this one.
    pub fn inverse(mut self) -> Self {
        self.operation = match self.operation {
            Operation::Add => Operation::Subtract,
            Operation::Subtract => Operation::Add,
            Operation::Multiply => Operation::Divide,
            Operation::Divide => Operation::Multiply,
        };
        self
    }
}

/// Applies `layers` in order. Each tile takes all of them while it is in cache, so the vector
/// crosses memory once and no key is ever written out in full.
pub fn apply(values: &mut [u64], layers: &[Layer]) {
    threads::for_each_span(values, |start, span| {
        let mut buffer = [0; TILE];
        for (start, tile) in (start..).step_by(TILE).zip(span.chunks_mut(TILE)) {
            apply_to_tile(tile, layers, &Counters::at(start), &mut buffer);
        }
        wipe(&mut buffer);
    });
}

/// From the first division on, the tile is kept as a fraction, and divided out once at the end.
fn apply_to_tile(
    tile: &mut [u64],
    layers: &[Layer],
    counters: &Counters,
    buffer: &mut [u64; TILE],
) {
    let mut denominator: Option<[u64; TILE]> = None;
    for Layer { operation, stream } in layers {
        let key = stream.tile(counters, tile.len(), buffer);
        if let (Operation::Add | Operation::Subtract, Some(denominator)) = (operation, &denominator)
        {
            kernel::multiply(key, denominator);
        }
        match (operation, &mut denominator) {
            (Operation::Add, _) => kernel::add(tile, key),
            (Operation::Subtract, _) => kernel::sub(tile, key),
            (Operation::Multiply, _) => kernel::multiply(tile, key),
            (Operation::Divide, Some(denominator)) => kernel::multiply(denominator, key),
            (Operation::Divide, None) => denominator = Some(*buffer),
        }
    }
    if let Some(denominator) = &mut denominator {
        kernel::divide(tile, &denominator[..tile.len()]);
        wipe(denominator);
    }
}
