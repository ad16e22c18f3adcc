//! Bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Problem, refuse};
use crate::foreign;
use crate::names::{fold, quote};
use crate::options::ReadOptions;

/// The code pages that are tried against the terms' names, after windows-1252.
const CODE_PAGES: [&Encoding; 14] = [
    encoding_rs::WINDOWS_1250,
    encoding_rs::WINDOWS_1251,
    encoding_rs::WINDOWS_1253,
    encoding_rs::WINDOWS_1254,
    encoding_rs::WINDOWS_1255,
    encoding_rs::WINDOWS_1256,
    encoding_rs::WINDOWS_1257,
    encoding_rs::WINDOWS_1258,
    encoding_rs::WINDOWS_874,
    encoding_rs::SHIFT_JIS,
    encoding_rs::GBK,
    encoding_rs::BIG5,
    encoding_rs::EUC_KR,
    encoding_rs::MACINTOSH,
];

const MIXED: &str = "the file mixes two encodings: part of it is UTF-16, which PowerShell's > and >> \
                     write, and part is not; open it in an editor, retype any garbled lines and \
                     save it as UTF-8";

/// The file's text, with `\n` for every line end. `names` are words that it is likely to hold.
pub(crate) fn decode(
    bytes: &[u8],
    options: &ReadOptions,
    names: &[&str],
    warnings: &mut Vec<String>,
) -> Result<String, Problem> {
    let text = if let Some(problem) = foreign::identify(bytes) {
        return Err(problem);
    } else if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        refuse!("the text is in UTF-32; save it as UTF-8");
    } else if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        if encoding != UTF_8 && ends_in_single_bytes(&bytes[mark..]) {
            refuse!("{MIXED}");
        }
        match encoding == UTF_8 {
            true => utf8_or_western(&bytes[mark..]),
            false => strictly(encoding, &bytes[mark..])?,
        }
    } else if let Some(label) = &options.encoding {
        let Some(encoding) = Encoding::for_label_no_replacement(label.as_bytes()) else {
            refuse!("--encoding {} is unknown; use a name such as windows-1250", quote(label));
        };
        strictly(encoding, bytes)?
    } else if let Some(encoding) = unmarked_utf16(bytes).filter(|_| !starts_in_single_bytes(bytes))
    {
        strictly(encoding, bytes)?
    } else if let Ok(text) = str::from_utf8(bytes) {
        text.to_owned()
    } else {
        let encoding = code_page(bytes, names);
        warnings.push(format!(
            "the text is not UTF-8, and was read as {}; if that is wrong, give --encoding",
            encoding.name()
        ));
        if encoding == WINDOWS_1252 { utf8_or_western(bytes) } else { strictly(encoding, bytes)? }
    };
    if let Some(problem) = foreign::markup(&text) {
        return Err(problem);
    }
    // Lines appended in UTF-16 leave zero bytes between their characters, so remove those.
    let text = if text.contains("\n\0") { text.replace('\0', "") } else { text };
    let start = text.chars().take(1024);
    if start.filter(|&c| c.is_control() && !c.is_whitespace() && c != '\0').count() > 32 {
        refuse!("this is not a text file; give the kind of file that the terms ask for");
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// The text of a file in which every character counts, such as a round file: UTF-8 or UTF-16.
pub fn decode_exactly(bytes: &[u8]) -> Result<String, Problem> {
    let unmarked = || unmarked_utf16(bytes).map(|encoding| (encoding, 0));
    let (encoding, mark) = Encoding::for_bom(bytes).or_else(unmarked).unwrap_or((UTF_8, 0));
    let bytes = &bytes[mark..];
    if let Some(problem) = foreign::identify(bytes) {
        return Err(problem);
    }
    let is_mixed = match encoding == UTF_8 {
        true => bytes.windows(2).any(|pair| pair == b"\n\0"),
        false => starts_in_single_bytes(bytes) || ends_in_single_bytes(bytes),
    };
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        _ if is_mixed => refuse!("{MIXED}"),
        Some(text) => Ok(text.into_owned()),
        None => refuse!("it is not {} text; save it as UTF-8", encoding.name()),
    }
}

fn starts_in_single_bytes(bytes: &[u8]) -> bool {
    bytes.split(|&byte| byte == 0).next().is_some_and(is_single_byte_lines)
}

fn ends_in_single_bytes(bytes: &[u8]) -> bool {
    bytes.rsplit(|&byte| byte == 0).next().is_some_and(is_single_byte_lines)
}

/// Whether a run of bytes without zeros is lines of UTF-8. In UTF-16 every line end has a zero
/// byte, so a line end could only be at the very start or end of such a run.
fn is_single_byte_lines(run: &[u8]) -> bool {
    let has_line_end =
        matches!(run, [_, inner @ .., _] if inner.contains(&b'\n') || inner.contains(&b'\r'));
    let is_text = |text: &str| !text.contains(|c: char| c.is_control() && !c.is_whitespace());
    (has_line_end && run.len() >= 8 || run.len() > 3 && run.ends_with(b"\n"))
        && str::from_utf8(run).is_ok_and(is_text)
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, Problem> {
    match encoding.decode_without_bom_handling_and_without_replacement(bytes) {
        Some(text) => Ok(text.into_owned()),
        None => refuse!(
            "the text is not valid {}; save it as UTF-8, or give its true --encoding",
            encoding.name()
        ),
    }
}

/// UTF-8 where it is valid and windows-1252 elsewhere, as in a file edited on two systems.
fn utf8_or_western(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

/// UTF-16 without a byte-order mark shows as a zero in every other byte of digits and delimiters.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(1024)].as_chunks::<2>().0;
    let half_zero = |side: usize| {
        pairs.iter().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count() * 2 > pairs.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(side, _)| half_zero(side)).map(|it| it.1)
}

/// The code page under which the start of the file spells most of `names`.
///
/// Digits are the same in all these code pages, so a wrong choice can make a name fail to match but
/// cannot change a number.
fn code_page(bytes: &[u8], names: &[&str]) -> &'static Encoding {
    let names: Vec<_> =
        names.iter().filter(|name| !name.is_ascii()).take(256).map(|name| fold(name)).collect();
    if names.is_empty() {
        return WINDOWS_1252;
    }
    let lines = bytes.split_inclusive(|byte| b"\r\n".contains(byte));
    let start: Vec<u8> =
        lines.filter(|line| !line.is_ascii()).flatten().copied().take(1 << 15).collect();
    let score = |text: &str| {
        let text = fold(text);
        names.iter().filter(|name| text.contains(name.as_str())).count()
    };
    let mut best = (score(&utf8_or_western(&start)), WINDOWS_1252);
    for encoding in CODE_PAGES {
        let score = score(&encoding.decode_without_bom_handling(&start).0);
        if score > best.0 {
            best = (score, encoding);
        }
    }
    best.1
}
