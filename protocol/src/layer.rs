//! Masks and consensus locks: a stream, and the operation that joins it to a vector.

use alloc::{vec, vec::Vec};

use crate::secret::wipe;
use crate::stream::Stream;
use crate::tally::Tally;
use crate::{kernel, threads};

/// θ, one of the four operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
}

/// Combines a vector L with a key stream k by an operation θ, element by element: L ↦ L θ k.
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

/// Applies `layers` in order. Each span takes all of them while it is in cache, so the vector
/// crosses memory once and no key is ever written out in full.
pub fn apply(values: &mut [u64], layers: &[Layer]) {
    let is_additive =
        |layer: &Layer| matches!(layer.operation, Operation::Add | Operation::Subtract);
    if layers.len() > 2 && layers.iter().all(is_additive) {
        threads::for_each_span(values, |start, span| add_to_span(start, span, layers));
    } else {
        threads::for_each_span(values, |start, span| apply_to_span(start, span, layers));
    }
}

/// Applies `layers` that only add and subtract, and reduces modulo p once for them all.
fn add_to_span(start: usize, span: &mut [u64], layers: &[Layer]) {
    let mut tally = Tally::new(span);
    for Layer { operation, stream } in layers {
        match operation {
            Operation::Subtract => tally.subtract(start, stream),
            _ => tally.add(start, stream),
        }
    }
    tally.finish();
}

/// Applies `layers` to one span. Division is slow, so from the first division on the span is kept
/// as numerators and denominators, and divided once at the end.
fn apply_to_span(start: usize, span: &mut [u64], layers: &[Layer]) {
    let mut key = Vec::new();
    let mut denominator = Vec::new();
    for Layer { operation, stream } in layers {
        match operation {
            Operation::Add if denominator.is_empty() => stream.add_to(start, span),
            Operation::Subtract if denominator.is_empty() => stream.subtract_from(start, span),
            Operation::Divide if denominator.is_empty() => {
                denominator = vec![0; span.len()];
                stream.fill(start, &mut denominator);
            }
            _ => {
                key.resize(span.len(), 0);
                stream.fill(start, &mut key);
                match operation {
                    Operation::Add => kernel::add_product(span, &key, &denominator),
                    Operation::Subtract => kernel::sub_product(span, &key, &denominator),
                    Operation::Multiply => kernel::multiply(span, &key),
                    Operation::Divide => kernel::multiply(&mut denominator, &key),
                }
            }
        }
    }
    if !denominator.is_empty() {
        kernel::divide(span, &denominator);
    }
    wipe(&mut key);
    wipe(&mut denominator);
}
