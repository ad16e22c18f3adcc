//! Which spellings name a group, an option or a missing value, and which do not.

use rust_xlsxwriter::Format;

use crate::support::{BEDS, gives, layout, lines, read, refused, workbook};

fn terms(groups: &str) -> String {
    format!(
        "[table]\ngroup_by = 'G'\ngroups = [{groups}]\ncolumn = [{{ name = 'n', decimals = 0 }}]"
    )
}

#[test]
fn a_code_is_not_the_number_that_it_resembles() {
    for (groups, label) in [("'1.1'", "1.10"), ("'1.10'", "1.1"), ("1", "1.000"), ("100", "1E2")] {
        let error =
            read(&layout(&terms(groups)), "a.csv", format!("G,n\n{label},5"), &[]).unwrap_err();
        let message = error.to_string();
        assert!(
            message.contains("not one of the terms' groups") && !message.contains("--"),
            "{message}"
        );
    }
    gives(&terms("0.5, 2.25"), lines("G,n|0.50,1|2.25,2"), &[1, 2], "");
    gives(&terms("'0.50'"), lines("G,n|0.5,1"), &[1], "");
    let two_places = Format::new().set_num_format("0.00");
    let shown = workbook("G,n|3.1,1|3.1,2", |it| it.write_with_format(2, 0, 3.1, &two_places));
    gives(&terms("'3.1', '3.10'"), shown, &[1, 2], "");

    let amounts = layout("ballot.options = [1, 10, 1000]");
    refused(read(&amounts, "vote", "1.000", &[]), &["not an option"]);
    assert_eq!(read(&amounts, "vote", "1000", &[]).unwrap().values, [0, 0, 1]);
}

#[test]
fn a_date_with_a_time_is_in_the_group_of_its_day() {
    let days = terms("2024-01-31, 2024-02-01");
    for day in [
        "2024-01-31T00:00:00",
        "2024-01-31 00:00:00.000",
        "2024-01-31T00:00:00Z",
        "2024-01-31 14:30",
    ] {
        gives(&days, format!("G,n\n{day},7"), &[7, 0], "");
    }
    gives(&days, r#"[{"G": 1706659200000, "n": 7}]"#, &[7, 0], "");
    refused(read(&layout(&days), "a.csv", "G,n\n2024-01-31T23:00:00Z,7", &[]), &["time zone"]);
}

#[test]
fn a_missing_code_matches_however_its_number_is_written() {
    for (rows, code) in [
        ("a,10.0|b,-99.0|c,20.0", "-99"),
        ("a,10|b,9999|c,20", "9999.0"),
        ("a,10|b,\"-99,00\"|c,20", "-99"),
    ] {
        let read =
            read(&layout(BEDS), "a.csv", lines(&format!("Ward,Beds|{rows}")), &["--missing", code]);
        let read = read.unwrap();
        assert_eq!((read.values, read.warnings), (vec![30, 2, 1], vec![]));
    }
}

#[test]
fn an_option_that_matched_nothing_is_warned_of() {
    for flags in [
        &["--missing", "-99"][..],
        &["--skip-row", "9"],
        &["--keep-row", "9"],
        &["--last-row", "9"],
        &["--total-rows", "skip"],
        &["--struck-out", "skip"],
        &["--percent", "points"],
        &["--sheet", "Data"],
        &["--fill-down"],
        &["--short-rows"],
    ] {
        let warnings =
            read(&layout(BEDS), "a.csv", lines("Ward,Beds|a,10"), flags).unwrap().warnings;
        assert!(
            matches!(&warnings[..], [only] if only.starts_with(flags[0]) && only.contains("matched nothing"))
        );
    }
    let ballot = read(&layout("ballot.options = ['a', 'b']"), "vote", "a", &["--fill-down"]);
    assert!(ballot.unwrap().warnings[0].contains("matched nothing"));
}

#[test]
fn a_second_header_row_of_numbers_is_not_added() {
    gives(BEDS, lines("Ward,Beds|,202401|a,10|b,21"), &[31], "--skip-row 2");
    let divided = lines("Ward,Beds,,|,10,20,50|a,10,13,5|b,21,27,9");
    let remedy = "--header-row 1 --skip-row 2 --column \"Beds=2+3+4\"";
    refused(read(&layout(BEDS), "a", &divided, &[]), &["second header row", remedy]);
    let flags = ["--header-row", "1", "--skip-row", "2", "--column", "Beds=2+3+4"];
    assert_eq!(read(&layout(BEDS), "a", &divided, &flags).unwrap().values[0], 85);
}
