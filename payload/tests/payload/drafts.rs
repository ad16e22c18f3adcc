//! Terms drafted from a sample accept that sample.

use cppdd_payload::{Mode, draft};

use crate::support::{CLEAN, VECTOR, file, npy, options, refused, try_layout};
use crate::tensors::model;
use crate::workbooks::clean_xlsx;

/// The draft for a sample, and the sample's vector under it.
fn drafted(name: &str, bytes: impl AsRef<[u8]>, mode: Mode) -> (String, Vec<i64>) {
    let (_folder, path) = file(name, bytes);
    let terms = draft(&path, &options(&[])).unwrap();
    let values = try_layout(&terms, mode, 3).unwrap().read(&path, &options(&[])).unwrap().values;
    (terms, values)
}

#[test]
fn a_table_gives_its_groups_columns_and_decimals() {
    let german = format!("Kliniken, 2024\n\n{}", CLEAN.replace(',', ";").replace('.', ","));
    for (name, bytes) in
        [("a.csv", CLEAN.into()), ("a.csv", german.into()), ("a.xlsx", clean_xlsx())]
    {
        let (terms, values) = drafted(name, bytes, Mode::Sum);
        assert_eq!(values, VECTOR, "{terms}");
        assert!(!terms.contains("1200"));
    }
}

#[test]
fn labels_and_indices_are_not_added_up() {
    let sample = ",site_id,year,\"Cost \"\"net\"\"\nEUR\"\n0,7,2018,1.5\n1,8,2019,2\n";
    let (terms, values) = drafted("a.csv", sample, Mode::Sum);
    assert_eq!(values, [35, 2, 1], "{terms}");
    assert_eq!(drafted("a.csv", "cost\n1,5\n2,25\n", Mode::Sum).1, [375, 2, 1]);
    assert_eq!(drafted("a.csv", "site;cost\na;1,234\nb;0,5\n", Mode::Sum).1, [1734, 2, 1]);
    let (_folder, path) = file("a.csv", "name\nAda\n");
    refused(draft(&path, &options(&[])), &["no column of figures"]);
}

#[test]
fn tensors_and_other_files_are_drafted_too() {
    assert_eq!(drafted("a.npy", npy("|u1", false, "(1, 2)", &[4, 5]), Mode::Sum).1, [4, 5, 1]);
    assert_eq!(drafted("m.safetensors", model(0), Mode::Sum).1, [0, 0, 0, 0, 0, 1]);
    assert!(drafted("bid.pdf", [1; 3000], Mode::Share).0.contains("\"8KiB\""));
}
