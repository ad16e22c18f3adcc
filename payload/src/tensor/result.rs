//! Tensors as a result: kept as the exact vector, and converted only when asked for.

use std::path::Path;

use serde_json::{Value, json};

use super::dtype::Element;
use super::file::each_tensor;
use super::model::{Model, total_weight};
use super::read::Checklist;
use super::write::{self, Array, Format};
use crate::claim::json_matches;
use crate::decimal::divide;
use crate::error::Error;
use crate::figures::TensorValues;
use crate::input;
use crate::schema::{Aggregate, Dtype, TensorSpec};
use crate::sheet::{Entry, Report};

/// The most values that standard output shows in full.
const PRINTED_VALUES: u64 = 4096;

#[derive(Clone)]
pub(crate) struct Tensors {
    schema: Model,
    values: Vec<i64>,
    /// Whether this is one member's vector, which goes back to the terms' types.
    own: bool,
    /// The weight that is divided out.
    divisor: i64,
}

impl Tensors {
    /// From a vector that has passed `check_sum`.
    pub fn new(schema: &Model, values: Vec<i64>, own: bool) -> Self {
        let divisor = match schema.aggregate {
            Aggregate::Sum => 1,
            Aggregate::Mean | Aggregate::WeightedMean => total_weight(schema, &values),
        };
        Self { schema: schema.clone(), values, own, divisor }
    }

    /// The type in which a tensor comes out.
    fn dtype(&self, spec: &TensorSpec) -> Dtype {
        match (self.schema.aggregate, spec.dtype.is_float()) {
            _ if self.own || self.schema.keeps_types => spec.dtype,
            (Aggregate::Sum, false) => Dtype::Int64,
            (Aggregate::Sum, true) | (_, false) => Dtype::Float64,
            (_, true) => spec.dtype,
        }
    }

    /// The function from a tensor's units to its elements.
    fn converter(&self, spec: &TensorSpec) -> impl Fn(&i64) -> Element + use<> {
        let (dtype, divisor) = (self.dtype(spec), self.divisor);
        let float_divisor = self.float_divisor(spec);
        move |&units| match dtype.is_float() {
            true => Element::Float(dtype.round(units as f64 / float_divisor)),
            false => Element::Integer(divide(units.into(), divisor.into())),
        }
    }

    fn float_divisor(&self, spec: &TensorSpec) -> f64 {
        self.divisor as f64 * self.schema.scale(spec.dtype) as f64
    }

    /// A tensor's elements in `dtype`, little-endian.
    fn bytes(&self, spec: &TensorSpec, units: &[i64], dtype: Dtype) -> Vec<u8> {
        // Most models are float32, and a loop of its own is several times as quick.
        if (self.dtype(spec), dtype) == (Dtype::Float32, Dtype::Float32) {
            let divisor = self.float_divisor(spec);
            let element = |&units: &i64| ((units as f64 / divisor) as f32).to_le_bytes();
            return units.iter().map(element).collect::<Vec<_>>().into_flattened();
        }
        let mut bytes = Vec::with_capacity(units.len() * dtype.size());
        units
            .iter()
            .map(self.converter(spec))
            .for_each(|element| dtype.encode(element, &mut bytes));
        bytes
    }

    fn tensors(&self) -> impl Iterator<Item = (&TensorSpec, impl Iterator<Item = Element>)> {
        let tensors = self.schema.split(&self.values);
        tensors.map(|(spec, units)| (spec, units.iter().map(self.converter(spec))))
    }

    pub fn view(&self) -> Vec<TensorValues> {
        let tensors = self.tensors().map(|(spec, elements)| TensorValues {
            name: spec.label().to_owned(),
            shape: spec.shape.iter().map(|&dimension| dimension as usize).collect(),
            values: elements.map(Element::to_f64).collect(),
        });
        tensors.collect()
    }

    pub fn json(&self) -> Value {
        let tensors = self.tensors().map(|(spec, elements)| {
            let values = elements.map(|element| match element {
                Element::Integer(value) => Value::from(value as i64),
                Element::Float(value) => Value::from(value),
            });
            let dtype = self.dtype(spec).to_string();
            let mut tensor = json!({ "name": spec.label(), "dtype": dtype, "shape": spec.shape });
            tensor["values"] = values.collect();
            tensor
        });
        tensors.collect()
    }

    /// A tensor's values, with a row for each run of its last dimension.
    fn report(&self, spec: &TensorSpec, elements: impl Iterator<Item = Element>) -> Report {
        let narrow = self.dtype(spec).size() < 8;
        let mut entries = elements.map(|element| match element {
            Element::Float(value) if narrow => Entry::number(format!("{:?}", value as f32)),
            _ => Entry::number(element),
        });
        let width = spec.shape.last().map_or(1, |&width| width as usize);
        let row = || Some(entries.by_ref().take(width).collect::<Vec<_>>());
        Report(std::iter::from_fn(row).take_while(|row| !row.is_empty()).collect())
    }

    /// The values of a payload with one tensor.
    fn only_report(&self) -> Report {
        let only = self.tensors().next();
        only.map_or(Report(Vec::new()), |(spec, elements)| self.report(spec, elements))
    }

    pub fn text(&self, aligned: bool) -> String {
        if self.schema.len() > PRINTED_VALUES {
            let summary = self.summary().text(aligned);
            return summary
                + "# Too many values to show; give --out FILE.safetensors or FILE.npz\n";
        }
        if self.schema.tensors.len() == 1 {
            return self.only_report().text(aligned);
        }
        let tensors = self.tensors().map(|(spec, elements)| {
            let title = Entry::text(&format!("# {} {:?}", spec.label(), spec.shape));
            Report(vec![vec![title]]).text(aligned) + &self.report(spec, elements).text(aligned)
        });
        tensors.collect()
    }

    fn summary(&self) -> Report {
        let rows = self.tensors().map(|(spec, elements)| {
            let start = (f64::INFINITY, 0.0, f64::NEG_INFINITY);
            let (min, sum, max) = elements
                .map(Element::to_f64)
                .fold(start, |(min, sum, max), it| (it.min(min), sum + it, it.max(max)));
            let figures = [min, sum / spec.len() as f64, max].map(|figure| match spec.len() {
                0 => Entry::text(""),
                _ => Entry::number(format!("{figure:.6}")),
            });
            let shape: Vec<_> = spec.shape.iter().map(u64::to_string).collect();
            let about = [spec.label(), &self.dtype(spec).to_string(), &shape.join("x")];
            about.map(Entry::text).into_iter().chain(figures).collect()
        });
        Report::new(["tensor", "dtype", "shape", "min", "mean", "max"], rows)
    }

    pub fn to_file(&self, path: &Path) -> Result<Vec<u8>, Error> {
        match Format::of(path, &self.schema)? {
            Format::Json => Ok(format!("{}\n", self.json()).into_bytes()),
            Format::Csv => Ok(self.only_report().delimited(',').into_bytes()),
            Format::Binary(container) => {
                let arrays = self.schema.split(&self.values).map(|(spec, units)| {
                    let dtype = container.holding(self.dtype(spec));
                    Array::new(spec, dtype, move || self.bytes(spec, units, dtype))
                });
                write::arrays(container, &self.schema, arrays)
            }
        }
    }

    pub fn matches(&self, path: &Path) -> Result<bool, Error> {
        match Format::of(path, &self.schema)? {
            Format::Json => json_matches(&self.json(), path),
            Format::Csv => self.only_report().matches(path, None).map_err(Error::input(path)),
            Format::Binary(_) => self.binary_matches(path).map_err(Error::input(path)),
        }
    }

    /// Whether the file has the same names, shapes and values, in whatever types.
    fn binary_matches(&self, path: &Path) -> Result<bool, String> {
        let mut checklist = Checklist::new(&self.schema);
        let mut same = true;
        each_tensor(input::open(path)?, &self.schema.exclude, &mut |stored, data| {
            let Ok((spec, place)) = checklist.tick(&stored.spec) else {
                same = false;
                return Ok(());
            };
            let (units, convert) = (&self.values[place], self.converter(spec));
            let mut expected = stored.positions().map(|position| convert(&units[position]));
            stored.blocks(data, |block| {
                stored.spec.dtype.decode(block, |found| {
                    same &= expected.next().is_some_and(|expected| {
                        found.to_f64() == expected.to_f64()
                            && found.to_integer() == expected.to_integer()
                    });
                    Ok(())
                })
            })
        })?;
        Ok(same && checklist.finish().is_ok())
    }
}
