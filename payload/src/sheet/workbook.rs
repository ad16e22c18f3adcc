//! xlsx and ods workbooks.
//!
//! calamine reads the values and the formulas. It does not report raised text, nor any style of an
//! ods file, so a second pass over the XML collects how each cell is shown.

mod formula;
mod looks;
mod ods;
mod ods_extent;
mod ods_styles;
mod sheet;
mod xlsx;
mod xlsx_styles;
mod xml;

use super::grid::Grid;
use crate::error::Problem;
use crate::{archive, foreign};

pub(super) fn load(mut bytes: Vec<u8>) -> Result<Vec<Grid>, Problem> {
    archive::align_times(&mut bytes)?;
    let mut archive = archive::open(&bytes)?;
    let has = |end: &[u8]| archive.file_names_raw().any(|name| name.ends_with(end));
    let read = if has(b"workbook.xml") {
        xlsx::load
    } else if has(b"content.xml") || has(b"encrypted-package") {
        ods::load
    } else {
        return Err(foreign::identify_archive(archive.file_names_raw()).unwrap_or_else(|| {
            "this archive is not an xlsx or ods workbook; unpack it, or save the table as one or \
             as CSV"
                .into()
        }));
    };
    archive::check_unpacked_size(&mut archive)?;
    read(&bytes, &mut archive)
}
