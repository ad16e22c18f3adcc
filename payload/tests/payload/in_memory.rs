//! Data in memory is read as the same data in a file is.

use cppdd_payload::{Choices, Data, Error, Mode, Tensor};

use crate::support::{BEDS, CLEAN, CLINICS, VECTOR, layout, refused, try_layout};

fn values(terms: &str, data: Result<Data, Error>) -> Result<Vec<i64>, Error> {
    Ok(layout(terms).examine(&data?, &Choices::default())?.contribution.values)
}

#[test]
fn bytes_are_read_and_named_like_a_file() {
    assert_eq!(values(CLINICS, Ok(Data::bytes("a.csv", CLEAN))).unwrap(), VECTOR);
    refused(values(BEDS, Ok(Data::bytes("ours.csv", "Beds\nmany\n"))), &["ours.csv", "row 2"]);

    let files = try_layout("file.max_size = 8", Mode::Share, 3).unwrap();
    let read = |bytes: &str| files.examine(&Data::bytes("bid.txt", bytes), &Choices::default());
    let shared = files.shared(&read("sealed").unwrap().contribution.values).unwrap();
    assert_eq!((shared.name.as_str(), shared.bytes.as_slice()), ("bid.txt", &b"sealed"[..]));
    refused(read("far too long"), &["12 bytes"]);
}

#[test]
fn a_table_keeps_its_numbers_exactly() {
    let terms = "table.column = [{ name = 'Cost', decimals = 3 }]";
    let table = |rows: &[[&str; 2]]| Data::table(&["Site", "Cost"], rows);
    assert_eq!(values(terms, table(&[["a", "1.200"], ["b\"", ""]])).unwrap(), [1200, 1, 1]);
    assert_eq!(values(terms, Data::table(&["Cost"], [[0.125], [-2.0]])).unwrap(), [-1875, 2, 1]);
    refused(values(terms, table(&[["a", "many"]])), &["row 1", "many"]);
    refused(values(terms, Data::table(&["Site", "Cost"], [["a"]])), &["row 1 has 1 cells"]);
    assert!(values(terms, Data::table(&["Cost", "Cost"], [[1, 2]])).is_err());
    assert!(values(terms, Data::table(&["Cost"], [[f64::INFINITY]])).is_err());
}

#[test]
fn tensors_must_fill_their_shapes() {
    let terms = "[tensor]\nshape = [2, 2]\ndtype = 'int32'";
    let tensor = |values: &[i32]| Tensor::new("w", &[2, 2], values);
    assert_eq!(
        values(terms, Data::tensors(&[tensor(&[1, -2, 3, 4])])).unwrap()[..4],
        [1, -2, 3, 4]
    );
    refused(Data::tensors(&[tensor(&[1])]), &["do not fill [2, 2]"]);
    refused(Data::tensors(&[tensor(&[0; 4]), tensor(&[0; 4])]), &["two tensors"]);
}

#[test]
fn a_ballot_is_one_option_and_debug_hides_it() {
    let vote = Data::ballot("no");
    assert!(!format!("{vote:?}").contains("no\""));
    assert_eq!(values("ballot.options = ['yes', 'no']", Ok(vote)).unwrap()[..2], [0, 1]);
}
