//! The text of a key file, as people type, paste and annotate it.
//!
//! A secret URI takes any text after a `/` as part of the key, so a note there silently gives
//! another account. No error here quotes the file.

use std::{fs::File, io::Read, path::Path};

use zeroize::Zeroizing;

/// Far more than any key file takes.
const MAX_FILE_LEN: usize = 64 * 1024;
const QUOTES: [char; 7] = ['"', '\'', '`', '“', '”', '‘', '’'];
/// If a key file's first line is this, the rest is read as a secret URI without removing notes.
pub(super) const VERBATIM: &str = "# as written";

/// A small file's text, from UTF-8 or from the UTF-16 that PowerShell's `>` writes.
pub(super) fn read(path: &Path) -> Result<Zeroizing<String>, String> {
    let mut bytes = Zeroizing::new(Vec::with_capacity(MAX_FILE_LEN + 2));
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_LEN as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| error.to_string())?;
    if bytes.len() > MAX_FILE_LEN {
        return Err("it is too large to be a key file".into());
    }
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<u16> = bytes.as_chunks().0.iter().copied().map(unit).collect();
        String::from_utf16(&Zeroizing::new(units)).ok()
    };
    let text = match bytes.as_slice() {
        [0xff, 0xfe, 0, 0, ..] => return Err("it is in UTF-32; save it as UTF-8".into()),
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => utf16(u16::from_be_bytes),
        [b'{', b'\\', b'r', b't', b'f', ..] | [b'P', b'K', 3, 4, ..] => {
            return Err(
                "it is a word processor's document (RTF or docx); save it as plain text".into()
            );
        }
        bytes => str::from_utf8(bytes).ok().map(String::from),
    };
    text.map(Zeroizing::new).ok_or_else(|| {
        "it is not text in UTF-8 or UTF-16; if it is the key, save it as UTF-8".into()
    })
}

/// Whether a secret URI seems to have a note in its paths or password, where the note would count
/// as part of the key.
pub(super) fn has_note(suri: &str) -> bool {
    let Some(slash) = suri.find('/') else { return false };
    let (phrase, paths) = suri.split_at(slash);
    let (junctions, password) = paths.split_once("///").unwrap_or((paths, ""));
    let is_unseen = |c: char| c.is_control() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}');
    phrase.trim_end_matches([' ', '\t']).ends_with(['\n', '\r'])
        || paths.contains(is_unseen)
        || junctions.contains(char::is_whitespace)
        || junctions.ends_with(QUOTES)
        || password.starts_with(char::is_whitespace)
        || password.contains(" #")
}

/// The text without comments, labels, quotes, or the numbering of a mnemonic's words.
pub(super) fn tidy(text: &str) -> Zeroizing<String> {
    let mut tidy = Zeroizing::new(String::with_capacity(text.len() + 3));
    for line in lines(text).filter(|line| !line.starts_with('#')) {
        let line = line.split(" #").next().unwrap_or_default().trim_end();
        let line = labelled(line).map_or(line, |(_, secret)| secret).trim_matches(QUOTES);
        let (phrase, paths) = line.split_at(line.find('/').unwrap_or(line.len()));
        let is_numeral = |word: &str| {
            word.len() <= 3 && word.trim_end_matches(['.', ')', ':']).parse::<u8>().is_ok()
        };
        for word in phrase.split([' ', '\t', ',', ';']).filter(|word| !is_numeral(word)) {
            tidy.extend(
                word.chars().filter(|c| !matches!(c, '\0' | '\u{1a}' | '\u{200b}' | '\u{feff}')),
            );
            tidy.push(' ');
        }
        tidy.push_str(paths);
        tidy.push('\n');
    }
    let secret = tidy.trim();
    let is_bare_seed = secret.len() == 64 && secret.bytes().all(|byte| byte.is_ascii_hexdigit());
    let mut whole = Zeroizing::new(String::with_capacity(secret.len() + 2));
    whole.extend([if is_bare_seed { "0x" } else { "" }, secret]);
    whole
}

/// Whether a comment has what may be a phrase or a seed.
pub(super) fn has_secret_in_comment(text: &str) -> bool {
    let mut comments = lines(text).filter(|line| line.starts_with('#'));
    comments.any(|line| {
        line.split_whitespace().count() >= 12 || line.split_whitespace().any(|it| it.len() >= 64)
    })
}

/// Whether a line such as `Password: …` or `Derivation path: …` holds a part of the key.
pub(super) fn has_labelled_suffix(text: &str) -> bool {
    let lines = lines(text).filter(|line| !line.starts_with('#'));
    lines.filter_map(|line| line.split_once(':')?.0.split_whitespace().last()).any(|label| {
        ["password", "passphrase", "path"].iter().any(|it| label.eq_ignore_ascii_case(it))
    })
}

/// The text from its first line that is no comment.
pub(super) fn after_comments(mut text: &str) -> &str {
    while let Some((_, rest)) = text.split_once(['\n', '\r']).filter(|_| text.starts_with('#')) {
        text = rest.trim_start();
    }
    text
}

/// The lines that are not empty, whichever way they end.
fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty())
}

/// What `subkey` prints of a key.
#[derive(Default)]
pub(super) struct Printed<'a> {
    pub secrets: Vec<&'a str>,
    pub address: Option<&'a str>,
}

impl<'a> Printed<'a> {
    pub fn find(text: &'a str) -> Self {
        let mut printed = Self::default();
        for line in lines(text) {
            // "Secret Key URI `//Alice` is account:"
            let quoted = line
                .get(..6)
                .filter(|it| it.eq_ignore_ascii_case("secret"))
                .and_then(|_| line.split('`').nth(1));
            match (quoted, labelled(line)) {
                (Some(secret), _) | (_, Some((Label::Secret, secret))) => {
                    printed.secrets.push(secret)
                }
                (_, Some((Label::Address, address))) => printed.address = Some(address),
                _ => {}
            }
        }
        printed
    }
}

enum Label {
    Secret,
    Address,
}

/// The value of a line such as `Secret seed: 0x…`, or of the same in JSON.
fn labelled(line: &str) -> Option<(Label, &str)> {
    let (label, value) = line.split_once(':')?;
    let letters =
        || label.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase());
    let is = |names: &[&str]| names.iter().any(|name| letters().eq(name.chars()));
    let value = value.trim().trim_end_matches(',').trim_matches(QUOTES);
    if is(&["secretphrase", "secretseed", "secretkeyuri", "mnemonic", "phrase", "seed"]) {
        Some((Label::Secret, value))
    } else {
        is(&["ss58address", "address"]).then_some((Label::Address, value))
    }
}
