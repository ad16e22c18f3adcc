//! Exact decimal numbers. No table value passes through a float.

use std::cmp::Ordering;
use std::fmt::Display;

use num_integer::Integer;

/// ± `digits` × 10^`exponent`, in the one form that makes equal numbers compare equal.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Decimal {
    negative: bool,
    /// ASCII digits with no zero at either end; empty for zero.
    digits: String,
    exponent: i64,
}

impl Decimal {
    /// Parses a number as programs write it: `-12.5`, `.5`, `1.25E+3`.
    pub fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
            Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()?),
            None => (unsigned, 0),
        };
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        Self::from_parts(text.starts_with('-'), whole, fraction, exponent)
    }

    /// ± `whole`.`fraction` × 10^`exponent`, if those are digits and not both empty.
    pub fn from_parts(negative: bool, whole: &str, fraction: &str, exponent: i32) -> Option<Self> {
        let all = [whole, fraction].concat();
        if all.is_empty() || !all.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        let digits = all.trim_matches('0');
        if digits.is_empty() {
            return Some(Self::default());
        }
        let trailing_zeros = all.len() - all.trim_end_matches('0').len();
        let exponent = i64::from(exponent) - fraction.len() as i64 + trailing_zeros as i64;
        Some(Self { negative, digits: digits.to_owned(), exponent })
    }

    /// This number times 10^`places`.
    pub fn shifted(mut self, places: i8) -> Self {
        if !self.digits.is_empty() {
            self.exponent += i64::from(places);
        }
        self
    }

    /// Whether its magnitude is more than 1.
    pub fn exceeds_one(&self) -> bool {
        self.digits.len() as i64 + self.exponent > i64::from(self.digits == "1")
    }

    /// The decimal places needed to write it exactly.
    pub fn places(&self) -> u32 {
        u32::try_from((-self.exponent).max(0)).unwrap_or(u32::MAX)
    }

    /// The number of digits from its first to its last that is not zero.
    pub fn significant_digits(&self) -> usize {
        self.digits.len()
    }

    /// The nearest count of 10^−`decimals`, ties to even; `None` if that overflows.
    pub fn to_units(&self, decimals: u8) -> Option<i64> {
        let whole_digits = self.digits.len() as i64 + self.exponent + i64::from(decimals);
        let Ok(whole_digits) = usize::try_from(whole_digits) else { return Some(0) };
        let mut digits = self.digits.bytes().map(|byte| i64::from(byte - b'0'));
        let mut units = 0_i64;
        for _ in 0..whole_digits {
            units = units.checked_mul(10)?.checked_add(digits.next().unwrap_or(0))?;
        }
        let up = match digits.next().unwrap_or(0).cmp(&5) {
            Ordering::Less => false,
            Ordering::Equal => digits.next().is_some() || units % 2 == 1,
            Ordering::Greater => true,
        };
        let units = units.checked_add(i64::from(up))?;
        Some(if self.negative { -units } else { units })
    }
}

/// The integer `units` × 10^−`decimals`, with exactly that many places.
pub(crate) fn fixed(units: impl Integer + Display, decimals: u8) -> String {
    let (units, places) = (units.to_string(), usize::from(decimals));
    let (sign, digits) = units.split_at(usize::from(units.starts_with('-')));
    let digits = format!("{digits:0>width$}", width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let point = if places == 0 { "" } else { "." };
    format!("{sign}{whole}{point}{fraction}")
}

/// The nearest integer to `dividend` / `divisor`, ties to even. `divisor` is positive.
pub(crate) fn divide<T: Integer + Clone>(dividend: T, divisor: T) -> T {
    let (floor, rest) = dividend.div_mod_floor(&divisor);
    match (rest.clone() + rest).cmp(&divisor) {
        Ordering::Less => floor,
        Ordering::Equal if floor.is_even() => floor,
        _ => floor + T::one(),
    }
}
