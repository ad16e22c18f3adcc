//! Headers, column numbers and other tables below the header.

use crate::support::{BEDS, REGIONS, gives, layout, lines, read, refused};

#[test]
fn a_second_header_row_is_no_data() {
    for second in ["1,2", "(1),(2)", "A,1", ",2024", ",£000", "Unit,beds", "-1,-2"] {
        gives(BEDS, lines(&format!("Ward,Beds|{second}|Oak,10|Elm,20")), &[30], "--skip-row 2");
    }
    gives(BEDS, lines("Id,Beds,Staff|1,2,3|2,5,8"), &[7], "");
    gives(BEDS, lines("Ward,Beds|Oak,2024|Elm,6"), &[2030], "");
}

#[test]
fn a_repeated_header_continues_the_table_unless_the_rows_repeat_too() {
    gives(
        BEDS,
        lines("Ward,Beds|a,10|\u{feff}Ward,Beds|b,20|WARD,BEDS|c,5"),
        &[35],
        "--skip-row 3,5",
    );
    let twice = lines("Ward,Beds|a,10|b,20|Ward,Beds|b,20|a,10");
    gives(BEDS, &twice, &[30], "--skip-row 4,5,6");
    refused(read(&layout(BEDS), "a.csv", &twice, &["--skip-row", "4"]), &["repeat too"]);
    let by_year = "table.column = [{ name = '2024', decimals = 0 }]";
    gives(by_year, lines("Ward,2024|a,10|Ward,2024|b,20"), &[30], "--skip-row 3");
    let swapped = lines("Ward,Beds,Staff|a,10,1|Ward,Staff,Beds|b,2,20");
    refused(read(&layout(BEDS), "a.csv", swapped, &[]), &["row 3", "another order"]);
}

#[test]
fn another_table_below_is_left_out_whole() {
    for (below, flags) in [
        ("||Reporting year,2024|Sites,2", "--skip-row 6,7"),
        ("|Budget:,500", "--skip-row 5"),
        ("||Nurses,12|Porters,3", "--skip-row 6,7"),
        ("|Role,Staff|Nurse,12", "--skip-row 5,6"),
        ("Ward,Staff|Oak,12", "--skip-row 4,5"),
        ("|Last year,|Oak,8|Elm,19", "--skip-row 5,6,7"),
        ("Total,30|Last year,28", "--skip-row 5 --total-rows skip"),
    ] {
        gives(BEDS, lines(&format!("Ward,Beds|Oak,10|Elm,20|{below}")), &[30], flags);
    }
    let long = format!("Region,Beds|North,10|South,20||Region,Staff{}", "|North,7".repeat(20));
    gives(REGIONS, lines(&long), &[10, 20], "--last-row 4");
}

#[test]
fn sections_with_empty_rows_between_them_are_one_table() {
    for rows in [
        "Oak,10||Elm,20|Ash,4",
        "a,10|b,20|||c,4",
        "Oak,10|||Elm,20|||Ash,4",
        "Day,|Oak,10||Night,|Elm,24",
    ] {
        gives(BEDS, lines(&format!("Ward,Beds|{rows}")), &[34], "");
    }
    gives(REGIONS, lines("Region,Beds|North,10|||South,2024"), &[10, 2024], "");
    let doubted = lines("Ward,Beds|Oak,10|Elm,20|||Ash,4");
    assert_eq!(read(&layout(BEDS), "a.csv", doubted, &["--keep-row", "6"]).unwrap().values[0], 34);
}

#[test]
fn ditto_marks_swallow_no_rows() {
    for rows in [
        "Ward,Beds,Source|a,10,census|b,20,\"|c,40,\"|d,5,guess",
        "Ward,Site,Beds|a,\"Hill, top\",10|b,\",20|c,\",40|d,Vale,5",
        "Ward,Site,Wing,Beds|a,Hill,East,10|b,\",\",65",
        "Ward,Site,Beds|a,Hill,10|b,\",65",
        "Ward\tNote\tBeds|a\t\"old wing\t35|b\tdoor 36\"\t40",
    ] {
        gives(BEDS, lines(rows), &[75], "--quotes text");
    }
    gives(BEDS, lines("Ward,Note,Beds|a,\"two, or|three, lines\",35|b,door 36\",40"), &[75], "");
    refused(read(&layout(BEDS), "a.csv", lines("Ward,Beds|a,10|b,〃"), &[]), &["ditto mark"]);
}
