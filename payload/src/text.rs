//! Text that somebody else wrote, such as a title or a column's name, made safe to show.

use icu_properties::{
    CodePointMapData, CodePointSetData,
    props::{DefaultIgnorableCodePoint, GeneralCategory},
};

/// The first character of `text` that a reader would not see.
pub fn first_unseen(text: &str) -> Option<char> {
    letters(text).find_map(|(letter, is_unseen)| is_unseen.then_some(letter))
}

/// `text` on one line of about `most` characters, with whatever cannot be seen spelled out, and any
/// long run of spaces cut short.
pub fn tidy(text: &str, most: usize) -> String {
    let (mut line, mut len, mut spaces) = (String::new(), 0, 0);
    for (letter, is_unseen) in letters(text) {
        spaces = if letter.is_whitespace() && !is_unseen { spaces + 1 } else { 0 };
        if spaces > 2 {
            continue;
        }
        if len >= most {
            return line + "…";
        }
        let shown = if is_unseen { letter.escape_default().to_string() } else { letter.into() };
        len += shown.chars().count();
        line += &shown;
    }
    line
}

/// Like [`tidy`], in quotation marks that the text cannot close.
pub fn quote(text: &str) -> String {
    format!("\"{}\"", tidy(text, 80).replace('"', "\\\""))
}

/// Each character, and whether it cannot be seen.
fn letters(text: &str) -> impl Iterator<Item = (char, bool)> {
    let before = std::iter::once(' ').chain(text.chars());
    text.chars().zip(before).map(|(letter, before)| {
        // Persian, Indic scripts and emoji need joiners and selectors, which change what they follow.
        let is_shaping = matches!(letter, '\u{200c}' | '\u{200d}' | '\u{fe0e}' | '\u{fe0f}')
            && !before.is_ascii()
            && (!is_unseen(before) || (before, letter) == ('\u{fe0f}', '\u{200d}'));
        (letter, is_unseen(letter) && !is_shaping)
    })
}

fn is_unseen(letter: char) -> bool {
    use GeneralCategory::{Control, Format, LineSeparator, ParagraphSeparator};
    const BLANK_BRAILLE: char = '\u{2800}';
    let category = CodePointMapData::<GeneralCategory>::new().get(letter);
    matches!(category, Control | Format | LineSeparator | ParagraphSeparator)
        || CodePointSetData::new::<DefaultIgnorableCodePoint>().contains(letter)
        || letter == BLANK_BRAILLE
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cannot_be_seen_is_found_and_spelled_out() {
        for unseen in "\n\u{1b}\u{ad}\u{61c}\u{200d}\u{200e}\u{2800}\u{3164}\u{e0041}".chars() {
            assert_eq!(first_unseen(&format!("a{unseen}b")), Some(unseen));
            assert!(quote(&format!("a{unseen}b")).chars().all(|it| it.is_ascii_graphic()));
        }
        for plain in ["Zürich\u{a0}2", "北京", "می\u{200c}خواهم", "❤\u{fe0f}"] {
            assert_eq!((first_unseen(plain), tidy(plain, 80)), (None, plain.into()));
        }
    }

    #[test]
    fn text_cannot_fill_the_screen_or_leave_its_quotes() {
        assert_eq!(quote(&format!("a\"{}b", " ".repeat(6000))), "\"a\\\"  b\"");
        assert_eq!(tidy(&"x".repeat(6000), 3), "xxx…");
    }
}
