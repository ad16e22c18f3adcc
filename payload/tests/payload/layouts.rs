//! Headers of several rows, groups that are written once, and what R and pandas write.

use rust_xlsxwriter::Format;

use crate::support::{BEDS, REGIONS, gives, layout, lines, read, refused, workbook};

fn grades(columns: &[&str]) -> String {
    let columns: Vec<_> =
        columns.iter().map(|it| format!("{{ name = '{it}', decimals = 0 }}")).collect();
    format!("[table]\ngroup_by = 'Grade'\ngroups = ['A', 'B']\ncolumn = [{}]", columns.join(","))
}

#[test]
fn a_header_may_have_several_rows() {
    let rows = "|A,10,11|B,20,21";
    let merged = workbook(&format!("Grade,Pay,|,Women,Men{rows}"), |sheet| {
        sheet.merge_range(0, 0, 1, 0, "Grade", &Format::new())?;
        sheet.merge_range(0, 1, 0, 2, "Pay", &Format::new())
    });
    let texts = ["Grade,Pay,|,Women,Men", "Pay by grade||,Pay,Pay|,Women,Men|Grade,,"];
    for bytes in
        texts.map(|it| lines(&format!("{it}{rows}")).into_bytes()).into_iter().chain([merged])
    {
        gives(&grades(&["Women", "Men"]), &bytes, &[10, 11, 20, 21], "");
        gives(&grades(&["Pay / Men"]), &bytes, &[11, 21], "");
        gives(&grades(&["Pay"]), &bytes, &[21, 41], "--column Pay=2+3");
        let skipped = read(&layout(&grades(&["Pay"])), "a", &bytes, &["--skip-row", "2"]);
        refused(skipped, &["header has", "rows", "\"Women\", \"Men\""]);
    }
    gives(BEDS, lines("Beds||Ward,Beds|1,10|2,20"), &[30], "");
}

#[test]
fn a_group_may_be_written_once_for_its_rows() {
    let once = "Region,Ward,Beds|North,a,10|,b,20|South,c,5";
    let merged = workbook(once, |it| it.merge_range(1, 0, 2, 0, "North", &Format::new()));
    gives(REGIONS, merged, &[30, 5], "");
    for rows in
        [once, &once.replace("|,b", "|〃,b"), "Region,Ward,Beds|North,,|,a,10|,b,20|South,,|,c,5"]
    {
        gives(REGIONS, lines(rows), &[30, 5], "--fill-down");
    }
    let unlabelled = lines(&format!("{once}|,,99"));
    refused(read(&layout(REGIONS), "a.csv", unlabelled, &["--fill-down"]), &["row 5", "no group"]);
}

#[test]
fn row_names_have_no_field_in_the_header() {
    for (text, flags) in [
        ("'Staff'\t'Beds'\t'Note'|'1'\t4\t10\t|'2'\t8\t20\t", ""),
        ("'Staff' 'Beds'|'1' 4 10|'2' 8 20", ""),
        ("'Beds'|'1'\t10|'2'\t20", ""),
        ("'Staff'\t'Beds'|'Oak'\t4\t10|'Elm'\t8\t20", "--row-names yes"),
        ("Staff,Beds,Note|1,4,10,|2,8,20,", "--row-names yes"),
        ("Id,Beds|1,10,|2,20,", ""),
    ] {
        gives(BEDS, lines(&text.replace('\'', "\"")), &[30], flags);
    }
    let split_numbers = read(&layout(BEDS), "a.csv", lines("Ward,Beds|a,1,200|b,1,300"), &[]);
    refused(split_numbers, &["put quotes"]);
    gives(REGIONS, lines(",Beds|North,30|South,5"), &[30, 5], "--column Region=1");
}

#[test]
fn every_layout_of_pandas_is_read() {
    for text in [
        r#"{"columns":["Region","Beds"],"index":[0,1],"data":[["North",30],["South",5]]}"#,
        r#"{"0":{"Region":"North","Beds":30},"1":{"Region":"South","Beds":5}}"#,
        r#"{"schema":{"fields":[{"name":"Beds"}]},"data":[{"Region":"North","Beds":30},{"Region":"South","Beds":5}]}"#,
    ] {
        gives(REGIONS, text, &[30, 5], "");
    }
    for margins in [
        r#"{"Beds":{"North":30,"South":5,"All":35}}"#,
        r#"{"North":{"Beds":30},"South":{"Beds":5},"All":{"Beds":35}}"#,
        r#"{"columns":[["Beds"]],"index":["North","South","All"],"data":[[30],[5],[35]]}"#,
    ] {
        gives(BEDS, margins, &[35], "--total-rows skip");
    }
}

#[test]
fn true_and_false_count_as_one_and_zero() {
    let cells = workbook("Beds", |it| it.write_column(1, 0, [true, false, true]));
    let texts = ["Beds|True|False|True", "Beds|WAHR|FALSCH|WAHR", "Beds|yes|No|YES"];
    for bytes in texts.map(|it| lines(it).into_bytes()).into_iter().chain([cells]) {
        assert_eq!(read(&layout(BEDS), "a", bytes, &[]).unwrap().values, [2, 3, 1]);
    }
    let mixed = read(&layout(BEDS), "a.csv", lines("Beds|TRUE|FALSE|7"), &[]);
    refused(mixed, &["row 4", "true and false"]);
}
