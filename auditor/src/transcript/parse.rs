//! A transcript's JSON, read in one pass. The blobs' bytes go to a temporary file, and the other
//! fields stay unparsed, so that a wrong one can be named.

use std::{
    cell::Cell,
    collections::BTreeMap,
    fmt,
    fs::File,
    io::{self, BufRead, BufReader, Read, Write},
};

use serde::de::{self, DeserializeOwned, DeserializeSeed, Deserializer, Visitor};
use serde_json::value::RawValue;

/// The most bytes of a transcript, its blobs aside, that are held in memory. The longest log that
/// the board allows takes less.
const MAX_HELD: usize = 512 << 20;

/// The result of a check on the file. An error says what was changed, and where.
pub type Checked<T> = Result<T, String>;

/// The fields of an object.
#[derive(Default, serde::Deserialize)]
pub struct Fields(BTreeMap<String, Box<RawValue>>);

impl Fields {
    /// Takes a field out, or says what is wrong with it.
    pub fn take<T: DeserializeOwned>(&mut self, name: &str) -> Result<T, String> {
        let raw = self.0.remove(name).ok_or_else(|| format!("`{name}` is missing"))?;
        serde_json::from_str(raw.get()).map_err(|_| format!("`{name}` is malformed"))
    }

    /// Takes out a field of 32 bytes in hexadecimal.
    pub fn take_hash(&mut self, name: &str) -> Result<[u8; 32], String> {
        let text: String = self.take(name)?;
        hex::FromHex::from_hex(text).map_err(|_| format!("`{name}` is malformed"))
    }

    /// Whether a field is there to be taken.
    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    /// Fails if a field was not taken.
    pub fn finish(self) -> Result<(), String> {
        self.0.into_keys().next().map_or(Ok(()), |name| Err(format!("{name:?} is no known field")))
    }
}

/// A blob's fields, and the length of each of its pieces that is hexadecimal.
pub type Blob = (Fields, Option<Vec<Option<usize>>>);

/// Why a file could not be parsed.
pub enum Failure {
    Json(serde_json::Error),
    /// The temporary file cannot be written.
    Spool(io::Error),
}

/// Parses a transcript, and writes the bytes of its blobs to `spool`, end to end.
pub fn parse(file: &File, spool: &File) -> Result<(Fields, Option<Vec<Blob>>), Failure> {
    let (room, failure) = (Cell::new(MAX_HELD), Cell::new(None));
    let pieces = List(Piece { spool, room: &room, failure: &failure });
    let blobs = List(Object { key: "bytes", inner: pieces });
    let mut reader = BufReader::new(Bounded { file, room: &room });
    let mark = "\u{feff}".as_bytes();
    if reader.fill_buf().is_ok_and(|start| start.starts_with(mark)) {
        reader.consume(mark.len());
    }
    let mut json = serde_json::Deserializer::from_reader(reader);
    let parsed = Object { key: "blobs", inner: blobs }.deserialize(&mut json);
    let parsed = parsed.and_then(|parsed| json.end().map(|()| parsed));
    parsed.map_err(|error| failure.take().map_or(Failure::Json(error), Failure::Spool))
}

/// A reader that fails once it has read more bytes than `room` allows.
struct Bounded<'a> {
    file: &'a File,
    room: &'a Cell<usize>,
}

impl Read for Bounded<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.file.read(buffer)?;
        let room = self.room.get().checked_sub(len);
        self.room.set(room.ok_or(io::Error::other("it has more than 512 MiB besides blobs"))?);
        Ok(len)
    }
}

/// Parses a JSON object. The field named `key` is parsed by `inner`, and the rest are kept raw.
#[derive(Clone, Copy)]
struct Object<S> {
    key: &'static str,
    inner: S,
}

impl<'de, S: DeserializeSeed<'de> + Copy> DeserializeSeed<'de> for Object<S> {
    type Value = (Fields, Option<S::Value>);

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<Self::Value, D::Error> {
        json.deserialize_map(self)
    }
}

impl<'de, S: DeserializeSeed<'de> + Copy> Visitor<'de> for Object<S> {
    type Value = (Fields, Option<S::Value>);

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "an object with `{}`", self.key)
    }

    fn visit_map<A: de::MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let (mut fields, mut inner) = (Fields::default(), None);
        while let Some(key) = map.next_key::<String>()? {
            let is_repeated = if key == self.key {
                inner.replace(map.next_value_seed(self.inner)?).is_some()
            } else {
                fields.0.insert(key, map.next_value()?).is_some()
            };
            if is_repeated {
                return Err(de::Error::custom("a field is repeated"));
            }
        }
        Ok((fields, inner))
    }
}

/// Parses a JSON array, passing each element to the inner `DeserializeSeed`.
#[derive(Clone, Copy)]
struct List<S>(S);

impl<'de, S: DeserializeSeed<'de> + Copy> DeserializeSeed<'de> for List<S> {
    type Value = Vec<S::Value>;

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<Self::Value, D::Error> {
        json.deserialize_seq(self)
    }
}

impl<'de, S: DeserializeSeed<'de> + Copy> Visitor<'de> for List<S> {
    type Value = Vec<S::Value>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<A: de::SeqAccess<'de>>(self, mut array: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| array.next_element_seed(self.0).transpose()).collect()
    }
}

/// Parses one piece of a blob and writes it to the temporary file. The piece does not stay in
/// memory, so its length is added back to `room`.
#[derive(Clone, Copy)]
struct Piece<'a> {
    spool: &'a File,
    room: &'a Cell<usize>,
    failure: &'a Cell<Option<io::Error>>,
}

impl<'de> DeserializeSeed<'de> for Piece<'_> {
    type Value = Option<usize>;

    fn deserialize<D: Deserializer<'de>>(mut self, json: D) -> Result<Self::Value, D::Error> {
        let text: String = de::Deserialize::deserialize(json)?;
        self.room.set(self.room.get() + text.len());
        let Ok(bytes) = const_hex::decode(text) else { return Ok(None) };
        if let Err(error) = self.spool.write_all(&bytes) {
            self.failure.set(Some(error));
            return Err(de::Error::custom("cannot keep a blob"));
        }
        Ok(Some(bytes.len()))
    }
}
