//! A round's members.

use std::collections::HashMap;

use cppdd_board::Account;
use cppdd_ledger::address;
use cppdd_payload::text;
use parity_scale_codec::{Decode, Encode};

use crate::{Error, Result};

const MAX_NAME: usize = 100;

/// A line of the roster.
#[derive(Clone, Debug, PartialEq, Eq, Encode, Decode)]
pub struct Member {
    /// What people call the member. It is safe as one path component on any system.
    pub name: String,
    /// The account that signs for it.
    pub account: Account,
}

impl Member {
    /// The name as messages give it, with anything that cannot be seen spelled out.
    pub(crate) fn shown_name(&self) -> String {
        text::tidy(&self.name, MAX_NAME)
    }
}

/// Refuses text for new terms that holds a character which a member would not see.
pub fn check_visible(what: &str, written: &str) -> Result<()> {
    text::first_unseen(written).map_or(Ok(()), |unseen| {
        Err(Error::Input(format!(
            "{what} {} has an invisible character, U+{:04X}; type it again without that",
            text::quote(written),
            u32::from(unseen)
        )))
    })
}

/// Refuses a roster whose names are unsafe, or whose names or accounts repeat.
pub(crate) fn check(roster: &[Member]) -> Result<()> {
    let mut names = HashMap::new();
    let mut accounts = HashMap::new();
    for Member { name, account } in roster {
        if let Some(problem) = name_problem(name) {
            return Err(Error::Input(format!(
                "the member's name {} {problem}; choose one that can name a folder",
                text::quote(name)
            )));
        }
        // Many file systems ignore case, and a share round writes a folder for each name.
        if let Some(other) = names.insert(name.to_lowercase(), name) {
            return Err(Error::Input(format!(
                "two members are named {other:?} and {name:?}; give each a name of its own"
            )));
        }
        if let Some(other) = accounts.insert(account, name) {
            return Err(Error::Input(format!(
                "{other} and {name} have the same account, {}; each member needs its own",
                address(account)
            )));
        }
    }
    Ok(())
}

fn name_problem(name: &str) -> Option<&'static str> {
    let stem = name.split('.').next().unwrap_or(name).trim_end().to_ascii_uppercase();
    let is_device = matches!(
        stem.as_bytes(),
        b"CON"
            | b"PRN"
            | b"AUX"
            | b"NUL"
            | [b'C', b'O', b'M', b'1'..=b'9']
            | [b'L', b'P', b'T', b'1'..=b'9']
    );
    if name.is_empty() {
        Some("is empty")
    } else if name.len() > MAX_NAME {
        Some("is longer than 100 bytes")
    } else if name.contains(['/', '\\', ':', '*', '?', '"', '<', '>', '|']) {
        Some("has one of / \\ : * ? \" < > |")
    } else if name.contains(is_hidden) {
        Some("has a control character")
    } else if name.trim() != name || name.ends_with('.') {
        Some("starts or ends with a space, or ends with a dot")
    } else if is_device {
        Some("is reserved on Windows")
    } else {
        None
    }
}

/// Whether a character could make a terminal show something other than the text. All terms are
/// refused for these, and new ones [for more](check_visible).
pub(crate) fn is_hidden(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{200b}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    fn roster(names: &[&str]) -> Vec<Member> {
        (0..)
            .zip(names)
            .map(|(i, name)| Member { name: (*name).into(), account: [i; 32] })
            .collect()
    }

    #[test]
    fn ordinary_names_pass() {
        check(&roster(&["north", "St. Mary's", "Zürich 2", "北京", "COM", "A&B"])).unwrap();
    }

    #[test]
    fn names_that_are_no_safe_path_component_fail() {
        for name in
            ["", ".", "..", "a/b", "a\\b", "C:", "nul.txt", "COM1", " a", "a\n", "\u{202e}a"]
        {
            assert!(check(&roster(&[name])).is_err(), "{name:?}");
        }
    }

    #[test]
    fn repeats_fail() {
        assert!(check(&roster(&["north", "North"])).is_err());
        let mut members = roster(&["north", "south"]);
        members[1].account = members[0].account;
        assert!(check(&members).unwrap_err().to_string().contains("same account"));
    }
}
