//! Shorthand for the tests.

use std::fmt::Debug;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use clap::Parser;
use cppdd_payload::{
    Choices, Contribution, Error, Layout, Mode, Outcome, ReadOptions, Reading, Section,
};
use rust_xlsxwriter::{Formula, Workbook, Worksheet, XlsxError};
use tempfile::TempDir;

/// Two groups, a column of whole numbers and one of money.
pub const CLINICS: &str = r#"
[table]
group_by = "Region"
groups = ["North", "Zürich"]
column = [{ name = "Staffed Beds", decimals = 0, min = 0 }, { name = "Cost" }]
"#;
pub const CLEAN: &str = "Region,Site,Staffed Beds,Cost\nNorth,Alpha,1200,1234.50\n\
                         Zürich,Beta,35,-20.25\nNorth,Gamma,7,\n";
/// The vector of [`CLEAN`].
pub const VECTOR: [i64; 12] = [1207, 2, 1, 123_450, 1, 1, 35, 1, 1, -2025, 1, 1];

/// One column of whole numbers.
pub const BEDS: &str = "table.column = [{ name = 'Beds', decimals = 0 }]";
/// The same in two groups.
pub const REGIONS: &str = "[table]\ngroup_by = 'Region'\ngroups = ['North', 'South']\ncolumn = [{ name = 'Beds', decimals = 0 }]";

pub fn try_layout(terms: &str, mode: Mode, members: u32) -> Result<Layout, Error> {
    let section: Section = toml::from_str(terms).unwrap();
    Layout::new(section.resolve(Path::new(""))?, mode, members)
}

/// The layout of a `sum` round of three.
pub fn layout(terms: &str) -> Layout {
    try_layout(terms, Mode::Sum, 3).unwrap()
}

/// A file that lasts as long as the folder beside it.
pub fn file(name: &str, bytes: impl AsRef<[u8]>) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    (folder, path)
}

/// Options as typed on a command line.
pub fn choices(flags: &[&str]) -> Choices {
    #[derive(Parser)]
    #[command(no_binary_name = true)]
    struct Command {
        #[command(flatten)]
        choices: Choices,
        #[arg(long)]
        weight: Option<u64>,
    }
    let Command { mut choices, weight } = Command::try_parse_from(flags).unwrap();
    choices.options.weight = weight;
    choices
}

pub fn options(flags: &[&str]) -> ReadOptions {
    choices(flags).options
}

/// Reads `bytes` as a file, and checks that a dealer would accept whatever is read.
pub fn examine(
    layout: &Layout,
    name: &str,
    bytes: impl AsRef<[u8]>,
    flags: &[&str],
) -> Result<Reading, Error> {
    let (_folder, path) = file(name, bytes);
    let reading = layout.examine(&cppdd_payload::Data::file(&path), &choices(flags))?;
    assert_eq!(reading.contribution.values.len(), layout.len());
    layout.validate(&reading.contribution.values).unwrap();
    Ok(reading)
}

pub fn read(
    layout: &Layout,
    name: &str,
    bytes: impl AsRef<[u8]>,
    flags: &[&str],
) -> Result<Contribution, Error> {
    Ok(examine(layout, name, bytes, flags)?.contribution)
}

/// The first option that a refusal names, as a member would type it.
pub fn first_option(message: &str) -> Option<Vec<String>> {
    let option = &message[message.find(" --")? + 1..];
    let (flag, rest) = option.split_once(' ').unwrap_or((option, ""));
    let value = match rest.strip_prefix('"') {
        _ if ["--fill-down", "--short-rows"].contains(&flag) => None,
        Some(quoted) => quoted.split('"').next(),
        None => rest.split(' ').next().map(|value| value.trim_end_matches([',', ';', '.'])),
    };
    Some([flag].into_iter().chain(value).map(Into::into).collect())
}

/// Each cell's sum, and the options that were needed, following each refusal's first remedy.
#[track_caller]
pub fn follow(terms: &str, bytes: impl AsRef<[u8]>) -> (Vec<i64>, String) {
    let (layout, mut flags) = (layout(terms), Vec::<String>::new());
    loop {
        let typed: Vec<_> = flags.iter().map(String::as_str).collect();
        match read(&layout, "input", &bytes, &typed).map_err(|error| error.to_string()) {
            Ok(read) => return (read.values.into_iter().step_by(3).collect(), flags.join(" ")),
            Err(message) => {
                let option = first_option(&message).filter(|_| flags.len() < 12);
                flags.extend(
                    option.unwrap_or_else(|| panic!("a dead end after {flags:?}: {message}")),
                );
            }
        }
    }
}

/// Asserts that the remedies offered for a file are `flags`, and that they give `sums`.
#[track_caller]
pub fn gives(terms: &str, bytes: impl AsRef<[u8]>, sums: &[i64], flags: &str) {
    let text = String::from_utf8_lossy(bytes.as_ref());
    let shown = if text.starts_with("PK") { "a workbook" } else { &text };
    assert_eq!(follow(terms, &bytes), (sums.to_vec(), flags.to_owned()), "{shown}");
}

/// Lines of CSV, written on one line with a bar between them.
pub fn lines(text: &str) -> String {
    text.replace('|', "\n") + "\n"
}

/// An xlsx file with these lines of CSV, after `edit` has had its way with the sheet.
pub fn workbook(
    text: &str,
    edit: impl FnOnce(&mut Worksheet) -> Result<&mut Worksheet, XlsxError>,
) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    for (line, row) in text.split('|').zip(0..) {
        for (field, column) in line.split(',').zip(0..).filter(|(field, _)| !field.is_empty()) {
            match (field.parse::<f64>(), field.split_once('→')) {
                (Ok(number), _) => sheet.write(row, column, number),
                (_, Some((formula, value))) => {
                    sheet.write(row, column, Formula::new(formula).set_result(value))
                }
                _ if field.starts_with('=') => sheet.write(row, column, Formula::new(field)),
                _ => sheet.write(row, column, field),
            }
            .unwrap();
        }
    }
    edit(sheet).unwrap();
    workbook.save_to_buffer().unwrap()
}

/// An ods file of one sheet, from the XML of its styles and of each row's cells.
pub fn ods(styles: &str, rows: &[String]) -> Vec<u8> {
    let rows: String =
        rows.iter().map(|row| format!("<table:table-row>{row}</table:table-row>")).collect();
    let content = format!(
        "<office:document-content><office:automatic-styles>{styles}</office:automatic-styles>\
         <office:body><office:spreadsheet><table:table table:name=\"Data\">{rows}</table:table>\
         </office:spreadsheet></office:body></office:document-content>"
    );
    zip(&[
        ("mimetype", b"application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", b"<manifest:manifest></manifest:manifest>"),
        ("content.xml", content.as_bytes()),
    ])
}

/// A cell of an ods file, with further `attributes`.
pub fn ods_cell(field: &str, attributes: &str) -> String {
    match field.parse::<f64>() {
        Ok(_) => format!(
            "<table:table-cell {attributes}office:value-type=\"float\" office:value=\"{field}\"/>"
        ),
        Err(_) => format!(
            "<table:table-cell {attributes}office:value-type=\"string\"><text:p>{field}</text:p></table:table-cell>"
        ),
    }
}

pub fn total(layout: &Layout, members: impl IntoIterator<Item = Contribution>) -> Outcome {
    let mut sum = vec![0; layout.len()];
    for member in members {
        sum.iter_mut().zip(member.values).for_each(|(sum, value)| *sum += value);
    }
    layout.total(sum).unwrap()
}

/// Asserts a refusal whose message has all of `words`.
#[track_caller]
pub fn refused<T: Debug>(result: Result<T, Error>, words: &[&str]) {
    let Err(error) = result else { panic!("accepted, but should say {words:?}") };
    assert!(!error.is_io());
    let message = error.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}\nshould say {words:?}");
}

/// An .npy file, written without the crate's help.
pub fn npy(descr: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let fortran = if fortran { "True" } else { "False" };
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n");
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
        .concat()
}

pub fn f32s(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn zip(parts: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in parts {
        archive.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
