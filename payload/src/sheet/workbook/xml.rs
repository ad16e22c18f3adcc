//! Walking through one XML part of a workbook.

use std::borrow::Cow;
use std::io::BufReader;
use std::str::FromStr;

use quick_xml::Reader;
use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use crate::archive::{self, Archive};
use crate::error::Problem;
use crate::input::damaged;

/// A piece of XML. Names come without their namespace's prefix.
pub(super) enum Node<'a> {
    Open(&'a str, Attributes<'a>),
    Close(&'a str),
    Text(&'a str),
}

#[derive(Clone, Copy)]
pub(super) struct Attributes<'a>(&'a BytesStart<'a>);

impl<'a> Attributes<'a> {
    pub fn text(self, name: &str) -> Option<Cow<'a, str>> {
        let mut all = self.0.attributes();
        let found =
            all.with_checks(false).flatten().find(|it| it.key.local_name().as_ref() == name);
        match found?.value {
            value if value.contains('&') => Some(unescape(&value).ok()?.into_owned().into()),
            value => Some(value),
        }
    }

    pub fn number<T: FromStr>(self, name: &str) -> Option<T> {
        self.text(name)?.parse().ok()
    }

    pub fn is_true(self, name: &str) -> bool {
        self.text(name).is_some_and(|value| value == "1" || value == "true")
    }

    /// The name of the element that has these attributes, with its prefix.
    pub fn owner(self) -> &'a str {
        self.0.name().0
    }

    /// The attribute whose name, with its prefix, is `name`.
    pub fn prefixed(self, name: &str) -> Option<Cow<'a, str>> {
        let value = self.0.try_get_attribute(name).ok()??.value;
        Some(unescape(&value).ok()?.into_owned().into())
    }

    /// The bytes of the values whose full names pass `test`.
    pub fn len_of(self, test: impl Fn(&str) -> bool) -> usize {
        self.0.attributes().flatten().filter(|it| test(it.key.0)).map(|it| it.value.len()).sum()
    }
}

/// Hands `visit` each piece of the part at `path`. A part that is absent has none.
pub(super) fn walk(
    archive: &mut Archive,
    path: &str,
    mut visit: impl FnMut(Node) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let Some(index) = archive::find(archive, path) else { return Ok(()) };
    let mut reader = Reader::from_reader(BufReader::new(archive.by_index(index).map_err(damaged)?));
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Eof => return Ok(()),
            Event::Start(tag) => visit(Node::Open(tag.local_name().as_ref(), Attributes(&tag)))?,
            Event::End(tag) => visit(Node::Close(tag.local_name().as_ref()))?,
            Event::Text(text) => visit(Node::Text(text.as_ref()))?,
            Event::GeneralRef(entity) => {
                let c = entity.resolve_char_ref().ok().flatten().unwrap_or('&');
                visit(Node::Text(c.encode_utf8(&mut [0; 4])))?;
            }
            _ => {}
        }
    }
}
