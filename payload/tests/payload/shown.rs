//! Workbooks in which what is stored is not what a person sees.

use rust_xlsxwriter::{Format, FormatScript};

use crate::support::{BEDS, gives, layout, ods, ods_cell, read, refused, workbook};

const TWO: &str = "Ward,Beds|a,10|b,20";

#[track_caller]
fn is_refused(book: Vec<u8>, words: &[&str]) {
    refused(read(&layout(BEDS), "a", book, &[]), words);
}

/// An ods table whose last row's figure is this cell.
fn ods_with(styles: &str, first: &str, last: &str) -> Vec<u8> {
    let row = |label, figure: &str| ods_cell(label, "") + figure;
    ods(styles, &[row("Ward", &ods_cell("Beds", "")), row("a", first), row("b", last)])
}

#[test]
fn a_placeholder_is_no_value_and_a_true_zero_is() {
    let plain = |rows: &str| workbook(&format!("Ward,Beds,Rooms|{rows}"), |it| Ok(it));
    for rows in ["a,=C2*2,5", "a,=IF(C2;1;2),5", "a,=C2*2→10,5|b,=C3*2,4", "a,=B3*2,1|b,=C3*2,4"]
    {
        is_refused(plain(rows), &["no saved values", "recalculate"]);
    }
    gives(BEDS, plain("a,=C2*2→10,5|b,=C3*2→0,0|c,=C2-5→0,1"), &[10], "");
    gives(BEDS, plain("a,=IF(C2;1;0)→1,5|b,=IF(C3;1;0)→0,0"), &[1], "");
    gives(BEDS, plain("a,10,=B2*2|b,20,=B3*2|Total,=SUM(B2:B3)"), &[30], "--total-rows skip");
    // LibreOffice saves the placeholder as if it had worked it out.
    let stale = ods_cell("0", "table:formula=\"of:=[.B2]*2\" ");
    is_refused(ods_with("", &ods_cell("10", ""), &stale), &["row 3", "no saved values"]);
}

#[test]
fn what_a_merged_cell_hides_is_not_added() {
    let xlsx = workbook(TWO, |sheet| {
        sheet.merge_range(1, 1, 2, 1, "", &Format::new())?.write(1, 1, 10)?.write(2, 1, 99)
    });
    let covered = ods_cell("99", "").replace("table:table-cell", "table:covered-table-cell");
    for book in [xlsx, ods_with("", &ods_cell("10", "table:number-rows-spanned=\"2\" "), &covered)]
    {
        let read = read(&layout(BEDS), "a", book, &[]).unwrap();
        assert_eq!(read.values, [10, 1, 1]);
        assert!(read.warnings[0].contains("merged cells hide"));
    }
}

#[test]
fn what_is_struck_out_needs_a_choice() {
    let struck = Format::new().set_font_strikethrough();
    let style = "<style:style style:name=\"s\"><style:text-properties \
                 style:text-line-through-style=\"solid\"/></style:style>";
    for book in [
        workbook(TWO, |it| it.write_with_format(2, 0, "b", &struck)),
        workbook(TWO, |it| it.write_with_format(2, 1, 20, &struck)),
        ods_with(style, &ods_cell("10", ""), &ods_cell("20", "table:style-name=\"s\" ")),
    ] {
        gives(BEDS, &book, &[10], "--struck-out skip");
        assert_eq!(
            read(&layout(BEDS), "a", &book, &["--struck-out", "keep"]).unwrap().values[0],
            30
        );
    }
    gives(BEDS, workbook(TWO, |it| it.write_with_format(2, 2, "old note", &struck)), &[30], "");
    let corrected =
        workbook(TWO, |it| it.write_rich_string(2, 1, &[(&struck, "45"), (&Format::new(), "52")]));
    is_refused(corrected, &["row 3", "partly struck out"]);
}

#[test]
fn a_raised_digit_is_no_part_of_a_number() {
    let (plain, raised) = (Format::new(), Format::new().set_font_script(FormatScript::Superscript));
    let marked = |column| {
        workbook(TWO, |it| it.write_rich_string(2, column, &[(&plain, "120"), (&raised, "1")]))
    };
    is_refused(marked(1), &["row 3", "raised"]);
    gives(BEDS, marked(2), &[30], "");
    let style = "<style:style style:name=\"t\"><style:text-properties style:text-position=\"super 58%\"/></style:style>";
    let cell = ods_cell("120<text:span text:style-name=\"t\">1</text:span>", "");
    is_refused(ods_with(style, &ods_cell("10", ""), &cell), &["row 3", "raised"]);
}

#[test]
fn a_column_keeps_to_one_currency_and_one_unit() {
    let formatted = |values: [f64; 2], codes: [&str; 2]| {
        let [first, second] = codes.map(|code| Format::new().set_num_format(code));
        workbook(TWO, |it| {
            it.write_with_format(1, 1, values[0], &first)?
                .write_with_format(2, 1, values[1], &second)
        })
    };
    for codes in [
        ["[$€-407]0", "[$£-809]0"],
        ["\"$\"0", "0 \"EUR\""],
        ["0 \"kg\"", "0\\ \\l\\b"],
        ["0\"k\"", "0"],
        ["#,##0,", "#,##0"],
    ] {
        is_refused(formatted([10.0, 20.0], codes), &["row 3", "one format"]);
    }
    for codes in [
        ["[$€-407]0.00", "0 \"EUR\""],
        ["\"$\"0;[Red](\"$\"0)", "General"],
        ["0.0,\"k\"", "0"],
        ["0 \"day\"", "0 \"days\""],
    ] {
        gives(BEDS, formatted([10.0, 20.0], codes), &[30], "");
    }
    gives(BEDS, formatted([0.1, 20.0], ["0%", "0"]), &[30], "--percent points");
    is_refused(formatted([10.0, 20.0], ["0", ";;;"]), &["row 3", "hidden"]);
    is_refused(formatted([1.5, 0.25], ["[h]:mm", "h:mm"]), &["\"36:00:00\" is a duration"]);
    let [euros, pounds] =
        ["EUR", "GBP"].map(|it| ods_cell("10", &format!("office:currency=\"{it}\" ")));
    is_refused(ods_with("", &euros, &pounds), &["row 3", "one currency"]);
}

#[test]
fn a_hidden_sheet_is_named_and_read_only_on_request() {
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().write(0, 0, "Annual return").unwrap();
    book.add_worksheet()
        .set_name("Old")
        .unwrap()
        .set_hidden(true)
        .write(0, 0, "Beds")
        .unwrap()
        .write(1, 0, 7)
        .unwrap();
    gives(BEDS, book.save_to_buffer().unwrap(), &[7], "--sheet Old");
}

#[test]
fn a_placeholder_zero_is_found_behind_common_functions() {
    for formula in ["IF(C2>0,C2,0)", "IF(C2<=4;0;1)", "MAX(C2,D2)", "AVERAGE(C2:D2)", "ABS(C2)"] {
        let book =
            workbook(&format!("Ward,Beds,In,Out|a,={}→0,5,3", formula.replace(',', ";")), |it| {
                Ok(it)
            });
        refused(read(&layout(BEDS), "a", book, &[]), &["row 2"]);
    }
}
