//! Tensors: every value in fixed point, then the weight of a weighted mean, then a 1.
//!
//! The closing 1s add up to the number of members, which tells a true sum from noise even where
//! the values may fill the whole field.

mod dtype;
mod file;
mod npy;
mod read;
mod result;
mod write;

use std::collections::HashSet;
use std::ops::RangeInclusive;

pub(crate) use file::specs_of;
pub(crate) use read::{check_shared, read};
pub(crate) use result::Tensors;
pub(crate) use write::{Format, template};

use crate::error::{Problem, refuse};
use crate::layout::Mode;
use crate::limits::{MAX_RANK, MAX_TENSORS, MAX_VALUES};
use crate::names::{self, count, quote};
use crate::schema::{Aggregate, Dtype, TensorSchema, TensorSpec};

impl TensorSpec {
    /// The number of its values; `u64::MAX` if that overflows.
    fn len(&self) -> u64 {
        self.shape.iter().fold(1, |len, &dimension| len.saturating_mul(dimension))
    }

    /// Its name in a result.
    fn label(&self) -> &str {
        if self.name.is_empty() { "tensor" } else { &self.name }
    }

    /// Its name in a message.
    fn title(&self) -> String {
        match self.name.as_str() {
            "" => "the tensor".into(),
            name => format!("tensor {}", quote(name)),
        }
    }
}

impl TensorSchema {
    fn is_weighted(&self) -> bool {
        self.aggregate == Aggregate::WeightedMean
    }

    fn has_floats(&self) -> bool {
        self.tensors.iter().any(|spec| spec.dtype.is_float())
    }

    /// The number of values in all the tensors.
    fn len(&self) -> u64 {
        self.tensors.iter().fold(0, |len, spec| len.saturating_add(spec.len()))
    }

    /// Each tensor with its part of a vector. The terms have been checked.
    fn split<'a>(
        &'a self,
        mut rest: &'a [i64],
    ) -> impl Iterator<Item = (&'a TensorSpec, &'a [i64])> {
        self.tensors
            .iter()
            .map_while(move |spec| Some((spec, rest.split_off(..spec.len() as usize)?)))
    }

    /// The units in 1.
    fn scale(&self, dtype: Dtype) -> i64 {
        if dtype.is_float() { 1 << self.fraction_bits } else { 1 }
    }

    /// The largest magnitude of weight × value, in units.
    fn limit(&self, dtype: Dtype, bound: i64) -> i64 {
        self.max_abs.map_or(bound, |max| max as i64 * self.scale(dtype))
    }

    /// What `addends` members, whose weights add up to `weight`, can put in one value.
    fn range(&self, dtype: Dtype, bound: i64, weight: i64, addends: u32) -> RangeInclusive<i64> {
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

/// Checks the terms and gives the length of a `sum` round's vector.
pub(crate) fn check_terms(schema: &TensorSchema, mode: Mode, bound: i64) -> Result<usize, Problem> {
    let tensors = schema.tensors.len();
    if !(1..=MAX_TENSORS).contains(&tensors) {
        refuse!("the payload has {tensors} tensors; it needs between 1 and {MAX_TENSORS}");
    }
    let mut seen = HashSet::new();
    for spec in &schema.tensors {
        names::check("tensor", &spec.name)?;
        if !seen.insert(&spec.name)
            || spec.name == "__metadata__"
            || spec.name.is_empty() && tensors > 1
        {
            refuse!("{} needs a name of its own; rename it", spec.title());
        }
        // A dimension of 0 would hide the size of the others.
        let extent = spec.shape.iter().fold(1_u64, |all, &one| all.saturating_mul(one.max(1)));
        if spec.shape.len() > MAX_RANK || extent > MAX_VALUES {
            refuse!(
                "{} is past the limit of {MAX_VALUES} values in {MAX_RANK} dimensions; split it \
                 over several rounds",
                spec.title()
            );
        }
    }
    let len = schema.len();
    if !(1..=MAX_VALUES).contains(&len) {
        refuse!("the payload has {len} values; a round takes between 1 and {MAX_VALUES}");
    }
    if mode == Mode::Share && schema.aggregate != Aggregate::Sum {
        refuse!("a share round takes no mean; remove aggregate, or set output = \"sum\"");
    }
    if schema.max_abs == Some(0) {
        refuse!("max_abs is 0, which allows only zeros; raise it or leave it out");
    }
    let bits = schema.fraction_bits;
    if bits > 62 {
        refuse!("fraction_bits is {bits}, so the sum could wrap; lower it (24 suits most models)");
    }
    let largest = if schema.has_floats() { bound >> bits } else { bound };
    if schema.max_abs.unwrap_or(1) > largest.unsigned_abs() {
        refuse!(
            "the sum could wrap: with this many members and fraction_bits = {bits}, no value may \
             pass ±{largest}; lower fraction_bits{}",
            if schema.max_abs.is_some() { " or max_abs" } else { "" }
        );
    }
    Ok(len as usize + usize::from(schema.is_weighted()) + 1)
}

/// The bytes that a file of these tensors may take in a `share` round: data, and room for headers.
pub(crate) fn capacity(schema: &TensorSchema) -> u64 {
    let size = |spec: &TensorSpec| {
        let data = spec.len() * spec.dtype.size() as u64;
        data + data / 1024 + 512 + 2 * spec.name.len() as u64
    };
    1024 + schema.tensors.iter().map(size).sum::<u64>()
}

pub(crate) fn describe(schema: &TensorSchema, mode: Mode, bound: i64) -> Vec<String> {
    let shape = match schema.tensors.as_slice() {
        [only] => format!("a tensor of {}, shape {:?}", only.dtype, only.shape),
        all => format!("{} tensors with {}", all.len(), count(schema.len() as usize, "value")),
    };
    if mode == Mode::Share {
        let limit = schema.max_abs.map(|max| format!("largest value: ±{max}"));
        return std::iter::once(format!("{shape}, shared bit for bit")).chain(limit).collect();
    }
    let (aggregate, bounded) = match schema.aggregate {
        Aggregate::Sum => ("sum", "value"),
        Aggregate::Mean => ("mean", "value"),
        Aggregate::WeightedMean => ("weighted mean", "value × weight"),
    };
    let mut lines = vec![format!("{shape}; the result is the {aggregate}")];
    let mut dtypes: Vec<Dtype> = schema.tensors.iter().map(|spec| spec.dtype).collect();
    dtypes.sort_by_key(|&dtype| dtype as u8);
    dtypes.dedup();
    lines.extend(dtypes.into_iter().map(|dtype| {
        let weight = if schema.is_weighted() { bound } else { 1 };
        let largest = schema.range(dtype, bound, weight, 1).end() / schema.scale(dtype);
        let precision = match dtype.is_float() {
            true => format!("in steps of 2^-{}", schema.fraction_bits),
            false => "exact".into(),
        };
        format!("largest {dtype} {bounded}: {largest}, {precision}")
    }));
    lines
}

/// Checks that `addends` valid vectors can add up to `values`, which has the right length.
pub(crate) fn check_sum(
    schema: &TensorSchema,
    bound: i64,
    values: &[i64],
    addends: u32,
) -> Result<(), Problem> {
    let members = i64::from(addends);
    if values.last() != Some(&members) {
        refuse!("its count of members is wrong");
    }
    let weight = total_weight(schema, values);
    if !(members..=members * bound).contains(&weight) {
        refuse!("its weight is outside the bounds");
    }
    for (spec, values) in schema.split(values) {
        let range = schema.range(spec.dtype, bound, weight, addends);
        if !values.iter().all(|value| range.contains(value)) {
            refuse!("{} has a value outside the bounds", spec.title());
        }
    }
    Ok(())
}

/// The value after the tensors: the weights' sum, or else the number of members.
fn total_weight(schema: &TensorSchema, values: &[i64]) -> i64 {
    values.get(schema.len() as usize).copied().unwrap_or(0)
}
