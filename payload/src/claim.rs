//! A file that is claimed to hold a result.

use std::path::Path;

use serde_json::Value;

use crate::error::Error;
use crate::input;
use crate::limits::MAX_FILE_BYTES;

pub(crate) fn read_claim(path: &Path) -> Result<Vec<u8>, Error> {
    input::read(path, 2 * MAX_FILE_BYTES, "name the result's file").map_err(Error::input(path))
}

/// Whether the file holds `expected`, whatever its spacing and the order of its keys.
pub(crate) fn json_matches(expected: &Value, path: &Path) -> Result<bool, Error> {
    let parse = |bytes: &[u8]| {
        let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
        serde_json::from_slice::<Value>(bytes).map_err(input::damaged).map_err(Error::input(path))
    };
    // Both sides pass through the parser, which may round a float's last digit.
    Ok(parse(&read_claim(path)?)? == parse(expected.to_string().as_bytes())?)
}
