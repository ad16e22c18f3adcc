//! xlsx and ods files.

use cppdd_payload::{Contribution, Error};
use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};

use crate::support::{self, CLEAN, CLINICS, VECTOR, layout, ods_cell, read, refused, zip};

/// The clean table below a title, in cells B3 to E6.
fn sheet(name: &str) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.set_name(name).unwrap().write(0, 0, "Clinics").unwrap();
    for (line, row) in CLEAN.lines().zip(2..) {
        for (field, column) in line.split(',').zip(1..) {
            match field.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number).unwrap(),
                Err(_) => sheet.write(row, column, field).unwrap(),
            };
        }
    }
    sheet
}

fn save(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save_to_buffer().unwrap()
}

pub fn clean_xlsx() -> Vec<u8> {
    save([sheet("Data")])
}

fn xlsx<const N: usize>(sheets: [Worksheet; N], flags: &[&str]) -> Result<Contribution, Error> {
    read(&layout(CLINICS), "a.xlsx", save(sheets), flags)
}

fn ods(rows: &[String]) -> Vec<u8> {
    support::ods("", rows)
}

fn ods_rows() -> Vec<String> {
    CLEAN.lines().map(|line| line.split(',').map(|field| ods_cell(field, "")).collect()).collect()
}

#[test]
fn the_one_sheet_that_fits_is_read() {
    let mut notes = Worksheet::new();
    notes.write(0, 0, "Fill in the next sheet").unwrap();
    let mut old = sheet("Old");
    old.set_hidden(true);
    assert_eq!(xlsx([notes, sheet("Data"), old], &[]).unwrap().values, VECTOR);
    assert_eq!(read(&layout(CLINICS), "a.ods", ods(&ods_rows()), &[]).unwrap().values, VECTOR);
    assert_eq!(read(&layout(CLINICS), "misnamed.csv", clean_xlsx(), &[]).unwrap().values, VECTOR);
}

#[test]
fn two_sheets_that_fit_need_a_choice() {
    let sheets = || {
        let mut other = sheet("2023");
        other.write(3, 3, 1).unwrap();
        [other, sheet("2024")]
    };
    refused(xlsx(sheets(), &[]), &["\"2023\", \"2024\"", "--sheet"]);
    refused(xlsx(sheets(), &["--sheet", "2025"]), &["no sheet"]);
    assert_eq!(xlsx(sheets(), &["--sheet", "2024"]).unwrap().values, VECTOR);
    assert_eq!(xlsx(sheets(), &["--sheet", "2"]).unwrap().values, VECTOR);
}

#[test]
fn a_formula_gives_its_value_unless_it_totals_its_column() {
    let edited = || {
        let mut sheet = sheet("Data");
        sheet.write(3, 3, Formula::new("SUM(G4:H4)").set_result("1200")).unwrap();
        sheet.write(6, 1, "North").unwrap();
        sheet.write(6, 3, Formula::new("SUM($D$4:$D$5)").set_result("1235")).unwrap();
        [sheet]
    };
    refused(xlsx(edited(), &[]), &["sheet \"Data\", row 7", "--total-rows"]);
    assert_eq!(xlsx(edited(), &["--total-rows", "skip"]).unwrap().values, VECTOR);
}

#[test]
fn a_formula_without_a_value_is_not_an_empty_cell() {
    let mut rows = ods_rows();
    let formula = "<table:table-cell table:formula=\"of:=[.C2]*2\"/>";
    rows.push(rows[1].replace(
        "<table:table-cell office:value-type=\"float\" office:value=\"1234.50\"/>",
        formula,
    ));
    refused(read(&layout(CLINICS), "a.ods", ods(&rows), &[]), &["row 5", "without its value"]);
}

#[test]
fn a_date_names_a_group_but_is_not_a_number() {
    let dated = || {
        let mut sheet = sheet("Data");
        let (date, style) = (ExcelDateTime::from_ymd(2024, 1, 31).unwrap(), Format::new());
        sheet.write_with_format(4, 4, &date, &style.set_num_format("dd/mm/yyyy")).unwrap();
        sheet
    };
    refused(xlsx([dated()], &[]), &["row 5", "\"2024-01-31\" is not a number"]);

    let terms = "[table]\ngroup_by = 'Cost'\ngroups = [2024-01-31, 1234.5]\n\
                 column = [{ name = 'Staffed Beds', decimals = 0 }]";
    let read = read(&layout(terms), "a.xlsx", save([dated()]), &["--skip-row", "6"]).unwrap();
    assert_eq!(read.values, [35, 1, 1, 1200, 1, 1]);
}

#[test]
fn a_far_cell_costs_nothing() {
    let mut sheet = sheet("Data");
    sheet.write(1_048_575, 16_383, 1).unwrap();
    assert_eq!(xlsx([sheet], &[]).unwrap().values, VECTOR);
}

#[test]
fn other_archives_and_oversized_workbooks_are_refused() {
    let any = |bytes: &[u8]| read(&layout(CLINICS), "a.xlsx", bytes, &[]);
    refused(any(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"), &["save it as .xlsx"]);
    refused(any(&zip(&[("a.csv", CLEAN.as_bytes())])), &["not an xlsx or ods"]);
    refused(any(&clean_xlsx()[..2000]), &["damaged"]);

    let mut huge = clean_xlsx();
    let entry = huge.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    huge[entry + 24..entry + 28].copy_from_slice(&(3_u32 << 30).to_le_bytes());
    refused(any(&huge), &["unpacks to", "limit"]);
}

#[test]
fn an_ods_that_expands_past_the_limits_is_refused_before_it_is_expanded() {
    // `ods` wraps each string in a row, so this one closes that and opens its own.
    let with = |rows: u32, cell: &str| {
        let repeated = format!(
            "</table:table-row><table:table-row table:number-rows-repeated=\"{rows}\">{cell}"
        );
        read(&layout(CLINICS), "a.ods", ods(&[ods_rows(), vec![repeated]].concat()), &[])
    };
    let cell = |columns: u32| {
        format!(
            "<table:table-cell table:number-columns-repeated=\"{columns}\" \
             office:value-type=\"float\" office:value=\"1\"/>"
        )
    };
    refused(with(1_000_000, &cell(90)), &["column 90", "limit"]);
    refused(with(2_000_000, &cell(1)), &["limit"]);
    // LibreOffice pads a formatted sheet to its very edges with empty cells.
    let padding = "<table:table-cell table:number-columns-repeated=\"16384\"/>";
    assert_eq!(with(1_048_000, padding).unwrap().values, VECTOR);
}
