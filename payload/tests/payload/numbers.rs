//! Numbers as people write them.

use cppdd_payload::{Contribution, Error};
use proptest::prelude::*;

use crate::support::{layout, read, refused};

/// Reads `cells` as the one number column of a file with this delimiter.
fn column(
    delimiter: char,
    decimals: u8,
    cells: &[&str],
    flags: &[&str],
) -> Result<Contribution, Error> {
    let rows: String = cells.iter().map(|cell| format!("x{delimiter}\"{cell}\"\n")).collect();
    let terms = format!("table.column = [{{ name = 'n', decimals = {decimals} }}]");
    read(&layout(&terms), "a.csv", format!("site{delimiter}n\n{rows}"), flags)
}

#[test]
fn every_notation_gives_the_exact_value() {
    for (cell, cents) in [
        ("1,234,567.89", 123_456_789),
        ("1.234.567,89", 123_456_789),
        ("12,34,567.89", 123_456_789),
        ("1'234'567.89", 123_456_789),
        ("1\u{202f}234\u{202f}567,89", 123_456_789),
        ("1,234,567", 123_456_700),
        ("1.5E+3", 150_000),
        ("1,5e-1", 15),
        (".5", 50),
        ("+5.", 500),
        ("'12", 1200),
        ("$1,234.50", 123_450),
        ("12,50 €", 1250),
        ("CHF 12.-", 1200),
        ("Rs.500", 50_000),
        ("-$3", -300),
        ("$-3", -300),
        ("($3.00)", -300),
        ("$ (3.00)", -300),
        ("3.00-", -300),
        ("−3", -300),
        (" $-   ", 0),
        ("１２．５", 1250),
        ("-0", 0),
        ("9007199254740993.01", 900_719_925_474_099_301),
    ] {
        let read = column(',', 2, &[cell], &[]).unwrap_or_else(|error| panic!("{error}"));
        assert_eq!((read.values, read.warnings), (vec![cents, 1, 1], vec![]), "{cell}");
    }
}

#[test]
fn what_is_not_a_number_is_never_read_as_one() {
    for cell in [
        "NaN",
        "inf",
        "#DIV/0!",
        "10²",
        "1½",
        "5k",
        "12 kg",
        "about 12",
        "<5",
        "1-2",
        "--1",
        "(-1)",
        "1 2",
        "1,23,4",
        "1.2.3",
        "01.02.2024",
        "2024-01-02",
        "12:30",
        "1e",
        "$",
        "$€1",
        "0x10",
        "1,234.567,8",
    ] {
        refused(column(',', 2, &[cell], &[]), &["row 2", cell, "not a number"]);
    }
    refused(column(',', 2, &["$1", "€2"], &[]), &["row 3", "one currency"]);
    refused(column(',', 2, &["1,234.5", "1,23"], &[]), &["row 3", "decimal point that row 2"]);
    refused(column(',', 2, &["1.5"], &["--decimal", "comma"]), &["--decimal comma"]);
}

#[test]
fn evidence_decides_a_lone_separator_and_nothing_else_does() {
    // The delimiter, the decimals, the cells, and their sum and warnings if they can be read.
    for (delimiter, decimals, cells, expected) in [
        (',', 3, &["1.234"][..], Some((1234, 0))),
        ('\t', 3, &["1.234"], Some((1234, 0))),
        (';', 3, &["1.234", "0.5"], Some((1734, 0))),
        (';', 1, &["1.234", "0,5"], Some((12_345, 0))),
        (',', 1, &["1,234", "0.5"], Some((12_345, 0))),
        (',', 3, &["1,234", "0,001"], Some((1235, 0))),
        (',', 0, &["1,234"], Some((1234, 1))),
        (';', 0, &["1.234"], Some((1234, 1))),
        (';', 3, &["1,234"], Some((1234, 1))),
        (',', 2, &["1,234"], None),
        (',', 3, &["1,234", "7"], None),
        (';', 0, &["1,234"], None),
        (';', 3, &["1.234"], None),
        ('\t', 0, &["1.234"], None),
        ('\t', 0, &["1,234"], None),
    ] {
        let read = column(delimiter, decimals, cells, &[]);
        match expected {
            None => refused(read, &["ambiguous", "--decimal"]),
            Some(_) => {
                let read = read.map(|read| (read.values[0], read.warnings.len()));
                assert_eq!(read.ok(), expected, "{delimiter:?} {decimals} {cells:?}");
            }
        }
    }
    assert_eq!(column(',', 3, &["1,234"], &["--decimal", "comma"]).unwrap().values[0], 1234);
    assert_eq!(column(',', 3, &["1,234"], &["--decimal", "."]).unwrap().values[0], 1_234_000);
}

#[test]
fn surplus_digits_round_half_to_even_with_one_warning() {
    for (cell, cents) in [
        ("2.675", 268),
        ("2.665", 266),
        ("-0.005", 0),
        ("-0.015", -2),
        ("0.00501", 1),
        ("1e-99", 0),
    ] {
        assert_eq!(column(',', 2, &[cell], &[]).unwrap().values[0], cents, "{cell}");
    }
    let read = column(',', 2, &["0.125", "9.5000", "0.135"], &[]).unwrap();
    assert_eq!((read.values[0], read.warnings.len()), (976, 1));
    assert!(read.warnings[0].starts_with("rounded 2 cells"));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(64))]

    #[test]
    fn a_formatted_amount_comes_back(
        cents in -10_i64.pow(17)..10_i64.pow(17),
        shorten in 0..17_u32,
        style in 0..4_usize,
    ) {
        let cents = cents / 10_i64.pow(shorten);
        let (thousands, mark) = [(",", '.'), (".", ','), (" ", ','), ("", '.')][style];
        let whole = (cents.abs() / 100).to_string();
        let groups: Vec<_> = whole.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
        let amount = format!("{}{mark}{:02}", groups.join(thousands), cents.abs() % 100);
        let cell = if cents < 0 { format!("({amount})") } else { amount };
        prop_assert_eq!(column(';', 2, &[&cell], &[]).unwrap().values[0], cents);
    }
}
