//! A member's tensors, checked against the terms and decoded straight into the vector.

use std::collections::HashMap;
use std::io::{Cursor, Read};
use std::ops::{Range, RangeInclusive};

use super::dtype::Element;
use super::file::{Extras, Visit, each_tensor, each_tensor_at};
use super::model::Model;
use super::stored::Stored;
use crate::data::Data;
use crate::error::{Problem, refuse};
use crate::names::{count, list, quote_all};
use crate::reading::Reading;
use crate::schema::{Aggregate, Dtype, TensorSpec};

/// Pairs a file's tensors with the terms', which must all be there, once, in their shapes.
pub(super) struct Checklist<'a> {
    /// The tensors not yet seen, with their places in the vector.
    pending: HashMap<&'a str, (&'a TensorSpec, Range<usize>)>,
    schema: &'a Model,
}

impl<'a> Checklist<'a> {
    pub fn new(schema: &'a Model) -> Self {
        let mut end = 0;
        let pending = schema.tensors.iter().map(|spec| {
            let start = end;
            end += spec.len() as usize;
            (spec.name.as_str(), (spec, start..end))
        });
        Self { pending: pending.collect(), schema }
    }

    pub fn tick(&mut self, found: &TensorSpec) -> Result<(&'a TensorSpec, Range<usize>), Problem> {
        let name = match self.schema.tensors.as_slice() {
            [only] if only.name.is_empty() || found.name.is_empty() => &only.name,
            all if found.name.is_empty() => refuse!(
                "the file holds one unnamed array, and the terms have {} tensors; save them by \
                 name, as .npz or safetensors",
                all.len()
            ),
            _ => &found.name,
        };
        let Some((spec, place)) = self.pending.remove(name.as_str()) else {
            refuse!(
                "{} is not in the terms, or is there twice; the terms have {}. Rename or remove it, or \
                 ask the coordinator to list it under exclude",
                found.title(),
                quote_all(self.schema.tensors.iter().map(TensorSpec::label))
            );
        };
        if found.shape != spec.shape {
            refuse!(
                "{} has the shape [{}], and the terms have {:?}; save it in that shape",
                spec.title(),
                list(found.shape.iter().map(u64::to_string)),
                spec.shape
            );
        }
        Ok((spec, place))
    }

    pub fn finish(self) -> Result<(), Problem> {
        let mut absent: Vec<_> = self.pending.values().map(|(spec, _)| spec.label()).collect();
        absent.sort_unstable();
        if !absent.is_empty() {
            let tensors = count(absent.len(), "tensor");
            refuse!(
                "the file lacks {tensors} of the terms: {}; add them, or give the model's \
                 index.json if this is one of its shards",
                quote_all(absent)
            );
        }
        Ok(())
    }
}

/// Hands `visit` each block of a tensor in the file's order, with the positions of its elements.
fn each_block(
    stored: &Stored,
    data: &mut dyn Read,
    mut visit: impl FnMut(Range<usize>, &[u8]) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let mut end = 0;
    stored.blocks(data, |block| {
        let start = end;
        end += block.len() / stored.spec.dtype.size();
        visit(start..end, block)
    })
}

/// Calls `visit` on each element of a block that starts at `position`. `explain` says why it
/// returned false.
fn each_element(
    stored: &Stored,
    mut position: usize,
    block: &[u8],
    mut visit: impl FnMut(usize, Element) -> bool,
    explain: impl Fn(Element) -> Problem,
) -> Result<(), Problem> {
    let decoded = stored.spec.dtype.decode(block, |element| {
        if !visit(position, element) {
            return Err(element);
        }
        position += 1;
        Ok(())
    });
    decoded.map_err(|element| {
        let (title, index) = (stored.spec.title(), stored.coordinates(position as u64));
        format!("{title}, index {index:?}: {element} {}", explain(element))
    })
}

/// Turns one tensor's elements into weighted units.
struct Quantiser<'a> {
    spec: &'a TensorSpec,
    /// Weight × scale.
    factor: i128,
    float_factor: f64,
    /// The largest magnitude that the terms' type holds, if it is a float.
    float_max: f64,
    integers: RangeInclusive<i128>,
    allowed: RangeInclusive<i64>,
}

impl<'a> Quantiser<'a> {
    fn new(schema: &Model, spec: &'a TensorSpec, bound: i64, weight: i64) -> Self {
        let factor = i128::from(weight) * i128::from(schema.scale(spec.dtype));
        Self {
            spec,
            factor,
            float_factor: factor as f64,
            float_max: *spec.dtype.range().end() as f64,
            integers: spec.dtype.range(),
            allowed: schema.range(spec.dtype, bound, weight, 1),
        }
    }

    #[inline]
    fn units(&self, element: Element) -> Option<i64> {
        let units = match element {
            Element::Float(value) if self.spec.dtype.is_float() => {
                // NaN fails this comparison too.
                (value.abs() <= self.float_max).then(|| round(value * self.float_factor))?
            }
            _ => {
                let value = element.to_integer().filter(|value| self.integers.contains(value))?;
                value.checked_mul(self.factor)?.try_into().ok()?
            }
        };
        self.allowed.contains(&units).then_some(units)
    }

    /// [`Self::units`] for a block of float32, of which most models are made. With no branch, it
    /// compiles to vector instructions. It returns whether any value is other than zero, or `None` if
    /// one needs a closer look.
    fn units_of_float32(&self, block: &[u8], out: &mut [i64]) -> Option<bool> {
        let bound = self.allowed.start().saturating_neg().min(*self.allowed.end());
        let reach = (bound as f64).min(REACH - 1.0).min(self.float_max * self.float_factor);
        let (mut are_near, mut any_bits) = (true, 0);
        for (&bytes, units) in block.as_chunks().0.iter().zip(out) {
            let value = f32::from_le_bytes(bytes);
            let scaled = f64::from(value) * self.float_factor;
            are_near &= scaled.abs() < reach;
            any_bits |= value.abs().to_bits();
            *units = round_near(scaled);
        }
        are_near.then_some(any_bits != 0)
    }

    /// Why [`Self::units`] refused an element.
    fn explain(&self, element: Element) -> Problem {
        let (dtype, value) = (self.spec.dtype, element.to_f64());
        const EXCLUDE: &str = "If the tensor is a mask, and no weight, ask the coordinator to \
                               list it under exclude";
        if value.is_infinite() && !self.spec.name.is_empty() {
            return format!("is not a finite number, and would spoil the sum. {EXCLUDE}");
        }
        if !value.is_finite() {
            return "is not a finite number, and would spoil the sum; find what produced it".into();
        }
        if !dtype.is_float() && element.to_integer().is_none() {
            return format!(
                "is not a whole number, and the terms have {dtype}; round it first. An earlier \
                 round's mean comes out rounded if its terms have keep_types = true"
            );
        }
        let show = |units: i64| match dtype.is_float() {
            true => Element::Float(units as f64 / self.float_factor),
            false => Element::Integer(i128::from(units) / self.factor),
        };
        format!(
            "is past the bound: the terms allow {dtype} from {} to {}{}. Nothing is clipped; \
             scale the values down, or ask the coordinator for wider terms{}",
            show(*self.allowed.start()),
            show(*self.allowed.end()),
            if self.factor > 1 && !dtype.is_float() { " at this weight" } else { "" },
            if value <= -1e9 && !self.spec.name.is_empty() {
                format!(". {EXCLUDE}")
            } else {
                String::new()
            }
        )
    }
}

/// The magnitude below which [`round_near`] is right.
const REACH: f64 = (1_u64 << 51) as f64;

/// The nearest integer, ties to even. It saturates, which is past every bound.
#[inline]
fn round(value: f64) -> i64 {
    if value.abs() < REACH { round_near(value) } else { value.round_ties_even() as i64 }
}

/// Adding 1.5 × 2⁵² leaves no bits for a fraction, so the addition itself rounds. Baseline x86-64 has
/// no instruction for `round_ties_even`.
#[inline]
fn round_near(value: f64) -> i64 {
    const SHIFT: f64 = 3.0 * REACH;
    ((value + SHIFT).to_bits() as i64).wrapping_sub(SHIFT.to_bits() as i64)
}

/// Reads a file for a `sum` round. Its types may differ from the terms' where no value suffers.
pub(crate) fn read(
    schema: &Model,
    bound: i64,
    weight: u64,
    source: &Data,
) -> Result<Reading, Problem> {
    let most = schema.most_weight(bound);
    let Some(weight) = i64::try_from(weight).ok().filter(|&weight| weight <= most) else {
        refuse!("--weight is past the terms' bound of {most}; agree on a larger unit");
    };
    let mut values = vec![0; schema.len() as usize + usize::from(schema.is_weighted()) + 1];
    let (mut vanished, mut integers) = (Vec::new(), Vec::new());
    let tensors = |visit: &mut Visit| match source.in_memory() {
        Some(bytes) => each_tensor(std::io::Cursor::new(bytes), &schema.exclude, visit),
        None => each_tensor_at(source.name(), &schema.exclude, visit),
    };
    let Extras { excluded, shards, .. } =
        each_match(schema, tensors, |spec, place, stored, data| {
            if schema.aggregate != Aggregate::Sum
                && spec.dtype.is_float()
                && !stored.spec.dtype.is_float()
            {
                integers.push(spec.label());
            }
            let quantiser = Quantiser::new(schema, spec, bound, weight);
            let explain = |element| match schema.is_weighted() {
                true => format!("{} (the bound is on weight × value)", quantiser.explain(element)),
                false => quantiser.explain(element),
            };
            let out = &mut values[place];
            let mut any_value = false;
            let is_float32 = stored.spec.dtype == Dtype::Float32 && spec.dtype.is_float();
            each_block(stored, data, |place, block| {
                if is_float32
                    && let Some(any) = quantiser.units_of_float32(block, &mut out[place.clone()])
                {
                    any_value |= any;
                    return Ok(());
                }
                let store = |position: usize, element: Element| {
                    any_value |= element != Element::Float(0.0) && element != Element::Integer(0);
                    quantiser.units(element).map(|units| out[position] = units).is_some()
                };
                each_element(stored, place.start, block, store, explain)
            })?;
            if stored.column_major {
                let in_file_order = out.to_vec();
                stored.positions().zip(in_file_order).for_each(|(at, units)| out[at] = units);
            }
            if any_value && out.iter().all(|&units| units == 0) {
                vanished.push(spec.label());
            }
            Ok(())
        })?;
    let trailer = &mut values[schema.len() as usize..];
    trailer.fill(1);
    trailer[0] = weight;

    let rounded_away = (!vanished.is_empty()).then(|| {
        format!(
            "every value of {} rounds to 0 at fraction_bits = {}; scale them up, or ask the \
             coordinator for more bits",
            quote_all(vanished),
            schema.fraction_bits
        )
    });
    let not_weights = (!integers.is_empty()).then(|| {
        format!(
            "the file has integers in {}, where the terms have floats, and they were taken as \
             they are; if they are quantised weights or the bits of bfloat16, convert them to \
             floats first",
            quote_all(integers)
        )
    });
    let mut reading = Reading::new(values, rounded_away.into_iter().chain(not_weights).collect());
    (reading.breakdown.excluded, reading.shards) = (excluded, shards);
    Ok(reading)
}

/// Checks a file for a `share` round, in which it travels as it is, and gives the warnings.
pub(crate) fn check_shared(schema: &Model, bytes: &[u8]) -> Result<Vec<String>, Problem> {
    let mut not_finite = 0;
    let tensors = |visit: &mut Visit| each_tensor(Cursor::new(bytes), &schema.exclude, visit);
    each_match(schema, tensors, |spec, _, stored, data| {
        if stored.spec.dtype != spec.dtype {
            let (title, found, wanted) = (spec.title(), stored.spec.dtype, spec.dtype);
            refuse!("{title} is {found}, and the terms have {wanted}; convert it");
        }
        let mut within = |_, element: Element| {
            not_finite += usize::from(!element.to_f64().is_finite());
            schema.max_abs.is_none_or(|max| match element {
                Element::Integer(value) => value.unsigned_abs() <= max.into(),
                Element::Float(value) => value.abs() <= max as f64,
            })
        };
        let max = schema.max_abs.unwrap_or_default();
        let explain = |_| format!("is not within ±{max}; correct it");
        each_block(stored, data, |place, block| {
            each_element(stored, place.start, block, &mut within, explain)
        })
    })?;
    let warning = format!("NaN or infinity is shared as it is, in {}", count(not_finite, "value"));
    Ok(if not_finite > 0 { vec![warning] } else { Vec::new() })
}

fn each_match<'a>(
    schema: &'a Model,
    tensors: impl FnOnce(&mut Visit) -> Result<Extras, Problem>,
    mut visit: impl FnMut(&'a TensorSpec, Range<usize>, &Stored, &mut dyn Read) -> Result<(), Problem>,
) -> Result<Extras, Problem> {
    let mut checklist = Checklist::new(schema);
    let extras = tensors(&mut |stored, data| {
        let (spec, place) = checklist.tick(&stored.spec)?;
        visit(spec, place, stored, data)
    })?;
    checklist.finish().map(|()| extras)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::{Dtype, Element, Quantiser, TensorSpec};

    proptest! {
        #[test]
        fn a_block_of_float32_gives_what_its_elements_give(
            bits: u32,
            factor in 1..1_i64 << 40,
            bound_bits in 0..63_u32,
            dtype in prop::sample::select(vec![Dtype::Float16, Dtype::Float32]),
        ) {
            let (spec, value) = (TensorSpec { name: String::new(), dtype, shape: vec![1] }, f32::from_bits(bits));
            let quantiser = Quantiser {
                spec: &spec,
                factor: factor.into(),
                float_factor: factor as f64,
                float_max: *dtype.range().end() as f64,
                integers: dtype.range(),
                allowed: -(1 << bound_bits)..=1 << bound_bits,
            };
            let mut units = [0];
            if let Some(any) = quantiser.units_of_float32(&value.to_le_bytes(), &mut units) {
                prop_assert_eq!((quantiser.units(Element::Float(value.into())), any), (Some(units[0]), value != 0.0));
            }
        }

        #[test]
        fn fast_rounding_is_ties_to_even(quarters: i64, shift in 0..64_u32) {
            let value = (quarters >> shift) as f64 / 4.0;
            prop_assert_eq!(super::round(value), value.round_ties_even() as i64);
        }
    }
}
