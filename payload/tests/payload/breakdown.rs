//! Every row of a file is accounted for.

use crate::support::{BEDS, examine, layout, workbook};

#[test]
fn each_row_is_added_or_left_out_for_a_reason() {
    let rows = "Our beds||Ward,Beds|a,10|b,n/a|c,-3|d,99|e,25|Total,32||Source: our books";
    let book = workbook(rows, |sheet| sheet.set_row_hidden(7));
    let flags = ["--missing", "n/a", "--skip-row", "7", "--total-rows", "skip"];
    let breakdown = examine(&layout(BEDS), "a.xlsx", book, &flags).unwrap().breakdown;
    assert_eq!(
        breakdown.lines(true),
        [
            "added 3 rows of sheet \"Sheet1\": 4, 6, 8, of which the sheet hides 8",
            "left out 1 row (above the header): 1",
            "left out 1 row (the header): 3",
            "left out 1 row (no value in the terms' columns): 5",
            "left out 1 row (by --skip-row): 7",
            "left out 1 row (totals): 9",
            "left out 1 row (notes below the table): 11",
            "column \"Beds\": 3 values; smallest -3 (row 6), largest 25 (row 8)",
        ]
    );
    assert_eq!(breakdown.lines(false).last().unwrap(), "column \"Beds\": 3 values");
    assert!(!format!("{breakdown:?}").contains("25"));
}
