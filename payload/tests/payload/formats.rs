//! Files in a format that is not read are refused by its name.

use crate::support::{BEDS, gives, layout, read, refused, workbook, zip};

#[test]
fn every_reader_names_the_format() {
    let readers =
        [BEDS, "ballot.options = ['yes', 'no']", "[tensor]\nshape = [2]\ndtype = 'uint8'"];
    for (bytes, name) in [
        (&b"PAR1\x15\x04\x15"[..], "Parquet"),
        (b"r\x02\x01\x00\x04\x00\x03\x00\x00\x00", "Stata"),
        (b"<stata_dta><header>", "Stata"),
        (b"{\\rtf1\\ansi yes}", "RTF"),
        (b"%PDF-1.7", "PDF"),
        (b"\n<HTML><table><tr><td>Beds", "HTML"),
        (
            b"<?xml version='1.0'?><Workbook xmlns='urn:schemas-microsoft-com:office:spreadsheet'>",
            "2003 XML",
        ),
        (b"version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (&zip(&[("word/document.xml", b"yes")]), "docx"),
        (&zip(&[("model/data.pkl", b"")]), "PyTorch"),
    ] {
        readers
            .iter()
            .for_each(|terms| refused(read(&layout(terms), "a.xls", bytes, &[]), &[name]));
    }
    let manifest = b"<manifest:file-entry><manifest:encryption-data/></manifest:file-entry>";
    let locked = zip(&[("content.xml", b"\xff\x01"), ("META-INF/manifest.xml", manifest)]);
    refused(read(&layout(BEDS), "a.ods", locked, &[]), &["password"]);
}

#[test]
fn the_two_times_of_a_part_may_differ() {
    let mut book = workbook("Beds|30", |it| Ok(it));
    book[10] ^= 1;
    gives(BEDS, book, &[30], "");
}

#[test]
fn lines_appended_in_another_encoding_are_read_or_named() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    gives(
        BEDS,
        [b"Ward,Beds\r\na,10\r\n".to_vec(), utf16("b,20\r\nc,40\r\nd,1\r\n")].concat(),
        &[71],
        "",
    );
    let mixed = [utf16("\u{feff}Ward,Beds\r\na,10\r\n"), b"b,20\r\n".to_vec()].concat();
    refused(read(&layout(BEDS), "a.csv", mixed, &[]), &["two encodings"]);
}
