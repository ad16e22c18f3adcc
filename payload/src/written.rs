//! One cell's text as a number, under each decimal mark.

use crate::decimal::Decimal;
use crate::names::is_invisible;
use crate::options::DecimalMark;

/// Currencies written with letters. Where one begins another, the longer comes first.
const CURRENCIES: [&str; 47] = [
    "US$", "AU$", "CA$", "NZ$", "HK$", "MX$", "A$", "C$", "R$", "S$", "USD", "EUR", "GBP", "CHF",
    "JPY", "CNY", "RMB", "INR", "CAD", "AUD", "NZD", "SEK", "NOK", "DKK", "PLN", "CZK", "HUF",
    "BRL", "MXN", "ZAR", "KRW", "SGD", "HKD", "TRY", "RUB", "kr.", "kr", "Fr.", "Rs.", "Rs", "zł",
    "Kč", "Ft", "lei", "руб.", "円", "元",
];

/// A number as a person wrote it.
#[derive(Default)]
pub(crate) struct Written {
    /// Its value if the decimal mark is a point, and if it is a comma. At least one is there.
    point: Option<Decimal>,
    comma: Option<Decimal>,
    pub currency: Option<String>,
    pub percent: bool,
}

impl Written {
    /// Accepts signs, accounting negatives, a currency, a percent sign, grouping and an exponent.
    pub fn parse(text: &str) -> Option<Self> {
        // A tab or a line break parts two numbers; it never groups the digits of one.
        if text.trim().contains(['\t', '\n']) {
            return None;
        }
        let text: String = text.chars().filter_map(plain).collect();
        let mut written = Self::default();
        let mut signs = Vec::new();
        let mut rest = text.trim_start_matches('\'').trim();
        loop {
            if written.currency.is_some() && rest == "-" {
                // The accounting format's zero.
                rest = "0";
            } else if let Some(inner) = rest.strip_prefix('(').and_then(|it| it.strip_suffix(')')) {
                signs.push('-');
                rest = inner;
            } else if let (None, Some((sign, inner))) = (&written.currency, split_currency(rest)) {
                written.currency = Some(sign.to_owned());
                rest = inner;
            } else if let Some(inner) = rest.strip_suffix(",-").or_else(|| rest.strip_suffix(".-"))
            {
                // "12,-" is twelve and no cents, not minus twelve.
                rest = inner;
            } else if let Some(inner) = rest.strip_prefix('-').or_else(|| rest.strip_suffix('-')) {
                signs.push('-');
                rest = inner;
            } else if let Some(inner) = rest.strip_prefix('+') {
                signs.push('+');
                rest = inner;
            } else if let (false, Some(inner)) = (written.percent, rest.strip_suffix('%')) {
                written.percent = true;
                rest = inner;
            } else {
                break;
            }
            if signs.len() > 1 {
                return None;
            }
            rest = rest.trim();
        }
        written.point = read(rest, signs == ['-'], '.', ',');
        written.comma = read(rest, signs == ['-'], ',', '.');
        (written.point.is_some() || written.comma.is_some()).then_some(written)
    }

    /// Whether [`Self::parse`] finds a number in `text`. Most cells are told apart at a glance.
    pub fn is_number(text: &str) -> bool {
        if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) {
            return true;
        }
        let letters = text.bytes().filter(u8::is_ascii_alphabetic).count();
        letters <= 4 && letters < text.len() && Self::parse(text).is_some()
    }

    /// Its value under a decimal mark, if it can be read so.
    pub fn under(&self, mark: DecimalMark) -> Option<&Decimal> {
        match mark {
            DecimalMark::Point => self.point.as_ref(),
            DecimalMark::Comma => self.comma.as_ref(),
        }
    }

    /// The decimal mark, if only one makes sense of this number.
    pub fn evidence(&self) -> Option<DecimalMark> {
        match (&self.point, &self.comma) {
            (Some(_), None) => Some(DecimalMark::Point),
            (None, Some(_)) => Some(DecimalMark::Comma),
            _ => None,
        }
    }

    /// Whether the two marks give two values, as they do for 1,234.
    pub fn is_ambiguous(&self) -> bool {
        self.evidence().is_none() && self.point != self.comma
    }
}

/// The ASCII character that `c` stands for. Not NFKC, which would turn 10² into 102.
fn plain(c: char) -> Option<char> {
    match c {
        _ if c.is_whitespace() => Some(' '),
        _ if is_invisible(c) => None,
        '−' | '–' | '‐' | '‑' => Some('-'),
        '’' => Some('\''),
        '！'..='～' => char::from_u32(u32::from(c) - u32::from('！') + u32::from('!')),
        _ => Some(c),
    }
}

pub(crate) fn is_currency_sign(c: char) -> bool {
    matches!(c, '$' | '£' | '¥' | '฿' | '￡' | '￥' | '₠'..='₿')
}

/// One name for a currency, if `text` is one. `$` and `¥` each stand for several, so they stay.
pub(crate) fn currency_name(text: &str) -> Option<&str> {
    match text {
        "EUR" => Some("€"),
        "GBP" => Some("£"),
        "US$" => Some("USD"),
        "kr." | "Fr." | "Rs." | "руб." => Some(text.trim_end_matches('.')),
        "Fr" => Some(text),
        _ => split_currency(text).filter(|(_, rest)| rest.is_empty()).map(|(name, _)| name),
    }
}

/// A currency at either end of `text`, and the rest.
fn split_currency(text: &str) -> Option<(&str, &str)> {
    let digit = |c: char| c.is_ascii_digit();
    if text.starts_with(digit) && text.ends_with(digit) {
        return None;
    }
    let is_sign = is_currency_sign;
    let in_letters = CURRENCIES.into_iter().find_map(|name| {
        Some((name, text.strip_prefix(name).or_else(|| text.strip_suffix(name))?))
    });
    in_letters
        .or_else(|| text.strip_prefix(is_sign).map(|rest| (&text[..text.len() - rest.len()], rest)))
        .or_else(|| text.strip_suffix(is_sign).map(|rest| (&text[rest.len()..], rest)))
}

/// An unsigned number with this decimal mark, whose thousands may be set off by `other`.
fn read(text: &str, negative: bool, mark: char, other: char) -> Option<Decimal> {
    let (mantissa, exponent) = match text.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, Some(exponent.parse().ok()?)),
        None => (text, None),
    };
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    match whole.chars().find(|&c| c == other || c == ' ' || c == '\'') {
        None => Decimal::from_parts(negative, whole, fraction, exponent.unwrap_or(0)),
        Some(separator) if exponent.is_none() && is_grouped(whole, separator) => {
            Decimal::from_parts(negative, &whole.replace(separator, ""), fraction, 0)
        }
        Some(_) => None,
    }
}

/// Whether the digits are in thousands (1,234,567) or in lakhs and crores (12,34,567).
fn is_grouped(whole: &str, separator: char) -> bool {
    let lengths: Vec<usize> = whole.split(separator).map(str::len).collect();
    let [first, middle @ .., 3] = lengths.as_slice() else { return false };
    let in_groups_of = |size| (1..=size).contains(first) && middle.iter().all(|&len| len == size);
    !whole.starts_with('0') && (in_groups_of(3) || in_groups_of(2))
}
