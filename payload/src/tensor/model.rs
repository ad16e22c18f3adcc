//! The terms of tensors, whichever form they came in, and where each value is in the vector.

use std::ops::RangeInclusive;

use super::exclude::Exclude;
use crate::names::quote;
use crate::schema::{Aggregate, Dtype, TensorSchema, TensorSpec};

/// A [`TensorSchema`] with every further key.
#[derive(Clone, Debug)]
pub(crate) struct Model {
    pub tensors: Vec<TensorSpec>,
    pub aggregate: Aggregate,
    pub fraction_bits: u8,
    pub max_abs: Option<u64>,
    pub max_weight: Option<u64>,
    /// Whether a mean has the types of the terms, integers included.
    pub keeps_types: bool,
    /// What a result in safetensors carries besides the tensors.
    pub metadata: Vec<(String, String)>,
    pub exclude: Exclude,
}

impl From<&TensorSchema> for Model {
    fn from(schema: &TensorSchema) -> Self {
        let TensorSchema { tensors, aggregate, fraction_bits, max_abs } = schema.clone();
        let (max_weight, keeps_types, metadata, exclude) = Default::default();
        Self {
            tensors,
            aggregate,
            fraction_bits,
            max_abs,
            max_weight,
            keeps_types,
            metadata,
            exclude,
        }
    }
}

impl TensorSpec {
    /// The number of its values; `u64::MAX` if that overflows.
    pub(super) fn len(&self) -> u64 {
        self.shape.iter().fold(1, |len, &dimension| len.saturating_mul(dimension))
    }

    /// Its name in a result.
    pub(super) fn label(&self) -> &str {
        if self.name.is_empty() { "tensor" } else { &self.name }
    }

    /// Its name in a message.
    pub(super) fn title(&self) -> String {
        match self.name.as_str() {
            "" => "the tensor".into(),
            name => format!("tensor {}", quote(name)),
        }
    }
}

impl Model {
    pub(super) fn is_weighted(&self) -> bool {
        self.aggregate == Aggregate::WeightedMean
    }

    /// The largest weight that a member may give. The terms have been checked.
    pub(super) fn most_weight(&self, bound: i64) -> i64 {
        if self.is_weighted() { self.max_weight.map_or(bound, |most| most as i64) } else { 1 }
    }

    pub(super) fn has_floats(&self) -> bool {
        self.tensors.iter().any(|spec| spec.dtype.is_float())
    }

    /// The number of values in all the tensors.
    pub(super) fn len(&self) -> u64 {
        self.tensors.iter().fold(0, |len, spec| len.saturating_add(spec.len()))
    }

    /// Each tensor with its part of a vector. The terms have been checked.
    pub(super) fn split<'a>(
        &'a self,
        mut rest: &'a [i64],
    ) -> impl Iterator<Item = (&'a TensorSpec, &'a [i64])> {
        self.tensors
            .iter()
            .map_while(move |spec| Some((spec, rest.split_off(..spec.len() as usize)?)))
    }

    /// The units in 1.
    pub(super) fn scale(&self, dtype: Dtype) -> i64 {
        if dtype.is_float() { 1 << self.fraction_bits } else { 1 }
    }

    /// The largest magnitude of weight × value, in units.
    pub(super) fn limit(&self, dtype: Dtype, bound: i64) -> i64 {
        self.max_abs.map_or(bound, |max| max as i64 * self.scale(dtype))
    }

    /// What `addends` members, whose weights add up to `weight`, can put in one value.
    pub(super) fn range(
        &self,
        dtype: Dtype,
        bound: i64,
        weight: i64,
        addends: u32,
    ) -> RangeInclusive<i64> {
        let limit = i128::from(self.limit(dtype, bound)) * i128::from(addends);
        let units = i128::from(weight) * i128::from(self.scale(dtype));
        // Rounding a float can add one unit.
        let slack = if dtype.is_float() { i128::from(addends) } else { 0 };
        let (min, max) = dtype.range().into_inner();
        let min = min.saturating_mul(units).saturating_sub(slack).max(-limit);
        let max = max.saturating_mul(units).saturating_add(slack).min(limit);
        min as i64..=max as i64
    }
}

/// The value after the tensors: the weights' sum, or else the number of members.
pub(super) fn total_weight(schema: &Model, values: &[i64]) -> i64 {
    values.get(schema.len() as usize).copied().unwrap_or(0)
}
