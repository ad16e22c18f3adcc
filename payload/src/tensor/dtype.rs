//! Element types, and elements as bytes.

use std::fmt;
use std::ops::RangeInclusive;

use half::{bf16, f16};

use crate::schema::Dtype::{self, *};

/// One element, without loss.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Element {
    Integer(i128),
    Float(f64),
}

impl Element {
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Float(value) => value,
        }
    }

    /// Its value, if that is a whole number.
    pub fn to_integer(self) -> Option<i128> {
        match self {
            Self::Integer(value) => Some(value),
            Self::Float(value) => (value.fract() == 0.0).then_some(value as i128),
        }
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(value) => write!(f, "{value}"),
            Self::Float(value) => write!(f, "{value:?}"),
        }
    }
}

impl fmt::Display for Dtype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl Dtype {
    pub(super) const ALL: [Self; 13] = [
        Bool, Uint8, Uint16, Uint32, Uint64, Int8, Int16, Int32, Int64, Float16, Bfloat16, Float32,
        Float64,
    ];

    pub(crate) fn is_float(self) -> bool {
        matches!(self, Float16 | Bfloat16 | Float32 | Float64)
    }

    pub(crate) fn size(self) -> usize {
        match self {
            Bool | Uint8 | Int8 => 1,
            Uint16 | Int16 | Float16 | Bfloat16 => 2,
            Uint32 | Int32 | Float32 => 4,
            Uint64 | Int64 | Float64 => 8,
        }
    }

    /// Its finite values. The wider floats reach past every bound.
    pub(super) fn range(self) -> RangeInclusive<i128> {
        let bits = 8 * self.size();
        match self {
            Bool => 0..=1,
            Uint8 | Uint16 | Uint32 | Uint64 => 0..=(1 << bits) - 1,
            Int8 | Int16 | Int32 | Int64 => -(1 << (bits - 1))..=(1 << (bits - 1)) - 1,
            Float16 => -65_504..=65_504,
            Bfloat16 | Float32 | Float64 => -i128::MAX..=i128::MAX,
        }
    }

    /// NumPy's code for it, without the byte order.
    pub(super) fn numpy(self) -> Option<String> {
        let kind = match self {
            Bool => 'b',
            Uint8 | Uint16 | Uint32 | Uint64 => 'u',
            Int8 | Int16 | Int32 | Int64 => 'i',
            Float16 | Float32 | Float64 => 'f',
            Bfloat16 => return None,
        };
        Some(format!("{kind}{}", self.size()))
    }

    pub(crate) fn safetensors(self) -> safetensors::Dtype {
        use safetensors::Dtype as Safe;
        match self {
            Bool => Safe::BOOL,
            Uint8 => Safe::U8,
            Uint16 => Safe::U16,
            Uint32 => Safe::U32,
            Uint64 => Safe::U64,
            Int8 => Safe::I8,
            Int16 => Safe::I16,
            Int32 => Safe::I32,
            Int64 => Safe::I64,
            Float16 => Safe::F16,
            Bfloat16 => Safe::BF16,
            Float32 => Safe::F32,
            Float64 => Safe::F64,
        }
    }

    /// Calls `visit` on each little-endian element of `bytes`, until it fails. The type is
    /// matched once, so that each loop is compiled for its own.
    pub(super) fn decode<E>(
        self,
        bytes: &[u8],
        mut visit: impl FnMut(Element) -> Result<(), E>,
    ) -> Result<(), E> {
        macro_rules! each {
            ($type:ty, $variant:ident) => {
                bytes.as_chunks().0.iter().try_for_each(|&element| {
                    visit(Element::$variant(<$type>::from_le_bytes(element).into()))
                })
            };
        }
        match self {
            Bool => bytes.iter().try_for_each(|&byte| visit(Element::Integer((byte != 0).into()))),
            Uint8 => each!(u8, Integer),
            Uint16 => each!(u16, Integer),
            Uint32 => each!(u32, Integer),
            Uint64 => each!(u64, Integer),
            Int8 => each!(i8, Integer),
            Int16 => each!(i16, Integer),
            Int32 => each!(i32, Integer),
            Int64 => each!(i64, Integer),
            Float16 => each!(f16, Float),
            Bfloat16 => each!(bf16, Float),
            Float32 => each!(f32, Float),
            Float64 => each!(f64, Float),
        }
    }

    /// The nearest float of this type.
    pub(super) fn round(self, value: f64) -> f64 {
        match self {
            Float16 => f16::from_f64(value).into(),
            Bfloat16 => bf16::from_f64(value).into(),
            Float32 => (value as f32).into(),
            _ => value,
        }
    }

    /// Appends an element that this type can hold, little-endian.
    pub(super) fn encode(self, element: Element, bytes: &mut Vec<u8>) {
        match (element, self) {
            (Element::Integer(value), _) => bytes.extend(&value.to_le_bytes()[..self.size()]),
            (Element::Float(value), Float16) => bytes.extend(f16::from_f64(value).to_le_bytes()),
            (Element::Float(value), Bfloat16) => bytes.extend(bf16::from_f64(value).to_le_bytes()),
            (Element::Float(value), Float32) => bytes.extend((value as f32).to_le_bytes()),
            (Element::Float(value), _) => bytes.extend(value.to_le_bytes()),
        }
    }
}
