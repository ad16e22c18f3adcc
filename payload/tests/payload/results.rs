//! Table results and templates.

use std::path::Path;

use calamine::{Data, Reader, Xlsx};
use cppdd_payload::{Layout, Outcome};

use crate::support::{CLEAN, CLINICS, VECTOR, file, layout, read, refused, total};

const FORMATS: [&str; 4] = ["a.csv", "a.tsv", "a.XLSX", "a.json"];

fn outcome(layout: &Layout, files: [&str; 3]) -> Outcome {
    total(layout, files.map(|text| read(layout, "a.csv", text, &[]).unwrap()))
}

fn clinics(cost: &str) -> Outcome {
    let other = format!("Region,Staffed Beds,Cost\nNorth,1,{cost}\n");
    outcome(&layout(CLINICS), [&CLEAN.replace("-20.25", ""), &other, &other])
}

#[test]
fn a_result_has_sums_counts_means_and_members() {
    let result = clinics("0.01");
    assert_eq!(
        result.text(false),
        "group,column,sum,count,mean,members\n\
         North,Staffed Beds,1209,4,302.2500,3\n\
         North,Cost,1234.52,3,411.506667,3\n\
         Zürich,Staffed Beds,35,1,35.0000,1\n\
         Zürich,Cost,0.00,0,,0\n"
    );
    let aligned = result.text(true);
    assert_eq!(
        aligned.lines().nth(3),
        Some("Zürich  Staffed Beds       35      1     35.0000        1")
    );
    assert_eq!(result.json()[1]["sum"], "1234.52");
    assert!(result.json()[3]["mean"].is_null());

    let [warning] = &result.warnings()[..] else { panic!("one warning") };
    assert!(warning.contains("1 cell,") && warning.ends_with("\"Zürich\" / \"Staffed Beds\""));
    assert!(layout(CLINICS).single(VECTOR.to_vec()).unwrap().warnings().is_empty());
}

#[test]
fn every_format_is_repeatable_and_matches_only_its_own_result() {
    // More digits than a spreadsheet's numbers hold.
    let (result, other) = (clinics("9007199254740993.01"), clinics("9007199254740993.02"));
    for name in FORMATS {
        let bytes = result.to_file(Path::new(name)).unwrap();
        assert_eq!(bytes, result.to_file(Path::new(name)).unwrap());
        let (_folder, path) = file(name, bytes);
        assert!(result.matches(&path).unwrap(), "{name}");
        assert!(!other.matches(&path).unwrap(), "{name}");
    }
    let claim = |text: String| {
        let (_folder, path) = file("a.csv", text);
        result.matches(&path).unwrap()
    };
    assert!(claim(result.text(false).replace("35.0000", "35").replace('\n', "\r\n")));
    assert!(!claim(result.text(false) + "South,Cost,1,1,1,1\n"));
    refused(result.to_file(Path::new("a.npy")), &[".xlsx"]);
    refused(layout(CLINICS).check_output(Path::new("a.ods")), &[".xlsx"]);
}

#[test]
fn users_text_stays_text_in_a_spreadsheet() {
    let terms = "[table]\ngroup_by = 'g'\ngroups = ['=1+1', '-5']\ncolumn = [{ name = '@n;=2' }]";
    let layout = layout(terms);
    let template = String::from_utf8(layout.template(Path::new("a.csv")).unwrap()).unwrap();
    assert_eq!(template, "g,\"'@n;=2\"\n'=1+1,\n-5,\n");

    let filled = template.replace(",\n", ",-1\n");
    let result = outcome(&layout, [&filled; 3]);
    assert!(result.text(false).contains("\n'=1+1,\"'@n;=2\",-3.00,3,"));

    let bytes = result.to_file(Path::new("a.xlsx")).unwrap();
    let mut workbook = Xlsx::new(std::io::Cursor::new(bytes)).unwrap();
    assert!(workbook.worksheet_formula("Result").unwrap().is_empty());
    let cells = workbook.worksheet_range("Result").unwrap();
    assert_eq!(cells[(1, 0)], Data::String("=1+1".into()));
    assert_eq!(cells[(1, 2)], Data::Float(-3.0));
    assert_eq!(cells[(2, 0)], Data::String("-5".into()));
}

#[test]
fn every_template_reads_back_as_an_empty_table() {
    for terms in [CLINICS, "table.column = [{ name = 'n' }]"] {
        let layout = layout(terms);
        for name in FORMATS {
            let read = read(&layout, name, layout.template(Path::new(name)).unwrap(), &[]).unwrap();
            assert_eq!(read.values, vec![0; layout.len()]);
        }
    }
}

#[test]
fn impossible_vectors_are_neither_inputs_nor_results() {
    let layout = layout(CLINICS);
    // A sum below min, counts that disagree, two members in one, and a sum of no cells.
    for cell in [[-1, 1, 1], [5, 0, 1], [5, 1, 0], [5, 2, 2], [5, 0, 0], [i64::MIN, -1, -1]] {
        refused(layout.validate(&[&cell, &VECTOR[3..]].concat()), &["\"Staffed Beds\""]);
    }
    refused(layout.validate(&VECTOR[1..]), &["11 values"]);
    refused(layout.total(VECTOR.map(|value| value * 4).to_vec()), &["not a valid result"]);
}
