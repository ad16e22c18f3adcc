//! Members' files as they really are, through the commands and the node.

use cppdd_tests::{Chain, Desk, Plan};
use rust_xlsxwriter::{Format, Formula, Workbook, XlsxError};

const TERMS: &str = "[table]\ngroup_by = \"Region\"\ngroups = [\"North\", \"South\"]\n\
                     [[table.column]]\nname = \"Beds\"\ndecimals = 0";

/// A merged group, a row that is struck out and a subtotal by formula: North has 30.
fn workbook() -> Result<Vec<u8>, XlsxError> {
    let (mut workbook, struck) = (Workbook::new(), Format::new().set_font_strikethrough());
    let sheet = workbook.add_worksheet();
    sheet.write_row(0, 0, ["Region", "Ward", "Beds"])?.merge_range(
        1,
        0,
        4,
        0,
        "North",
        &Format::new(),
    )?;
    sheet.write_column(1, 1, ["Oak", "Elm", "Ash"])?.write_column(1, 2, [10, 20])?;
    sheet.write_with_format(3, 2, 99, &struck)?.write(
        4,
        2,
        Formula::new("C2+C3").set_result("30"),
    )?;
    workbook.save_to_buffer()
}

#[test]
fn three_messy_files_give_the_exact_sum() {
    let round = Plan::new(TERMS)
        .member("north.xlsx", workbook().unwrap())
        .member(
            "south.csv",
            "Region,Ward,Beds\nNorth,a,4\n\",b,-99.0\n\",c,6\nSouth,d,7\nAll,,17\n",
        )
        .member("west.json", r#"{"columns":["Region","Beds"],"index":[0],"data":[["South",512]]}"#)
        .on(Chain::shared());
    round.part("south").run().exits(2).says("--quotes text");
    // Before it asks, `run` shows the figures. A log gets none.
    let asked = round.act("west", "run").arg("west.json").input("n\n").run().exits(1).stderr;
    assert!(asked.find("largest 512 (row 1)").unwrap() < asked.find("Join as west?").unwrap());

    let members = [
        round.part("north").args("--struck-out skip --total-rows skip"),
        round.part("south").args("--quotes text --fill-down --missing -99 --total-rows skip"),
        round.part("west"),
    ];
    for member in members.map(|member| member.spawn()) {
        let member = member.wait().ok().prints("North,Beds,40,4,").prints("South,Beds,519,2,");
        assert!(!member.says("your file    added").stderr.contains("smallest"));
    }
}

#[test]
fn check_accounts_for_every_row_on_standard_error() {
    let desk = Desk::new();
    desk.write("round.toml", TERMS);
    desk.write("beds.xlsx", workbook().unwrap());
    let checked =
        desk.client("check round.toml beds.xlsx --struck-out skip --total-rows skip").run();
    let checked = checked.ok().says("added 2 rows").says("(struck out): 4").says("(totals): 5");
    assert!(checked.says("smallest 10 (row 2), largest 20 (row 3)").stdout.starts_with("group,"));
}

#[test]
fn files_of_one_name_can_be_rehearsed() {
    let desk = Desk::new();
    desk.write("round.toml", TERMS);
    for folder in ["a", "b", "c"] {
        desk.write(&format!("{folder}/beds.csv"), "Region,Beds\nNorth,10\n");
    }
    for files in ["a/beds.csv b/beds.csv c/beds.csv", "a/beds.csv a/beds.csv a/beds.csv"] {
        desk.coordinator("rehearse round.toml").args(files).run().ok().prints("North,Beds,30,");
    }
}
