//! Terms drafted from a sample accept that sample.

use cppdd_payload::{Mode, Proposal, draft};

use crate::support::{
    CLEAN, VECTOR, choices, file, gives, lines, npy, options, refused, try_layout, zip,
};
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

#[test]
fn identifiers_are_known_by_their_names_and_their_cells() {
    for (name, cells) in [
        ("EmployerId", "11 12 14"),
        ("CompanyNumber", "00123456 SC000001 00765432"),
        ("SicCodes", "85200 47110 85200"),
        ("EMPLOYERID", "7 3 9"),
        ("Staff No.", "7 3 9"),
        ("Payroll", "0042 0107 0311"),
        ("FiscalYear", "2021 2022 2023"),
    ] {
        let rows: String = cells.split(' ').map(|cell| format!("{cell},2.5\n")).collect();
        let (terms, values) = drafted("a.csv", format!("{name},Pay\n{rows}"), Mode::Sum);
        assert_eq!(values.iter().step_by(3).sum::<i64>(), 75, "{terms}");
    }
    for name in ["Number of beds", "Paid", "Cost per day", "Beds this year"] {
        assert_eq!(drafted("a.csv", format!("{name}\n7\n3\n"), Mode::Sum).1, [10, 2, 1]);
    }
}

#[test]
fn a_draft_reads_a_sample_of_any_layout_and_copies_no_figure() {
    for (sample, sums) in [
        ("Grade,Pay,|,Women,Men|A,417,11|B,20,21", &[437, 32][..]),
        (",Pay,Pay|,Women,Men|Grade,,|A,417,11|B,20,21", &[437, 32]),
        (",Pay,,Bonus,|Grade,Women,Men,Women,Men|A,417,1,2,3|B,20,9,9,9", &[437, 10, 11, 12]),
        ("\"Staff\"\t\"Beds\"|\"1\"\t417\t10|\"2\"\t8\t20", &[425, 30]),
        ("Ward,Beds,Weight|a,417,3|b,20,4|c,1,12 kg", &[438]),
        (r#"{"0":{"Ward":"a","Beds":417},"1":{"Ward":"b","Beds":3}}"#, &[420]),
    ] {
        let (terms, values) = drafted("a.txt", lines(sample), Mode::Sum);
        assert_eq!(values.into_iter().step_by(3).collect::<Vec<_>>(), sums, "{terms}");
        assert!(!terms.contains("417"), "{terms}");
    }
}

#[test]
fn a_sample_s_totals_are_no_groups_and_its_refusal_is_passed_on() {
    let sample = lines("Region,Ward,Beds|North,a,6|North,b,8|North Total,,14|South,c,5|All,,19");
    let (_folder, path) = file("a.csv", &sample);
    let proposal = Proposal::for_sum(&path, &choices(&[])).unwrap();
    assert!(proposal.warnings[0].contains("--total-rows skip"));
    gives(&proposal.text, sample, &[14, 5], "--total-rows skip");
}

#[test]
fn a_sum_is_never_drafted_as_a_share() {
    for (name, bytes, remedy) in [
        ("model.pt", &zip(&[("model/data.pkl", b"")])[..], "safetensors"),
        ("pay.parquet", b"PAR1\x15", "to_csv"),
        ("model.onnx", &[1; 99], "safetensors"),
        ("bid.pdf", b"%PDF-1.7", "--share"),
    ] {
        let (_folder, path) = file(name, bytes);
        refused(Proposal::for_sum(&path, &choices(&[])), &[remedy]);
    }
}

#[test]
fn neither_identifiers_nor_figures_with_words_reach_the_terms() {
    let sample = "Pay,CUSTNO,OrderNbr,Kundennr,Staff|48213 p.a.,512,4412,77,3|51200 p.a.,230,9810,31,5|48213 p.a.,981,1203,58,9";
    let (terms, values) = drafted("a.csv", lines(sample), Mode::Sum);
    assert!(!terms.contains("48213"), "{terms}");
    assert_eq!(values, [17, 3, 1]);
}
