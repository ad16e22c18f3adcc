//! Drafting the terms of tensors from a sample.

use std::collections::BTreeSet;
use std::path::Path;

use super::exclude::Exclude;
use super::file::{Catalogue, each_tensor_at};
use crate::error::{Problem, refuse};
use crate::input;
use crate::limits::{MAX_VALUES, member_bound};
use crate::names::{count, quote_all, toml_string};

/// The members for whose sum the proposed terms leave room.
const MEMBERS: u32 = 1000;
const FRACTION_BITS: u32 = 24;
/// Past this a value is a stand-in for infinity, as in an attention mask.
const MASK_VALUE: f64 = 1e9;

/// The terms as TOML, and what the coordinator should know about them.
pub(crate) fn draft(sample: &Path) -> Result<(String, Vec<String>), Problem> {
    let specs = Catalogue::of(sample, &Exclude::default())?.tensors;
    let Scan { masks, largest } = Scan::of(sample)?;
    let is_unnamed = matches!(specs.as_slice(), [only] if only.name.is_empty());
    let mut text = String::from("[tensor]\n");
    match specs.as_slice() {
        [only] if is_unnamed => {
            text += &format!("shape = {:?}\ndtype = \"{}\"\n", only.shape, only.dtype)
        }
        all => {
            let path = std::path::absolute(sample).map_err(input::unreadable)?;
            let (path, tensors) =
                (toml_string(&path.to_string_lossy()), count(all.len(), "tensor"));
            text += &format!("like = {path}  # the names, shapes and types of its {tensors}\n");
        }
    }
    text += "aggregate = \"sum\"  # or \"mean\", or \"weighted-mean\"\n";
    if !is_unnamed {
        text += "keep_types = true  # a mean has the model's own types, so that it loads back\n";
    }

    let mut warnings = Vec::new();
    if masks.len() == specs.len() && !masks.is_empty() {
        refuse!(
            "every tensor holds infinity or values too large to add; give a sample without them"
        );
    } else if !masks.is_empty() {
        let names: Vec<_> = masks.iter().map(|name| toml_string(name)).collect();
        text += &format!(
            "exclude = [{}]  # these hold infinity, or stand-ins for it\n",
            names.join(", ")
        );
        warnings.push(format!("excluded {}, which cannot be added up", quote_all(&masks)));
    }
    if specs.iter().any(|spec| spec.dtype.is_float()) {
        let bits =
            ((member_bound(MEMBERS) as f64 / largest.max(1.0)).log2() as u32).min(FRACTION_BITS);
        text +=
            &format!("fraction_bits = {bits}  # floats are rounded to multiples of 2^-{bits}\n");
    }
    Ok((text + "# max_abs = 1000  # refuse a file in which weight × value is larger\n", warnings))
}

/// What a sample's values rule out.
#[derive(Default)]
struct Scan {
    /// The tensors that no terms could add up.
    masks: BTreeSet<String>,
    /// The largest magnitude of a float in the others.
    largest: f64,
}

impl Scan {
    fn of(sample: &Path) -> Result<Self, Problem> {
        let mut scan = Self::default();
        each_tensor_at(sample, &Exclude::default(), &mut |stored, data| {
            let spec = &stored.spec;
            if !spec.dtype.is_float() || spec.len() > MAX_VALUES {
                return Ok(());
            }
            let (mut least, mut greatest) = (0.0_f64, 0.0_f64);
            stored.blocks(data, |block| {
                spec.dtype.decode(block, |element| {
                    let value = element.to_f64();
                    (least, greatest) = (least.min(value), greatest.max(value));
                    match value.is_nan() {
                        true => refuse!(
                            "{} holds NaN, which no sum can take; give a sample without it",
                            spec.title()
                        ),
                        false => Ok(()),
                    }
                })
            })?;
            let largest = greatest.max(-least);
            let is_mask = !spec.name.is_empty() && least <= -MASK_VALUE && greatest <= 1.0;
            if is_mask || largest > member_bound(MEMBERS) as f64 {
                scan.masks.insert(spec.name.clone());
            } else {
                scan.largest = scan.largest.max(largest);
            }
            Ok(())
        })?;
        Ok(scan)
    }
}
