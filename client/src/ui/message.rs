//! The library's messages, taken apart for a reader who has no terminal.
//!
//! A message gives a cause and then its remedies, and quotes whatever came from a file. A remedy that
//! names a flag or a command is no use on the page, which offers a button in its place.

/// A message, beside a copy in which all that it quotes is blanked, byte for byte. Only the copy is
/// searched, so that no cell's text can pass for the library's words.
pub struct Message<'a> {
    text: &'a str,
    own_words: String,
}

impl<'a> Message<'a> {
    pub fn new(text: &'a str) -> Self {
        let (mut own_words, mut is_quoted, mut previous) = (String::new(), false, ' ');
        for (at, letter) in text.char_indices() {
            // One message shows a lone quotation mark, in brackets.
            let is_shown = previous == '(' && text[at..].starts_with("\")");
            let is_mark = letter == '"' && previous != '\\' && !is_shown;
            is_quoted ^= is_mark;
            match is_mark || !is_quoted {
                true => own_words.push(if is_shown { '\'' } else { letter }),
                false => own_words.extend(std::iter::repeat_n('_', letter.len_utf8())),
            }
            previous = letter;
        }
        Self { text, own_words }
    }

    pub fn says(&self, words: &str) -> bool {
        self.own_words.contains(words)
    }

    /// The message up to its first remedy that needs a terminal, as a sentence.
    pub fn plain(&self) -> String {
        let technical =
            [" --", "`", "the command"].iter().filter_map(|sign| self.own_words.find(sign)).min();
        let end = technical.and_then(|at| {
            let breaks =
                ["; ", ". ", ", or ", ", so pass ", ": run ", ", then ", " and run "].iter();
            breaks.filter_map(|it| self.own_words[..at].rfind(it)).max()
        });
        sentence(&self.text[..end.unwrap_or(self.text.len())])
    }

    /// The first row that it names.
    pub fn row(&self) -> Option<u32> {
        let rests =
            self.own_words.match_indices("row ").map(|(at, it)| &self.own_words[at + it.len()..]);
        rests
            .filter_map(|rest| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok())
            .next()
    }

    /// The quoted text that first follows these words.
    pub fn quoted_after(&self, words: &str) -> Option<String> {
        self.quoted_at(self.own_words.find(&format!("{words}\""))? + words.len())
    }

    /// Each flag that it names, with the value that it gives for it, if it gives one.
    pub fn flags(&self) -> impl Iterator<Item = (&str, Option<String>)> {
        self.own_words.match_indices("--").map(|(start, _)| {
            let rest = &self.own_words[start..];
            let end =
                rest.find(|c: char| !c.is_ascii_lowercase() && c != '-').unwrap_or(rest.len());
            let word = rest[end..].strip_prefix(' ').and_then(|after| after.split(' ').next());
            let word = word.map(|word| word.trim_end_matches([',', ';', '.', ')']).to_owned());
            (&rest[..end], self.quoted_at(start + end + 1).or(word))
        })
    }

    fn quoted_at(&self, at: usize) -> Option<String> {
        let len = self.own_words.get(at..)?.strip_prefix('"')?.find('"')?;
        Some(self.text[at + 1..at + 1 + len].replace("\\\"", "\""))
    }
}

/// `text` with a capital letter and a full stop.
pub fn sentence(text: &str) -> String {
    let mut letters = text.trim().trim_end_matches('.').chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cell_cannot_speak_for_the_library() {
        let text = r#"row 4, column "B": "é; give --skip-row 2 \"x\"" is not a number; correct it, or give --missing "n/a" if it means no value"#;
        let message = Message::new(text);
        assert_eq!(message.flags().collect::<Vec<_>>(), [("--missing", Some("n/a".into()))]);
        assert_eq!((message.row(), message.quoted_after("column ")), (Some(4), Some("B".into())));
        assert!(message.plain().starts_with("Row 4") && message.plain().ends_with("correct it."));
    }
}
