//! CSV and JSON as people save them.

use cppdd_payload::{Contribution, Error};

use crate::support::{CLEAN, CLINICS, VECTOR, layout, read, refused};

fn csv(bytes: impl AsRef<[u8]>, flags: &[&str]) -> Result<Contribution, Error> {
    read(&layout(CLINICS), "clinics.csv", bytes, flags)
}

#[test]
fn text_saved_in_other_ways_reads_the_same_without_a_warning() {
    let semicolons = CLEAN.replace(',', ";").replace('.', ",");
    for text in [
        CLEAN.to_owned(),
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replacen('\n', "\r\n", 2),
        CLEAN.trim_end().to_owned(),
        CLEAN.replace('\n', "\n\n  \n,,,\n"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace('\n', ",\n").replacen(",\n", "\n", 1),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', " , "),
        format!("\"{}\"", CLEAN.trim_end().replace(',', "\", \"").replace('\n', "\"\n\"")),
        format!("sep=;\n{semicolons}"),
        semicolons.replace("1234,", "1.234,").replace("1200", "1.200"),
        semicolons.replace("1234,", "1\u{a0}234,"),
        CLEAN.replace("1234.50", "\"1,234.50\"").replace("1200", "\"1,200\""),
        format!("Clinics; first quarter\nExported,2024-01-05\n\n{CLEAN}"),
        format!("```csv\n{CLEAN}```\n"),
        CLEAN.to_uppercase(),
        CLEAN.replace("Staffed Beds", "staffed_beds "),
        CLEAN.replace('ü', "u\u{308}").replace("North", "Ｎｏｒｔｈ\0"),
        CLEAN.replace("Alpha", "\"Total Care,\nLtd\""),
        "Cost,Note,Staffed Beds,Region\n1234.5,x,1200,North\n-20.25,,35,Zürich\n,,7,North".into(),
    ] {
        let read = csv(&text, &[]).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_eq!((read.values, read.warnings), (VECTOR.to_vec(), vec![]), "{text}");
    }
}

#[test]
fn utf16_is_read_with_or_without_its_mark() {
    for text in [CLEAN.to_owned(), format!("\u{feff}{CLEAN}")] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = text.encode_utf16().flat_map(order).collect();
            assert_eq!(csv(bytes, &[]).unwrap().values, VECTOR);
        }
    }
}

#[test]
fn the_terms_names_decide_the_code_page() {
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
    for (encoding, group) in [
        (WINDOWS_1252, "Zürich"),
        (WINDOWS_1250, "Łódź"),
        (WINDOWS_1251, "Москва"),
        (SHIFT_JIS, "東京"),
        (GBK, "北京"),
    ] {
        let layout = layout(&CLINICS.replace("Zürich", group));
        let text = CLEAN.replace("Zürich", group);
        let bytes = encoding.encode(&text).0;
        let guessed = read(&layout, "a.csv", &bytes, &[]).unwrap();
        assert_eq!(guessed.values, VECTOR);
        assert!(guessed.warnings[0].contains(encoding.name()), "{:?}", guessed.warnings);
        let told = read(&layout, "a.csv", &bytes, &["--encoding", encoding.name()]).unwrap();
        assert_eq!((told.values, told.warnings), (VECTOR.to_vec(), vec![]));
    }
    let stray_byte = [CLEAN.as_bytes(), b"North,Caf\xe9,,\n"].concat();
    assert_eq!(csv(stray_byte, &[]).unwrap().values, VECTOR);
}

#[test]
fn a_refusal_names_the_file_row_column_and_value() {
    let bad = |from, to| csv(CLEAN.replace(from, to).replace('\n', "\r\n\r\n"), &[]);
    refused(bad("35", "many"), &["clinics.csv: row 5", "\"Staffed Beds\"", "\"many\""]);
    refused(bad("35", "-35"), &["row 5", "\"-35\"", "at least 0"]);
    refused(bad("35", "1e30"), &["row 5", "too large"]);
    refused(bad("35", "4e18"), &["\"Zürich\"", "at most ±"]);
    refused(bad("Zürich", "Mars"), &["row 5", "\"Region\"", "\"Mars\"", "\"North\""]);
    refused(bad("Zürich", ""), &["row 5", "no group"]);
    refused(bad("Cost", "Price"), &["no column \"Cost\"", "\"Price\"", "--column"]);
    refused(bad("35", "\u{1b}[31mx"), &["[31mx"]);
    refused(csv("", &[]), &["empty"]);
}

#[test]
fn a_row_that_does_not_line_up_is_refused() {
    refused(csv(CLEAN.replace("1234.50", "1,234.50"), &[]), &["row 2", "5 fields"]);
    refused(csv(CLEAN.replace("Gamma,7", "Gamma,7,000"), &[]), &["row 4", "5 fields"]);
    refused(csv(CLEAN.replace("Beta", "\"Beta"), &[]), &["row 3", "never closes"]);
    let short = CLEAN.replace("7,\n", "7\n");
    refused(csv(&short, &[]), &["row 4", "--short-rows"]);
    assert_eq!(csv(&short, &["--short-rows"]).unwrap().values, VECTOR);
    let swallowed = CLEAN.replace("Alpha", "\"Alpha").replace("Beta", "Beta\"");
    refused(csv(&swallowed, &[]), &["row 2", "--quotes text"]);
    assert_eq!(csv(&swallowed, &["--quotes", "text"]).unwrap().values, VECTOR);
}

#[test]
fn each_ambiguity_names_the_option_that_settles_it() {
    for (text, flags) in [
        (CLEAN.replace("Site", "cost"), ["--column", "Cost=4"]),
        (CLEAN.replace("Cost", "Price"), ["--column", "cost=Price"]),
        (CLEAN.replace("Cost\n", "Cost\n,,beds,EUR\n"), ["--skip-row", "2"]),
        (CLEAN.replace("7,\n", "7,n/a\n"), ["--missing", "N/A"]),
        (CLEAN.replace("7,\n", "7,-\n"), ["--missing", "-"]),
        (CLEAN.replace("35", "35%"), ["--percent", "points"]),
        (CLEAN.replace("35", "3500 %"), ["--percent", "fraction"]),
        (CLEAN.replace(',', ":"), ["--delimiter", ":"]),
        (format!("{CLEAN}Total,,1242,1214.25\n"), ["--total-rows", "skip"]),
        (format!("{CLEAN}North total,,1207,1234.50\n"), ["--total-rows", "skip"]),
        (format!("{CLEAN}North,Summe:,1207,1234.50\n"), ["--total-rows", "skip"]),
        (format!("{CLEAN}North,Total of sites,1242,607.12\n"), ["--total-rows", "skip"]),
        (format!("{CLEAN},,1242,1214.25\n"), ["--total-rows", "skip"]),
        (CLEAN.replace("Beta", "Total"), ["--total-rows", "keep"]),
    ] {
        refused(csv(&text, &[]), &[flags[0]]);
        assert_eq!(csv(&text, &flags).unwrap().values, VECTOR, "{text}");
    }
}

#[test]
fn a_row_that_only_happens_to_be_a_sum_is_data() {
    let layout = layout("table.column = [{ name = 'n', decimals = 0 }]");
    let short = read(&layout, "a.csv", "n\n1\n2\n3\n", &[]).unwrap();
    assert_eq!((short.values, short.warnings), (vec![6, 3, 1], vec![]));
    let long = read(&layout, "a.csv", "n\n10\n20\n5\n35\n", &[]).unwrap();
    assert_eq!(long.values, [70, 4, 1]);
    assert!(long.warnings[0].contains("--skip-row 5"));
    refused(read(&layout, "a.csv", "n\n10\n20\n\n30\n", &[]), &["row 5", "--total-rows"]);
}

#[test]
fn notes_below_the_table_and_an_empty_table_are_warned_of() {
    let noted = csv(format!("{CLEAN}\nSource: our own books\n"), &[]).unwrap();
    assert_eq!(noted.values, VECTOR);
    assert!(noted.warnings[0].contains("row 6 was taken for a note"));
    for (name, text) in [("a.csv", "Region,Staffed Beds,Cost\n"), ("a.json", "[]")] {
        let empty = read(&layout(CLINICS), name, text, &[]).unwrap();
        assert_eq!(empty.values, [0; 12]);
        assert!(empty.warnings[0].contains("no values"));
    }
}

#[test]
fn a_group_may_be_stored_as_a_number() {
    let terms =
        "[table]\ngroup_by = 'year'\ngroups = [2018, '2019', '007']\ncolumn = [{name = 'n'}]";
    let read = read(&layout(terms), "a.csv", "year,n\n2018.0,1\n2.019e3,2\n7,4\n", &[]).unwrap();
    assert_eq!(read.values, [100, 1, 1, 200, 1, 1, 400, 1, 1]);
}

#[test]
fn a_key_that_some_json_records_misspell_is_warned_of() {
    let warnings = |second: &str| {
        let first = r#"{"Region": "North", "Staffed Beds": 1, "Cost": 2, "Note": "a"}"#;
        read(&layout(CLINICS), "a.json", format!("[{first}, {second}]"), &[]).unwrap().warnings
    };
    let found = warnings(r#"{"Region": "North", "Staffed Beds": 1, "Cots": 2}"#).concat();
    assert!(found.contains("Cots") && found.contains("Cost"), "{found}");
    assert!(warnings(r#"{"Region": "North", "Staffed Beds": 1, "Note": "b"}"#).is_empty());
}

#[test]
fn json_tables_of_every_common_shape_read_the_same() {
    let records = [
        r#"{"Region": "North", "Staffed Beds": 1.2e3, "Cost": "1,234.50", "tags": [1, {}]}"#,
        r#"{"cost": -20.25, "staffed_beds": "35", "region": "Z\u00fcrich"}"#,
        r#"{"Region": "North", "Staffed Beds": 7.0, "Cost": null}"#,
    ];
    for text in [
        format!("[{}]", records.join(",")),
        records.join("\r\n"),
        format!(r#"{{"version": 1, "rows": [{}]}}"#, records.join(",")),
        r#"[["Region", "Staffed Beds", "Cost"], ["North", 1200, 1234.5], ["Zürich", 35, -20.25],
            ["North", 7]]"#
            .into(),
        r#"{"Region": ["North", "Zürich", "North"], "Staffed Beds": [1200, 35, 7],
            "Cost": [1234.5, -20.25, null]}"#
            .into(),
        r#"{"Region": {"0": "North", "1": "Zürich", "2": "North"},
            "Staffed Beds": {"0": 1200, "1": 35, "2": 7},
            "Cost": {"0": 1234.5, "1": -20.25, "2": null}}"#
            .into(),
    ] {
        assert_eq!(read(&layout(CLINICS), "a.json", &text, &[]).unwrap().values, VECTOR, "{text}");
    }
}

#[test]
fn json_is_exact_and_loud() {
    let json = |text| read(&layout("table.column = [{ name = 'n' }]"), "a.json", text, &[]);
    assert_eq!(json(r#"{"n": 9007199254740993.01}"#).unwrap().values[0], 900_719_925_474_099_301);
    refused(json(r#"[{"n": 1, "n": 2}]"#), &["duplicate"]);
    refused(json(r#"[{"n": 1}, {"n": true}]"#), &["row 2", "\"true\""]);
    refused(json(r#"[{"n": NaN}]"#), &["line 1 column 8"]);
    refused(json(r#"{"a": [{"n": 1}], "b": [{"n": 2}]}"#), &["--sheet"]);
    refused(json(r#"{"n": [1, 2], "m": [1]}"#), &["same rows"]);
}
