//! Checking and describing the terms of tensors, and checking a vector against them.

use std::collections::HashSet;

use parity_scale_codec::Encode;

use super::model::{Model, total_weight};
use crate::error::{Problem, refuse};
use crate::limits::{MAX_METADATA_BYTES, MAX_RANK, MAX_TENSORS, MAX_VALUES};
use crate::mode::Mode;
use crate::names::{self, count, quote_all};
use crate::schema::{Aggregate, Dtype, TensorSpec};

/// Checks the terms and gives the length of a `sum` round's vector.
pub(crate) fn check_terms(schema: &Model, mode: Mode, bound: i64) -> Result<usize, Problem> {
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
    check_further_keys(schema, mode)?;
    if schema.max_abs == Some(0) {
        refuse!("max_abs is 0, which allows only zeros; raise it or leave it out");
    }
    match schema.max_weight {
        Some(_) if !schema.is_weighted() => {
            refuse!("only a weighted mean has weights; remove max_weight")
        }
        Some(most) if !(1..=bound.unsigned_abs()).contains(&most) => {
            refuse!("max_weight must be between 1 and {bound}")
        }
        _ => {}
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

fn check_further_keys(schema: &Model, mode: Mode) -> Result<(), Problem> {
    if mode == Mode::Share && !schema.exclude.patterns().is_empty() {
        refuse!(
            "a share round hands over each file whole, so it can exclude nothing; remove exclude"
        );
    }
    if let Some(spec) = schema.tensors.iter().find(|spec| schema.exclude.matches(&spec.name)) {
        refuse!("{} is both in the terms and excluded; correct exclude", spec.title());
    }
    if schema.keeps_types && schema.aggregate == Aggregate::Sum {
        refuse!("only a mean can keep the model's types; remove keep_types");
    }
    if schema.metadata.encoded_size() > MAX_METADATA_BYTES
        || !schema.metadata.is_sorted_by(|one, next| one.0 < next.0)
    {
        refuse!("the model's metadata is out of order, or longer than {MAX_METADATA_BYTES} bytes");
    }
    Ok(())
}

/// The bytes that a file of these tensors may take in a `share` round: data, and room for headers.
pub(crate) fn capacity(schema: &Model) -> u64 {
    let size = |spec: &TensorSpec| {
        let data = spec.len() * spec.dtype.size() as u64;
        data + data / 1024 + 512 + 2 * spec.name.len() as u64
    };
    1024 + schema.tensors.iter().map(size).sum::<u64>()
}

pub(crate) fn describe(schema: &Model, mode: Mode, bound: i64) -> Vec<String> {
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
        let weight = schema.most_weight(bound);
        let largest = schema.range(dtype, bound, weight, 1).end() / schema.scale(dtype);
        let precision = match dtype.is_float() {
            true => format!("in steps of 2^-{}", schema.fraction_bits),
            false => "exact".into(),
        };
        format!("largest {dtype} {bounded}: {largest}, {precision}")
    }));
    lines.extend(schema.max_weight.map(|most| format!("largest weight: {most}")));
    if schema.keeps_types {
        lines.push("the result keeps the model's types; integers are rounded half to even".into());
    }
    if !schema.metadata.is_empty() {
        let names = quote_all(schema.metadata.iter().map(|(name, _)| name));
        lines.push(format!("the result carries the coordinator's metadata: {names}"));
    }
    let excluded = schema.exclude.patterns();
    lines.extend((!excluded.is_empty()).then(|| format!("left out: {}", quote_all(excluded))));
    lines
}

/// Checks that `addends` valid vectors can add up to `values`, which has the right length.
pub(crate) fn check_sum(
    schema: &Model,
    bound: i64,
    values: &[i64],
    addends: u32,
) -> Result<(), Problem> {
    let members = i64::from(addends);
    if values.last() != Some(&members) {
        refuse!("its count of members is wrong");
    }
    let weight = total_weight(schema, values);
    if !(members..=members * schema.most_weight(bound)).contains(&weight) {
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
