//! Writing and reading the fields that follow a header.

use alloc::vec::Vec;

use zeroize::Zeroizing;

use crate::error::Defect;
use crate::kind::{HEADER_LEN, Kind, MAGIC, VERSION};

/// A header and these fields, in a buffer that is wiped when dropped.
pub(crate) fn store(kind: Kind, fields: &[&[u8]]) -> Zeroizing<Vec<u8>> {
    let len = HEADER_LEN + fields.iter().map(|field| field.len()).sum::<usize>();
    let mut bytes = Zeroizing::new(kind.start(len));
    fields.iter().for_each(|field| bytes.extend_from_slice(field));
    bytes
}

/// The unread part of some bytes whose header and length were right.
pub(crate) struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    pub fn new(kind: Kind, expected: usize, bytes: &'a [u8]) -> Result<Self, Defect> {
        let length = Defect::Length { expected, found: bytes.len() };
        let (header, body) = bytes.split_first_chunk::<HEADER_LEN>().ok_or(length)?;
        match *header {
            [magic @ .., _, code] if magic != *MAGIC || code != kind as u8 => Err(Defect::Header),
            [.., version, _] if version != VERSION => Err(Defect::Version(version)),
            _ if bytes.len() != expected => Err(length),
            _ => Ok(Self(body)),
        }
    }

    pub fn take(&mut self, expected: usize) -> Result<&'a [u8], Defect> {
        let found = self.0.len();
        self.0.split_off(..expected).ok_or(Defect::Length { expected, found })
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Defect> {
        let mut array = [0; N];
        array.copy_from_slice(self.take(N)?);
        Ok(array)
    }

    pub fn rest(self) -> &'a [u8] {
        self.0
    }
}
