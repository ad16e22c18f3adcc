//! Bytes as values, seven to each, for `share` rounds.
//!
//! The frame is the content's length (8 bytes, little-endian), the name's length (1 byte), the
//! name padded to 96 bytes, and the content padded to the terms' capacity. All padding is zero.

use std::fmt;

use crate::error::{Problem, refuse};

const VALUE_BYTES: usize = 7;
const NAME_BYTES: usize = 96;
const HEADER_BYTES: usize = 8 + 1 + NAME_BYTES;
const HEADER_VALUES: usize = HEADER_BYTES / VALUE_BYTES;
const _: () = assert!(HEADER_BYTES.is_multiple_of(VALUE_BYTES));

/// One member's payload in a `share` round.
#[derive(Clone, PartialEq, Eq)]
pub struct SharedFile {
    /// A single path component that is safe on every platform, whatever the member sent.
    pub name: String,
    /// The file's contents.
    pub bytes: Vec<u8>,
}

impl fmt::Debug for SharedFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedFile").finish_non_exhaustive()
    }
}

/// The values in a frame for up to `capacity` bytes.
pub(crate) fn len(capacity: u64) -> u64 {
    HEADER_VALUES as u64 + capacity.div_ceil(VALUE_BYTES as u64)
}

/// Frames `content`, which is no longer than `capacity`.
pub(crate) fn pack(name: &str, content: &[u8], capacity: u64) -> Vec<i64> {
    let name = safe_name(name);
    let mut header = (content.len() as u64).to_le_bytes().to_vec();
    header.push(name.len() as u8);
    header.extend(name.bytes());
    header.resize(HEADER_BYTES, 0);

    let mut values = vec![0; len(capacity) as usize];
    let chunks = header.chunks(VALUE_BYTES).chain(content.chunks(VALUE_BYTES));
    for (value, chunk) in values.iter_mut().zip(chunks) {
        let mut word = [0; 8];
        word[..chunk.len()].copy_from_slice(chunk);
        *value = i64::from_le_bytes(word);
    }
    values
}

/// The file in a frame.
pub(crate) fn unpack(values: &[i64], capacity: u64) -> Result<SharedFile, Problem> {
    if values.len() as u64 != len(capacity) {
        refuse!("it has {} values, and the terms have {}", values.len(), len(capacity));
    }
    if values.iter().any(|value| value >> (8 * VALUE_BYTES) != 0) {
        refuse!("it holds a value that is not seven bytes");
    }
    let (header, content) = values.split_at(HEADER_VALUES);
    let header = to_bytes(header);
    let size = u64::from_le_bytes(std::array::from_fn(|i| header[i]));
    let Some((name, name_padding)) = header[9..].split_at_checked(header[8].into()) else {
        refuse!("its name is too long");
    };
    if size > capacity {
        refuse!("it claims more than the {capacity} bytes that the terms allow");
    }
    let mut bytes = to_bytes(content);
    if name_padding.iter().chain(&bytes[size as usize..]).any(|&byte| byte != 0) {
        refuse!("its padding is not zero");
    }
    bytes.truncate(size as usize);
    Ok(SharedFile { name: safe_name(&String::from_utf8_lossy(name)), bytes })
}

fn to_bytes(values: &[i64]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(values.len() * VALUE_BYTES);
    for value in values {
        bytes.extend_from_slice(&value.to_le_bytes()[..VALUE_BYTES]);
    }
    bytes
}

/// The nearest name that is one visible, ordinary file on Linux, macOS and Windows.
fn safe_name(name: &str) -> String {
    let allowed = |c: char| c.is_alphanumeric() || " .-_+,()".contains(c);
    let name: String = name.chars().map(|c| if allowed(c) { c } else { '_' }).collect();
    let mut name = name.trim_start_matches(['.', ' ', '-']).trim_end_matches(['.', ' ']).to_owned();
    if name.is_empty() {
        return "payload".into();
    }
    if is_device(name.split('.').next().unwrap_or_default().trim_end()) {
        name.insert(0, '_');
    }
    if name.len() <= NAME_BYTES {
        return name;
    }
    let extension = name.rfind('.').map(|dot| &name[dot..]).filter(|it| it.len() <= 16);
    let extension = extension.unwrap_or_default();
    let stem = &name[..name.floor_char_boundary(NAME_BYTES - extension.len())];
    safe_name(&format!("{stem}{extension}"))
}

/// Whether Windows takes a file with this stem for a device.
fn is_device(stem: &str) -> bool {
    let stem = stem.to_ascii_lowercase();
    let port = stem.strip_prefix("com").or_else(|| stem.strip_prefix("lpt"));
    matches!(stem.as_str(), "con" | "prn" | "aux" | "nul")
        || port.is_some_and(|port| port.chars().count() == 1 && port.chars().all(char::is_numeric))
}
