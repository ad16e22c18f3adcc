//! Zip archives, which xlsx, ods and npz files are.

use std::io::{self, Cursor, Read};

use zip::ZipArchive;

use crate::error::{Problem, refuse};
use crate::input::damaged;
use crate::limits::MAX_UNPACKED_BYTES;

/// The first bytes of a zip archive.
pub(crate) const MAGIC: &[u8] = b"PK\x03\x04";

/// An archive in memory.
pub(crate) type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub(crate) fn open(bytes: &[u8]) -> Result<Archive<'_>, Problem> {
    ZipArchive::new(Cursor::new(bytes)).map_err(damaged)
}

/// Copies each part's time from the archive's directory to the part's own header.
///
/// Some writers read the clock once for each. Spreadsheets do not mind; the `zip` crate does.
pub(crate) fn align_times(bytes: &mut [u8]) -> Result<(), Problem> {
    const TIME_IN_DIRECTORY: u64 = 12;
    const TIME_IN_PART: u64 = 10;
    const TIME_BYTES: u64 = 4;
    let archive = open(bytes)?;
    let places = (0..archive.len()).map(|index| {
        let part = archive.by_index_data(index).map_err(damaged)?;
        Ok((part.central_header_start(), part.header_start()))
    });
    for (directory, part) in places.collect::<Result<Vec<_>, Problem>>()? {
        let from = directory.saturating_add(TIME_IN_DIRECTORY);
        let to = part.saturating_add(TIME_IN_PART);
        if from.max(to) <= (bytes.len() as u64).saturating_sub(TIME_BYTES) {
            bytes.copy_within(from as usize..(from + TIME_BYTES) as usize, to as usize);
        }
    }
    Ok(())
}

/// Checks the sizes that the archive declares, and then that they and its checksums are true.
pub(crate) fn check_unpacked_size(archive: &mut Archive) -> Result<(), Problem> {
    let mut total = 0_u64;
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(damaged)?;
        if part.encrypted() {
            refuse!("the archive has a password; unpack it, and give the file inside");
        }
        total = total.saturating_add(part.size());
    }
    if total > MAX_UNPACKED_BYTES {
        refuse!(
            "the workbook unpacks to {total} bytes, and the limit is {MAX_UNPACKED_BYTES}; save \
             the one sheet as CSV"
        );
    }
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let declared = part.size();
        if io::copy(&mut part.take(declared + 1), &mut io::sink()).map_err(damaged)? != declared {
            return Err(damaged("a part does not have its declared size"));
        }
    }
    Ok(())
}

/// The position of the part with this path, in any letter case and with either kind of slash.
pub(crate) fn find(archive: &Archive, path: &str) -> Option<usize> {
    let plain = |byte: &u8| if *byte == b'\\' { b'/' } else { byte.to_ascii_lowercase() };
    let is_wanted = |name: &[u8]| name.iter().map(plain).eq(path.as_bytes().iter().map(plain));
    archive.index_for_name(path).or_else(|| archive.file_names_raw().position(is_wanted))
}
