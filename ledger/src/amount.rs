//! Amounts of money, as people write and read them.

use cppdd_board::Balance;

use crate::Error;

/// A token's decimal places. A node is never asked for them, since it could then change what an
/// amount means.
const DECIMALS: usize = 12;
const TOKEN: Balance = Balance::pow(10, DECIMALS as u32);

/// Parses a whole number of the smallest unit, such as `2500000000000`, or `2.5 tokens`.
pub fn parse_amount(text: &str) -> Result<Balance, Error> {
    const FORMS: Error = Error::BadAmount(
        "write tokens, as in \"2.5 tokens\", or a whole number of the chain's smallest unit",
    );
    let text = text.trim().replace('_', "").to_lowercase();
    let Some(number) = text.strip_suffix("tokens").or_else(|| text.strip_suffix("token")) else {
        return text.parse().map_err(|_| FORMS);
    };
    let number = number.trim_end();
    let (whole, fraction) = number.split_once('.').unwrap_or((number, "0"));
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
    if !is_digits(whole) || !is_digits(fraction) {
        return Err(FORMS);
    }
    if (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && fraction.len() == 3
        && fraction.ends_with('0')
    {
        return Err(Error::BadAmount(
            "the dot could mark thousands or decimals; leave out the dot, or the zeros at the end",
        ));
    }
    let fraction = fraction.trim_end_matches('0');
    if fraction.len() > DECIMALS {
        return Err(Error::BadAmount("a token has 12 decimal places"));
    }
    let units = format!("{whole}{fraction:0<DECIMALS$}");
    units.parse().map_err(|_| Error::BadAmount("it is more than any account can hold"))
}

/// An amount in tokens, exactly, such as `2.5 tokens`.
pub fn tokens(amount: Balance) -> String {
    let number = format!("{}.{:0DECIMALS$}", amount / TOKEN, amount % TOKEN);
    let number = number.trim_end_matches('0').trim_end_matches('.');
    format!("{number} token{}", if amount == TOKEN { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_is_read_exactly_and_shown_so_that_it_reads_back() {
        for (text, amount) in [
            ("7", 7),
            ("1_000", 1000),
            ("2.5 tokens", 2_500_000_000_000),
            ("1 Token", TOKEN),
            ("100tokens", 100 * TOKEN),
            ("1.125 tokens", 1_125_000_000_000),
            ("0.000000000001 tokens", 1),
            ("0 tokens", 0),
        ] {
            assert_eq!(parse_amount(text).unwrap(), amount, "{text}");
            assert_eq!(parse_amount(&tokens(amount)).unwrap(), amount);
        }
        assert_eq!(parse_amount(&tokens(Balance::MAX)).unwrap(), Balance::MAX);
    }

    #[test]
    fn an_amount_in_doubt_is_refused() {
        let huge = format!("{} tokens", Balance::MAX);
        for text in [
            "",
            "2.5",
            "-1",
            "2,5 tokens",
            "1.000 tokens",
            "1e3 tokens",
            "tokens",
            "0.0000000000001 tokens",
            &huge,
        ] {
            assert!(parse_amount(text).is_err(), "{text}");
        }
    }
}
