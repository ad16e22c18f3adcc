//! Totals and subtotals, and honest rows that resemble them.

use rust_xlsxwriter::Format;

use crate::support::{BEDS, REGIONS, gives, layout, lines, read, refused, workbook};

const SKIP: &str = "--total-rows skip";

#[test]
fn a_grand_total_is_found_wherever_it_stands_and_whatever_it_is_called() {
    for label in [
        "All",
        "All wards",
        "Total (both)",
        "** TOTAL **",
        "Σ",
        "Kokku",
        "Trust",
        "ICUOncology",
        "",
    ] {
        gives(BEDS, lines(&format!("Ward,Beds|ICU,31|Oncology,6|{label},37")), &[37], SKIP);
        gives(BEDS, lines(&format!("Ward,Beds|{label},37|ICU,31|Oncology,6")), &[37], SKIP);
    }
    gives(BEDS, lines("Ward,Beds|ICU,31|All,37|Oncology,6"), &[37], SKIP);
    // Rounded, out of date, and a mean.
    gives(BEDS, lines("Ward,Beds|England,2730|Kent,1210|Essex,840|Devon,670"), &[2720], SKIP);
    gives(BEDS, lines("Ward,Beds|ICU,31|Oncology,60|All wards,88"), &[91], SKIP);
    gives(BEDS, lines("Ward,Beds|ICU,30|Oncology,6|All,18"), &[36], SKIP);
    gives(BEDS, lines("Ward,Beds|ICU,30|Oncology,6|Median,18|Max,30"), &[36], SKIP);
    gives(BEDS, lines("Ward,Beds|ICU,30|of which cots,4|Oncology,6"), &[36], SKIP);
}

#[test]
fn subtotals_are_found_by_their_place_and_their_sums() {
    for rows in [
        "North,a,14|North Total,,14|South,b,5|South,c,7|South Total,,12",
        "North,a,14|North,Total,14|South,b,5|South,c,7|South,Total,12|Grand Total,,26",
        "North,a,14|North,,14|South,b,5|South,c,7|South,,12|,,26",
        "NULL,NULL,26|North,NULL,14|North,a,14|South,NULL,12|South,b,5|South,c,7",
        "North,a,14|South,b,5|South,c,7|North,All,14|South,All,12",
        "North,a,6|North,b,8|North,Kokku,14|South,a,5|South,b,7|South,Kokku,12",
        "North,_T,14|South,_T,12|North,F,6|South,F,5|North,M,8|South,M,7",
        "North,a,14|North,*,14|South,b,5|South,c,7|South,*,12|,**,26",
    ] {
        let text = lines(&format!("Region,Ward,Beds|{rows}"));
        gives(BEDS, &text, &[26], SKIP);
        gives(REGIONS, &text, &[14, 12], SKIP);
    }
    for rows in
        ["Oak,9|Elm,5|Kent,14|Kokku,14", "Total,14|Oak,3|Elm,2|Kent,5|Ash,8|Essex,8|Yew,1|Fife,1"]
    {
        gives(BEDS, lines(&format!("Ward,Beds|{rows}")), &[14], SKIP);
    }
    let compact = "Ward,Beds|Kent,14|ICU,6|Oncology,8|Essex,12|ICU,5|Maternity,7|Grand Total,26";
    gives(BEDS, lines(compact), &[26], SKIP);
}

#[test]
fn a_total_is_found_by_its_formula_or_its_font() {
    for formula in
        ["=B2+B3", "=SUM(B2:B3)*1", "=AVERAGE(B2:B3)*2", "=SUMIF(A2:A3;A4;B2:B3)", "=SUM(T[Beds])"]
    {
        let book = workbook(&format!("Ward,Beds|a,10|b,20|c,{formula}→30|d,5"), |it| Ok(it));
        gives(BEDS, book, &[35], SKIP);
    }
    let bold = Format::new().set_bold();
    let book = workbook("Ward,Beds|a,10|b,20|c,30|d,5", |it| it.write_with_format(3, 1, 30, &bold));
    gives(BEDS, book, &[35], SKIP);
    let chain = "Ward,Beds,New|a,10,1|b,=B2+C3→12,2|c,=B3*2→24,3|d,=SUM(C2:C4)→6,9";
    gives(BEDS, workbook(chain, |it| Ok(it)), &[52], "");
}

#[test]
fn an_honest_row_that_equals_a_sum_is_read_with_no_option() {
    for (rows, sum) in [
        ("a,12|b,23|c,35", 70),
        ("Ward 1,35|Ward 2,12|Ward 3,23", 70),
        ("North,12|South,23|East,35", 70),
        ("2022,12|2023,23|2024,35", 70),
        ("Ann,15|Bo,25|Cy,40", 80),
        ("Oak,12|Elm,23|Ash,35|Yew,4", 74),
        ("Oak,25|Total Care Ltd,25|All Saints,9|Max,11", 70),
    ] {
        gives(BEDS, lines(&format!("Ward,Beds|{rows}")), &[sum], "");
    }
    gives(BEDS, lines("Ward,Beds,Staff|Oak,12,3|Elm,23,4|Ash,35,40"), &[70], "");
    gives(BEDS, lines("Ward,Beds,Note|a,12,x|a,12,|b,7,"), &[31], "");
}

#[test]
fn in_a_long_table_chance_makes_no_totals() {
    let names = ["Oak", "", "Total Care", "All Saints", "Elm"];
    let beds = |row: usize| (row * row % 23) as i64;
    let rows: String = (0..2000)
        .map(|row| format!("North,{},{}\n", names[row * 7 % 11 % 5], beds(row + 5)))
        .collect();
    gives(BEDS, format!("Region,Ward,Beds\n{rows}"), &[(5..2005).map(beds).sum()], "");
}

#[test]
fn a_doubtful_row_can_be_kept_and_a_total_vouches_for_it() {
    let beds = |rows: &str, flags: &[&str]| read(&layout(BEDS), "a.csv", lines(rows), flags);
    let honest = "Ward,Beds|Oak,12|Elm,23|Ash,35";
    refused(beds(honest, &[]), &["row 4", "--total-rows keep"]);
    assert_eq!(beds(honest, &["--total-rows", "keep"]).unwrap().values[0], 70);
    assert_eq!(beds(honest, &["--keep-row", "4"]).unwrap().values[0], 70);
    gives(BEDS, lines(&format!("{honest}|Total,70")), &[70], SKIP);
}

#[test]
fn skipping_totals_refuses_rather_than_lose_or_repeat_a_row() {
    let skip =
        |terms, rows: &str| read(&layout(terms), "a.csv", lines(rows), &["--total-rows", "skip"]);
    let stale = "Region,Ward,Beds|North,a,6|North,b,8|North,,14|South,c,5|South,d,7|South,,13";
    refused(skip(REGIONS, stale), &["row 7", "--keep-row 7", "--skip-row 7"]);
    let collapsed = "Region,Ward,Beds|North,a,6|North,b,8|North Total,,14|South Total,,12";
    refused(skip(REGIONS, collapsed), &["row 5", "no other row"]);
    refused(skip(BEDS, "Ward,Beds|a,3|b,20|c,6|d,9|Total,19"), &["row 6", "totals too"]);
    refused(skip(BEDS, "Ward,Beds|a,|Total,30"), &["row 3", "no other row"]);
}
