//! Finding an invitation in the text of a mail, which may have wrapped, quoted or encoded it.
//!
//! No value in an invitation contains a space, so all whitespace can be removed. If a repair
//! changes a value, the invitation's checksum catches it.

use crate::terms::roster::is_hidden;

/// Decodes a mail. The text around the invitation may be in any encoding, so bytes that are not
/// valid UTF-8 are read as Windows-1252 instead of being refused.
pub(crate) fn decode(bytes: &[u8]) -> String {
    cppdd_payload::decode_exactly(bytes).unwrap_or_else(|_| {
        let western = |bytes| encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0;
        bytes
            .utf8_chunks()
            .flat_map(|chunk| [chunk.valid().into(), western(chunk.invalid())])
            .collect()
    })
}

/// Whether `text` is a whole saved mail with a Base64 part, which may hide the invitation.
pub(crate) fn has_encoded_part(text: &str) -> bool {
    plain(text).to_lowercase().contains("content-transfer-encoding:base64")
}

/// Each different JSON object in `text` that names this `format`, without what mail adds to it.
pub(crate) fn objects(text: &str, format: &str) -> Vec<String> {
    let plain = plain(text);
    let marker = format!("\"format\":\"{format}\"");
    let objects = plain.split('{').skip(1).filter_map(|rest| Some(rest.split_once('}')?.0));
    let mut objects: Vec<_> =
        objects.filter(|it| it.contains(&marker)).map(|it| format!("{{{it}}}")).collect();
    objects.sort_unstable();
    objects.dedup();
    objects
}

/// The text without spaces, line breaks, the marks of a reply, markup and typographic quotes.
pub(crate) fn plain(text: &str) -> String {
    let lines = text.split(['\n', '\r']).map(|line| {
        let line = line.trim_start_matches(|c: char| c == '>' || c == '|' || c.is_whitespace());
        // Quoted-printable encoding puts `=` at the end of a line that it has wrapped.
        line.trim_end().trim_end_matches('=')
    });
    let mut plain: String =
        lines.flat_map(str::chars).filter(|&c| !c.is_whitespace() && !is_hidden(c)).collect();
    for (written, meant) in REPLACEMENTS {
        plain = plain.replace(written, meant);
    }
    plain
}

const REPLACEMENTS: [(&str, &str); 18] = [
    ("=C2=A0", ""),
    ("=20", ""),
    ("=09", ""),
    ("=0D", ""),
    ("=0A", ""),
    ("=E2=80=9C", "\""),
    ("=E2=80=9D", "\""),
    ("=3D", "="),
    ("&nbsp;", ""),
    ("<br>", ""),
    ("<br/>", ""),
    ("\u{ad}", ""),
    ("&quot;", "\""),
    ("“", "\""),
    ("”", "\""),
    ("„", "\""),
    ("«", "\""),
    ("»", "\""),
];
